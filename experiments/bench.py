"""`bench`: every method on every instance, with each seed."""

import math
from collections import defaultdict
from dataclasses import replace
from functools import lru_cache

from ..hybrid.clock import Clock
from ..hybrid.limits import Limits
from ..hybrid.open.extension import extended_model
from ..support.errors import InputError, logger
from ..support.numbers import counted
from ..support.sizes import RUNS
from .batch import Backend, complete
from .cases import Case
from .folder import Folder
from .methods import Method
from .run_table import RunTable
from .selection import Settings, SolutionFolder
from .tasks import Task


def plan_bench(
    cases: list[Case], methods: list[Method], settings: Settings, limits: Limits, seeds: int
) -> tuple[list[Task], list[str]]:
    """The runs, and a sentence for each reason why some are left out."""
    RUNS.require(len(cases) * len(methods) * seeds)
    tasks, left_out = [], defaultdict(list)
    for case in cases:
        for method in methods:
            if isinstance(method, SolutionFolder):
                plans = method.files_for(case)
                tasks += [
                    Task(case, method, {"file": str(plans[seed])}, Limits(math.inf, None, seed, 1)) for seed in plans
                ]
                reason = None if plans else f"{method.folder} has no .sol or .json file of that name"
            elif not (reason := _refusal(method, case, limits)):
                parameters = settings.of(method, case.instance)
                tasks += [Task(case, method, parameters, replace(limits, seed=seed)) for seed in range(seeds)]
            if reason:
                left_out[method.name, reason].append(case.name)
    notes = [f"{method} is left out on {_some(names)}: {reason}." for (method, reason), names in left_out.items()]
    if not tasks:
        raise InputError(f"there is nothing to run. {' '.join(notes)} Choose other --methods.")
    for note in notes:
        logger.warning(note)
    return tasks, notes


def _refusal(method: Method, case: Case, limits: Limits) -> str | None:
    return method.refusal(case.instance, limits) or (method.refusal_under_model() if case.extension else None)


def _some(names: list[str]) -> str:
    return ", ".join(names) if len(names) <= 8 else f"{counted(len(names), 'instance')} ({', '.join(names[:3])}, ...)"


def run_bench(folder: Folder, tasks: list[Task], backend: Backend, metrics: list[str]) -> RunTable:
    run_table = RunTable(folder, tasks, metrics=metrics)
    model_of = lru_cache(1)(lambda case: case.extension and extended_model(case.instance, case.extension.target))
    for task in tasks:
        if isinstance(task.method, SolutionFolder):  # checked anew each time, which is quick
            try:
                if model := model_of(task.case):
                    result = task.method.solve_under(model, task.parameters, task.limits, Clock())
                else:
                    result = task.method.solve(task.case.instance, task.parameters, task.limits, Clock())
                run_table.add(task, result.to_json() | {"seconds": None}, "")
            except InputError as error:
                run_table.fail(task, str(error))
    complete(run_table, [task for task in tasks if not isinstance(task.method, SolutionFolder)], backend)
    run_table.require_metrics()
    return run_table
