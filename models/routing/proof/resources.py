"""What a route uses up, in a form that reads the same forwards and backwards.

A label's `key` is one resource on a grid of whole numbers, rounded so that no valid route is lost. It rises along
every arc, and orders the labelling. The other resources join, unrounded, once they are seen to bind.
Two labels that meet at a customer fit together if each pair of amounts adds up to no more than the horizon.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from ....support.numbers import Flags, Floats, Indices, all_whole
from .paths import Paths, paths_of
from .problem import Problem

_LOAD_CELLS, _TIME_CELLS = 2_000_000, 500_000  # sites x keys
_MOST_KEYS = 5000
_SLACK = 2e-12  # of a horizon, for the order in which floats are added
_TIGHT = 0.85  # a resource of which the best plan uses this share is priced from the start


class Resource(NamedTuple):
    use: Floats  # along each arc
    least: Floats  # at each site; a smaller amount is raised to this
    most: Floats
    horizon: float

    def reversed(self) -> "Resource":
        return Resource(self.use.T, self.horizon - self.most, self.horizon - self.least, self.horizon)

    def broken_by(self, paths: Paths) -> Flags:
        broken = np.zeros(paths.total, np.bool_)
        for number, route in enumerate(paths.routes()):
            amount = self.least[route[0]]
            for tail, head in zip(route, [*route[1:], route[0]], strict=True):
                amount = max(amount + self.use[tail, head], self.least[head])
                broken[number] |= amount > self.most[head] + _SLACK * self.horizon
        return broken


class Usage(NamedTuple):
    """All resources in one direction, for the kernels. The last three have a line for each further resource."""

    step: Indices
    lag: Indices  # where the key is the load, a step is the lags of its two ends added up; else all are 0
    least_key: Indices
    most_key: Indices
    horizon: int
    use: Floats
    least: Floats
    most: Floats
    horizons: Floats  # always two


class Resources:
    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        graph = problem.graph
        load = _load(problem) if graph.timed else None  # a matrix that large instances are spared
        clock = _clock(problem) if graph.has_windows else None
        duration = None
        if graph.has_duration_limit:
            duration = _additive(graph.service, graph.travel_times.matrix, problem.duration_limit)
        ordering, key = load, None
        if clock and np.isfinite(graph.closes[problem.depots :]).mean() > 0.1:
            ordering, key = clock, _on_grid(problem, clock, _MOST_KEYS)
        elif load and duration and _tightness(problem, duration) > _tightness(problem, load) + 0.1:
            ordering, key = duration, _on_grid(problem, duration, _MOST_KEYS // 2)
        self.weights: Floats | None = None  # where the key is the load: what each customer adds to a route's key
        if key is None:
            ordering, (self.weights, key) = load, _load_on_grid(problem)
        steps: Any = np.minimum(key.use, key.horizon + 1).astype(np.int32)  # half the memory of a large instance's
        self.key, self._ordering = key._replace(use=steps), ordering
        others = [each for each in (load, clock, duration) if each and each is not ordering]
        self._enforced = [each for each in others if each is clock or _tightness(problem, each) > _TIGHT]
        self._ignored = [each for each in others if not any(each is enforced for enforced in self._enforced)]
        self._lay_out()

    def enforce(self, paths: Paths) -> None:
        """From now on, price the resources that these routes break."""
        broken = [bool(resource.broken_by(paths).any()) for resource in self._ignored]
        if any(broken):
            self._enforced += [resource for resource, found in zip(self._ignored, broken, strict=True) if found]
            self._ignored = [resource for resource, found in zip(self._ignored, broken, strict=True) if not found]
            self._lay_out()

    def enforce_unrounded(self, paths: Paths) -> bool:
        """If these routes are valid only on the grid, price the key's resource unrounded too. That is slow."""
        unrounded = self._ordering or _load(self.problem)
        if len(self._enforced + self._ignored) == 2 or not unrounded.broken_by(paths.take(self.admit(paths))).any():
            return False
        self._ignored.append(unrounded)
        self.enforce(paths)
        return not self.admit(paths).all()

    def admit(self, paths: Paths) -> Flags:
        admitted = np.ones(paths.total, np.bool_)
        for resource in self._enforced:
            admitted &= ~resource.broken_by(paths)
        return admitted

    def _lay_out(self) -> None:
        lag = (np.zeros(self.problem.size) if self.weights is None else self.weights / 2).astype(np.int32)
        self.forward = self.backward = _usage(self.key, lag, self._enforced)
        if not self.problem.symmetric:
            self.backward = _usage(self.key.reversed(), lag, [resource.reversed() for resource in self._enforced])


