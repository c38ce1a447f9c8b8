"""`routeproof.model`: the problem as a Pyomo model that its user may add to and change."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from ...instances.instance import Instance, Json, Verdict, Violation
from ...instances.reading import Source, read, read_plan
from ...models.open.baseline import Baseline
from ...models.open.judge import Judge
from ...support.errors import InputError, listed, logger
from ...support.numbers import counted
from ...support.parameters import Parameters
from ..clock import Clock
from ..limits import DEFAULT_SECONDS, Limits
from ..result import Result
from ..supervise import ProgressCallback, supervise
from ..table import solver_class
from . import whole
from .run import LEAST_JUDGING_SECONDS, ModelRun

MENDING_SHARE = 0.25  # of the time, at most, for a start that the model rejects
UNDECIDED = "the time ran out before values for the model's own variables were found, or proven not to exist"


def model(instance: Source, formulation: str | None = None, **options: Any) -> "Model":
    """The instance as a Pyomo MILP, with every arc and its own numbers, for constraints and objectives of your own.

    Args:
        formulation: "published" picks the source's own model, which `lrp2e` has under its single-trip rules.
        **options: Those of `read`.
    """
    return Model(read(instance, **options), formulation)


class Model:
    """What `model` gives, and what `solve`, `verify` and `repair` take as `model`.

    Each call reads the Pyomo model afresh, and finds out by itself what was added or changed. So you can change it
    and solve again.

    Attributes:
        instance: The instance that it is the model of.
    """

    def __init__(self, instance: Instance[Any], formulation: str | None = None) -> None:
        self.instance = instance
        self.extension: str | None = None  # the FILE.py:FUNCTION that was called on it
        self._solver = solver_class(instance.problem)(instance)
        self._milp = self._solver.open_model(formulation)
        self._milp.hand_out()
        self._baseline = Baseline(self._milp.model)

    @property
    def pyomo(self) -> Any:
        """The ConcreteModel, indexed by your own ids. After a solve, its variables hold the best plan's values."""
        return self._milp.model

    def solve(
        self,
        time_limit: float | None = None,
        solver: Any = "highs",
        *,
        seed: int = 0,
        threads: int | None = None,
        progress: ProgressCallback | None = None,
    ) -> Result:
        """Solve this very model, and nothing else. The variables then hold the best plan's values.

        Args:
            time_limit: 10 seconds by default.
            solver: Any name that Pyomo knows, such as "cbc" or "glpk", or a `SolverFactory` object with its options.
        """
        run = self._new_run(Limits.of(time_limit, None, seed, threads), Clock())
        if solver == "highs":
            return self._finish(run, "exact", partial(_solve_alone, run), progress)
        from ...models.open.other_solvers import solve_with, solver_of

        attempt = partial(solve_with, solver_of(solver), self.pyomo, run.judge.translation)

        def work() -> None:
            whole.solve_whole(run, run.remaining, lambda program, seconds, _: attempt(program, seconds))

        return self._finish(run, "exact", work, progress)

    def violations(self, plan: Any, time_limit: float = 60) -> list[str]:
        """The names of the constraints that the plan breaks, whatever values the user's own variables take.

        If there are none, the variables hold values that fit. Running out of time for those raises TimeoutError.
        """
        run = self._new_run(Limits.of(time_limit, None, 0, 1), Clock())
        if (names := self._check(run, read_plan(self.instance, plan).plan)) is None:
            raise TimeoutError(f"{UNDECIDED}. Give a longer time_limit.")
        if run.values is not None:
            run.judge.solution(run.values)
        return names

    def text(self, suffix: str) -> str:
        """The model as an ".lp" or an ".mps" file."""
        Judge(self.instance, self._milp, self._baseline)  # it refuses what could not be written
        if self.instance.problem == "vrpsd":
            logger.warning(
                "This is the L-shaped master problem without its optimality cuts: its optimum is a lower bound."
            )
        return self._milp.text(suffix)

    def __repr__(self) -> str:
        differences = self._baseline.differences()
        parts = [f"{noun}: {listed(names, most=5)}" for noun, names in differences._asdict().items() if names]
        return f"<model of {self.instance!r}{''.join(f'; {part}' for part in parts)}>"

    # What follows is for `solve`, `verify` and `repair`.

    def _solve_by(
        self,
        clock: Clock,
        method: str,
        parameters: Parameters,
        limits: Limits,
        start: Any,
        progress: ProgressCallback | None,
    ) -> Result:
        if method not in ("hybrid", "exact"):
            raise InputError(
                f"the method {method} knows only our own rules, and cannot keep to a model. Use hybrid or exact."
            )
        run = self._new_run(limits, clock)

        def work() -> None:
            if start is not None and (names := self._check(run, start)) != []:
                fault = f"it breaks {listed(names, most=3)}" if names else UNDECIDED
                seconds = min(MENDING_SHARE * run.remaining, DEFAULT_SECONDS)
                changes = self._mend(run, start, seconds) if names and method == "hybrid" else []
                fate = f"was repaired with {counted(len(changes), 'change')}" if run.best else "is not used"
                logger.warning(f"The start {fate}: {fault}.")
            _solve_alone(run) if method == "exact" else self._search(run, parameters)

        return self._finish(run, method, work, progress)

    def _verify(self, clock: Clock, plan: Any, limits: Limits, progress: ProgressCallback | None) -> Result:
        run, checked = self._new_run(limits, clock), list[tuple[list[str] | None, float | None]]()

        def work() -> None:
            checked.append((self._check(run, plan), run.best.objective if run.best else None))
            if run.best and limits.seconds > 0:
                self._search(run, self._solver.parameters_of("hybrid").of({"focus": "proof"}))

        supervise(run, work, progress)
        names, objective = checked[0] if checked else (None, None)
        if names is None:
            described = run.result("verify", self.extension, plan, Verdict(0, []))
            return replace(described, status="unknown", objective=None, bound=None, gap=None, message=UNDECIDED)
        verdict = self._verdict(run.judge, plan, names) if names else Verdict(objective, [])
        result = run.result("verify", self.extension, plan, verdict)
        is_beaten = run.best and run.best.plan is not plan and result.status != "optimal"
        better = run.result("hybrid", self.extension) if is_beaten else None
        return replace(result, metrics=result.metrics | {"model_violations": names}, better=better)

    def _repair(self, clock: Clock, plan: Any, limits: Limits) -> Result:
        run, changes = self._new_run(limits, clock), list[Any]()
        result = self._finish(run, "repair", lambda: changes.extend(self._mend(run, plan, run.remaining)), None)
        return replace(result, changes=changes)

    def _mend(self, run: ModelRun, plan: Any, seconds: float) -> list[Json]:
        from .repair import repair_under_model

        return repair_under_model(run, self._solver, plan, seconds)

    def _case_and_sense(self) -> tuple[str, str]:
        run = self._new_run(Limits.of(0, None, 0, 1), Clock())
        return run.judge.differences.case, run.sense

    def _require_for(self, instance: Instance[Any]) -> None:
        if instance is not self.instance and {**instance.to_json(), "name": ""} != {
            **self.instance.to_json(),
            "name": "",
        }:
            raise InputError("the model was made for another instance, or under other options. Give `model.instance`.")

    def _new_run(self, limits: Limits, clock: Clock) -> ModelRun:
        return ModelRun(Judge(self.instance, self._milp, self._baseline), self._solver.plan_of_model, limits, clock)

    def _finish(
        self, run: ModelRun, method: str, work: Callable[[], None], progress: ProgressCallback | None
    ) -> Result:
        supervise(run, work, progress)
        return run.result(method, self.extension)

    def _search(self, run: ModelRun, parameters: Parameters) -> None:
        from .search import solve_under_model

        solve_under_model(run, self._solver, parameters)

    def _check(self, run: ModelRun, plan: Any) -> list[str] | None:
        """What the plan breaks; None if that is not known in time. The run keeps a plan that breaks nothing."""
        seconds = max(run.remaining, LEAST_JUDGING_SECONDS) if run.limits.seconds else DEFAULT_SECONDS
        judgement = run.judge.judge(plan, seconds)
        if judgement.values is not None:
            run.keep(run.judge.solution(judgement.values), plan, judgement)
            return []
        return (run.judge.broken(plan, seconds) or ["the constraints together"]) if judgement.final else None

    def _verdict(self, judge: Judge, plan: Any, names: list[str]) -> Verdict:
        """Where our checker applies and finds fault, its sentences say more than the names of our constraints."""
        ours = self.instance.check(plan) if judge.keeps_our_rules else Verdict(None, [])
        told = set(judge.families.tolist()) if ours.violations else set()
        named = [name for name in names if name.partition("[")[0] not in told]
        return Verdict(
            ours.objective, [*ours.violations, *(Violation("model", f"the plan breaks {name}") for name in named)]
        )


def _solve_alone(run: ModelRun) -> None:
    whole.solve_on_highs(run, run.remaining, run.limits.threads)


def model_for(instance: Instance[Any], given: Any) -> Model:
    """The caller's `model`, which must be of this instance."""
    if not isinstance(given, Model):
        raise InputError(f"`model` takes what routeproof.model() gives, not {type(given).__name__}.")
    given._require_for(instance)
    return given
