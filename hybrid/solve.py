"""`solve`: from an instance to a checked plan, and a bound where the method gives one."""

from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

from ..instances.instance import Instance
from ..instances.options import as_flags
from ..instances.reading import Source, read, read_plan
from ..instances.stored_options import options_beyond
from ..instances.visits import AnyVisits
from ..support.errors import InputError, logger
from ..support.numbers import counted
from .certifying import FilePath, certified
from .clock import Clock
from .interim import retelling
from .limits import Limits
from .prepare import can_search, new_run
from .result import Result, result_of
from .routing.shortfall import retold, solve_in_visits, states_amounts
from .run import Run
from .solver import Solver
from .supervise import ProgressCallback, supervise

if TYPE_CHECKING:
    from .open.model import Model


def solve(
    instance: Source,
    method: str = "hybrid",
    *,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    threads: int | None = None,
    start: Any = None,
    parameters: Mapping[str, Any] | None = None,
    progress: ProgressCallback | None = None,
    model: "Model | None" = None,
    certificate: FilePath | None = None,
    **options: Any,
) -> Result:
    """Find a plan and check it. The methods `hybrid` and `exact` also bound the optimum.

    Ctrl-C during the search ends it, and the result is then marked `interrupted`.

    Args:
        method: `hybrid`, `exact`, `sa`, `ga`, `tabu` or `classic`.
        time_limit: Wall-clock seconds, compiling aside; 10 unless this or `iterations` is given. A run ends early
            when its gap closes.
        iterations: A limit that does not depend on the clock. With `sa`, `ga`, `tabu` and `classic`, the same seed,
            threads and iterations give the same plan.
        threads: All cores by default.
        start: A plan to start from, repaired if need be. The result is never worse than a valid start.
        parameters: The method's parameters by name, as `routeproof parameters` lists them.
        progress: Is given a `Progress` about ten times a second, on your own thread. Returning True stops the run.
        model: One from `routeproof.model`. Plans and bounds are then those of its constraints and objective.
        certificate: A path for the evidence that `audit_certificate` checks, which takes half of the time or more.
        **options: Those of `read`.
    """
    clock = Clock()
    posed, limits = posed_with_limits(instance, options, time_limit, iterations, seed, threads)

    def run(limits: Limits) -> Result:
        return solve_on(clock, posed, method, limits, start, parameters or {}, progress, model)

    return certified(clock, posed, limits, run, certificate, [instance, start], model)


def posed_with_limits(
    source: Source,
    options: Mapping[str, Any],
    time_limit: float | None,
    iterations: int | None,
    seed: int,
    threads: int | None,
) -> tuple[Instance[Any], Limits]:
    """Limits that are not given may be the input's own."""
    Limits.of(time_limit, iterations, seed, threads)  # a bad one is refused before a long read
    instance = read(source, **options)
    _, seconds, own_threads = instance.wishes()
    seconds = seconds if time_limit is None and iterations is None else time_limit
    return instance, Limits.of(seconds, iterations, seed, threads or own_threads)


def solve_on(
    clock: Clock,
    instance: Instance[Any],
    method: str,
    limits: Limits,
    start: Any,
    parameters: Mapping[str, Any],
    progress: ProgressCallback | None,
    model: "Model | None" = None,
) -> Result:
    """`solve` for a caller that has read the instance on the run's clock."""
    if "underway" in instance.options:
        raise InputError("this day has begun, and `solve` plans a whole one. Use `repair`.")
    solver, run = new_run(instance, limits, clock)
    chosen = solver.parameters_of(method).of(parameters)
    submission = None if start is None else read_plan(instance, start)
    start_plan = submission.plan if submission else instance.wishes().start
    if submission and (unused := as_flags(options_beyond(submission.options, instance.options))):
        logger.warning(f"The start was made under {unused}, which this run does not have.")
    if model is not None:
        from .open.model import model_for

        if method == "exact" and solver.formulation_for(chosen):
            raise InputError(
                "the model is given, so no parameter can choose it. Use `formulation` in routeproof.model()."
            )
        return model_for(instance, model)._solve_by(clock, method, chosen, limits, start_plan, progress)
    if states_amounts(instance):

        def route(visits: AnyVisits[Any], plan: Any) -> Result:
            watching = retelling(progress, partial(retold, run, visits))
            return solve_on(clock, visits.instance, method, limits, plan, parameters, watching)

        return solve_in_visits(run, instance, method, start_plan or (), route, progress)
    if getattr(chosen, "stages", None) == "model" and solver.size:
        from .open.model import Model

        return Model(instance, solver.formulation_for(chosen))._solve_by(
            clock, method, chosen, limits, start_plan, progress
        )
    # A valid start is in hand before anything that takes time, so that no Ctrl-C can lose it.
    if start_plan is not None and run.instance.check(start_plan).valid:
        run.solution(solver.solution_of(start_plan))

    def work() -> None:
        if not can_search(run):
            return
        if start_plan is not None and not run.best:
            _start_from_repair(solver, run, start_plan)
        if not run.infeasible_because:
            solver.solve(run, method, chosen)

    supervise(run, work, progress)
    return result_of(run, method, run.best and run.best.plan)


def _start_from_repair(solver: Solver[Any], run: Run[Any], plan: Any) -> None:
    first_fault = run.instance.check(plan).violations[0].message
    if repaired := solver.repair(run, plan):
        mended, changes = repaired
        logger.warning(
            f"The start is not valid ({first_fault}), and was repaired with {counted(len(changes), 'change')}."
        )
        run.solution(solver.solution_of(mended))
    else:
        logger.warning(f"The start is not valid ({first_fault}), and could not be repaired. It is not used.")
