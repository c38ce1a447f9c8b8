"""`repair`: from a broken or outdated plan to a valid one that changes little."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from ..instances.instance import Instance, Json
from ..instances.reading import Source, Submission
from ..instances.routing.instance import RoutingInstance
from ..instances.streets.detours import blocked_routes, rerouted
from ..instances.streets.travel import Travelling
from ..support.errors import InputError, InternalError
from ..support.numbers import plain
from .claims import note_extension, rule_that_fits
from .clock import Clock
from .limits import Limits
from .prepare import can_search, new_run, posed_as_planned
from .result import Result, result_of
from .routing.repair_steps import committed, repaired_plans
from .routing.shortfall import noting_cut_short, require_handled_in_visits
from .supervise import supervise

if TYPE_CHECKING:
    from .open.model import Model


def repair(
    instance: Source,
    plan: Any,
    *,
    time_limit: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    served: Iterable[str] | str = (),
    without_truck: Iterable[int] | int = (),
    model: "Model | None" = None,
    **options: Any,
) -> Result:
    """Mend a plan with few changes, which the result lists in `changes`.

    A valid plan comes back as it is, unless a road on its way has closed, or it can serve a stop that it leaves out.
    The `served` stops stay at the head of their routes, and the trucks of those numbers take no further stop.
    With a `model`, the plan is mended to keep its constraints.
    """
    clock, limits = Clock(), Limits.of(time_limit, None, seed, threads)
    names = [served] if isinstance(served, str) else [str(name) for name in served]
    trucks = list(without_truck) if isinstance(without_truck, Iterable) else [without_truck]
    return repair_on(clock, *posed_as_planned(instance, plan, options), limits, names, trucks, model)[1]


def repair_on(
    clock: Clock,
    posed: Instance[Any],
    submission: Submission,
    limits: Limits,
    served: Sequence[str],
    without_trucks: Sequence[int],
    model: "Model | None" = None,
) -> tuple[Instance[Any], Result]:
    """`repair` for a caller that has read the files on the run's clock. What is driven or lost changes the instance."""
    if model is not None:
        from .open.model import model_for

        if served or without_trucks:
            raise InputError("--served and --without-truck cannot keep to a model. Fix those arcs in it instead.")
        return posed, model_for(posed, model)._repair(clock, submission.plan, limits)
    note_extension(submission)
    if not (verdict := posed.check(submission.plan)).valid:
        rule_that_fits(posed, submission, verdict)
    commitments = None
    if isinstance(posed, RoutingInstance):
        require_handled_in_visits(posed)
        posed, commitments = committed(posed, submission, served, without_trucks)
    elif served or without_trucks:
        raise InputError(f"--served and --without-truck do not apply to a {posed.problem} instance. Leave them out.")
    solver, run = new_run(posed, limits, clock)
    old = commitments.plan if commitments else submission.plan
    routes = posed.describe(old)[0]["routes"] if posed.streets else []
    blocked = (
        blocked_routes(posed, submission.options.get("close", ()), routes) if isinstance(posed, Travelling) else {}
    )
    repaired: list[tuple[Any, list[Json]] | None] = [None]

    def work() -> None:
        if commitments:
            detoured = [number - 1 for number in blocked]
            repaired.extend(repaired_plans(solver, run, submission.plan, commitments, detoured))
        elif posed.check(old).valid:
            repaired.append((old, []))
        elif can_search(run):
            repaired.append(solver.repair(run, old))

    supervise(run, work, progress=None)
    mended, changes = repaired[-1] or (None, [])
    result = result_of(run, "repair", mended)
    if result.status == "invalid":
        raise InternalError(f"a repaired plan failed the check: {result.message}")
    if result.plan and posed.streets:
        changes += rerouted(blocked, routes, result.plan["routes"])
    if isinstance(posed, RoutingInstance):
        result = noting_cut_short(posed, result)
    stated = {} if submission.claimed_objective is None else {"previous_objective": plain(submission.claimed_objective)}
    return posed, replace(result, changes=changes, metrics=result.metrics | stated)
