"""Dual ascent at the first nodes of a large instance: proximal steps and cuts, which are far faster than the LP."""

from collections.abc import Callable

import numpy as np

from ...steps import Steps
from .constraints import Duals
from .cutting import robust_rows, room_for_neighbours, room_for_subsets, subset_rows
from .fixing import Certificate, fix_if_due
from .location import chooses_depots, first_local_costs, local_costs, relocate
from .node import Node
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
_MOST_OVERFLOWS = 3
_PROMISING = 0.5  # the share of a rise in the bound that unpriced routes may still cost
_WORTHWHILE = 0.01  # of the gap, in three rounds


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
        self._overflows, self._is_promising, self._base = 0, False, np.inf
        self._last_exact, self._stride = -np.inf, _LEAST_STRIDE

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

    def _split_early(self) -> list[Node]:
        problem, node = self.problem, self.node
        halves = self._solver.split_early(problem, node, self.master)
        for half in halves if self._locates else ():
            relocate(problem, half, local_costs(problem, node))
        return halves

    def _gap(self) -> float:
        bound = self.node.bound
        return max(min(self.problem.cutoff - bound, 0.03 * bound), 1e-3 * max(bound, self.problem.unit))

    def _tailing_off(self, bounds: list[float]) -> bool:
        # On a small instance branching soon does better.
        worthwhile = max(_WORTHWHILE, (22 / self.problem.customers) ** 2) if self.node.thorough else 10 * _WORTHWHILE
        return len(bounds) > 3 and bounds[-1] - bounds[-4] < worthwhile * self._gap()

    def _round(self) -> Steps[None]:
        state, settled = self.problem.state, False
        for step in range(_STEPS_A_ROUND):
            if state.seeds:
                seeds, state.seeds = self.problem.columns_of(state.seeds), []
                self.master.add_routes(seeds.take(self.node.admitted(seeds)))
            stage = Stage.EXACT if settled or step == _STEPS_A_ROUND - 1 or self._exact_is_due() else Stage.SPARSE
            before = self._base
            shortfall = yield from self._price(stage)
            # The duals of a fleet's counts may have far to go, with hardly a new route on the way.
            rise, negligible = self._base - before if self.problem.starts_cheaply else 0.0, _SETTLED * self._gap()
            settled = step > 1 and max(-shortfall, rise) <= negligible
            if (settled and stage is Stage.EXACT) or self.node.bound >= self.problem.cutoff:
                return
            factor = 1.4 if -shortfall <= max(negligible, rise) else 0.7
            self._stride = min(max(factor * self._stride, _LEAST_STRIDE), _MOST_STRIDE)
            self._move()
            yield

    def _exact_is_due(self) -> bool:
        state, exact = self.problem.state, self._seconds[Stage.EXACT]
        last_chance = state.remaining() < 2 * (exact or 5 * self._seconds[Stage.SPARSE]) + self._seconds[Stage.SPARSE]
        is_dear = self.problem.starts_cheaply or self.problem.graph.has_windows
        if is_dear and not last_chance and not self._is_promising:
            return False  # its bound is far off until the duals are near
        return last_chance or exact < 2 * self._seconds[Stage.SPARSE] or state.now() - self._last_exact >= 1.5 * exact

    def _price(self, stage: Stage) -> Steps[float]:
        node, state = self.node, self.problem.state
        started, duals = state.now(), Duals(self.master.constraints, self._centre, node.must_open, node.may_open)
        priced = yield from self._pricing.price(duals, stage)
        self._seconds[stage] = state.now() - started
        if priced is None:  # better duals may need fewer labels
            self._overflows += 1
            if self._overflows > _MOST_OVERFLOWS:
                raise Stalled
            self._last_exact = state.now()
            return -np.inf
        if stage is Stage.EXACT:
            self._last_exact = state.now()
            self._certificate = Certificate(duals, duals.base + priced.shortfall, self._seconds[stage])
            node.bound = max(node.bound, self._certificate.bound)
            self._on_rise()
        self._base = duals.base
        self._is_promising = -priced.shortfall < _PROMISING * (duals.base - node.bound)
        self.master.add_routes(priced.paths)
        return priced.shortfall

    def _move(self) -> None:
        duals = self.master.solve(self._centre, self._stride)
        self._centre = _SMOOTHING * self._centre + (1 - _SMOOTHING) * duals
        self.master.trim_routes(500 + 4 * len(duals))

    def _cut(self) -> Steps[None]:
        problem, master, customers = self.problem, self.master, self.problem.customers
        paths, amounts = master.support()
        seconds = self._seconds[Stage.EXACT] / 2  # a round here prices far less often than one of the LP
        kept = np.abs(self._centre) > 1e-2 * problem.unit
        kept[:customers] = True
        kept[customers:] |= np.array([row.lasting for row in master.constraints.rows])
        rows = robust_rows(problem, paths, amounts, master.opened)
        yield
        if self.node.thorough and (room := room_for_subsets(master.constraints, seconds)) > 0:
            rows += subset_rows(master.constraints, paths, amounts, room, forgetful=True)
        neighbours = room_for_neighbours(problem, self.node.thorough, seconds)
        if self._pricing.tighten(paths.take(amounts > 0.05), neighbours, self.node.thorough):
            master.keep_routes(admitted := self._pricing.admit(master.paths))
            if admitted.mean() < 0.5:  # a long step over the few routes that are left would throw the duals far off
                self._stride = _LEAST_STRIDE
        master.set_rows(
            [row for row, stays in zip(master.constraints.rows, kept[customers:], strict=True) if stays] + rows
        )
        self._centre = np.append(self._centre[kept], np.zeros(len(rows)))
        self._move()
