"""How a generator picks its preset."""

from collections.abc import Callable, Mapping
from typing import TypeVar

import numpy as np

from ..support.errors import require_known
from .instance import Json

Preset = TypeVar("Preset")

DEFAULT_CUSTOMERS = 50


def preset_named(name: str, presets: Mapping[str, Preset]) -> Preset:
    require_known("preset", [name], presets)
    return presets[name]


def drawn(
    name: str, presets: Mapping[str, Callable[[np.random.Generator, int], Json]], customers: int | None, seed: int
) -> Json:
    """A named instance, from presets that each draw one of so many customers."""
    customers = DEFAULT_CUSTOMERS if customers is None else customers
    data = preset_named(name, presets)(np.random.default_rng(seed), customers)
    return {"name": f"{name}-{customers}-seed{seed}", **data}
