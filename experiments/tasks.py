"""One run of an experiment: what defines it, and the row that it becomes."""

import hashlib
import json
import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from ..hybrid.limits import Limits
from ..hybrid.routing.shortfall import SAME_DELIVERIES
from ..instances.instance import Json
from ..models.gap import relative_gap
from .cases import Case
from .methods import Method

FAILED = "failed"
ALL_THE_TIME = 0.98  # of its limit: a run may stop a little early, so as to end in time


@dataclass(frozen=True, eq=False)
class Task:
    case: Case
    method: Method
    parameters: Json
    limits: Limits
    levels: dict[str, str] = field(default_factory=dict)  # of each factor of a study

    @property
    def identity(self) -> Json:
        """All that defines the run. Stored runs are found by its hash, so its form may never change."""
        limits = self.limits
        return {
            "instance": self.case.identity,
            **self.method.identity,
            "parameters": self.parameters,
            "time_limit": limits.seconds if math.isfinite(limits.seconds) else None,
            "iterations": limits.iterations,
            "threads": limits.threads,
            "seed": limits.seed,
        }

    @cached_property
    def key(self) -> str:
        return hashlib.sha256(json.dumps(self.identity, sort_keys=True).encode()).hexdigest()[:24]

    def __str__(self) -> str:
        levels = [f"{name}={level}" for name, level in self.levels.items() if name != "method"]
        return " ".join([self.case.name, self.method.name, *levels, f"seed {self.limits.seed}"])


@dataclass(frozen=True, eq=False)
class Row:
    """What the tables need of a run. Only a valid plan has an objective here."""

    task: Task
    status: str
    message: str = ""
    objective: float | None = None
    bound: float | None = None
    seconds: float | None = None
    curve: list[tuple[float, float]] = field(default_factory=list)  # seconds, and the best objective by then
    environment: Json = field(default_factory=dict)
    routes: int | None = None
    is_bound_partial: bool = False  # whether it holds only for plans that make the same deliveries
    simulated: dict[str, float] = field(default_factory=dict)
    metrics: dict[str, float] = field(default_factory=dict)  # those that were asked for as responses
    file: str = ""  # of its result, within the folder

    @classmethod
    def of(cls, task: Task, record: Json) -> "Row":
        objective = record["objective"] if record["status"] in ("optimal", "feasible") else None
        points = [(each["seconds"], each["best"]) for each in record["convergence"] if each["best"] is not None]
        run: dict[str, Any] = record.get("run", {})
        # Its cost is not comparable with that of a plan that serves more.
        short = "It leaves some need unmet, which its cost does not show." if record["metrics"].get("unserved") else ""
        return cls(
            task,
            record["status"],
            " ".join(filter(None, [record["message"], short, *run.get("warnings", [])])),
            objective,
            record["bound"],
            record["seconds"],
            points,
            run.get("environment", {}),
            record["metrics"].get("routes"),
            record["metrics"].get("gap_refers_to", "").startswith(SAME_DELIVERIES),
        )

    @property
    def ended_on_clock(self) -> bool:
        is_settled = self.status in ("optimal", "infeasible")
        return self.seconds is not None and not is_settled and self.seconds >= ALL_THE_TIME * self.task.limits.seconds

    @property
    def proven_gap(self) -> float | None:
        return relative_gap(self.objective, self.bound)

    @property
    def has_too_many_routes(self) -> bool:
        """For the best known value, which is then that of another problem."""
        most = (reference := self.task.case.reference) and reference.most_routes
        return bool(most and self.objective is not None and (self.routes is None or self.routes > most))

    @property
    def best_known(self) -> float | None:
        return None if self.has_too_many_routes else self.task.case.best_known

    @property
    def gap_to_best_known(self) -> float | None:
        return shortfall(self.task.case, self.objective, self.best_known)

    @property
    def beats_best_known(self) -> bool:
        """By more than the rounding of that value can explain."""
        case = self.task.case
        if self.objective is None or not case.reference or (value := self.best_known) is None:
            return False
        return case.sign * (value - self.objective) > case.reference.rounding + 1e-9 * abs(value)


def shortfall(case: Case, objective: float | None, target: float | None) -> float | None:
    """The share by which an objective is worse than a target, whether it is minimised or maximised."""
    if objective is None or target is None or (target == 0 and objective != 0):
        return None
    return case.sign * (objective - target) / abs(target) if objective != target else 0.0