def _usage(key: Resource, lag: Indices, others: list[Resource]) -> Usage:
    size = len(key.least)
    horizons = np.zeros(2)
    horizons[: len(others)] = [other.horizon * (1 + _SLACK / 2) for other in others]
    return Usage(
        np.ascontiguousarray(key.use, dtype=np.int32),
        lag,
        key.least.astype(np.int32),
        key.most.astype(np.int32),
        int(key.horizon),
        np.array([other.use for other in others]).reshape(-1, size, size).copy(order="C"),
        np.array([other.least for other in others]).reshape(-1, size),
        np.array([other.most + _SLACK / 2 * other.horizon for other in others]).reshape(-1, size),
        horizons,
    )


def _additive(at_sites: Floats, on_arcs: Floats | float, limit: float) -> Resource:
    """A label holds half of what its own site uses, so that two that meet add up to the whole route."""
    use = (at_sites[:, None] + at_sites) / 2 + on_arcs
    return Resource(use, np.zeros(len(at_sites)), np.full(len(at_sites), limit), limit)


def _load(problem: Problem) -> Resource:
    demand = problem.graph.demand
    return _additive(demand, 0.0, min(problem.load_limit, float(demand.sum())))


def _clock(problem: Problem) -> Resource:
    graph = problem.graph
    use = np.where(problem.arcs, graph.service[:, None] + graph.travel_times.matrix, np.inf)
    never_later = graph.opens.max() + use.max(axis=1, where=problem.arcs, initial=0.0).sum()
    horizon = float(max(min(problem.latest[: problem.depots].max(), never_later * 1.001), graph.opens.max()))
    return Resource(use, graph.opens, np.minimum(problem.latest, horizon), horizon)


def _tightness(problem: Problem, resource: Resource) -> float:
    """The mean share of the limit that the routes of the best plan use."""
    plan = problem.state.best
    return float(paths_of(plan).costs(resource.use).mean()) / resource.horizon if plan and resource.horizon else 0.0


def _on_grid(problem: Problem, time: Resource, most_keys: int) -> Resource | None:
    """None where the grid is too coarse for the arcs."""
    finest = time.horizon / min(most_keys, _TIME_CELLS // problem.size)
    if finest == 0:
        return None
    decimal = 10.0 ** math.floor(math.log10(finest))
    unit = min(decimal * factor for factor in (1, 2, 2.5, 5, 10, 20) if decimal * factor >= finest)
    # The nudge of a limit outweighs those of all the arcs of a route.
    use, least = np.floor(time.use / unit + 1e-9), np.floor(time.least / unit + 1e-9)
    if (
        use[problem.depots :, problem.depots :].min(where=problem.arcs[problem.depots :, problem.depots :], initial=1)
        < 1
    ):
        return None
    return Resource(use, least, np.floor(time.most / unit + 1e-4), math.floor(time.horizon / unit + 1e-4))


def _load_on_grid(problem: Problem) -> tuple[Floats, Resource]:
    """Whole weights of at least 1. A weight that has to be raised to 1 raises the limit too."""
    demand = problem.graph.demand[problem.depots :]
    limit = min(problem.load_limit, float(demand.sum()))
    grid = min(_MOST_KEYS, _LOAD_CELLS // problem.size) // 2
    empty = int((demand == 0).sum())
    unit = limit / grid or 1.0
    for decimals in (1, 10, 100, 1000):
        whole = np.round(demand * decimals)
        if demand.any() and all_whole(np.round(demand * decimals, 9)) and 0 < whole.max() < 1e15:
            common = int(np.gcd.reduce(whole.astype(np.int64))) / decimals
            if common >= unit:
                unit = common / min(empty + 1, math.floor(common / unit))
            break
    weights = np.floor(demand / unit + 1e-9)
    most = math.floor(limit / unit + 1e-4) + int((weights == 0).sum())
    weights = np.concatenate([np.zeros(problem.depots), 2 * np.clip(weights, 1, most + 1)])
    return weights, _additive(weights, 0.0, 2 * most)
