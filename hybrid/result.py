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
    """What `solve`, `verify`, `repair` and `simulate` give. docs/formats.md describes the same fields in JSON.

    Attributes:
        status: "optimal", "feasible", "invalid", "infeasible" or "unknown".
        message: What the status leaves to say, such as why no plan exists.
        objective: The plan's cost, or its score in `relief`, as the checker computes it.
        bound: No plan is better than this. None where nothing is proven.
        bound_method: What proved the bound.
        gap: How far the bound is from the objective, as a fraction of the objective.
        best_known: The published value, where there is one.
        plan: The plan in your own ids, with each route's figures. None if there is none.
        violations: The rules that a given plan breaks.
        metrics: The plan's totals, and what the method or the simulation adds.
        better: After `verify`, the result of a better plan, if one was found. `verify --out` writes that one.
        changes: After `repair`, what it changed.
        extended: Under a model of your own, what was added or changed in it.
        ignored: The columns, sheets and fields that were not used, and that could be rules.
        convergence: Up to 200 points of the best objective and the bound over time.
        interrupted: Whether Ctrl-C ended the run.
        instance: The instance's name. `problem` and `sense` are as in `Instance`.
        method: What was run, with its `seed` and the `seconds` that it took.
        distances: The rule by which distances were rounded.
        options: The options that changed the instance.
    """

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
        """The result as `--json` prints it, as a dict."""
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
        """Each route's customers, numbered from 1 as in a .sol file, with 0 for a reload. None without a plan.

        `plan` has each route's depot and vehicle. For `lrp2e` and `relief`, asking raises an InputError.
        """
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
        """The plan as a pandas DataFrame, with a row for each stop.

        The columns are `route`, `order`, `id`, `customer` (its number), `depot`, `route_load` and `route_distance`, and
        where they apply `start`, `amount`, `period`, `echelon` and `vehicle`.

        In `vrp` they are `route`, `order`, `id`, `depot`, `vehicle`, `type` ("stop", "reload", "break" or "left out"),
        the schedule's `arrival`, `wait`, `begins`, `leaves` and `distance`, `load` or `load_NAME`, and `reason`.

        In `relief` a row is a supply on a vehicle: `vehicle`, `destination`, `road`, `supply` and `units`.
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
