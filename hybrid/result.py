"""What `solve`, `verify` and `repair` return."""

from dataclasses import asdict, dataclass, field, fields
from typing import Any, Literal

from .. import __version__
from ..instances.instance import FORMAT, Instance, Json, Violation
from ..instances.published import best_known
from ..support.numbers import plain
from .proof import relative_gap
from .run import Run

Status = Literal["optimal", "feasible", "invalid", "infeasible", "unknown"]
NOTHING_FOUND = "no plan was found in the time given, and none is proven impossible"


@dataclass(frozen=True, kw_only=True)
class Result:
    """Its fields are those of the result in JSON; docs/formats.md describes them."""

    problem: str
    sense: str
    instance: str
    method: str
    seed: int
    distances: str | None
    options: Json
    status: Status
    objective: float | None
    bound: float | None
    gap: float | None
    bound_method: str | None
    best_known: float | None
    seconds: float
    interrupted: bool
    message: str
    plan: Json | None = field(repr=False)
    violations: list[Violation]
    metrics: Json
    ignored: list[str] = field(default_factory=list)
    changes: list[Json] | None = field(default=None, repr=False)
    better: "Result | None" = field(default=None, repr=False)
    convergence: list[Json] = field(repr=False)

    def to_json(self) -> Json:
        data = {"format": FORMAT, "version": __version__} | {
            each.name: getattr(self, each.name) for each in fields(self)
        }
        data["violations"] = [asdict(violation) for violation in self.violations]
        data["better"] = self.better and {"objective": self.better.objective, "plan": self.better.plan}
        return {key: value for key, value in data.items() if value is not None or key not in ("changes", "better")}


def result_of(run: Run[Any], method: str, plan: Any) -> Result:
    """The result for a plan, or for none, with what the run has proven. The plan is checked here, whoever made it."""
    instance: Instance[Any] = run.instance
    verdict = None if plan is None else instance.check(plan)
    described, metrics = (None, {}) if plan is None else instance.reported(plan)
    objective = verdict.objective if verdict else None
    status: Status
    if verdict is None:
        status = "infeasible" if run.infeasible_because else "unknown"
        message = run.infeasible_because or NOTHING_FOUND
    elif objective is None or not verdict.valid:
        status, message = "invalid", verdict.violations[0].message
    else:
        status, message = "optimal" if run.proves_optimal(objective) else "feasible", ""
    bound = None if status in ("invalid", "infeasible") else run.proven_bound
    published = best_known(instance)
    return Result(
        problem=instance.problem,
        sense=instance.sense,
        instance=instance.name,
        method=method,
        seed=run.limits.seed,
        distances=instance.distance_rule,
        options=dict(instance.options),
        status=status,
        objective=None if objective is None else plain(objective),
        bound=None if bound is None else plain(bound),
        gap=relative_gap(objective, bound),
        bound_method=None if bound is None else run.bound_method,
        best_known=plain(published.best_known) if published else None,
        seconds=round(run.clock.seconds, 3),
        interrupted=run.interrupted,
        message=message,
        plan=described,
        violations=verdict.violations if verdict else [],
        metrics=metrics | run.metrics,
        ignored=list(instance.ignored),
        convergence=run.convergence.points,
    )
