"""Dual ascent at the first nodes of a large instance: proximal steps and cuts, which are far faster than the LP."""

from collections.abc import Callable

import numpy as np

from ....instances.routing.graph import Routes
from ....support.numbers import Floats
from ...steps import Steps
from ..rules.time import near_in_time
from .constraints import Duals
from .cutting import remembers_edges, robust_rows, room_for_neighbours, room_for_subsets, subset_rows
from .cycles import cycle_search
from .fixing import Certificate, fix_if_due
from .location import chooses_depots, first_local_costs, local_costs, relocate
from .node import Node
from .paths import Paths, joined
from .pricing import Pricing
from .problem import Problem
from .proximal import Proximal
from .solving import NodeSolver
from .source import Stage
from .state import Stalled

_LEAST_STRIDE, _MOST_STRIDE = 0.5, 30.0
_SMOOTHING = 0.5
_SETTLED = 0.08  # the share of the gap that unpriced routes may still cost when a round ends
_STEPS_A_ROUND = 25
_GREEDY_STEPS, _GREEDY_STEPS_LEFT = 15, 15  # at the start; the time of the second number is kept for exact pricing
# The master's solution misleads a search while unpriced routes may cost more than these shares of the bound: by the
# latest pricing, and by any exact one. Under windows it is of use long before exact pricing says so.
_GUIDING, _SURELY_GUIDING = 0.1, 0.02
_MOST_OVERFLOWS = 3
_PROMISING = 0.5  # the share of a rise in the bound that unpriced routes may still cost
_WORTHWHILE = 0.01  # of the gap, in three rounds
_WIDE_GAP = 0.05  # of the bound: it owes more to a resource that is not yet priced than to cuts
_LONG_ROUTE = 40  # stops; with more, the duals must move in smaller steps
_MARGIN = 1.2  # on a discount, for the routes that are not yet known
_SLOW_PRICING = 0.15  # seconds of the heuristic pricing
_BELOW_CYCLES = 0.85  # of the first duals. Pricing is far quicker from below than among negative cycles.
_CYCLE_SEARCHES, _FIRST_CYCLE_SEARCHES = 2, 10  # in one step


