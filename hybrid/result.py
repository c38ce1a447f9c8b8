"""What `solve`, `verify` and `repair` return."""

from dataclasses import asdict, dataclass, field, fields
from typing import TYPE_CHECKING, Any, Literal

from .. import __version__
from ..instances.instance import FORMAT, Instance, Json, Verdict, Violation
from ..instances.published import best_known
from ..models.gap import relative_gap
from ..support.errors import InputError
from ..support.notebook import html_summary
from ..support.numbers import counted, plain, require_exact, shown
from .plan_rows import LOAD_COLUMNS, STOP_COLUMNS, load_rows, route_rows, step_rows, stop_rows
from .run import Run

if TYPE_CHECKING:
    from pandas import DataFrame

Status = Literal["optimal", "feasible", "invalid", "infeasible", "unknown"]
NOTHING_FOUND = "no plan was found in the time given, and none is proven impossible"
KEEPING_MARGIN = "plans that keep the margin"


@dataclass(frozen=True, kw_only=True, repr=False)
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
    plan: Json | None
    violations: list[Violation]
    metrics: Json
    ignored: list[str] = field(default_factory=list)
    changes: list[Json] | None = None
    extended: Json | None = None
    better: "Result | None" = None
    convergence: list[Json]
    _customers: tuple[str, ...] | None = field(default=None, compare=False)  # their ids, for `routes`

    def to_json(self) -> Json:
        data = {"format": FORMAT, "version": __version__} | {
            each.name: getattr(self, each.name) for each in fields(self) if not each.name.startswith("_")
        }
        data["violations"] = [asdict(violation) for violation in self.violations]
        data["better"] = self.better and {"objective": self.better.objective, "plan": self.better.plan}
        return {
            key: value
            for key, value in data.items()
            if value is not None or key not in ("changes", "better", "extended")
        }

    @property
    def routes(self) -> list[list[int]] | None:
        """The plan's customers, numbered from 1 as in a .sol file, with 0 for a reload. None without a plan."""
        if self._customers is None:
            raise InputError(f"a plan of {self.problem} is more than lists of customers. Use `plan` or `to_frame()`.")
        if self.plan is None:
            return None
        steps = (step for each in self.plan["routes"] for step in each.get("schedule") or () if self.problem == "vrp")
        numbers = self._numbers() | {step["id"]: 0 for step in steps if step["type"] == "reload"}
        try:
            return [[numbers[stop] for stop in each["stops"]] for each in self.plan["routes"]]
        except KeyError as error:
            raise InputError(f"{error} is no customer, so it has no number. Use `plan` or `to_frame()`.") from None

    def _numbers(self) -> dict[str, int]:
        return {id: number for number, id in enumerate(self._customers or (), start=1)}

    def to_frame(self) -> "DataFrame":
        """A row for each stop of the plan; in relief, for each supply on each vehicle.

        In vrp, reloads, breaks and the stops that are left out have rows too, and `type` tells them apart.
        """
        try:
            from pandas import DataFrame
        except ImportError:
            raise ImportError("to_frame() needs pandas. Install it with `pip install pandas`.") from None
        if self.problem == "relief":
            return DataFrame(load_rows(self.plan["trips"] if self.plan else []), columns=LOAD_COLUMNS)
        if self.problem == "vrp":
            steps = step_rows(self.plan["routes"] if self.plan else [], self.metrics.get("left_out", ()))
            columns = dict.fromkeys([*STOP_COLUMNS, "vehicle", "type", *(name for row in steps for name in row)])
            return DataFrame(steps, columns=list(columns)).astype({"route": "Int64", "order": "Int64"})
        rows = stop_rows(self.plan["routes"] if self.plan else [])
        frame = DataFrame(rows, columns=None if rows else STOP_COLUMNS)
        if self._customers is not None:
            frame.insert(3, "customer", frame["id"].map(self._numbers()).astype("Int64"))
        return frame

    def _title(self) -> str:
        return f"{self.status} {self.problem} result" + f" for {self.instance!r}" * bool(self.instance)

    def _figures(self) -> dict[str, str]:
        numbers = {"cost" if self.sense == "min" else "score": self.objective, "bound": self.bound}
        figures = {name: shown(value) for name, value in numbers.items() if value is not None}
        gap = 0 if self.status == "optimal" else self.gap
        return figures if gap is None else figures | {"gap": f"{100 * gap:.3g}%"}

    def __repr__(self) -> str:
        parts = [f"{name} {value}" for name, value in self._figures().items()]
        parts += [
            counted(len(entries), key[:-1]) for key, entries in (self.plan or {}).items() if key in ("routes", "trips")
        ]
        parts += [repr(self.message)] * (self.status not in ("optimal", "feasible"))
        parts += [f"ignored {self.ignored}"] * bool(self.ignored)
        return f"<{self._title()}: {', '.join(parts)}>"

    def _repr_html_(self) -> str:
        facts = self._figures() | {
            "method": f"{self.method}, seed {self.seed}, {self.seconds:.1f} s" + ", interrupted" * self.interrupted,
            "message": self.message or None,
            "left out": "; ".join(f"{each['id']} {each['reason']}" for each in self.metrics.get("left_out", ()))
            or None,
            "broken rules": len(self.violations) or None,
            "ignored, though each may be a rule": ", ".join(self.ignored) or None,
        }
        return html_summary(self._title(), facts, route_rows(self.plan) if self.plan else ())


def result_of(run: Run[Any], method: str, plan: Any, verdict: Verdict | None = None) -> Result:
    """The result for a plan, or for none, with what the run has proven.

    The plan is checked here, whoever made it, unless a user's model has given its `verdict`.
    """
    instance: Instance[Any] = run.instance
    verdict = None if plan is None else verdict or instance.check(plan)
    described, metrics = (None, {}) if plan is None else instance.reported(plan)
    objective = verdict.objective if verdict else None
    require_exact(objective, run.cost_step)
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
    proof = None if bound is None else run.bound_method
    if instance.unmargined:
        proof, metrics = proof and f"{proof}, for {KEEPING_MARGIN}", metrics | {"gap_refers_to": KEEPING_MARGIN}
        message = f"with the margin, {message}" if status in ("infeasible", "invalid") else message
    return Result(
        problem=instance.problem,
        sense=run.sense,
        instance=instance.name,
        method=method,
        seed=run.limits.seed,
        distances=instance.distance_rule,
        options=dict(instance.options),
        status=status,
        objective=None if objective is None else plain(objective),
        bound=None if bound is None else plain(bound),
        gap=relative_gap(objective, bound),
        bound_method=proof,
        best_known=plain(published.best_known) if published else None,
        seconds=round(run.clock.seconds, 3),
        interrupted=run.interrupted,
        message=message,
        plan=described,
        violations=verdict.violations if verdict else [],
        metrics=metrics | run.metrics,
        _customers=instance.numbered_customers,
        ignored=list(instance.ignored),
        convergence=run.convergence.points,
    )
