"""A node of the proof of a `vrp`, which closes only on plans that keep the true rules.

Once trips are listed, each that the LP uses gets its true cost. A whole solution that is still too cheap is settled by
a search over all plans with its trips, and then ruled out by Lawler's partition (1972).
"""

from dataclasses import replace
from functools import cached_property
from typing import cast

import numpy as np

from ....support.numbers import Flags, Floats, Ints
from ...routing.proof.branching import WHOLE, Split, child_of, with_rows
from ...routing.proof.constraints import Duals
from ...routing.proof.cutting import flags_of
from ...routing.proof.generation import Generation
from ...routing.proof.node import Node
from ...routing.proof.paths import Paths
from ...routing.proof.pool import Pool
from ...routing.proof.rows import Crossing, Row, Total
from ...routing.proof.solving import NodeSolver
from ...routing.proof.state import Stalled
from ...routing.rules.depots import service_row
from ...steps import Steps
from .problem import FleetProblem
from .true_costs import stops_of

_COUNTS_TRIED = 6
_WORTH_A_SPLIT = 0.1  # of the gap: what the LP fails to pay for its longest shift


class TruePool(Pool):
    """Its trips cost no less than `TrueCosts` has found."""

    problem: FleetProblem
    _surplus: tuple[int, Floats | float] = (0, 0.0)  # with the number of costs that had been raised

    @property
    def bytes(self) -> int:
        return 64 * self.total

    @cached_property
    def keys(self) -> Ints:
        return self.problem.true_costs.keys_of(self.paths())

    @cached_property
    def _relaxed_costs(self) -> Floats:
        return self.problem.costs_of(self.paths())

    def costs_of(self, paths: Paths) -> Floats:
        problem = self.problem
        floors = problem.true_costs.floors(problem.true_costs.keys_of(paths))[0]
        return np.maximum(problem.costs_of(paths), floors * problem.scale)

    def shifts_of(self, paths: Paths) -> Floats:
        true_costs = self.problem.true_costs
        return np.maximum(self.problem.durations_of(paths), true_costs.floors(true_costs.keys_of(paths))[1])

    def _reduced_costs(self, duals: Duals) -> Floats:
        true_costs = self.problem.true_costs
        if self._surplus[0] < true_costs.raised:
            floors = true_costs.floors(self.keys)[0] * self.problem.scale
            self._surplus = true_costs.raised, np.maximum(floors - self._relaxed_costs, 0.0)
        return super()._reduced_costs(duals) + self._surplus[1]


