"""One node from start to end: generate, cut, narrow, and split if it is still open."""

from collections.abc import Callable

from ...steps import Steps
from .branching import Split, candidates, split_on_depot, split_on_route, split_on_row
from .cutting import robust_rows, room_for_neighbours, room_for_subsets, subset_rows
from .fixing import fix_by_reduced_cost, fix_if_due
from .generation import Generation
from .master import Master
from .node import Node
from .pool import Pool
from .pricing import Pricing
from .problem import Problem
from .proximal import Proximal
from .rows import Row
from .source import Stage
from .state import Stalled

_EARLIER_ROWS = 1500


class NodeSolver:
    def __init__(self, problem: Problem, node: Node, on_rise: Callable[[], None]) -> None:
        self.problem, self.node, self._on_rise = problem, node, on_rise
        self.generation = self._new_generation()
        self._values: list[float] = []  # of the LP, after each round of cuts of the present kind
        self._earlier: list[Row] = []  # the rows of the last rounds
        self._rests = 0  # rounds until robust cuts are looked for again

    @property
    def master(self) -> Master:
        return self.generation.master

    @staticmethod
    def split_early(problem: Problem, node: Node, master: Master | Proximal) -> list[Node]:
        """On what is best decided before the dear cuts. Empty if there is no such thing."""
        return split_on_depot(problem, node, master.opened if isinstance(master, Master) else master.opened.round(1))

    def _new_generation(self) -> Generation:
        return Generation(self.problem, self.node, self._on_rise)

    def solve(self) -> Steps[list[Node]]:
        """The nodes that take its place."""
        while True:
            generation, thorough = self.generation, self.node.thorough
            yield from generation.converge(Stage.EXACT if thorough else Stage.SPARSE)
            if generation.pruned:
                return []
            if self._found_plan() or (yield from self._corrected_costs()):
                continue
            self._values.append(self.master.value)
            if thorough and (yield from self._fix()):
                self._values = []
            elif self._tailing_off(thorough) or not self._cut(thorough):
                if thorough and (children := (yield from self._split())) is not None:
                    return children
                self.node.thorough, self._values = True, []

    def _found_plan(self) -> bool:
        paths, amounts = self.problem.fractional_plan = self.master.support()
        state, before = self.problem.state, self.problem.state.cost
        self.problem.offer(paths.take(amounts > 0.5))
        return state.cost < before

    def _corrected_costs(self) -> Steps[bool]:
        """True if a route of the LP has turned out dearer than its arcs. Here none ever does."""
        yield from ()
        return False

    def _tailing_off(self, thorough: bool) -> bool:
        values, problem = self._values, self.problem
        if len(values) < 3:
            return False
        gap = min(problem.cutoff - values[-3], 0.05 * values[-3])
        worthwhile = 0.07 * min(1.0, 100 / problem.customers) ** 1.5 if thorough else 0.03
        return values[-1] - values[-3] <= worthwhile * (3 if self.node.depth else 1) * max(gap, 0.0) + 1e-6

    def _fix(self, forced: bool = False) -> Steps[bool]:
        """True if the node has just got a pool, and has to converge again."""
        problem, node, certificate = self.problem, self.node, self.generation.certificate
        assert certificate is not None
        self._save()
        steps = (
            fix_by_reduced_cost(problem, node, certificate, 1.0) if forced else fix_if_due(problem, node, certificate)
        )
        if pooled := (yield from steps):
            self.generation = self._new_generation()
        return pooled

    def _cut(self, thorough: bool) -> bool:
        """False, with the master's solution as it was, if nothing was found."""
        problem, master, source = self.problem, self.master, self.node.source
        paths, amounts = master.support()
        # Once the first rounds are over, capacity cuts are seldom broken. A whole solution must be looked at, though.
        is_due = self._rests <= 0 or amounts.min(initial=1.0) > 0.5
        rows = robust_rows(problem, paths, amounts, master.opened) if is_due else []
        self._rests = int(thorough and not rows) if is_due else self._rests - 1
        tightened = isinstance(source, Pricing) and source.tighten(
            paths, room_for_neighbours(problem, thorough, self.generation.seconds[Stage.EXACT]), thorough
        )
        has_subsets = thorough and not self.split_early(problem, self.node, master)
        self._earlier = (self._earlier + master.constraints.rows)[-_EARLIER_ROWS:]
        self.generation.drop_slack_rows()
        if has_subsets and (room := self._room_for_subsets()) > 0:
            rows += subset_rows(master.constraints, paths, amounts, room, isinstance(source, Pricing), self._earlier)
        if not rows and not tightened:
            return False
        self.generation.drop_stale_routes()
        self.generation.add_rows(rows)
        return True

    def _room_for_subsets(self) -> int:
        pooled = isinstance(self.node.source, Pool)
        return room_for_subsets(self.master.constraints, None if pooled else self.generation.seconds[Stage.EXACT])

    def _split(self) -> Steps[list[Node] | None]:
        """None if the node was changed instead, and has to converge again."""
        problem, node, master = self.problem, self.node, self.master
        if children := self.split_early(problem, node, master):
            return children
        master.set_box(self.generation.centre, 20 * problem.unit)
        if not (yield from master.solve()):
            raise Stalled
        if children := (yield from split_on_row(problem, node, master, self._candidates())):
            return children
        if isinstance(source := node.source, Pricing):
            # The solution is whole, yet proves nothing: it is valid only on the grid, or rounding hides the proof.
            if self._cut(thorough=True) or (yield from self._fix(forced=True)):
                return None
            if not source.enforce_unrounded(master.support()[0]):
                raise Stalled
            self.generation.drop_stale_routes()
            return None
        return (yield from self._split_whole(source))

    def _split_whole(self, pool: Pool) -> Steps[list[Node]]:
        """Where the LP's solution is whole, and yet the node is open."""
        yield from ()
        if not (children := split_on_route(self.problem, self.node, pool, self.master.support()[0])):
            self.problem.offer(pool.paths())  # no other plan is left
        return children

    def _candidates(self) -> list[Split]:
        """The splits to try: more where a poor one would cost more."""
        source = self.node.source
        trials = 16 if isinstance(source, Pricing) else 10 if source.total > 4000 else 4
        trials *= 2 if self.problem.has_dense_lp else 1
        return candidates(self.problem, self.master, trials)

    def _save(self) -> None:
        """Leave in the node what its children start from."""
        node, master = self.node, self.master
        master.trim_routes(100 + 2 * len(master.duals))
        node.rows, node.duals, node.paths = master.constraints.rows, self.generation.centre, master.paths
        node.basis = master.basis()
