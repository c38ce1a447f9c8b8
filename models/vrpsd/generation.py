"""Column generation with recourse in each route's cost, then set partitioning over every route within the gap.

As in Florio, Hartl and Minner (2020), routes are priced under optimal restocking. The master is that of `cvrp`.
"""

import math
from collections.abc import Callable

import numpy as np

from ...instances.routing.graph import Routes
from ...instances.routing.packing import bins_needed
from ...instances.vrpsd.restocking import Restocking
from ...support.numbers import Floats
from ..bounds import Bounds
from ..findings import Forward
from ..routing.capacity_cuts import CapacityCut
from ..routing.proof.constraints import Duals
from ..routing.proof.cutting import robust_rows
from ..routing.proof.master import Master
from ..routing.proof.paths import paths_of
from ..routing.proof.problem import Problem
from ..routing.proof.rows import Crossing
from ..routing.proof.state import Limits, State
from ..steps import Steps
from .pricing import Column, Pricer
from .relaxation import relaxed

_GENERATION, _ENUMERATION = "column generation with recourse", "set partitioning over enumerated routes"
_QUICK_EFFORT, _PATIENT_EFFORT = 30_000, 1_000_000  # for each last stop
_BOX = 0.03  # half of its first width, in mean costs of a customer
_MOST_CUT_ROUNDS, _WORTHWHILE_GAIN = 20, 3e-4
# Where pricing is hard, bounds are proven on the way: each goes this share of the way from the one in hand to the
# LP's value, until that is within reach.
_STRIDE, _WITHIN_REACH = 0.6, 0.004
_GAP_SHARES = (0.1, 0.25, 0.5, 1.0)  # up to which routes are enumerated
_FEW_ROUTES, _MOST_ROUTES, _MOST_COLUMNS = 1500, 40_000, 2500
_NOISE = 1e-9  # of a plan's cost, for all its routes together


