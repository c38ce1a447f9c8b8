"""From what a client sends to instances and options. Every job reads a client's data through this module.

The public API takes a text for a path, and follows the files that options name. Nothing here does.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..hybrid.limits import DEFAULT_SECONDS
from ..instances.fields import expected
from ..instances.formats import json_text
from ..instances.formats.vroom import request as vroom
from ..instances.instance import Instance, Json
from ..instances.options import FILE_OPTIONS, validated
from ..instances.reading import read
from ..support.errors import InputError
from ..support.files import text_of


@dataclass(frozen=True, kw_only=True)
class Order:
    """How to solve. Only the server puts a path into it."""

    seconds: float = DEFAULT_SECONDS
    iterations: int | None = None
    method: str = "hybrid"
    seed: int = 0
    threads: int | None = None  # None for an even share of the server's
    options: Json = field(default_factory=dict)
    roads: Path | None = None  # for sites that have lat and lon or an address, and no matrix


def json_in(body: bytes) -> Any:
    if not body.strip():
        raise InputError("the request has no body. Send JSON.")
    return json_text.parse(text_of(body))


def object_in(body: bytes) -> Json:
    if not isinstance(data := json_in(body), dict):
        raise expected("a JSON object, {...}", data)
    return data


def safe_options(given: Mapping[str, Any]) -> Json:
    """A client's options, parsed."""
    for name in FILE_OPTIONS.keys() & given.keys():
        raise InputError(f"{name}: names a file, and a request may name none on the server. Leave it out.")
    return validated(given)


def posed(data: Json, order: Order) -> Instance[Any]:
    """The instance in a client's JSON, under the order's options and on its roads."""
    return read(data, **order.options, roads=order.roads if order.roads and _needs_roads(data) else None)


def _needs_roads(data: Json) -> bool:
    if vroom.recognises(data):
        return vroom.parse(data).needs_map
    sites = data.get("depots")
    keys = {key for site in sites if isinstance(site, dict) for key in site} if isinstance(sites, list) else set()
    is_on_earth = "lat" in keys or ("address" in keys and "x" not in keys)
    return is_on_earth and not any(data.get(key) for key in ("distance", "travel_time", "profiles"))
