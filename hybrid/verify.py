"""`verify`: is this plan valid, what does it cost, and how far from optimal can it be?"""

import math
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from ..instances.instance import Instance
from ..instances.reading import Source
from ..instances.submissions import Submission
from ..instances.vrp.commitments import Commitments
from ..instances.vrp.instance import Vrp
from ..instances.vrp.rest_of_day import RestOfDay
from ..support.errors import InputError, TooLargeError, logger
from ..support.numbers import shown
from .certifying import FilePath, certified
from .claims import findings_on, note_extension
from .clock import Clock
from .limits import Limits
from .prepare import can_search, new_run, posed_as_planned
from .result import Result, result_of
from .routing.shortfall import Delivering, retold, states_amounts, visits_class
from .run import Run
from .supervise import ProgressCallback, supervise

if TYPE_CHECKING:
    from .open.model import Model


def verify(
    instance: Source,
    plan: Any,
    *,
    time_limit: float | None = None,
    model: "bool | Model" = False,
    seed: int = 0,
    threads: int | None = None,
    progress: ProgressCallback | None = None,
    certificate: FilePath | None = None,
    **options: Any,
) -> Result:
    """Check anyone's plan, then spend the time limit on a bound and on beating the plan.

    The result is about the given plan. Its `message` says how far that is from the optimum, and its `better` holds a
    better one, if any was found.

    Args:
        time_limit: 10 seconds by default. With 0 the plan is only checked.
        model: With True, the plan is also loaded into the exact model, and `metrics["model_violations"]` names the
            constraints that it violates. Given one from `routeproof.model`, the plan is judged, bounded and compared
            under that, and a broken constraint is a violation of the rule `model`.
        progress: As in `solve`.
        certificate: As in `solve`.
        **options: Those of `read`. If the plan is a result, its own apply again unless you give others.
    """
    clock, limits = Clock(), Limits.of(time_limit, None, seed, threads)
    posed, submission = posed_as_planned(instance, plan, options)
    return verify_certified(clock, posed, submission, limits, model, progress, certificate, [instance, plan])


def verify_certified(
    clock: Clock,
    posed: Instance[Any],
    submission: Submission,
    limits: Limits,
    model: "bool | Model",
    progress: ProgressCallback | None,
    certificate: FilePath | None,
    inputs: list[Any],
) -> Result:
    def run(limits: Limits) -> Result:
        return verify_on(clock, posed, submission, limits, model, progress)

    result = certified(clock, posed, limits, run, certificate, inputs, model)
    return replace(result, message=_how_good(result)) if "certified_bound" in result.metrics else result


def verify_on(
    clock: Clock,
    posed: Instance[Any],
    submission: Submission,
    limits: Limits,
    model: "bool | Model",
    progress: ProgressCallback | None,
) -> Result:
    """`verify` for a caller that has read the files on the run's clock."""
    if model and not isinstance(model, int):
        from .open.model import model_for

        result = model_for(posed, model)._verify(clock, submission.plan, limits, progress)
        return replace(result, message=_how_good(result)) if result.status in ("optimal", "feasible") else result
    note_extension(submission)
    solver, run = new_run(posed, limits, clock)
    verdict = posed.check(submission.plan)
    findings = findings_on(posed, submission, verdict)
    if isinstance(posed, Vrp) and posed.underway:
        result = _verify_rest(run, posed, submission.plan, bool(model), progress)
        return replace(result, metrics=result.metrics | findings)
    if states_amounts(posed):
        result = _verify_visits(run, posed, submission.plan, bool(model), progress)
        return replace(result, metrics=result.metrics | findings)
    searches = verdict.valid and limits.seconds > 0
    if searches:
        run.solution(solver.solution_of(submission.plan))

    def work() -> None:
        if model:
            try:
                findings["model_violations"] = solver.model_violations(submission.plan)
            except TooLargeError as error:
                logger.warning(f"The plan is checked, but not loaded into the model: {error.cause}.")
        if searches and can_search(run):
            try:
                solver.solve(run, "hybrid", solver.parameters_of("hybrid").of({"focus": "proof"}))
            except InputError as error:  # too large to search, say, which must not cost the verdict
                logger.warning(f"The plan is checked, but not compared with others: {error}")

    if model or searches:
        supervise(run, work, progress)
    result = result_of(run, "verify", submission.plan)
    result = replace(result, metrics=result.metrics | findings, better=_better_than(result, run))
    return replace(result, message=_how_good(result)) if verdict.valid else result