class FleetNodeSolver(NodeSolver):
    problem: FleetProblem

    def _new_generation(self) -> Generation:
        problem, node = self.problem, self.node
        if type(node.source) is Pool:
            paths = node.source.paths()
            node.source = TruePool(problem, paths.take(self._is_of_its_type(paths)))
            if problem.true_costs.can_search:
                node.rows = [self._without_whole_days(row) for row in node.rows]
        return super()._new_generation()

    def _is_of_its_type(self, paths: Paths) -> Flags:
        """A trip whose goods are all released early has a twin of an earlier type."""
        problem = self.problem
        least = np.array([each.released[0] for each in problem.types])[paths.depots]
        releases = np.append(np.zeros(problem.depots), problem.full.release[problem.full.customers])
        return np.asarray(np.maximum.reduceat(releases[paths.sites], paths.first[:-1]) >= least)

    def _without_whole_days(self, row: Row) -> Row:
        """The true cost of a whole day has its overtime in it, which must not be paid twice."""
        if not isinstance(row, Total) or not row.weight or row.extra not in self.problem.fleet_rows.overtime.values():
            return row
        kept = np.array([not each.ends.is_whole_day for each in self.problem.types])
        return replace(row, per_route=row.per_route * kept, per_time=row.per_time * kept)

    def _corrected_costs(self) -> Steps[bool]:
        problem, true_costs = self.problem, self.problem.true_costs
        if not isinstance(self.node.source, Pool) or not true_costs.can_search:
            return False
        paths, amounts = self.master.support()
        keys, costs = true_costs.keys_of(paths).tolist(), problem.costs_of(paths) / problem.scale
        cutoff = problem.cutoff / problem.scale
        gap, dearer = 2 * (cutoff - problem.state.lower), []
        for key, column, cost in zip(keys, paths.routes(), costs.tolist(), strict=True):
            if key not in true_costs.known:
                if true_costs.learn(key, column[0], problem.route_of(column), cost, gap, cutoff):
                    dearer.append(key)
                yield
        if dearer:
            self.master.keep_routes(~np.isin(true_costs.keys_of(self.master.paths), dearer))
        elif amounts.min(initial=1.0) > 1 - WHOLE:
            before, routes = problem.state.cost, [true_costs.known[key].route for key in keys]
            if None not in routes and problem.state.offer(cast(list[list[int]], routes)):
                return problem.state.cost < before
        return bool(dearer)

    def _cut(self, thorough: bool) -> bool:
        return not self._longest_shift_in_doubt(_WORTH_A_SPLIT) and super()._cut(thorough)

    def _split(self) -> Steps[list[Node] | None]:
        return self._split_on_longest_shift(_WORTH_A_SPLIT) or (yield from super()._split())

    def _candidates(self) -> list[Split]:
        return [*count_splits(self.problem, *self.master.support())[:_COUNTS_TRIED], *super()._candidates()]

    def _longest_shift_in_doubt(self, share: float) -> float | None:
        """A shift of the LP's trips that is longer than what it pays for, if that matters by this share of the gap."""
        problem, pool, rate = self.problem, self.node.source, self.problem.full.longest_shift_cost
        if not rate or not isinstance(pool, TruePool):
            return None
        shifts, paid = pool.shifts_of(self.master.support()[0]), self.master.extras[0] * problem.time_unit
        gap = min(problem.cutoff - self.master.value, 0.2 * self.master.value)
        longest = shifts.max(initial=0.0)
        if rate * (longest - paid - 1e-6 * problem.time_unit) * problem.scale <= max(share * gap, 0.0):
            return None
        return float(shifts[shifts >= (paid + longest) / 2].min())

    def _split_on_longest_shift(self, share: float) -> list[Node]:
        """All shifts are shorter than some one, or that much is paid for."""
        problem, node, pool = self.problem, self.node, cast(TruePool, self.node.source)
        if (shift := self._longest_shift_in_doubt(share)) is None:
            return []
        nothing, least = np.zeros(problem.depots), shift / problem.time_unit * (1 - 1e-11)
        paying = with_rows(node, [Total(per_route=nothing, per_time=nothing, weight=1.0, lower=least)])
        return [paying, child_of(node, source=pool.only(pool.shifts_of(pool.paths()) < shift))]

    def _split_whole(self, pool: Pool) -> Steps[list[Node]]:
        assert isinstance(pool, TruePool)
        if children := self._split_on_longest_shift(0.0):
            return children
        chosen = self._disjoint_trips()
        yield from self._settle(pool, chosen)
        return self._all_but(pool, chosen)

    def _disjoint_trips(self) -> Paths:
        paths, amounts = self.master.support()
        routes, taken, chosen = paths.routes(), set[int](), []
        for number in np.argsort(-amounts, kind="stable").tolist():
            if amounts[number] > WHOLE and taken.isdisjoint(routes[number][1:]):
                taken.update(routes[number][1:])
                chosen.append(number)
        return paths.take(np.array(chosen, np.int64))

    def _settle(self, pool: TruePool, chosen: Paths) -> Steps[None]:
        problem, true_costs = self.problem, self.problem.true_costs
        prizes, visited = problem.demands.prize, flags_of(problem, chosen.sites)[problem.depots :]
        lost = float(prizes.sum(where=np.isfinite(prizes) & ~visited))
        paths = pool.paths()
        least = sum(
            pool.costs_of(paths.take(pool.keys == key)).min(initial=np.inf) for key in true_costs.keys_of(chosen)
        )
        if least * (1 - 1e-12) + lost * problem.scale >= problem.cutoff:
            return
        if not true_costs.can_search:
            raise Stalled
        yield from true_costs.settle(
            [stops_of(problem.route_of(each)) for each in chosen.routes()], lost, problem.state
        )

    def _all_but(self, pool: TruePool, chosen: Paths) -> list[Node]:
        """Each part keeps the first few of these trips and bans the next. The last keeps all, and adds another."""
        problem, paths, children = self.problem, pool.paths(), []
        alive, rows = np.ones(pool.total, np.bool_), list[Row]()
        required = np.append(np.zeros(problem.depots, np.bool_), np.isinf(problem.demands.prize))
        for key, (depot, *stops) in zip(problem.true_costs.keys_of(chosen), chosen.routes(), strict=True):
            is_same = pool.keys == key
            rivals = (
                alive
                & ~is_same
                & (paths.sums(flags_of(problem, problem.covers[stops])[problem.covers[paths.sites]]) > 0)
            )
            if rivals.any() or not required[stops].any():
                children.append(replace(with_rows(self.node, rows), source=pool.only(alive & ~is_same)))
            alive &= ~rivals
            if not required[stops].any():
                rows = [*rows, service_row(problem.graph, depot, stops[0], 0.0, lower=1)]
        if (alive & ~np.isin(pool.keys, problem.true_costs.keys_of(chosen))).any():
            more = Crossing(inside=problem.is_customer, lower=chosen.total + 1)
            children.append(replace(with_rows(self.node, [*rows, more]), source=pool.only(alive)))
        return children


def count_splits(problem: FleetProblem, paths: Paths, amounts: Floats) -> list[Split]:
    """On the number of vehicles or of trips of a class, or of all from some size on. The dearest doubt first."""
    fleets, is_first = problem.fleet_rows.fleets, problem.fleet_rows.is_first
    ranked = sorted(fleets, key=lambda classes: problem.full.classes.capacity[classes[0]].tolist(), reverse=True)
    sets = np.array([fleets[classes] for classes in ranked])
    sets = np.concatenate([sets, np.cumsum(sets, axis=0) > 0])
    sets = np.unique(np.concatenate([sets, sets & is_first]), axis=0)
    used = np.bincount(paths.depots, amounts, problem.depots)
    spent = np.bincount(paths.depots, amounts * problem.costs_of(paths), problem.depots)
    counts = (sets * used).sum(axis=1)
    doubts = np.abs(counts - np.round(counts))
    stakes, nothing = doubts * (sets * spent).sum(axis=1) / np.maximum(counts, WHOLE), np.zeros(problem.depots)
    return [
        (
            Total(per_route=sets[each] * 1.0, per_time=nothing, upper=int(counts[each])),
            Total(per_route=sets[each] * 1.0, per_time=nothing, lower=int(counts[each]) + 1),
        )
        for each in np.argsort(-stakes, kind="stable").tolist()
        if doubts[each] > WHOLE
    ]
