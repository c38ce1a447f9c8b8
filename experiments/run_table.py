"""The rows of an experiment as they come in. Each is on disk before the next is looked at."""

import json
import math
import re
import time
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..instances.instance import Json
from ..models.gap import contradicts
from ..support.cells import Cell, csv_text
from ..support.errors import InputError, unknown_name
from ..support.numbers import shown
from .folder import Folder
from .metrics import metrics_of
from .tasks import FAILED, Row, Task

WRITING_SHARE = 0.02  # of the time, at most, goes to keeping runs.csv up to date


class RunTable:
    def __init__(
        self, folder: Folder, tasks: list[Task], draws: int | None = None, metrics: Sequence[str] = ()
    ) -> None:
        """With `draws`, each plan is also driven on so many random days. Rows keep the `metrics` of their results."""
        self._folder, self._tasks, self._draws, self._metrics = folder, tasks, draws, metrics
        self._seen_metrics: dict[str, float] = {}
        self._rows: dict[Task, Row] = {}
        self._next_write = 0.0

    @property
    def rows(self) -> list[Row]:
        return [self._rows[task] for task in self._tasks if task in self._rows]

    def load(self, task: Task) -> Row | None:
        """The run's row, if the folder has it whole and its plan still passes the check."""
        record = self._folder.load(task.key)
        if record is None or not _is_sound(task, record):
            return None
        return self.add(task, record, f"runs/{task.key}.json")

    def finish(self, task: Task, outcome: Json | str) -> Row:
        """A failure is not stored, so that the next command tries again."""
        row = self.load(task)  # another command may have made the same run meanwhile, and reported it
        if row is None:
            row = self.fail(task, outcome) if isinstance(outcome, str) else self._store(task, outcome)
        if time.perf_counter() >= self._next_write:
            self.write()
        return row

    def _store(self, task: Task, record: Json) -> Row:
        record = record | {"run": record["run"] | {"identity": task.identity}}
        self._folder.save(task.key, record)
        return self.add(task, record, f"runs/{task.key}.json")

    def fail(self, task: Task, cause: str) -> Row:
        row = self._rows[task] = Row(task, FAILED, cause)
        return row

    def add(self, task: Task, record: Json, file: str) -> Row:
        row = replace(Row.of(task, record), file=file)
        if row.beats_best_known:
            stem = re.sub(r"[^\w.-]+", "_", f"{task.case.name[:60]}-{task.method.name[:30]}").strip("._")
            row = replace(row, file=f"better/{stem}-{shown(row.objective or 0, 10)}-{task.key[:8]}.json")
            self._folder.write(row.file, json.dumps(record) + "\n")
        if self._draws and row.objective is not None:
            row = replace(row, simulated=_simulated(task, record, self._draws))
        if self._metrics and row.objective is not None:
            found = metrics_of(row, record)
            self._seen_metrics |= found
            row = replace(row, metrics={name: found[name] for name in self._metrics if name in found})
        self._rows[task] = row
        return row

    def require_metrics(self) -> None:
        """Only results can tell which metrics a method gives on a problem."""
        for name in self._metrics:
            if self._seen_metrics and name not in self._seen_metrics:
                error = unknown_name("response", name, self._seen_metrics)
                raise InputError(f"{error} The runs are kept, and need not be made again.")

    def records(self) -> list[dict[str, Cell]]:
        """The rows of runs.csv."""
        return [_cells(row) for row in self.rows]

    def write(self) -> None:
        began, rows = time.perf_counter(), self.records()
        columns = list(dict.fromkeys(name for row in rows or [_cells(Row(self._tasks[0], ""))] for name in row))
        self._folder.write("runs.csv", csv_text([columns, *([row.get(name) for name in columns] for row in rows)]))
        self._next_write = began + min((time.perf_counter() - began) / WRITING_SHARE, len(rows) / 100)


def _is_sound(task: Task, record: Json) -> bool:
    instance = task.case.instance
    try:
        row = Row.of(task, record)
        if record["run"]["identity"] != task.identity or not _is_well_formed(row):
            return False
        if row.objective is None:
            return row.status in ("infeasible", "invalid", "unknown")
        if row.bound is None and row.status == "optimal":
            return False
        if row.bound is not None and contradicts(task.case.sign * row.objective, task.case.sign * row.bound):
            return False
        verdict = instance.check(instance.parse_plan(record["plan"]))
        if task.case.extension and task.case.extension.case == "changed":
            return True  # our checker has no say, and the model that judged the plan is part of the key
        return verdict.valid and math.isclose(verdict.objective or 0, row.objective, rel_tol=1e-9)
    except (LookupError, TypeError, AttributeError, OverflowError, InputError):
        return False


def _is_well_formed(row: Row) -> bool:
    """Whether the tables and plots can be made of it. A part that is missing or of another type raises."""
    figures: list[Any] = [
        row.seconds,
        row.objective or 0,
        row.bound or 0,
        row.routes or 0,
        *(figure for point in row.curve for figure in point),
    ]
    if made_on := row.environment:
        figures.append(made_on["cores"])
        words = made_on["processor"], made_on["system"], made_on["versions"]["routeproof"]
        if not all(isinstance(word, str) for word in words):
            return False
    return all(math.isfinite(figure) for figure in figures)


def _simulated(task: Task, record: Json, draws: int) -> dict[str, float]:
    """As `simulate` with its default seed would give them."""
    instance = task.case.instance
    days = instance.sample(instance.parse_plan(record["plan"]), np.random.default_rng(0), draws)
    if days is None or "extra_distance" not in days:
        return {}
    planned, extra = record["metrics"]["distance"], float(days["extra_distance"].mean())
    totals = {"total_distance": planned + extra, "total_cost": float(days["cost"].mean())}
    if "late_stops" in days:
        totals |= {name: float(days[name].mean()) for name in ("late_stops", "lateness")}
        totals["late_days"] = float((days["late_stops"] > 0).mean())
    return {"planned_distance": planned, "extra_distance": extra, **totals}


def _cells(row: Row) -> dict[str, Cell]:
    task, case = row.task, row.task.case
    fixed: dict[str, Cell] = {
        "set": case.set,
        "instance": case.name,
        "method": task.method.name,
        "seed": task.limits.seed,
        "status": row.status,
        "objective": row.objective,
        "bound": row.bound,
        "best_known": row.best_known,
        "gap_to_best_known": row.gap_to_best_known,
        "seconds": row.seconds,
        "proven_gap": row.proven_gap,
        "beats_best_known": "yes" if row.beats_best_known else "no",
        "problem": case.instance.problem,
        "sense": case.sense,
        "distances": case.instance.distance_rule,
        "options": json.dumps(dict(case.instance.options)) if case.instance.options else "",
        "parameters": json.dumps(task.parameters) if task.parameters else "",
        **{name: task.identity[name] for name in ("time_limit", "iterations", "threads")},
        "message": row.message,
        "result": row.file,
    }
    levels = {name: level for name, level in task.levels.items() if name not in fixed}
    metrics = {f"{name}_result" if name in levels else name: value for name, value in row.metrics.items()}
    return fixed | levels | row.simulated | {name: value for name, value in metrics.items() if name not in fixed}
