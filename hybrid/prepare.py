"""The first steps that `solve`, `verify` and `repair` share."""

from importlib import import_module
from typing import Any

from ..instances.instance import Instance
from ..instances.options import as_flags
from ..instances.reading import Aside, Source, read_as_planned
from ..instances.submissions import Submission
from ..support.errors import logger
from .clock import Clock
from .limits import Limits
from .run import Run
from .solver import Solver
from .table import solver_class

# Loading numba is neither reading, searching nor proving; but a command must still end soon after its time limit.
FREE_LOADING_SECONDS = 0.45
SLOW_MAP_SECONDS = 3.0


def new_run(instance: Instance[Any], limits: Limits, clock: Clock) -> tuple[Solver[Any], Run[Any]]:
    solver = solver_class(instance.problem)(instance)
    return solver, Run(instance, solver.plan_of, limits, clock)


def posed_as_planned(
    source: Source, plan: Any, options: dict[str, Any], aside: Aside | None = None
) -> tuple[Instance[Any], Submission]:
    """Read an instance and a plan. The options that a result was made under apply again, unless overridden."""
    instance, submission, inherited = read_as_planned(source, plan, options, aside)
    if flags := as_flags(inherited):
        logger.info(f"Applying the options that the plan was made under: {flags}")
    return instance, submission


def can_search(run: Run[Any]) -> bool:
    """Rule out what a quick look can, and otherwise load numba."""
    if cause := run.instance.obstacle():
        run.infeasible(cause)
        return False
    began = run.clock.seconds
    if run.instance.streets and began > max(run.limits.seconds / 2, SLOW_MAP_SECONDS):
        logger.warning(
            f"Finding the ways on this map took {began:.0f} s of the time limit. Raise --time-limit for a better plan."
        )
    import_module("numba")
    run.clock.give_back(min(run.clock.seconds - began, FREE_LOADING_SECONDS))
    return True
