"""`repair`: from a broken or outdated plan to a valid one that changes little."""

from dataclasses import replace
from typing import Any

from ..instances.instance import Instance, Json
from ..instances.reading import Source, Submission
from ..support.errors import InternalError
from .clock import Clock
from .limits import Limits
from .prepare import can_search, new_run, posed_as_planned
from .result import Result, result_of
from .supervise import supervise


def repair(instance: Source, plan: Any, *, time_limit: float | None = None, seed: int = 0, **options: Any) -> Result:
    """Mend a plan with few changes, which the result lists in `changes`. A valid plan comes back as it is."""
    clock, limits = Clock(), Limits.of(time_limit, None, seed, threads=1)
    return repair_on(clock, *posed_as_planned(instance, plan, options), limits)


def repair_on(clock: Clock, posed: Instance[Any], submission: Submission, limits: Limits) -> Result:
    """`repair` for a caller that has read the files on the run's clock."""
    solver, run = new_run(posed, limits, clock)
    repaired: tuple[Any, list[Json]] | None = None

    def work() -> None:
        nonlocal repaired
        if can_search(run):
            repaired = solver.repair(run, submission.plan)

    if posed.check(submission.plan).valid:
        repaired = submission.plan, []
    else:
        supervise(run, work, progress=None)
    mended, changes = repaired or (None, [])
    result = replace(result_of(run, "repair", mended), changes=changes)
    if result.status == "invalid":
        raise InternalError(f"a repaired plan failed the check: {result.message}")
    return result
