"""The proof for a routing graph, in slices of time."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ....instances.distances import Distances
from ....instances.routing.graph import Flows, Graph, Routes
from ....instances.routing.rules import BASIC_RULES
from ....instances.routing.sites import Fleet
from ...findings import Findings, Forward
from ...prover import Outlook, Prover
from ...steps import Steps, finish, resumed
from ..capacity_cuts import SEARCHED_FROM, cuts_on_shares
from ..pace import seconds_for_columns
from ..qroutes.ascent import q_route_bounds
from ..qroutes.ascent import warm_up as warm_up_q_routes
from ..quick import HANDLES as QUICK_HANDLES
from ..quick import quick_bounds
from ..rules.time import is_narrow
from . import dense_lp
from .constraints import Constraints, Duals
from .cutting import robust_rows, subset_rows
from .cycles import warm_up as warm_up_cycles
from .fixing import NARROW
from .node import root_of
from .paths import paths_of
from .pool import Pool
from .pricing import unrestricted
from .problem import Problem
from .proximal import Proximal
from .rows import SubsetRow
from .source import Stage
from .state import Limits, State
from .tree import Tree

# What the pricing, the cuts and the enumeration know. Under any other rule the q-route bound is the last.
HANDLES = BASIC_RULES

_PAIRS_A_SECOND = 5e7  # of sites, that the quick bound looks at
# Of the time that the proof may hope for, of which it often gets only a third: the q-route bound's share where
# column generation may follow, and where it cannot.
_BRIEF_SHARE, _LAST_SHARE = 0.2, 0.3
_WIDE_GAP, _MOSTLY = 0.08, 0.6
# Times what column generation needs, in the time that the proof may hope for: to go first, and to follow q-routes.
_AMPLE, _ENOUGH = 10, 6
_MOST_CLOSED = 130  # customers; with more, even a narrow gap seldom closes


class RoutingProver(Prover[Routes]):
    def __init__(
        self,
        graph: Graph,
        findings: Findings[Routes],
        limits: Limits | None = None,
        evaluate: Callable[[Routes], float | None] | None = None,
    ) -> None:
        self._state = State(graph, findings, limits or Limits(), evaluate)
        self._tree: Tree | None = None
        self._work: Steps[None] | None = self._prove()

    def offer(self, objective: float, solution: Routes) -> None:
        if objective < self._state.cost:
            self._state.keep(objective, solution)
        if self._work is None and self._tree is not None:
            self._work = self._tree.grow()  # a narrower gap may free the nodes that stalled

    def advance(self, seconds: float, remaining: float) -> Outlook:
        state = self._state
        state.resume(seconds, remaining)
        if not state.closed:
            self._work = resumed(self._work, lambda: state.closed or state.slice_is_over())
        state.pause()
        return self._outlook(self.recent_gain(state.now(), state.lower))

    def flows(self) -> Flows | None:
        problem = self._tree and self._tree.problem
        return problem.flows_of(*problem.fractional_plan) if problem and problem.fractional_plan else None

    def _prove(self) -> Steps[None]:
        state = self._state
        if not state.graph.customers:
            state.offer([])
            return
        is_priced = state.graph.size <= state.limits.priced_sites
        quick = self._quick_bounds(is_priced or state.graph.size**2 < _PAIRS_A_SECOND * state.remaining())
        # q-routes ignore windows. Where most are narrow, or there is time for columns, they put off a better bound.
        is_worthwhile = not is_priced or (is_narrow(state.graph).mean() < _MOSTLY and not self._has_time(_AMPLE))
        if len(state.graph.customers) >= state.limits.q_routes_from and self._relaxes_to_cvrp() and is_worthwhile:
            next(quick, None)
            radial = state.lower
            seconds = (_BRIEF_SHARE if is_priced else _LAST_SHARE) * state.remaining()
            state.charges = yield from q_route_bounds(state.graph, state, state.now, seconds, brief=is_priced)
            is_wide = state.lower < (1 - _WIDE_GAP) * state.cost
            if state.lower > radial and not (is_priced and (is_wide or self._has_time(_ENOUGH))):
                return
        yield from quick
        if is_priced:
            yield
            self._tree = self._new_tree()
            yield from self._tree.grow() if self._tree else ()

    def _has_time(self, times: float) -> bool:
        return times * seconds_for_columns(self._state.graph, self._state.best) < self._state.remaining()

    def _relaxes_to_cvrp(self) -> bool:
        return self._state.graph.rules <= QUICK_HANDLES

    def _quick_bounds(self, patient: bool) -> Steps[None]:
        return quick_bounds(self._state.graph, self._state, patient)

    def _new_tree(self) -> Tree | None:
        return Tree(Problem(self._state)) if self._state.graph.rules <= HANDLES else None

    def _outlook(self, gain: float) -> Outlook:
        state, tree = self._state, self._tree
        if state.closed:
            return Outlook.DONE
        if self._work is None:
            return Outlook.DONE if tree is None else Outlook.WAITING
        if tree is None:
            return Outlook.RISING
        gap = min(state.cutoff - state.lower, 0.1 * state.lower)
        # Bounds rise about as much each time that the effort doubles.
        doublings = np.log2(1 + state.remaining() / state.now())
        pooled = all(isinstance(node.source, Pool) for node in tree.open) and len(tree.open) < 30
        customers = len(state.graph.customers)
        in_reach = customers <= _MOST_CLOSED and gap * customers <= NARROW * state.lower
        if state.best is not None and (pooled or in_reach or (tree.current.depth > 0 and gain * doublings >= gap)):
            return Outlook.CLOSING
        return Outlook.RISING if gain > 0.1 * gap or not tree.has_converged else Outlook.SLOW


def warm_up(graph: Graph, handles: frozenset[str] = HANDLES) -> None:
    """Compile or load every kernel that a proof for this graph could need."""
    state = State(_three_customers(), Forward(), Limits(labels=1000, partial_routes=1000, routes=1000))
    finish(quick_bounds(state.graph, state))
    if len(graph.customers) >= state.limits.q_routes_from:
        warm_up_q_routes(state.graph)
    if graph.size > state.limits.priced_sites or not graph.rules <= handles:
        return
    if graph.timed and len(graph.customers) >= state.limits.cycles_from:
        warm_up_cycles()
    problem = Problem(state)
    pricing, everyone = unrestricted(problem), np.ones(1, np.bool_)
    constraints = Constraints(problem, [SubsetRow(members=problem.is_customer, memory=problem.is_customer, upper=1)])
    duals = Duals(constraints, np.array([1.0, 1.0, 1.0, -1.0]), everyone, everyone)
    finish(pricing.price(duals, Stage.EXACT))
    finish(pricing.within_gap(duals, 1.0, [], 1.0))
    paths = paths_of([[0, 1, 2]])
    finish(Pool(problem, paths).price(duals, Stage.EXACT))
    if len(graph.customers) >= state.limits.ascent_from:
        Proximal(problem, root_of(problem)).solve(np.zeros(4), 1.0)
    robust_rows(problem, paths, np.ones(1), np.ones(1))
    halves = paths_of([[0, 1, 2], [0, 2, 3], [0, 3, 1]])
    if len(graph.customers) >= min(state.limits.five_rows_from, state.limits.dense_lp_from):
        state.limits = replace(state.limits, five_rows_from=0)
        dense_lp.warm_up()
    if len(graph.customers) >= SEARCHED_FROM:
        cuts_on_shares(np.ones(SEARCHED_FROM + 1), 1, np.eye(SEARCHED_FROM + 1), 1)
    subset_rows(constraints, halves, np.full(3, 0.5), 1, forgetful=True)


def _three_customers() -> Graph:
    distances = Distances(points=np.array([[0.0, 0.0], [50.0, 0.0], [50.0, 3.0], [53.0, 1.0]]))
    demand = np.array([0.0, 1.0, 1.0, 1.0])
    return Graph.untimed(("0", "1", "2", "3"), Fleet(capacity=2), distances, demand, np.array([np.inf]), np.zeros(1))
