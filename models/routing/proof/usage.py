"""Which resources the labels carry.

A label's `key` is one resource on a grid of whole numbers, rounded so that no valid route is lost. It rises along
every arc, and orders the labelling. The other resources join, unrounded, once they are seen to bind.
Two labels that meet at a customer fit together if each pair of amounts adds up to no more than the horizon.
"""

from typing import Any, NamedTuple

import numpy as np

from ....instances.routing.graph import Graph
from ....support.aggregates import aggregate
from ....support.numbers import Flags, Floats, Indices
from ..rules import load, time
from .paths import Paths
from .problem import Problem, Vehicles
from .resources import SLACK, PricedResource

_TIGHT = 0.85  # a resource of which the best plan uses this share is priced from the start
STAIRS = 64, 8  # the places for amounts of the first and of the second
_FEW_STOPS = 15
_TIGHT_LOAD = 0.3
_MOST_PRICED_IN_FULL = 600  # customers times depots, under windows, from the first round on
_MOST_FURTHER = 2  # resources besides the key that a label has room for


@aggregate
class Usage(NamedTuple):
    """All resources in one direction, for the kernels. Each further one has a line in `use`, `least` and `most`."""

    step: Indices
    lag: Indices  # where the key is the load, a step is the lags of its two ends added up; else all are 0
    least_key: Indices
    most_key: Indices
    horizon: int
    use: Floats
    least: Floats
    most: Floats
    horizons: Floats  # always two
    stairs: Floats  # always two: what turns an amount into its place in `Side.stairs`


class Resources:
    """Of the routes of some vehicles."""

    def __init__(self, problem: Problem, vehicles: Vehicles) -> None:
        self.problem, self._graph = problem, vehicles.graph
        self._own = np.array([each is vehicles for each in problem.vehicles])  # by depot
        graph, arcs, best = vehicles.graph, vehicles.arcs, self._among(problem.columns_of(problem.state.best or []))
        loads = load.resource(graph) if graph.timed else None  # a matrix that large instances are spared
        clock, duration = time.clock_resource(graph, arcs), time.duration_resource(graph)
        # On a large instance a first round with the key alone gives a fair bound, and good duals, ten times sooner.
        is_staged = clock is not None and problem.customers * problem.depots > _MOST_PRICED_IN_FULL
        clock_can_wait = is_staged and clock and _load_binds_more(graph, clock)
        ordering, key = loads, None
        if clock and time.windows_are_common(graph) and not clock_can_wait:
            ordering, key = clock, time.on_grid(graph, arcs, clock, vehicles.most_keys)
        elif loads and duration and _tightness(best, duration) > _tightness(best, loads) + 0.1:
            ordering, key = duration, time.on_grid(graph, arcs, duration, vehicles.most_keys // 2)
        self.weights: Floats | None = None  # where the key is the load: what each customer adds to a route's key
        if key is None and vehicles.load_key:
            ordering, key = loads, vehicles.load_key
        elif key is None:
            ordering, (self.weights, key) = loads, load.resource_on_grid(graph, vehicles.most_keys)
        steps: Any = np.minimum(key.use, key.horizon + 1).astype(np.int32)  # half the memory of a large instance's
        self.key, self._ordering = key._replace(use=steps), ordering
        others = [each for each in (loads, clock, duration, *vehicles.further) if each and each is not ordering]
        self._prompt = [each for each in others if each is loads or each is clock or not problem.starts_cheaply]
        self._prompt = [each for each in self._prompt if each is not clock or not clock_can_wait]
        self._enforced = [each for each in self._prompt if not is_staged and (each is clock or self._binds(best, each))]
        self._ignored = [each for each in others if not _is_among(each, self._enforced)]
        self._lay_out()

    def _binds(self, best: Paths, resource: PricedResource) -> bool:
        if self.problem.starts_cheaply:  # vehicles that the best plan does not use must not look unlimited
            return not 0 < _tightness(best, resource) < _TIGHT_LOAD
        return _tightness(best, resource) > _TIGHT

    def enforce(self, paths: Paths, thorough: bool = True) -> None:
        """From now on, price the first resource that these routes break."""
        paths, due = self._among(paths), [each for each in self._ignored if thorough or _is_among(each, self._prompt)]
        broken = [each for each in due if each.broken_by(paths).any()][: len(self._enforced) < _MOST_FURTHER]
        if broken:
            self._enforced += broken
            self._ignored = [each for each in self._ignored if not _is_among(each, broken)]
            self._lay_out()

    def enforce_unrounded(self, paths: Paths) -> bool:
        """If these routes are valid only on the grid, price the key's resource unrounded too. That is slow."""
        unrounded = self._ordering or load.resource(self._graph)
        paths = self._among(paths)
        is_full = len(self._enforced + self._ignored) >= _MOST_FURTHER
        if is_full or not unrounded.broken_by(paths.take(self.admit(paths))).any():
            return False
        self._ignored.append(unrounded)
        self.enforce(paths)
        return not self.admit(paths).all()

    def admit(self, paths: Paths) -> Flags:
        admitted = np.ones(paths.total, np.bool_)
        for resource in self._enforced:
            admitted[self._own[paths.depots]] &= ~resource.broken_by(self._among(paths))
        return admitted

    def _among(self, paths: Paths) -> Paths:
        return paths if self._own.all() else paths.take(self._own[paths.depots])

    def _lay_out(self) -> None:
        lag = (np.zeros(self.problem.size) if self.weights is None else self.weights / 2).astype(np.int32)
        self.forward = self.backward = _usage(self.key, lag, self._enforced)
        if not self.problem.symmetric:
            self.backward = _usage(self.key.reversed(), lag, [resource.reversed() for resource in self._enforced])


def _usage(key: PricedResource, lag: Indices, others: list[PricedResource]) -> Usage:
    size = len(key.least)
    horizons = np.zeros(2)
    horizons[: len(others)] = [other.horizon * (1 + SLACK / 2) for other in others]
    return Usage(
        np.ascontiguousarray(key.use, dtype=np.int32),
        lag,
        key.least.astype(np.int32),
        key.most.astype(np.int32),
        int(key.horizon),
        np.array([other.use for other in others]).reshape(-1, size, size).copy(order="C"),
        np.array([other.least for other in others]).reshape(-1, size),
        np.array([other.most + SLACK / 2 * other.horizon for other in others]).reshape(-1, size),
        horizons,
        (np.array(STAIRS) - 1) / np.where(horizons > 0, horizons, 1.0),
    )


def _load_binds_more(graph: Graph, clock: PricedResource) -> bool:
    """Whether a vehicle is full long before its day is over, or somewhat before where many sites are open all day."""
    steps = clock.use[graph.depots :, graph.depots :].min(axis=1)
    stops = len(steps) / max(float(load.shares(graph).sum()), 1.0)
    busy = stops * float(steps.sum(where=np.isfinite(steps))) / len(steps)
    if (clock.most - clock.least > clock.horizon / 2).mean() > 0.4:
        return busy < 0.7 * clock.horizon and stops < 2 * _FEW_STOPS
    return busy < 0.25 * clock.horizon and stops < _FEW_STOPS


def _is_among(resource: PricedResource, others: list[PricedResource]) -> bool:
    return any(resource is each for each in others)


def _tightness(best: Paths, resource: PricedResource) -> float:
    """The mean share of the limit that the routes of the best plan use."""
    return float(best.costs(resource.use).mean()) / resource.horizon if best.total and resource.horizon else 0.0
