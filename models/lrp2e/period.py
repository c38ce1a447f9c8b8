"""A bound on one period: location-routing on the second echelon, plus the overhead of the centres that work.

The nodes are those of the routing proof. Here each also pays the least rest of the overhead that its choice of centres
allows, and is split on a centre wherever that falls short of what its own centres would pay.
"""

import math
from dataclasses import replace
from weakref import WeakSet

import numpy as np

from ...instances.routing.graph import Graph, Routes
from ...support.numbers import Flags, Floats
from ..findings import Forward
from ..gap import cutoff
from ..routing.proof import state as routing
from ..routing.proof.ascent import Ascent
from ..routing.proof.node import Node, root_of
from ..routing.proof.problem import Problem
from ..routing.proof.rows import Supply
from ..routing.proof.solving import NodeSolver
from ..routing.proof.state import Stalled
from ..steps import Steps
from .loads import fewest
from .overhead import Choice, Overhead

_NEGLIGIBLE = 1e-3  # a shortfall in the rest, as a share of the bound, that is not worth a split
_LEAD, _THOROUGH_LEAD = 1e-2, 2e-3  # by which a node may pass the lowest bound before it gives way
_MOST_BYTES = 300_000_000  # of the open nodes of all periods


class PeriodState(routing.State):
    """Plans are compared with their rest added, so the cutoff depends on the rest of the node in hand."""

    def __init__(self, graph: Graph, overhead: Overhead, limits: routing.Limits) -> None:
        super().__init__(graph, Forward(), limits)
        self.overhead = overhead
        self.cap = math.inf  # the best plan costs a trifle more
        self.rest = 0.0

    def offer(self, solution: Routes) -> bool:
        if (cost := self.evaluate(solution)) is not None:
            working = self.centres_among([route[0] for route in solution])
            if (cap := cutoff(cost + self.overhead.rest(Choice(working, working)), 0)) < self.cap:
                self.cap = cap
                self.keep(cost, solution)
        return cost is not None

    def centres_among(self, sites: list[int]) -> Flags:
        return np.isin(np.arange(self.graph.depots), sites)

    @property
    def cutoff(self) -> float:
        return self.cap - self.rest


