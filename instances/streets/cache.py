"""Keeps prepared maps in the user's cache folder, as plain arrays and JSON. A fault here costs only time."""

import hashlib
import io
import json
import os
from collections.abc import Callable
from contextlib import suppress
from dataclasses import fields
from pathlib import Path

import numpy as np

from ...support.errors import InputError, logger
from ...support.files import write_file
from .network import Network

SMALLEST_BYTES = 100_000  # a smaller file is read as soon as its copy would be
MOST_MAPS = 8


def cached(content: bytes, prepare: Callable[[bytes], Network]) -> Network:
    if len(content) < SMALLEST_BYTES:
        return prepare(content)
    path = _folder() / f"{_key(content)}.npz"
    try:
        network = _loaded(path)
    except Exception as error:  # whatever the damage, the map itself is still there
        logger.debug("the map is not loaded from the cache: %r", error)
    else:
        with suppress(OSError):
            path.touch()
        return network
    network = prepare(content)
    try:
        _keep(network, path)
    except (OSError, InputError) as error:
        logger.debug("the map is not kept in the cache: %r", error)
    return network


def _folder() -> Path:
    import platformdirs

    return Path(os.environ.get("ROUTEPROOF_CACHE") or platformdirs.user_cache_path("routeproof", False), "maps")


def _key(content: bytes) -> str:
    """Our format is the code that prepares a map, so no change to it can meet a stale copy."""
    digest = hashlib.sha256(content)
    for source in sorted(Path(__file__).parent.glob("*.py*")):
        digest.update(source.read_bytes())
    return digest.hexdigest()


def _loaded(path: Path) -> Network:
    """The archive's checksums show any damage."""
    with path.open("rb") as file, np.load(file, allow_pickle=False) as stored:
        parts = dict(stored)
    rest = json.loads(parts.pop("rest").tobytes())
    if rest.pop("key") != path.stem:
        raise ValueError("it is that of another map")
    return Network(**parts, **rest | {name: list(map(tuple, rest[name])) for name in ("name_sets", "forbidden")})


def _keep(network: Network, path: Path) -> None:
    parts = {each.name: getattr(network, each.name) for each in fields(network)}
    arrays = {name: part for name, part in parts.items() if isinstance(part, np.ndarray)}
    rest = json.dumps({name: part for name, part in parts.items() if name not in arrays} | {"key": path.stem})
    np.savez(archive := io.BytesIO(), allow_pickle=False, rest=np.frombuffer(rest.encode(), np.uint8), **arrays)
    path.parent.mkdir(parents=True, exist_ok=True)
    write_file(path, archive.getvalue())
    for unused in sorted(path.parent.glob(f"{'?' * len(path.stem)}.npz"), key=os.path.getmtime)[:-MOST_MAPS]:
        unused.unlink()
