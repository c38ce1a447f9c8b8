"""The bound that prices recourse: column generation, then set partitioning over every route within the gap."""

import math
from collections.abc import Callable

import numpy as np

from ...instances.routing.graph import Routes
from ...instances.vrpsd.restocking import Restocking
from ...support.numbers import Floats
from ..bounds import Bounds
from ..findings import Forward
from ..steps import Steps
from .master import Duals, Master
from .pricing import Column, Pricer

_GENERATION, _ENUMERATION = "column generation with recourse", "set partitioning over enumerated routes"
_QUICK_EFFORT, _PATIENT_EFFORT = 30_000, 1_000_000  # for each last stop
_BOX = 0.03  # half of its first width, in mean costs of a customer
_MOST_CUT_ROUNDS, _WORTHWHILE_GAIN = 20, 3e-4
# Where pricing is hard, bounds are proven on the way: each goes this share of the way from the one in hand to the
# LP's value, until that is within reach.
_STRIDE, _WITHIN_REACH = 0.6, 0.004
_GAP_SHARES = (0.1, 0.25, 0.5, 1.0)  # up to which routes are enumerated
_FEW_ROUTES, _MOST_ROUTES = 1500, 40_000
_NOISE = 1e-9  # of a plan's cost, for all its routes together


class Generation:
    """It needs a best plan, whose cost is above 0."""

    def __init__(self, restocking: Restocking, bounds: Bounds[Routes], remaining: Callable[[], float]) -> None:
        self._restocking, self._graph, self._bounds, self._remaining = restocking, restocking.graph, bounds, remaining
        self._pricer = Pricer(restocking)
        self._master = Master(self._graph, self._incumbent())
        self._centre = self._first_duals()
        self._threshold = -_NOISE * bounds.cost / self._graph.max_routes
        self._proof: tuple[Duals, float] | None = None  # the last duals that gave a bound, and that bound
        self._enumerated = 0.0  # the reduced cost up to which all routes have been tried
        self.has_converged = False

    def work(self) -> Steps[None]:
        """It can be started again once there is a better plan."""
        self.has_converged = self.has_converged or (yield from self._converge())
        if self.has_converged:
            yield from self._close_gap()

    def _incumbent(self) -> list[Column]:
        return [Column(tuple(route), self._restocking.cost(route)) for route in self._bounds.best or []]

    def _first_duals(self) -> Floats:
        """Each route's cost, shared out by the customers' part in a full trip and by their nearest neighbours."""
        costs, demand = self._pricer.costs, self._graph.demand[1:]
        radial = (costs[0] + costs[:, 0])[1:] * demand / self._pricer.load_limit
        nearest = np.sort(np.minimum(costs, costs[:, :1])[1:], axis=1)[:, :3].mean(axis=1) + 1e-9 * self._bounds.cost
        total = 0.98 * self._bounds.cost
        radial *= min(1.0, total / (radial.sum() or 1.0))
        return np.asarray(radial + (total - radial.sum()) * nearest / nearest.sum())

    def _converge(self) -> Steps[bool]:
        """False if the LP fails."""
        master, values = self._master, [-math.inf]
        while not self._bounds.closed:
            if not (yield from self._generate()):
                return False
            self._take_plan()
            gains = master.value - values[max(len(values) - 2, 0)] > _WORTHWHILE_GAIN * master.value
            if gains and len(values) <= _MOST_CUT_ROUNDS and master.add_violated_cuts():
                values.append(master.value)
            elif not (yield from self._prove()):
                break
        return True

    def _generate(self) -> Steps[bool]:
        """Add the routes that a quick pricing finds, and move the box, until the LP needs no slack."""
        master, customers = self._master, len(self._centre)
        width = _BOX * self._bounds.cost / customers
        master.add(self._incumbent())
        while width < 1e6 * self._bounds.cost:
            master.set_box(self._centre, width)
            if not master.solve():
                return False
            reduced = self._pricer.costs - master.lagrangian().arcs
            priced = yield from self._pricer.cheapest(reduced, 1e4 * self._threshold, _QUICK_EFFORT, quick=True)
            if not master.add(priced.columns):
                self._centre = master.duals[:customers]
                if master.slack < 1e-6:
                    return True
                width *= 1.5
        return False

    def _prove(self) -> Steps[bool]:
        """Price exactly. True if the LP lacks routes, or may."""
        found, complete = yield from self._price_exactly(0.0, _PATIENT_EFFORT)
        if complete:
            return found
        shortfall = self._master.value - self._bounds.lower
        if shortfall <= _WITHIN_REACH * self._master.value:
            return found or (yield from self._price_exactly(0.0, math.inf))[0]
        # Lower duals are easier to price. Lowering them by load tells most on the full routes, which have the recourse.
        weights, floor = self._graph.demand[1:] + 1e-9, self._bounds.lower
        more, _ = yield from self._price_exactly((1 - _STRIDE) * shortfall * weights / weights.sum(), math.inf)
        return found or more or self._bounds.lower > floor

    def _price_exactly(self, lowered_by: Floats | float, effort: float) -> Steps[tuple[bool, bool]]:
        """Whether it found new routes, and whether it came to an end."""
        duals = self._master.lagrangian(lowered_by)
        priced = yield from self._pricer.cheapest(self._pricer.costs - duals.arcs, self._threshold, effort)
        if priced.least is not None:
            # No two routes of a plan have the same last stop, and each of these figures is below 0.
            bound = duals.base + math.fsum(np.sort(priced.least)[: self._graph.max_routes])
            self._proof = duals, bound
            self._bounds.prove(bound, _GENERATION)
        return self._master.add(priced.columns) > 0, priced.least is not None

    def _take_plan(self) -> None:
        if all(amount > 0.99 for _, amount in self._master.support):
            self._bounds.offer([list(column.route) for column, _ in self._master.support])

    def _close_gap(self) -> Steps[None]:
        """A plan costs at least the bound plus the reduced cost of any one of its routes.

        So a plan either has only routes below a threshold, and set partitioning over those finds the best such plan,
        or it costs at least the bound plus the threshold.
        """
        if self._proof is None:
            return
        duals, bound = self._proof
        for share in _GAP_SHARES:
            threshold = share * (self._bounds.cost - bound)
            if self._bounds.closed or threshold <= self._enumerated:
                continue
            columns = yield from self._pricer.all_below(self._pricer.costs - duals.arcs, threshold, _MOST_ROUTES)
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
        model = PartitionModel(self._graph, list(cheapest.values()), self._master.binding_cuts())
        for_all = Forward(lambda value, _: bounds.prove(min(value, ceiling), _ENUMERATION), bounds.offer)
        within_pool = Bounds(for_all, bounds.evaluate)
        within_pool.offer(bounds.best or [])
        solve_on_highs(model, within_pool, self._remaining(), threads=1, seed=0)
        return within_pool.closed
