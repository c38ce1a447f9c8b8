"""A routing problem as the checker reads it."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Protocol

import numpy as np

from ...support.numbers import Floats, Ints
from ..distances import Distances
from .sites import Depot, Fleet, Window


@dataclass(frozen=True, kw_only=True, eq=False)
class Statement:
    """An instance fills it with the user's own values, so a mistake in its `Graph` cannot pass the check."""

    depots: Sequence[Depot]
    vehicles: Fleet
    distances: Distances
    leg_times: Callable[[Ints, Ints], Floats] | None  # where they differ from the distances
    added: Mapping[str, Any]  # the data of each further rule in use, by its name
    # One entry a site, depots first.
    ids: Sequence[str]
    demands: Sequence[Any]
    depot_demands: Sequence[Any]
    other_demands: Sequence[Sequence[float]]
    service: Sequence[float]
    windows: Sequence[Window]
    # What demands take of a vehicle and of a depot. Fuzzy ones add up in their own way.
    load_of: Callable[[list[Any]], float] = math.fsum
    supply_of: Callable[[list[Any]], float] = math.fsum
    forced_open: frozenset[str] = frozenset()  # paid for with or without a route
    forced_closed: frozenset[str] = frozenset()  # these are not among `depots`

    @property
    def customers(self) -> range:
        return range(len(self.depots), len(self.ids))

    @cached_property
    def number_of(self) -> dict[str, int]:
        return {site: number for number, site in enumerate(self.ids)}

    def legs(self, origins: Ints, destinations: Ints) -> tuple[Floats, Floats]:
        """The length and the time of each. The length is infinite where either matrix has no such arc."""
        lengths = self.distances.between(origins, destinations)
        if self.leg_times is None:
            return lengths, lengths
        times = self.leg_times(origins, destinations)
        return np.where(np.isinf(times), np.inf, lengths), times

    @cached_property
    def has_windows(self) -> bool:
        return any(closes < math.inf for _, closes in self.windows)


class Stated(Protocol):
    """An instance; or a graph, by which a solver screens its own plans."""

    @property
    def statement(self) -> Statement: ...
