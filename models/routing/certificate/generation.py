"""Column generation with cuts at one node. A node takes only duals that have passed the auditor's exact pricing."""

from collections import Counter
from collections.abc import Callable
from copy import deepcopy
from dataclasses import dataclass, field
from enum import IntEnum
from itertools import islice

import numpy as np

from ....audit.duals import MOST_DUALS, Duals, Legs, Row, SubsetRow, bound_of, dual_value
from ....audit.labelling import NO_ARC
from ....audit.pricing import Pricing, Tick, network_of
from ....audit.relaxation import Relaxation, VehicleClass
from ....support.errors import InputError
from ....support.numbers import Floats, Ints
from ....support.sizes import AUDIT_LABELS, AUDIT_ROWS, AUDIT_SUBSETS
from .master import Master, Route, Stuck
from .separation import Solution, is_allowed

COST_A_CUSTOMER = 100.0  # in the LP

_SHORT_MEMORY, _LONG_MEMORY = 10, 16
_CHECKPOINTS = (0.6, 0.85)  # of the time; then a root takes what bound its duals give, converged or not
_FEW_ARCS = 8
_TAILING = 0.03  # the share of the gap by which three pricings must lower the LP
_COARSE_STEPS_A_STOP = 4
_QUOTA = 12  # of one pricing's routes, for a customer
_QUICK_ROUNDS = 8  # of memories and capacity cuts, between two of subset rows
_MOST_SUBSETS = 200
_SLOW_LABELS = 50_000  # with more, subset rows cost more than they bring
_PATIENCE = 0.08  # the share of a node's gap that a round of cuts must close, or the node is split


class Effort(IntEnum):
    COARSE = 0  # rough, and with loads on a coarse grid
    ROUGH = 1  # labels dominate whatever they remember
    SPARSE = 2  # over few arcs
    EXACT = 3  # as in the audit


@dataclass(eq=False)
class Node:
    sides: tuple[Row, ...]  # of the branchings above it
    duals: Duals  # an ancestor's, until it has better ones
    # To start its LP from:
    rows: list[Row]
    routes: list[Route]
    centre: Floats
    is_priced: bool = False
    branching: tuple[Legs, int] | None = None
    children: list["Node"] = field(default_factory=list)