class Ascent:
    def __init__(
        self, problem: Problem, node: Node, on_rise: Callable[[], None], solver: type[NodeSolver] = NodeSolver
    ) -> None:
        self.problem, self.node, self._on_rise, self._solver = problem, node, on_rise, solver
        self._certificate: Certificate | None = None
        self._locates = chooses_depots(problem)
        if self._locates and not node.duals[problem.customers :].any():
            relocate(problem, node, first_local_costs(problem, node))
        self.master, self._centre = Proximal(problem, node), node.duals
        self.master.add_routes(node.paths.take(node.admitted(node.paths)))
        self._seconds = dict.fromkeys(Stage, 0.0)
        self._overflows, self._is_promising, self._base, self._loss = 0, False, np.inf, 0.0
        self._last_exact, self._stride = -np.inf, _LEAST_STRIDE
        self._shortfall, self._proving_seconds, self._is_slow = -np.inf, 0.0, False
        labeller = self._pricing.labeller
        # Where time orders the labels, a few negative routes cost the bound as much as a fleet of them would.
        self._is_timed = any(each.weights is None for each in labeller.distinct_resources)
        self._cycles = cycle_search(problem, labeller.resources[0].key) if self._is_timed else None
        self._guides = self._is_timed

    @property
    def _pricing(self) -> Pricing:
        assert isinstance(self.node.source, Pricing)
        return self.node.source

    def climb(self) -> Steps[list[Node]]:
        """Until the gains tail off. Returns the halves of the node if it is best split now.

        Otherwise the node is left with the rows, routes and duals for the LP to start from.
        """
        problem, node = self.problem, self.node
        bounds: list[float] = []
        if not node.paths.total:
            yield from self._start()
        while True:
            yield from self._round()
            node.rows, node.duals, node.paths = self.master.constraints.rows, self._centre, self.master.support()[0]
            if self._certificate is None:
                raise Stalled
            bounds.append(max([self._certificate.bound, *bounds]))
            if node.bound >= problem.cutoff or (
                node.thorough and (yield from fix_if_due(problem, node, self._certificate))
            ):
                return []
            if self._tailing_off(bounds):
                if (halves := self._split_early()) or node.thorough:
                    return halves
                node.thorough, bounds = True, bounds[-1:]
            yield from self._cut()

    def _start(self) -> Steps[None]:
        """While the duals are far off, the roughest pricing moves them as well as any, in a fifth of the time."""
        if self._is_timed:
            self._prepare_for_windows()
        self._add_routes(self.problem.state.best or [])
        for step in range(_GREEDY_STEPS):
            is_settled = -(yield from self._price(Stage.GREEDY, self._centre)) <= _SETTLED * self._gap()
            is_late = self.problem.state.remaining() < _GREEDY_STEPS_LEFT * self._seconds[Stage.GREEDY]
            if step > 1 and (is_settled or is_late):
                return
            self._stride = 2 * self._least_stride()
            self._move()
            yield

    def _prepare_for_windows(self) -> None:
        for vehicles in dict.fromkeys(self.problem.vehicles):
            if vehicles.graph.has_windows:
                self._pricing.labeller.short |= near_in_time(vehicles.graph, vehicles.costs)
        if self._cycles:
            self._add_routes(self.problem.state.best or [])
            duals = self._step(_FIRST_CYCLE_SEARCHES)
            self._centre = _BELOW_CYCLES * duals if self.master.cycles.paths.total else duals

    def _add_routes(self, routes: Routes) -> None:
        paths = self.problem.columns_of(routes)
        self.master.add_routes(paths.take(self.node.admitted(paths)))
        if self._is_timed:
            self._pricing.labeller.learn(paths)

    def _split_early(self) -> list[Node]:
        problem, node = self.problem, self.node
        halves = self._solver.split_early(problem, node, self.master)
        for half in halves if self._locates else ():
            relocate(problem, half, local_costs(problem, node))
        return halves

    def _gap(self) -> float:
        bound, most = self.node.bound, 0.15 if self._is_timed and not self.node.thorough else 0.03
        return max(min(self.problem.cutoff - bound, most * bound), 1e-3 * max(bound, self.problem.unit))

    def _tailing_off(self, bounds: list[float]) -> bool:
        # On a small instance branching soon does better; less so on long routes, where the LP is slow to converge.
        few = 12 if remembers_edges(self.problem) else 30
        worthwhile = max(_WORTHWHILE, (few / self.problem.customers) ** 2) if self.node.thorough else 10 * _WORTHWHILE
        return len(bounds) > 3 and bounds[-1] - bounds[-4] < worthwhile * self._gap()

    def _round(self) -> Steps[None]:
        state, settled = self.problem.state, False
        for step in range(_STEPS_A_ROUND):
            if state.seeds:
                self._add_routes(state.seeds)
                state.seeds = []
            stage = Stage.EXACT if settled or step == _STEPS_A_ROUND - 1 or self._exact_is_due() else Stage.SPARSE
            before = self._base
            if stage is Stage.EXACT:
                shortfall = yield from self._prove()
            else:
                shortfall = yield from self._price(Stage.GREEDY if self._is_slow else stage, self._centre)
            # The duals of a fleet's counts may have far to go, with hardly a new route on the way.
            rise, negligible = self._base - before if self.problem.starts_cheaply else 0.0, _SETTLED * self._gap()
            settled = step > 1 and max(-shortfall, rise) <= negligible
            if (settled and stage is Stage.EXACT) or self.node.bound >= self.problem.cutoff:
                return
            factor = 1.4 if -shortfall <= max(negligible, rise) else 0.7
            self._stride = min(max(factor * self._stride, self._least_stride()), _MOST_STRIDE)
            self._move()
            yield

    def _least_stride(self) -> float:
        paths = self.master.paths
        is_long = self._is_timed and len(paths.sites) > _LONG_ROUTE * paths.total
        return _LEAST_STRIDE * (_LONG_ROUTE * paths.total / len(paths.sites) if is_long else 1.0)

    def _exact_is_due(self) -> bool:
        state, exact = self.problem.state, self._proving_seconds
        last_chance = state.remaining() < 2 * (exact or 5 * self._seconds[Stage.SPARSE]) + self._seconds[Stage.SPARSE]
        is_dear = self.problem.starts_cheaply or self.problem.graph.has_windows
        if is_dear and not last_chance and not self._is_promising:
            return False  # its bound is far off until the duals are near
        pause = (3.0 if self._is_slow else 1.5) * exact
        return last_chance or exact < 2 * self._seconds[Stage.SPARSE] or state.now() - self._last_exact >= pause

    def _prove(self) -> Steps[float]:
        """Price exactly. Returns what unpriced routes cost the centre's bound."""
        state = self.problem.state
        started = state.now()
        loss = yield from self._prove_below_centre() if self._is_timed else self._price(Stage.EXACT, self._centre)
        self._last_exact, self._proving_seconds = state.now(), state.now() - started
        return loss

    def _prove_below_centre(self) -> Steps[float]:
        """Lower the duals until hardly a route is negative. That costs each customer once, and not each vehicle."""
        node, cutoff, values, seconds = self.node, self.problem.cutoff, self._centre, self._seconds
        for _ in range(3):
            is_dear = seconds[Stage.EXACT] > 3 * seconds[Stage.SPARSE] or self._is_slow
            for _ in range(3 * is_dear):
                values = values - _MARGIN * self.master.discounts(values)
                yield from self._price(Stage.SPARSE, values)
                if -self._shortfall < 0.1 * (cutoff - self._base):
                    break
            values = values - _MARGIN * self.master.discounts(values)
            loss = yield from self._price(Stage.EXACT, values)
            if self._base + loss - node.bound < 0.2 * min(cutoff - node.bound, self._base):
                break
        estimate, self._base = self._base + loss, self._duals(self._centre).base
        return estimate - self._base

    def _duals(self, values: Floats) -> Duals:
        return Duals(self.master.constraints, values, self.node.must_open, self.node.may_open)

    def _price(self, stage: Stage, values: Floats) -> Steps[float]:
        """Returns what the routes that it finds cost the bound of these duals, at best."""
        node, state = self.node, self.problem.state
        started, duals = state.now(), self._duals(values)
        priced = yield from self._pricing.price(duals, stage)
        self._seconds[stage] = state.now() - started
        self._is_slow |= self._cycles is not None and self._seconds[Stage.SPARSE] > _SLOW_PRICING
        if priced is None:  # better duals may need fewer labels
            self._overflows, self._shortfall = self._overflows + 1, -np.inf
            if self._overflows > _MOST_OVERFLOWS:
                raise Stalled
            return -np.inf
        if stage is Stage.EXACT:
            self._certificate = Certificate(duals, duals.base + priced.shortfall, self._seconds[stage])
            node.bound = max(node.bound, self._certificate.bound)
            self._on_rise()
            self._guides |= -priced.shortfall <= _SURELY_GUIDING * abs(duals.base)
        self._base, self._shortfall = duals.base, priced.shortfall
        self.master.add_routes(priced.paths)
        loss = priced.shortfall
        if self._is_timed:
            loss = max(loss, -_MARGIN * float(self.master.discounts(values).sum()))
        self._loss, self._is_promising = loss, -loss < _PROMISING * (duals.base - node.bound)
        return loss

    def _move(self, searches: int = _CYCLE_SEARCHES) -> None:
        duals, smoothing = self._step(searches), 0.0 if self._is_slow else _SMOOTHING
        self._centre = smoothing * self._centre + (1 - smoothing) * duals
        self.master.trim_routes(500 + 4 * len(duals))
        if self._guides and -self._loss <= _GUIDING * abs(self._base):
            self.problem.fractional_plan = self.master.support()

    def _step(self, searches: int) -> Floats:
        """The proximal step, taken again after each search that finds negative cycles."""
        master, slots = self.master, self._pricing.labeller.neighbourhoods.slots
        duals = master.solve(self._centre, self._stride)
        for _ in range(searches if self._cycles else 0):
            assert self._cycles
            cycles = self._cycles.negative(self._duals(duals).arc_costs(0), slots, 0.003 * self.problem.unit)
            if not cycles.total:
                break
            master.cycles.add(cycles)
            duals = master.solve(self._centre, self._stride)
        return duals

    def _cut(self) -> Steps[None]:
        problem, master, customers = self.problem, self.master, self.problem.customers
        paths, amounts = master.support()
        seconds = self._seconds[Stage.EXACT] / 2  # a round here prices far less often than one of the LP
        kept = np.abs(self._centre) > 1e-2 * problem.unit
        kept[:customers] = True
        kept[customers:] |= np.array([row.lasting for row in master.constraints.rows])
        cycles = master.cycles
        rows = robust_rows(problem, joined([paths, cycles.paths]), np.append(amounts, cycles.amounts), master.opened)
        yield
        if self.node.thorough and (room := room_for_subsets(master.constraints, seconds)) > 0:
            rows += subset_rows(master.constraints, paths, amounts, room, forgetful=True)
        if self._tighten(paths.take(amounts > 0.05), room_for_neighbours(problem, self.node.thorough, seconds)):
            master.keep_routes(admitted := self._pricing.admit(master.paths))
            if admitted.mean() < 0.5:  # a long step over the few routes that are left would throw the duals far off
                self._stride = self._least_stride()
                self._add_routes(problem.state.best or [])
        master.set_rows(
            [row for row, stays in zip(master.constraints.rows, kept[customers:], strict=True) if stays] + rows
        )
        self._centre = np.append(self._centre[kept], np.zeros(len(rows)))
        self._move(_FIRST_CYCLE_SEARCHES)

    def _tighten(self, paths: Paths, neighbours: int) -> bool:
        node = self.node
        if self._is_slow:  # a further resource would leave no time to converge, and longer memories little
            if node.thorough:
                self._pricing.labeller.neighbourhoods.forbid_cycles(paths, neighbours)
            return node.thorough
        is_wide = self.problem.cutoff - node.bound > _WIDE_GAP * node.bound
        return self._pricing.tighten(paths, neighbours, node.thorough or is_wide)
