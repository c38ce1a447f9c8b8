"""Which resources the labels carry.

A label's `key` is one resource on a grid of whole numbers, rounded so that no valid route is lost. It rises along
every arc, and orders the labelling. The other resources join, unrounded, once they are seen to bind.
Two labels that meet at a customer fit together if each pair of amounts adds up to no more than the horizon.
"""

from typing import Any, NamedTuple

import numpy as np

from ....support.aggregates import aggregate
from ....support.numbers import Flags, Floats, Indices
from ..rules import load, time
from .paths import Paths, paths_of
from .problem import Problem
from .resources import MOST_KEYS, SLACK, PricedResource

_TIGHT = 0.85  # a resource of which the best plan uses this share is priced from the start


@aggregate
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
        loads = load.resource(graph) if graph.timed else None  # a matrix that large instances are spared
        clock, duration = time.clock_resource(graph, problem.arcs), time.duration_resource(graph)
        ordering, key = loads, None
        if clock and time.windows_are_common(graph):
            ordering, key = clock, time.on_grid(graph, problem.arcs, clock, MOST_KEYS)
        elif loads and duration and _tightness(problem, duration) > _tightness(problem, loads) + 0.1:
            ordering, key = duration, time.on_grid(graph, problem.arcs, duration, MOST_KEYS // 2)
        self.weights: Floats | None = None  # where the key is the load: what each customer adds to a route's key
        if key is None:
            ordering, (self.weights, key) = loads, load.resource_on_grid(graph)
        steps: Any = np.minimum(key.use, key.horizon + 1).astype(np.int32)  # half the memory of a large instance's
        self.key, self._ordering = key._replace(use=steps), ordering
        others = [each for each in (loads, clock, duration) if each and each is not ordering]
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
        unrounded = self._ordering or load.resource(self.problem.graph)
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
    )


def _tightness(problem: Problem, resource: PricedResource) -> float:
    """The mean share of the limit that the routes of the best plan use."""
    plan = problem.state.best
    return float(paths_of(plan).costs(resource.use).mean()) / resource.horizon if plan and resource.horizon else 0.0
