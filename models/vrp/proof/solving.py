"""A node of the proof of a `vrp`, which closes only on plans that keep the true rules.

Once trips are listed, each that the LP uses gets its true cost. A whole solution that is still too cheap is settled by
a search over all plans with its trips, and then ruled out.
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
from ...routing.proof.master import Master
from ...routing.proof.node import Node
from ...routing.proof.paths import Paths
from ...routing.proof.pool import Pool
from ...routing.proof.problem import Problem
from ...routing.proof.proximal import Proximal
from ...routing.proof.rows import Row, Total
from ...routing.proof.solving import NodeSolver
from ...routing.proof.state import Stalled
from ...steps import Steps
from .branching import all_but, fractional_counts
from .problem import FleetProblem
from .true_costs import stops_of

_COUNTS_TRIED = 6
_WORTH_A_SPLIT = 0.1  # of the gap: what the LP fails to pay for its longest shift, or for a vehicle
_WIDE = 0.025  # a gap, as a share of the bound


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

    def _reduced_costs(self, duals: Duals, enough: float) -> Floats:
        true_costs = self.problem.true_costs
        if self._surplus[0] < true_costs.raised:
            floors = true_costs.floors(self.keys)[0] * self.problem.scale
            self._surplus = true_costs.raised, np.maximum(floors - self._relaxed_costs, 0.0)
        return super()._reduced_costs(duals, enough) + self._surplus[1]


class FleetNodeSolver(NodeSolver):
    problem: FleetProblem

    @staticmethod
    def split_early(problem: Problem, node: Node, master: Master | Proximal) -> list[Node]:
        """On a number of vehicles, where a wide gap may owe much to a fixed cost that is paid only in part."""
        gap = min(problem.cutoff - node.bound, 0.3 * node.bound)
        counts = fractional_counts(cast(FleetProblem, problem), *master.support()) if gap > _WIDE * node.bound else []
        dearest = max(counts, key=lambda each: each.doubt * each.fixed_cost, default=None)
        if not dearest or dearest.doubt < 0.05 or dearest.doubt * dearest.fixed_cost < _WORTH_A_SPLIT * gap:
            return []
        return [with_rows(node, [row]) for row in dearest.split]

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
        if children := self._split_on_longest_shift(_WORTH_A_SPLIT):
            return children
        if isinstance(self.node.source, Pool) and self._trips_are_whole():
            return (yield from self._split_whole(self.node.source))
        return (yield from super()._split())

    def _trips_are_whole(self) -> bool:
        """It may still be in doubt where in a day each comes, which is not worth a split."""
        paths, amounts = self.master.support()
        _, trip = np.unique(self.problem.true_costs.class_keys_of(paths), return_inverse=True)
        is_whole = np.bincount(trip, amounts).min(initial=1.0) > 1 - WHOLE
        return bool(is_whole) and not fractional_counts(self.problem, paths, amounts)

    def _candidates(self) -> list[Split]:
        counts = fractional_counts(self.problem, *self.master.support())[:_COUNTS_TRIED]
        return [*(each.split for each in counts), *super()._candidates()]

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
        return all_but(self.problem, self.node, pool, chosen)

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
        keys = true_costs.class_keys_of(paths := pool.paths())
        twins = (paths.take(keys == key) for key in true_costs.class_keys_of(chosen))
        least = sum(pool.costs_of(each).min(initial=np.inf) for each in twins)
        if least * (1 - 1e-12) + lost * problem.scale >= problem.cutoff:
            return
        if not true_costs.can_search:
            raise Stalled
        yield from true_costs.settle(
            [stops_of(problem.route_of(each)) for each in chosen.routes()], lost, problem.state
        )
