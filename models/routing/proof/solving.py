"""One node from start to end: generate, cut, narrow, and split if it is still open."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from .branching import split_on_depot, split_on_route, split_on_row
from .cutting import capacity_rows, subset_rows
from .depots import violated_links
from .generation import Generation, Stalled
from .ledger import Steps
from .master import Master
from .node import Node
from .paths import Paths
from .pool import Pool
from .pricing import Pricing
from .problem import Problem
from .rows import Crossing, Subset
from .source import Care

_NARROW_AGAIN = 0.8  # once the gap is down to this share
_WIDEST_GAP = 6.0  # at which to narrow, in mean costs of a customer


class NodeSolver:
    def __init__(self, problem: Problem, node: Node, on_rise: Callable[[], None]) -> None:
        self.problem, self.node, self._on_rise = problem, node, on_rise
        self.generation = Generation(problem, node, on_rise)
        self._values: list[float] = []  # of the LP, after each round of cuts of the present kind

    @property
    def master(self) -> Master:
        return self.generation.master

    def solve(self) -> Steps[list[Node]]:
        """The nodes that take its place."""
        while True:
            generation, thorough = self.generation, self.node.thorough
            yield from generation.converge(Care.EXACT if thorough else Care.SPARSE)
            if generation.pruned:
                return []
            if self._found_plan():
                continue
            self._values.append(self.master.value)
            if thorough and (yield from self._narrow()):
                self._values = []
            elif self._tailing_off(thorough) or not self._cut(thorough):
                if thorough and (children := (yield from self._split())) is not None:
                    return children
                self.node.thorough, self._values = True, []

    def _found_plan(self) -> bool:
        paths, amounts = self.master.support()
        ledger, before = self.problem.ledger, self.problem.ledger.objective
        chosen = paths.take(amounts > 0.5)
        if len(chosen.sites) - chosen.total == self.problem.customers:
            ledger.consider(chosen.routes())
        return ledger.objective < before

    def _tailing_off(self, thorough: bool) -> bool:
        values, problem = self._values, self.problem
        if len(values) < 3:
            return False
        gap = min(problem.cutoff - values[-3], 0.05 * values[-3])
        worthwhile = 0.04 * min(1.0, 80 / problem.customers) if thorough else 0.03
        return values[-1] - values[-3] <= worthwhile * (3 if self.node.depth else 1) * max(gap, 0.0) + 1e-6

    # Narrowing

    def _narrow(self) -> Steps[bool]:
        """Remove what no better plan can use. True if the node now has a pool, and has to converge again."""
        node, problem, generation = self.node, self.problem, self.generation
        assert generation.proof is not None
        prices, bound = generation.proof
        gap = problem.cutoff - bound
        if isinstance(node.source, Pool):
            node.source = node.source.narrowed(prices, gap)
            return False
        seconds = generation.seconds[Care.EXACT]
        wide = gap > _WIDEST_GAP * problem.cutoff / problem.customers and problem.customers > 15
        if wide or gap > _NARROW_AGAIN * node.narrowed_at or 40 * seconds > problem.ledger.remaining():
            return False
        return (yield from self._enumerate(effort=min(1.0, max(0.1, problem.ledger.now() / 5))))

    def _enumerate(self, effort: float) -> Steps[bool]:
        node, problem = self.node, self.problem
        assert self.generation.proof is not None
        assert isinstance(node.source, Pricing)
        prices, bound = self.generation.proof
        node.narrowed_at = problem.cutoff - bound
        branch_sets = [row.inside for row in self.master.sheet.rows if isinstance(row, Crossing) and row.lasting]
        node.source, paths = yield from node.source.narrowed(prices, node.narrowed_at, branch_sets, effort)
        if paths is None:
            return False
        self._save()
        node.source = Pool(problem, paths)
        node.rows = [replace(row, memory=problem.is_customer) if isinstance(row, Subset) else row for row in node.rows]
        self.generation = Generation(problem, node, self._on_rise)
        return True

    # Cutting

    def _cut(self, thorough: bool) -> bool:
        """False, with the master as it was, if nothing was found."""
        problem, master, source = self.problem, self.master, self.node.source
        paths, amounts = master.support()
        rows = violated_links(problem, paths, amounts, master.opened) + capacity_rows(problem, paths, amounts)
        tightened = isinstance(source, Pricing) and _tighten(source, paths)
        if thorough and not self._depots_in_doubt() and (room := self._room_for_subsets()) > 0:
            rows += subset_rows(master.sheet, paths, amounts, room, forgetful=isinstance(source, Pricing))
        if not rows and not tightened:
            return False
        self.generation.drop_slack_rows()
        self.generation.drop_stale_routes()
        self.generation.add_rows(rows)
        return True

    def _depots_in_doubt(self) -> bool:
        return bool(split_on_depot(self.problem, self.node, self.master.opened))

    def _room_for_subsets(self) -> int:
        problem = self.problem
        room = problem.ledger.limits.subset_rows - len(self.master.sheet.subsets)
        if isinstance(self.node.source, Pool):
            return min(room, 20 + problem.customers // 2)
        slow = self.generation.seconds[Care.EXACT] > max(0.2, problem.ledger.remaining() / 40, problem.size / 400)
        return 0 if slow else min(room, 15 + problem.customers // 4)

    # Splitting

    def _split(self) -> Steps[list[Node] | None]:
        """None if the node was changed instead, and has to converge again."""
        problem, node, master = self.problem, self.node, self.master
        self._save()
        if children := split_on_depot(problem, node, master.opened):
            return children
        master.set_box(self.generation.centre, 20 * problem.unit)
        if children := (yield from split_on_row(problem, node, master, 12 if node.depth < 4 else 6)):
            return children
        if isinstance(node.source, Pricing):
            # The solution is whole, yet proves nothing: it is valid only on the grid, or rounding hides the proof.
            if self._cut(thorough=True) or (yield from self._enumerate(effort=1.0)):
                return None
            raise Stalled
        if children := split_on_route(problem, node, node.source, master.support()[0]):
            return children
        problem.ledger.consider(node.source.paths().routes())  # no other plan is left
        return []

    def _save(self) -> None:
        """Leave in the node what its children start from."""
        node, master = self.node, self.master
        master.trim_routes(100 + 2 * len(master.duals))
        node.rows, node.duals, node.paths = master.sheet.rows, self.generation.centre, master.paths


def _tighten(pricing: Pricing, paths: Paths) -> bool:
    labeller = pricing.labeller
    heeded, forbidden = labeller.resources.heed(paths), labeller.neighbourhoods.forbid_cycles(paths)
    return heeded or forbidden > 0 or not np.all(pricing.admit(paths))