class Generation:
    def __init__(self, relaxation: Relaxation, goal: int, tick: Tick, spent: Callable[[], float]) -> None:
        """`spent` is the share of the time that is gone."""
        self._relaxation, self._tick, self._spent = relaxation, tick, spent
        self._checkpoints = list(_CHECKPOINTS)
        self.unit = max(goal, 1) / (COST_A_CUSTOMER * max(1, relaxation.size - 1))
        self.aim_at(goal)
        self.neighbours = _nearest(relaxation)
        #: As they were at the last exact pricing that passed. They only grow, so all duals so far hold under them.
        self.proven_neighbours = deepcopy(self.neighbours)
        is_fine = relaxation.size > 1 and any(
            each.capacity > 2 * _on_a_coarse_grid(each)[1] for each in relaxation.classes
        )
        self._least_effort = Effort.COARSE if is_fine else Effort.ROUGH
        self._labels = 0  # of the last pricing that was not rough

    def aim_at(self, goal: int) -> None:
        #: The least dual value whose bound reaches the goal.
        self.enough = (-(-goal // self._relaxation.step) - 1) * self._relaxation.step + 1

    def solve(self, node: Node) -> None:
        """Raise its duals until they are enough, or cuts no longer pay. In that case, choose its branching."""
        master = Master(self._relaxation, self.unit, [*node.sides, *node.rows], self._allowed(node.routes))
        values = list[float]()
        while True:
            has_bound = node.is_priced or bool(node.sides)  # a root gets one before any subset row
            self._converge(node, master, self._least_effort)
            for _ in range(_QUICK_ROUNDS):
                if self._is_enough(master.whole_duals()) or not self._tighten(node, master, subsets=False):
                    break
                self._converge(node, master, self._least_effort)
            self._converge(node, master, Effort.SPARSE)
            values.append(master.value)
            is_slow = len(values) > (1 if node.sides else 3) and (
                values[-1] - values[-2] < _PATIENCE * (self.enough / self.unit - values[-2])
            )
            # Exact pricing takes most of the time, so it waits until the bound is wanted.
            is_wanted = (
                is_slow or not has_bound or self._spent() > _CHECKPOINTS[0] or self._is_enough(master.whole_duals())
            )
            if not is_wanted and self._tighten(node, master, subsets=True):
                continue
            self._converge(node, master, Effort.EXACT)
            if self._is_enough(node.duals):
                return
            if is_slow or not self._tighten(node, master, subsets=has_bound):
                node.branching = Solution(self._relaxation, master).branching()
                if node.branching:
                    break
                if not self._tighten(node, master, subsets=False):
                    raise Stuck  # the solution is a plan of the relaxation
        master.thin_out(500 + 5 * self._relaxation.size)
        node.rows, node.routes = master.rows[len(node.sides) :], master.routes

    def _tighten(self, node: Node, master: Master, subsets: bool) -> bool:
        solution, size = Solution(self._relaxation, master), self._relaxation.size
        # Larger memories can make exact pricing far slower, so a root gets its first bound without them.
        room = 0 if not self._labels else _SHORT_MEMORY if self._labels > _SLOW_LABELS else _LONG_MEMORY
        has_grown, rows = solution.forbid_cycles(self.neighbours, room), solution.capacity_cuts()
        if subsets and self._labels < _SLOW_LABELS:
            active = _subsets_in(master.whole_duals())
            rows += solution.subset_rows(min(_MOST_SUBSETS - active, 15 + size // 4))
        if not (has_grown or rows) or len(master.rows) + len(rows) > AUDIT_ROWS.most:
            return has_grown
        is_side = np.arange(len(master.rows)) < len(node.sides)
        is_fleet = np.array([row.sign < 0 and not isinstance(row, SubsetRow) for row in master.rows], np.bool_)
        master.keep_rows(~master.is_loose | is_side | is_fleet)
        master.keep_routes(np.array([is_allowed(route, self.neighbours) for route in master.routes], np.bool_))
        master.add_rows(rows)
        return True

    def _converge(self, node: Node, master: Master, most: Effort) -> None:
        efforts = [effort for effort in Effort if self._least_effort <= effort <= most]
        width, dearest = 0.05 * COST_A_CUSTOMER, 5 * COST_A_CUSTOMER * self._relaxation.size
        master.set_box(node.centre, width, dearest)
        values = list[float]()
        while True:
            self._tick()
            master.solve(self._tick)
            duals = self._spared(master.whole_duals())
            if duals.size > MOST_DUALS or _subsets_in(duals) > AUDIT_SUBSETS.most:
                raise Stuck
            if not node.sides and self._checkpoints and self._spent() > self._checkpoints[0]:
                del self._checkpoints[0]
                if dual_value(self._relaxation, duals) > 1.01 * dual_value(self._relaxation, node.duals):
                    self._settle(node, duals)
            if len(master.routes) > 1000 + 15 * self._relaxation.size:
                master.thin_out(500 + 5 * self._relaxation.size)
            is_boxed = master.uses_slack and not self._is_enough(duals)
            tried = efforts[:1] if is_boxed else efforts
            values.append(master.value)
            if self._is_tailing(values) and efforts[0] is not Effort.EXACT:
                # Go on to a wider box; or to a greater effort, if there is one.
                values, efforts = [], efforts if is_boxed else efforts[1:]
                tried = [] if is_boxed else efforts
            for effort in tried:
                found = self._price(duals, effort)
                if master.add_routes([route for _, route in found]):
                    break
                if effort is Effort.EXACT:
                    # Only rounding makes a route of the LP negative.
                    self._settle(node, duals) if found else self._accept(node, duals)
            else:
                node.centre = master.request_duals
                if not is_boxed:
                    return
                if width > 1e3 * dearest:
                    raise Stuck
                width, dearest, values = 2 * width, 1.5 * dearest, []
                master.set_box(node.centre, width, dearest)

    def _is_tailing(self, values: list[float]) -> bool:
        gap = max(0.0, self.enough / self.unit - values[-1])
        return len(values) > 3 and values[-4] - values[-1] < _TAILING * gap

    def _spared(self, duals: Duals) -> Duals:
        """What the duals have beyond enough is better spent on leaving fewer routes negative."""
        spare = max(0, dual_value(self._relaxation, duals) - self.enough) // len(duals.requests)
        return duals._replace(requests=[dual - spare for dual in duals.requests])

    def _settle(self, node: Node, duals: Duals) -> None:
        """Lower the duals, in proportion to the loads, until no route is negative (Dinkelbach 1967)."""
        relaxation, weights = self._relaxation, np.zeros(len(duals.requests), np.int64)
        np.maximum.at(weights, relaxation.requests, relaxation.classes[0].weights[1:])
        for effort in (Effort.ROUGH, Effort.EXACT):
            while found := self._price(duals, effort):
                loads = (int(weights[relaxation.requests[np.array(route.stops) - 1]].sum()) for _, route in found)
                rate = 1.02 * max(-cost / load for (cost, _), load in zip(found, loads, strict=True))
                lowered = zip(duals.requests, weights.tolist(), strict=True)
                duals = duals._replace(requests=[dual - int(rate * weight) - 1 for dual, weight in lowered])
                if duals.size > MOST_DUALS:
                    raise Stuck
        self._accept(node, duals)

    def _accept(self, node: Node, duals: Duals) -> None:
        node.is_priced, self.proven_neighbours = True, deepcopy(self.neighbours)
        if dual_value(self._relaxation, duals) > dual_value(self._relaxation, node.duals):
            node.duals = duals

    def _price(self, duals: Duals, effort: Effort) -> list[tuple[int, Route]]:
        found, classes, labels = list[tuple[int, Route]](), self._relaxation.classes, 0
        most = 10 + (50 + self._relaxation.size // 2) // len(classes)
        for number, each in enumerate(classes):
            network = network_of(self._relaxation, self.neighbours, duals, number)
            if effort is Effort.SPARSE:
                network = network._replace(costs=_few_arcs(network.costs))
            weights, capacity = _on_a_coarse_grid(each) if effort is Effort.COARSE else (each.weights, each.capacity)
            try:
                pricing = Pricing(
                    network._replace(weights=weights, is_exact=effort > Effort.ROUGH), capacity, self._tick
                )
            except InputError:
                raise Stuck from None
            labels = max(labels, len(pricing.heads), len(pricing.tails))
            found += [(cost, Route(number, stops)) for cost, stops in _varied(pricing, each, most)]
        if effort > Effort.ROUGH:
            self._labels = labels
            if labels > AUDIT_LABELS.most // 2:  # memories may yet grow, and the audit must have room
                raise Stuck
        return found

    def _allowed(self, routes: list[Route]) -> list[Route]:
        return [route for route in routes if is_allowed(route, self.neighbours)]

    def _is_enough(self, duals: Duals) -> bool:
        return bound_of(self._relaxation, duals) >= self.enough


def _subsets_in(duals: Duals) -> int:
    return sum(isinstance(row, SubsetRow) for row, _ in duals.rows)


def _varied(pricing: Pricing, own: VehicleClass, most: int) -> list[tuple[int, tuple[int, ...]]]:
    """The most negative routes all serve the same few customers, so each customer gets a quota."""
    chosen: dict[frozenset[int], tuple[int, tuple[int, ...]]] = {}
    uses, weights = Counter[int](), own.weights.tolist()
    for cost, stops in islice(pricing.negative_routes(), 10 * most):
        fits = sum(map(weights.__getitem__, stops)) <= own.capacity  # on a coarse grid it may not
        if fits and sum(map(uses.__getitem__, stops)) < _QUOTA * len(stops) and frozenset(stops) not in chosen:
            chosen[frozenset(stops)] = cost, stops
            uses.update(stops)
            if len(chosen) == most:
                break
    return list(chosen.values())


def _on_a_coarse_grid(own: VehicleClass) -> tuple[Ints, int]:
    """Weights go to the nearest step, so that their errors mostly cancel. A stop still weighs 1 or more."""
    steps = min(own.capacity, int(_COARSE_STEPS_A_STOP * own.capacity / own.weights[1:].mean()) + 20)
    weights = np.rint(own.weights * (steps / max(1, own.capacity))).astype(np.int64)
    return np.maximum(weights, own.weights > 0), steps


def _few_arcs(costs: Ints) -> Ints:
    """The cheapest into and out of each site, and those of the depot."""
    few = min(_FEW_ARCS, len(costs) - 1)
    kept = (costs <= np.partition(costs, few, axis=0)[few]) | (costs <= np.partition(costs, few, axis=1)[:, [few]])
    kept[0] = kept[:, 0] = True
    return np.where(kept, costs, NO_ARC)


def _nearest(relaxation: Relaxation) -> list[list[int]]:
    """Long routes have more room for cycles, so they start with more."""
    own = relaxation.classes[0]
    costs, stops = own.costs[1:, 1:], own.capacity * (relaxation.size - 1) / max(1, own.weights.sum())
    order = np.argsort(costs + costs.T, axis=1, kind="stable")[:, : 8 if stops > 12 else 5] + 1
    return [[other for other in near if other != site] for site, near in enumerate(order.tolist(), start=1)]