class Generation:
    """It needs a best plan, whose cost is above 0."""

    def __init__(self, restocking: Restocking, bounds: Bounds[Routes], remaining: Callable[[], float]) -> None:
        self._restocking, self._graph, self._bounds, self._remaining = restocking, restocking.graph, bounds, remaining
        self._pricer = Pricer(restocking)
        state = State(relaxed(graph := self._graph), Forward(), Limits())
        state.keep(bounds.cost, bounds.best or [])
        self._problem = problem = Problem(state)
        fewest, self._depot = bins_needed(graph.demand, graph.load_limit()), np.ones(1, np.bool_)
        fleet = Crossing(inside=problem.is_customer, lower=fewest, upper=graph.max_routes)
        self._master, self._centre = Master(problem, [fleet], self._depot, self._depot), problem.first_duals()
        self._threshold = -_NOISE * bounds.cost / self._graph.max_routes
        self._proof: tuple[Floats, float] | None = None  # the last reduced costs that gave a bound, and that bound
        self._enumerated = 0.0  # the reduced cost up to which all routes have been tried
        self.has_converged = False

    def work(self) -> Steps[None]:
        """It can be started again once there is a better plan."""
        self.has_converged = self.has_converged or (yield from self._converge())
        if self.has_converged:
            yield from self._close_gap()

    def _incumbent(self) -> list[Column]:
        return [Column(tuple(route), self._restocking.cost(route)) for route in self._bounds.best or []]

    def _add(self, columns: list[Column]) -> int:
        """Returns how many were new."""
        known = set(map(tuple, self._master.paths.routes()))
        new = [column for column in columns if column.route not in known]
        costs = np.array([column.cost for column in new]) * self._problem.scale
        return len(new) and self._master.add_routes(paths_of([list(column.route) for column in new]), costs=costs)

    def _reduced(self, lowered_by: Floats | float = 0.0) -> tuple[float, Floats]:
        """What every plan costs besides the reduced costs of its routes, and those of the arcs."""
        values, scale = self._master.duals.copy(), self._problem.scale
        values[: self._problem.customers] -= lowered_by * scale
        duals = Duals(self._master.constraints, values, self._depot, self._depot)
        return duals.base / scale, duals.arc_costs(0) / scale

    def _converge(self) -> Steps[bool]:
        """False if the LP fails."""
        master, values = self._master, [-math.inf]
        while not self._bounds.closed:
            if not (yield from self._generate()):
                return False
            paths, amounts = master.support()
            if amounts.min() > 0.99:
                self._bounds.offer(paths.routes())
            gains = master.value - values[max(len(values) - 2, 0)] > _WORTHWHILE_GAIN * master.value
            goes_on = gains and len(values) <= _MOST_CUT_ROUNDS
            if goes_on and (cuts := robust_rows(self._problem, paths, amounts, master.opened)):
                master.add_rows(cuts)
                values.append(master.value)
            elif not (yield from self._prove()):
                break
        return True

    def _generate(self) -> Steps[bool]:
        """Add the routes that a quick pricing finds, and move the box, until the LP needs no slack."""
        master, customers, cost = self._master, len(self._centre), self._bounds.cost * self._problem.scale
        others = np.zeros(len(master.constraints.rows))
        widths = np.append(np.full(customers, _BOX * cost / customers), others + cost)  # only customers' duals are held
        self._add(self._incumbent())
        while widths[0] < 1e6 * cost:
            master.set_box(np.append(self._centre, others), widths)
            if not (yield from master.solve()):
                return False
            if master.paths.total > _MOST_COLUMNS:
                master.trim_routes(_MOST_COLUMNS // 2)
            _, reduced = self._reduced()
            priced = yield from self._pricer.cheapest(reduced, 1e4 * self._threshold, _QUICK_EFFORT, quick=True)
            if not self._add(priced.columns):
                self._centre = master.duals[:customers]
                if master.slack < 1e-6:
                    return True
                widths *= 1.5
        return False

    def _prove(self) -> Steps[bool]:
        """Price exactly. True if the LP lacks routes, or may."""
        found, complete = yield from self._price_exactly(0.0, _PATIENT_EFFORT)
        if complete:
            return found
        value = self._master.value / self._problem.scale
        if (shortfall := value - max(self._bounds.lower, 0.0)) <= _WITHIN_REACH * value:
            return found or (yield from self._price_exactly(0.0, math.inf))[0]
        # Lower duals are easier to price. Lowering them by load tells most on the full routes, which have the recourse.
        weights, floor = self._graph.demand[1:] + 1e-9, self._bounds.lower
        more, _ = yield from self._price_exactly((1 - _STRIDE) * shortfall * weights / weights.sum(), math.inf)
        return found or more or self._bounds.lower > floor

    def _price_exactly(self, lowered_by: Floats | float, effort: float) -> Steps[tuple[bool, bool]]:
        """Whether it found new routes, and whether it came to an end."""
        base, reduced = self._reduced(lowered_by)
        priced = yield from self._pricer.cheapest(reduced, self._threshold, effort)
        if priced.least is not None:
            # No two routes of a plan have the same last stop, and each of these figures is below 0.
            bound = base + math.fsum(np.sort(priced.least)[: self._graph.max_routes])
            self._proof = reduced, bound
            self._bounds.prove(bound, _GENERATION)
        return self._add(priced.columns) > 0, priced.least is not None

    def _close_gap(self) -> Steps[None]:
        """A plan costs at least the bound plus the reduced cost of any one of its routes.

        So a plan either has only routes below a threshold, and set partitioning over those finds the best such plan,
        or it costs at least the bound plus the threshold.
        """
        if self._proof is None:
            return
        reduced, bound = self._proof
        for share in _GAP_SHARES:
            threshold = share * (self._bounds.cost - bound)
            if self._bounds.closed or threshold <= self._enumerated:
                continue
            columns = yield from self._pricer.all_below(reduced, threshold, _MOST_ROUTES)
            if columns is None:
                return
            if share == 1 or len(columns) > _FEW_ROUTES:
                if not self._partition(columns, ceiling=bound + threshold):
                    return
                self._enumerated = threshold
                yield

    def _partition(self, columns: list[Column], ceiling: float) -> bool:
        """Whether the time sufficed."""
        from ..highs import solve_on_highs  # Pyomo takes a while to load, and many proofs end without it
        from .partition import PartitionModel

        bounds, dearest_first = self._bounds, sorted([*columns, *self._incumbent()], key=lambda column: -column.cost)
        cheapest = {frozenset(column.route): column for column in dearest_first}
        rows, duals = self._master.constraints, self._master.duals
        binding = np.flatnonzero(duals[rows.crossings] > 0)
        cuts = [
            CapacityCut(np.flatnonzero(rows.inside[:, row]), int(rows.lower[rows.crossings[row]])) for row in binding
        ]
        model = PartitionModel(self._graph, list(cheapest.values()), cuts)
        for_all = Forward(lambda value, _: bounds.prove(min(value, ceiling), _ENUMERATION), bounds.offer)
        within_pool = Bounds(for_all, bounds.evaluate)
        within_pool.offer(bounds.best or [])
        solve_on_highs(model, within_pool, self._remaining(), threads=1, seed=0)
        return within_pool.closed
