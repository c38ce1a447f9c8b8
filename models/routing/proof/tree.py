"""Branch and bound over the nodes, the lowest bound first."""

from ...steps import Steps
from .ascent import Ascent
from .node import Node, root_of
from .pool import Pool
from .problem import Problem
from .solving import NodeSolver
from .state import Stalled

_MOST_BYTES = 300_000_000  # of the open nodes; above this the deepest goes first


class Tree:
    def __init__(self, problem: Problem, solver: type[NodeSolver] = NodeSolver) -> None:
        self.problem, self._solver = problem, solver
        self.open = [root_of(problem)]  # with the one in hand
        self.stalled: list[Node] = []
        self.current = self.open[0]

    @property
    def has_converged(self) -> bool:
        """Whether the root has had its first rounds of cuts."""
        return self.current.thorough or self.current.depth > 0

    def grow(self) -> Steps[None]:
        """Until every node is closed or stalled."""
        self.open, self.stalled = self.open + self.stalled, []
        while self._prune():
            self.current = node = self._next()
            try:
                children = yield from self._solve(node)
            except Stalled:
                children = []
                self.stalled.append(node)
            self.open.remove(node)
            self.open += children[::-1]
            yield

    def _solve(self, node: Node) -> Steps[list[Node]]:
        problem = self.problem
        halves: list[Node] = []
        if not node.thorough and problem.customers >= problem.state.limits.ascent_from:
            halves = yield from Ascent(problem, node, self._report, self._solver).climb()
        if halves or node.bound >= problem.cutoff:
            return halves
        return (yield from self._solver(problem, node, self._report).solve())

    def _prune(self) -> bool:
        cutoff = self.problem.cutoff
        self.open, self.stalled = (
            [node for node in nodes if node.bound < cutoff] for nodes in (self.open, self.stalled)
        )
        self._report()
        return bool(self.open)

    def _next(self) -> Node:
        crowded = sum(node.source.bytes + 2 * node.paths.sites.nbytes for node in self.open) > _MOST_BYTES
        if crowded or self.problem.state.best is None:
            return self.open[-1]
        return min(reversed(self.open), key=lambda node: node.bound)

    def _report(self) -> None:
        problem = self.problem
        bounds = [node.bound for node in self.open + self.stalled if node.bound < problem.cutoff]
        problem.state.prove_or_rule_out(min(bounds, default=float("inf")) / problem.scale, self._method())

    def _method(self) -> str:
        if self.current.depth > 0:
            return "branch, cut and price"
        return "route enumeration" if isinstance(self.current.source, Pool) else "column generation"