def _verify_visits(
    run: Run[Any], posed: Delivering, plan: Any, model: bool, progress: ProgressCallback | None
) -> Result:
    """Where a plan chooses its own deliveries, it is compared with the plans that make the same."""
    if not posed.check(plan).valid:
        if model:
            logger.warning("The plan is checked, but not loaded into the model, which takes valid deliveries as given.")
        return result_of(run, "verify", plan)
    visits = visits_class(posed).made_by(posed, plan)
    routes = Submission(visits.instance.parse_plan(visits.stated(plan)), None, {})
    routed = verify_on(run.clock, visits.instance, routes, run.limits, model, progress)
    result = retold(run, visits, routed, plan)
    is_compared = routed.bound is not None and not visits.leave_no_choice
    return replace(
        result,
        metrics=result.metrics | {name: value for name, value in routed.metrics.items() if name == "model_violations"},
        better=routed.better and retold(run, visits, routed.better),
        message="Among the plans that make the same deliveries: " * is_compared + routed.message,
    )


def _verify_rest(run: Run[Any], posed: Vrp, plan: Any, model: bool, progress: ProgressCallback | None) -> Result:
    """Until a vehicle has left, the rest of the day is an instance like any other."""
    if model:
        logger.warning("The plan is checked, but not loaded into the model, which knows no day that has begun.")
    result = result_of(run, "verify", plan)
    if result.status == "invalid":
        return result
    rest = RestOfDay(posed, Commitments(plan))
    if any(past.steps for past in rest.underway.pasts.values()) or posed.split or not rest.instance:
        return replace(result, message="The plan is valid, and keeps what is done. A day that has begun gets no bound.")
    driven = tuple(route for route in rest.old if route.stops)
    routed = verify_on(run.clock, rest.instance, Submission(driven, None, {}), run.limits, False, progress)
    proof = {name: getattr(routed, name) for name in ("status", "bound", "gap", "bound_method", "message", "seconds")}
    scope = {name: value for name, value in routed.metrics.items() if name == "gap_refers_to"}
    better = None
    if routed.better and routed.better.plan:
        better = result_of(run, "hybrid", rest.whole_day({}, rest.instance.parse_plan(routed.better.plan)))
    return replace(result, **proof, metrics=result.metrics | scope, better=better, interrupted=routed.interrupted)


def _better_than(result: Result, run: Run[Any]) -> Result | None:
    best = None if run.instance.options.get("driven") else run.best  # the search does not keep what is driven
    if best is None or result.objective is None or result.status == "optimal":
        return None
    return (
        None if math.isclose(best.objective, result.objective, rel_tol=1e-12) else result_of(run, "hybrid", best.plan)
    )


def _how_good(result: Result) -> str:
    """One sentence. Its figures are rounded outwards, so that it stays true."""
    if result.status == "optimal":
        return "The plan is optimal."
    if result.sense == "max" and result.objective is not None and result.objective <= 0 and result.bound is not None:
        # A share of the optimum would not rise with the optimum, so the two ends would prove nothing between them.
        reached = result.better.objective if result.better and result.better.objective is not None else result.objective
        return (
            f"The plan scores {shown(result.objective)}; the optimum is from {shown(reached)} to {shown(result.bound)}."
        )
    least = _share_off(result.objective, result.better.objective if result.better else result.objective)
    most = _share_off(result.objective, result.bound)
    side = "above" if result.sense == "min" else "below"
    if most is not None:
        return (
            f"The plan is at least {_percent(least or 0, False)} and at most {_percent(most, True)} {side} the optimum."
        )
    if least:
        return f"The plan is at least {_percent(least, False)} {side} the optimum; no bound was proven."
    return "The plan is valid, and a better one exists." if result.better else "The plan is valid."


def _share_off(objective: float | None, reference: float | None) -> float | None:
    if objective is None or reference is None or reference <= 0 or objective < 0:
        return None
    return abs(objective - reference) / reference


def _percent(share: float, upwards: bool) -> str:
    if not share:
        return "0%"
    decimals = max(2, -math.floor(math.log10(100 * share)))
    scaled = round(100 * share * 10**decimals, 9)
    return f"{(math.ceil(scaled) if upwards else math.floor(scaled)) / 10**decimals:.{decimals}f}%"
