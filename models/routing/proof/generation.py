"""Column generation at one node, with dual smoothing (Wentges 1997) and the boxstep method (Marsten et al. 1975)."""

from collections.abc import Callable

import numpy as np

from ....support.numbers import Floats
from ...steps import Steps
from .constraints import Duals
from .fixing import Certificate
from .master import Master
from .node import Node
from .paths import Paths
from .pool import Pool
from .problem import Problem
from .rows import Row
from .source import Stage
from .state import Stalled

_SMOOTHING = 0.7
_BOX = 0.2  # half of its width, in short arcs
_POOL_BOX = 20.0
_TRIAL_BOX, _TRIAL_STEPS = 1.0, 2
_EXACT_SHARE = 0.2  # of the time, for bounds on the way


class Generation:
    def __init__(self, problem: Problem, node: Node, on_rise: Callable[[], None]) -> None:
        self.problem, self.node, self._on_rise = problem, node, on_rise
        self.master = Master(problem, node.rows, node.must_open, node.may_open, node.source.costs_of)
        self.master.add_routes(node.paths.take(admitted := node.admitted(node.paths)))
        if node.basis and node.basis.paths is node.paths:
            self.master.start_from(node.basis, admitted)
        self.centre = node.duals
        self.certificate: Certificate | None = None  # of the last exact pricing
        self.seconds = node.source.seconds
        self._estimate = -np.inf  # of the bound at the centre
        self._exact_due = 0.0 if node.depth == 0 else np.inf
        self._lp_seconds = 0.0

    @property
    def pruned(self) -> bool:
        return self.node.bound >= self.problem.cutoff

    def add_rows(self, rows: list[Row]) -> None:
        self.master.add_rows(rows)
        self.centre = np.concatenate([self.centre, np.zeros(len(rows))])

    def drop_slack_rows(self) -> None:
        self.centre = self.centre[self.master.drop_slack_rows()]

    def drop_stale_routes(self) -> None:
        self.master.keep_routes(self.node.admitted(self.master.paths))

    def converge(self, last: Stage) -> Steps[None]:
        """Until pricing at this stage finds nothing of note, and the LP needs no slack; or the node is pruned."""
        stages = self._stages(last)
        pooled = isinstance(self.node.source, Pool)
        width, level = self.problem.unit * (_POOL_BOX if pooled else _BOX), 0
        self._estimate = -np.inf
        self._add_seeds()
        if not pooled:
            yield from self._price_centre(stages[level])
        while not self.pruned:
            if self.problem.state.now() >= self._exact_due and self._estimate > self.node.bound:
                self.master.add_routes((yield from self._price(self.centre, Stage.EXACT))[0])
            elif self._estimate >= self.problem.cutoff and stages[level] is stages[-1]:
                yield from self._price_centre(Stage.EXACT)
            if self.pruned:
                return
            yield from self._solve(width)
            settled = yield from self._step(
                stages[level], 0.0 if pooled or (level > 0 and stages[level] is Stage.EXACT) else _SMOOTHING
            )
            if not settled:
                level = self._cheaper_level(stages, level)
            elif self.master.slack > 1e-6 and (self.master.value < self.problem.cutoff or level == len(stages) - 1):
                width *= 2
                if width > 1e6 * self.problem.cutoff:
                    raise Stalled
            elif level == len(stages) - 1:
                return
            else:
                level += 1
                self._estimate = -np.inf
                if stages[level] is not Stage.EXACT:
                    yield from self._price_centre(stages[level])

    def estimate(self) -> Steps[float]:
        """The LP's value after a few steps of heuristic pricing. The node keeps the routes."""
        stage = self._stages(Stage.SPARSE)[-1 if self.seconds[Stage.SPARSE] < 0.02 else 0]
        for step in range(_TRIAL_STEPS + 1):
            yield from self._solve(_TRIAL_BOX * self.problem.unit)
            if step == _TRIAL_STEPS:
                break
            paths, _ = yield from self._price((self.centre + self.master.duals) / 2, stage)
            if not self.master.add_routes(paths):
                break
        self.node.paths, self.node.basis = self.master.paths, self.master.basis()
        return self.master.value

    def _stages(self, last: Stage) -> list[Stage]:
        """A heuristic is worth its poorer routes only if a step with it is far quicker."""
        *heuristics, final = [stage for stage in self.node.source.stages if stage <= last] or [Stage.EXACT]
        stages, lp = [final], self._lp_seconds
        for stage in reversed(heuristics):
            if not self.seconds[stage] or 2 * (self.seconds[stage] + lp) < self.seconds[stages[0]] + lp:
                stages.insert(0, stage)
        return stages

    def _cheaper_level(self, stages: list[Stage], level: int) -> int:
        while level > 0 and self.seconds[stages[level]] > 2 * (self.seconds[stages[level - 1]] + self._lp_seconds):
            level -= 1
        return level

    def _add_seeds(self) -> None:
        state = self.problem.state
        if state.seeds and self.node.depth == 0:
            seeds, state.seeds = self.problem.columns_of(state.seeds), []
            self.master.add_routes(seeds.take(self.node.admitted(seeds)))

    def _solve(self, width: float) -> Steps[None]:
        master, started = self.master, self.problem.state.now()
        master.set_box(self.centre, width)
        if not (yield from master.solve()):
            raise Stalled
        self._lp_seconds = self.problem.state.now() - started
        if master.paths.total > 500 + 3 * len(self.centre):
            master.trim_routes(300 + 2 * len(self.centre))
        yield

    def _step(self, stage: Stage, smoothing: float) -> Steps[bool]:
        """Price between the centre and the LP's duals, and add the routes that the LP lacks. True if it is settled."""
        master = self.master
        for weight in (smoothing, 0.0) if smoothing else (0.0,):
            duals = weight * self.centre + (1 - weight) * master.duals
            paths, estimate = yield from self._price(duals, stage)
            if estimate > self._estimate:
                self.centre, self._estimate = duals, estimate
            if master.value - self._estimate <= self._tolerance():
                return True
            if master.ignored < 3 and master.add_routes(paths, master.duals):
                return False
        self.centre = master.duals
        return True

    def _tolerance(self) -> float:
        value = self.master.value
        return max(
            0.0,
            min((0.02 if isinstance(self.node.source, Pool) else 0.06) * (self.problem.cutoff - value), 3e-4 * value),
        )

    def _price_centre(self, stage: Stage) -> Steps[None]:
        paths, self._estimate = yield from self._price(self.centre, stage)
        self.master.add_routes(paths)

    def _price(self, values: Floats, stage: Stage) -> Steps[tuple[Paths, float]]:
        node, state = self.node, self.problem.state
        started, duals = state.now(), Duals(self.master.constraints, values, node.must_open, node.may_open)
        priced = yield from node.source.price(duals, stage)
        if priced is None:
            raise Stalled
        self.seconds[stage] = state.now() - started
        bound = duals.base + priced.shortfall
        if stage is Stage.EXACT:
            self.certificate = Certificate(duals, bound, self.seconds[stage])
            if node.depth == 0:
                self._exact_due = started + max(self.seconds[stage], 0.02) / _EXACT_SHARE
            if bound > node.bound:
                node.bound = bound
                self._on_rise()
        return priced.paths, bound