class PeriodProof:
    def __init__(self, graph: Graph, overhead: Overhead, lower: float, periods: int) -> None:
        """`lower` is a bound on the graph's plans. `periods` proofs share the memory."""
        usual = routing.Limits()
        limits = replace(usual, labels=max(usual.labels // periods, 200_000), routes=usual.routes // periods)
        self.state, self._overhead = PeriodState(graph, overhead, limits), overhead
        self._most_bytes = _MOST_BYTES / periods
        self.state.lower, self._least_rest = lower, overhead.least_rest
        self._rests: dict[Node, float] = {}  # of the open nodes
        self._climbed: WeakSet[Node] = WeakSet()  # the nodes that go straight to the LP
        self._problem: Problem | None = None
        self._floor = lower + self._least_rest
        self.has_converged = False

    @property
    def bound(self) -> float:
        """Infinite if the period has no plan."""
        if self._problem is None:
            return self._floor
        return min([self.state.cap, *map(self._bound_of, self._rests)])

    def _bound_of(self, node: Node) -> float:
        assert self._problem is not None
        return node.bound / self._problem.scale + self._rests[node]

    def grow(self) -> Steps[None]:
        """The lowest bound first, until no work can raise it."""
        if self.state.graph.size > self.state.limits.priced_sites or math.isinf(self._floor):
            return
        problem = Problem(self.state)
        self._problem, self._rests = problem, {_root(problem): self._least_rest}
        while self.bound < self.state.cap and not self._is_crowded():
            yield
            node = min(reversed(self._rests), key=self._bound_of)
            self.state.rest = self._rests[node]
            try:
                children = yield from self._solve(problem, node)
            except Stalled:
                return
            del self._rests[node]
            rests = {child: self._overhead.rest(_choice(child)) for child in children[::-1]}
            self._rests |= {child: rest for child, rest in rests.items() if rest < math.inf}
            self.has_converged = True

    def _is_crowded(self) -> bool:
        sources = {id(node.source): node.source.bytes for node in self._rests}
        return sum(sources.values()) + sum(2 * node.paths.sites.nbytes for node in self._rests) > self._most_bytes

    def _solve(self, problem: Problem, node: Node) -> Steps[list[Node]]:
        """The nodes that take its place."""
        climbs = node.bound < problem.cutoff and node not in self._climbed
        if climbs and (successors := (yield from self._climb(problem, node))):
            return successors
        if node.bound >= problem.cutoff:
            return []
        children = yield from NodeSolver(problem, node, lambda: None).solve()
        self._climbed.update(children)
        return children

    def _climb(self, problem: Problem, node: Node) -> Steps[list[Node]]:
        """The node's halves; itself, if another now needs the time more; or nothing, if it is ready for the LP."""
        ascent = Ascent(problem, node, lambda: None)
        steps, duals, rounds = ascent.climb(), node.duals, 0
        rival = min((self._bound_of(other) for other in self._rests if other is not node), default=math.inf)
        while True:
            try:
                next(steps)
            except StopIteration as end:
                return list(end.value)
            yield
            if node.duals is not duals:  # a round has ended, and has left its state in the node
                duals, rounds = node.duals, rounds + 1
                if rounds > 1 and (halves := self._split_on_size(node, ascent.master.opened)):
                    return halves
                if node.thorough and (halves := self._split_on_centre(node)):
                    return halves
                if self._bound_of(node) > rival * (1 + (_THOROUGH_LEAD if node.thorough else _LEAD)):
                    return [node]

    def _gains(self, node: Node, choice: Choice, share: float) -> bool:
        return self._overhead.rest(choice) - self._rests[node] > share * self._bound_of(node)

    def _split_on_size(self, node: Node, opened: Floats) -> list[Node]:
        """Into fewer centres and more, where the rest owes much to a number that the node's solution is far from."""
        choice = _choice(node)
        size = min(max(round(float(opened.sum())), choice.fewest), choice.most)
        if not self._gains(node, choice._replace(most=size), _LEAD):
            return _by_size(node, size - 1) if self._gains(node, choice._replace(fewest=size), _LEAD) else []
        # The further the other half is from the solution, the more its bound will rise.
        enough = self._overhead.rest(choice._replace(most=size)) - _LEAD * self._bound_of(node)
        while size + 1 < choice.most and self._overhead.rest(choice._replace(most=size + 1)) >= enough:
            size += 1
        return _by_size(node, size)

    def _split_on_centre(self, node: Node) -> list[Node]:
        """On the centre that most raises the rest of the half that holds the node's own solution."""
        choice, must, may = _choice(node), node.must_open, node.may_open
        working = must | self.state.centres_among(node.paths.depots.tolist())
        free = np.eye(len(may), dtype=np.bool_)[may & ~must]
        if not len(free) or not self._gains(node, Choice(working, working), _NEGLIGIBLE):
            return []

        def rest_if_decided(centre: Flags) -> float:
            return self._overhead.rest(choice._replace(must=must | (centre & working), may=may & ~(centre & ~working)))

        centre, half = max(free, key=rest_if_decided), replace(node, depth=node.depth + 1, thorough=False)
        return [replace(half, must_open=must | centre), replace(half, may_open=may & ~centre)]


def _root(problem: Problem) -> Node:
    """Its first row counts the centres. Dear ones need a large dual there, which small steps would be slow to reach."""
    root, graph = root_of(problem), problem.graph
    needed = min(fewest(graph.depot_capacity, math.fsum(graph.demand)), graph.depots)
    each, nothing = np.ones(graph.depots), np.zeros(graph.size)
    size = Supply(depot=0, weights=nothing, opening=each, lower=needed, upper=graph.depots, lasting=True)
    duals = np.insert(root.duals, problem.customers, np.sort(problem.opening)[needed - 1])
    return replace(root, rows=[size, *root.rows], duals=duals)


def _choice(node: Node) -> Choice:
    return Choice(node.must_open, node.may_open, node.rows[0].lower, node.rows[0].upper)


def _by_size(node: Node, most: float) -> list[Node]:
    size, *others = node.rows
    halves = replace(size, upper=most), replace(size, lower=most + 1)
    return [replace(node, depth=node.depth + 1, rows=[half, *others]) for half in halves]
