"""Pricing over ng-routes, and what the same labels give besides: arcs to remove, and routes to enumerate."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ....support.numbers import Flags, Floats, Indices, Ints
from ...steps import Steps
from .constraints import Duals
from .enumeration import enumerate_routes, rules_of
from .joining import best_joins, joined_routes, mark_useful_arcs
from .labelling import Sweep
from .labels import Arcs, adjacency, new_side
from .memories import Neighbourhoods, memories_of
from .paths import Paths, joined
from .problem import Problem
from .source import Priced, Stage, sum_of_least
from .staging import fill, fill_in_stages
from .usage import Resources

_SHORT_ARCS = 12  # out of each customer
_ROUTES_A_SITE = 3


class _Lists(NamedTuple):
    allowed: Flags
    forward: tuple[Ints, Indices]
    backward: tuple[Ints, Indices]


class Labeller:
    """What all nodes of the tree share: the definition of an ng-route, which only tightens, and the label tables."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        limits, alike = (
            problem.state.limits,
            {each: Resources(problem, each) for each in dict.fromkeys(problem.vehicles)},
        )
        self.resources, self.distinct_resources = [alike[each] for each in problem.vehicles], list(alike.values())
        large = problem.customers >= limits.ascent_from
        self.neighbourhoods = Neighbourhoods(problem, limits.neighbours // (2 if large else 1))
        shape = (problem.size, max(each.forward.horizon for each in self.resources), limits.labels)
        self.forward = new_side(*shape)
        self.backward = self.forward if problem.symmetric else new_side(*shape)
        self.short = _short_arcs(problem)
        self.seconds = dict.fromkeys(Stage, 0.0)  # of the last pricing of each kind
        self.overflow = (np.inf, 0.0)  # the gap and the effort of the last enumeration that failed

    def learn(self, paths: Paths) -> None:
        """Let the heuristic pricing use the arcs of these routes."""
        tails, heads = paths.sites, paths.successors()
        self.short[tails, heads] = self.short[heads, tails] = True

    def lists_of(self, allowed: Flags) -> _Lists:
        forward = adjacency(allowed, self.problem.depots)
        return _Lists(
            allowed, forward, forward if self.problem.symmetric else adjacency(allowed.T, self.problem.depots)
        )

    def label(
        self, duals: Duals, depot: int, lists: _Lists, threshold: float, beam: int = 0
    ) -> Steps[tuple[Sweep, Sweep] | None]:
        """Fill both sides. None if the labels ran out."""
        memories = memories_of(self.neighbourhoods.slots, duals)
        costs, resources = duals.arc_costs(depot), self.resources[depot]
        turned = None if self.problem.symmetric else costs.T.copy()
        there = back = Sweep(
            resources.forward,
            self._arcs(depot, lists.forward, lists.allowed, costs),
            memories,
            depot,
            float(threshold),
            beam,
        )
        runs = [(there, self.forward, self.backward)]
        if turned is not None:
            back = there._replace(
                usage=resources.backward, arcs=self._arcs(depot, lists.backward, lists.allowed.T, turned)
            )
            runs.append((back, self.backward, self.forward))
        staged = not beam and self.problem.customers >= self.problem.state.limits.staged_from
        filled = yield from (fill_in_stages(runs) if staged else fill(runs))
        return (there, back) if filled else None

    def _arcs(self, depot: int, lists: tuple[Ints, Indices], allowed: Flags, costs: Floats) -> Arcs:
        """It may change `costs`."""
        dense = len(lists[1]) > allowed.size / 6
        if dense:
            np.copyto(costs, np.inf, where=~(allowed & self.problem.is_customer))
        return Arcs(*lists, costs, dense)

    def best_routes(self, sweep: Sweep) -> tuple[Floats, Paths]:
        """For each site the least value of a route through it, and some routes that are negative."""
        problem, forward, backward = self.problem, self.forward, self.backward.settled
        few = _ROUTES_A_SITE if sweep.beam != 1 and problem.size * problem.depots < 400 else 1
        values, pairs = np.zeros(problem.size), np.zeros((problem.size, few, 2), np.int32)
        per_key = self.resources[sweep.depot].weights is not None
        best_joins(sweep, forward, backward, per_key, bool(problem.symmetric), values, pairs)
        found = pairs[pairs[:, :, 0] > 0]
        return values, joined_routes(forward.settled.labels, backward.labels, found, problem.symmetric)


class Pricing:
    """The ng-routes that use only the `allowed` arcs of their depot."""

    stages = (Stage.GREEDY, Stage.SPARSE, Stage.EXACT)  # the ways to price that are worth trying, in order

    def __init__(self, labeller: Labeller, allowed: Flags) -> None:
        self.labeller, self.problem, self.allowed = labeller, labeller.problem, allowed
        self.seconds = labeller.seconds

    @property
    def bytes(self) -> int:
        return 5 * self.allowed.size

    @cached_property
    def _lists(self) -> list[_Lists]:
        return [self.labeller.lists_of(allowed) for allowed in self.allowed]

    def price(self, duals: Duals, stage: Stage) -> Steps[Priced | None]:
        """None if the labels ran out."""
        labeller, problem = self.labeller, self.problem
        # For each site, the least reduced cost of a route through it; or its part of that, by its load.
        least, by_load, routes = np.zeros(problem.size), np.zeros(problem.size), []
        width = 2 if any(len(each.forward.use) for each in labeller.distinct_resources) else 5  # see `_is_beaten`
        beam = {Stage.GREEDY: 1, Stage.SPARSE: width + int(duals.memory.sum(axis=1).mean()), Stage.EXACT: 0}[stage]
        for depot in np.flatnonzero(np.isfinite(duals.surcharge)).tolist():
            lists = (
                self._lists[depot] if stage is Stage.EXACT else labeller.lists_of(self.allowed[depot] & labeller.short)
            )
            sweeps = yield from labeller.label(duals, depot, lists, 0.0, beam)
            if sweeps is None:
                return None
            values, found = labeller.best_routes(sweeps[0])
            if (weights := labeller.resources[depot].weights) is None:
                np.minimum.at(least, problem.covers, values)
            else:
                np.minimum.at(by_load, problem.covers, weights * values)
            routes.append(found)
        paths = joined(routes)
        if stage is Stage.EXACT:
            labeller.learn(paths)
        shortfall = float(by_load.sum()) * (1 + 1e-12)
        if least.any():
            shortfall += max(sum_of_least(least, problem.graph.max_routes), _least_within_budget(problem, least))
        return Priced(paths, shortfall)

    def costs_of(self, paths: Paths) -> Floats:
        return self.problem.costs_of(paths)

    def admit(self, paths: Paths) -> Flags:
        lost = ~self.allowed[paths.depots[paths.owners()], paths.sites, paths.successors()]
        admitted = self.labeller.neighbourhoods.admit(paths) & (paths.sums(lost) == 0)
        for resources in self.labeller.distinct_resources:
            admitted &= resources.admit(paths)
        return np.asarray(admitted)

    def tighten(self, paths: Paths, neighbours: int, thorough: bool) -> bool:
        """Rule out the cycles and the broken limits of these routes, for all nodes. Whether any route is now out."""
        for resources in self.labeller.distinct_resources:
            resources.enforce(paths, thorough)
        self.labeller.neighbourhoods.forbid_cycles(paths, neighbours)
        return not self.admit(paths).all()

    def enforce_unrounded(self, paths: Paths) -> bool:
        """Whether any of these routes was valid only on the grid, and is now out."""
        return any(resources.enforce_unrounded(paths) for resources in self.labeller.distinct_resources)

    def within_gap(
        self, duals: Duals, gap: float, branch_sets: list[Flags], effort: float
    ) -> Steps[tuple["Pricing", Paths | None]]:
        """Without the arcs that no route within the gap uses, and those routes themselves unless they are too many.

        `effort` is the share of the limits of enumeration that may be used.
        """
        labeller, limits = self.labeller, self.problem.state.limits
        allowed = np.zeros(self.allowed.shape, np.bool_)
        room, found = int(effort * limits.routes), []
        best = self.problem.state.best
        usual_stops = (
            self.problem.customers / len(best) if best and self.problem.customers > self.problem.always_listed else 0
        )
        for depot in np.flatnonzero(duals.surcharge < gap).tolist():
            sweeps = yield from labeller.label(duals, depot, self._lists[depot], gap - duals.surcharge[depot])
            if sweeps is None:
                return self, None
            yield from self._mark_useful(sweeps, allowed[depot])
            if room > 0:
                arcs = Arcs(*adjacency(allowed[depot], self.problem.depots), duals.arc_costs(depot), False)
                rules = rules_of(self.problem, depot, allowed[depot, :, depot], branch_sets)
                paths = yield from enumerate_routes(
                    sweeps[0]._replace(arcs=arcs),
                    labeller.backward.settled,
                    rules,
                    int(effort * limits.partial_routes),
                    room,
                    usual_stops,
                )
                room = 0 if paths is None else room - paths.total
                found += [] if paths is None else [paths]
        return Pricing(labeller, allowed), joined(found) if room > 0 else None

    def _mark_useful(self, sweeps: tuple[Sweep, Sweep], useful: Flags) -> Steps[None]:
        labeller, (there, back) = self.labeller, sweeps
        for tail in [there.depot, *self.problem.graph.customers]:
            mark_useful_arcs(there, labeller.forward, labeller.backward.settled, tail, useful[tail])
            if self.problem.symmetric:
                useful[:, tail] |= useful[tail]
            yield
        homeward = np.zeros(self.problem.size, np.bool_)
        mark_useful_arcs(back, labeller.backward, labeller.forward.settled, there.depot, homeward)
        useful[:, there.depot] |= homeward


def unrestricted(problem: Problem) -> Pricing:
    return Pricing(Labeller(problem), problem.allowed)


def _least_within_budget(problem: Problem, least: Floats) -> float:
    """The routes of a plan below the cutoff, each standing for one of its customers, fill a knapsack of costs."""
    negative = np.flatnonzero(least < 0)
    trips = problem.round_trips.copy()
    np.minimum.at(trips, problem.covers, problem.round_trips)
    trips = np.clip(trips[negative] * (1 - 1e-9), 1e-9, 1e300)
    order = np.argsort(least[negative] / trips)
    trips, values = trips[order], least[negative][order]
    shares = np.clip((problem.cutoff * (1 + 1e-9) - (np.cumsum(trips) - trips)) / trips, 0, 1)
    return float((shares * values).sum()) * (1 + 1e-12)


def _short_arcs(problem: Problem) -> Flags:
    count = min(_SHORT_ARCS, problem.size - 1)
    short = np.zeros_like(problem.arcs)
    np.put_along_axis(short, np.argpartition(problem.costs, count, axis=1)[:, :count], True, axis=1)
    short[: problem.depots] = True
    return short | short.T
