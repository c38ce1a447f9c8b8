"""`repair`: from a broken or outdated plan to a valid one that changes little."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from ..instances.cvrp.instance import Cvrp
from ..instances.instance import Instance, Json
from ..instances.reading import Source
from ..instances.routing.instance import RoutingInstance
from ..instances.streets.detours import blocked_routes, rerouted
from ..instances.streets.travel import Travelling
from ..instances.submissions import Submission
from ..instances.vrp import commitments as fleet
from ..instances.vrp.commitments import News, as_vrp
from ..instances.vrp.instance import Vrp
from ..support.errors import InputError, InternalError, listed, logger
from ..support.numbers import plain
from .claims import note_extension, rule_that_fits
from .clock import Clock
from .limits import Limits
from .prepare import can_search, new_run, posed_as_planned
from .result import Result, result_of
from .routing.repair_steps import committed, repaired_plans
from .routing.shortfall import noting_cut_short, require_handled_in_visits, states_amounts
from .run import Run
from .solver import Solver
from .supervise import supervise
from .vrp.replanning import replanned

if TYPE_CHECKING:
    from .open.model import Model

# Ever better plans with their changes, given the routes that a closed road sends on a detour
Steps = Callable[[Solver[Any], Run[Any], list[int]], Iterator[tuple[Any, list[Json]] | None]]


def repair(
    instance: Source,
    plan: Any,
    *,
    time_limit: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    served: Iterable[str] | str = (),
    without_truck: Iterable[int | str] | int | str = (),
    now: float | str | None = None,
    pin: Mapping[str, int | str] | Iterable[str] | str = (),
    freeze: Iterable[int | str] | int | str = (),
    model: "Model | None" = None,
    **options: Any,
) -> Result:
    """Mend a plan with few changes, which the result lists in `changes`.

    A valid plan comes back as it is, unless a road on its way has closed, or it can serve a stop that it leaves out.
    A vehicle is given by the number of its route, or by its name.

    Args:
        served: The ids of the stops that are done. They stay at the head of their routes.
        without_truck: The vehicles that take no further stop.
        now: The time, as in "12:00". Without `served`, the plan is taken to have kept its schedule until then.
        pin: The vehicles that certain stops must go with, as a dict or as "STOP=VEHICLE".
        freeze: The vehicles whose routes stay as they are.
        model: One from `routeproof.model`. The plan is mended to keep its constraints, with few new arcs, or in
            `relief` few new trips.
        **options: Those of `read`, such as `close=["Oak Street"]`. If the plan is a result, its own apply again.
    """
    clock, limits = Clock(), Limits.of(time_limit, None, seed, threads)
    names, pins = [str(name) for name in _several(served)], pin if isinstance(pin, Mapping) else _several(pin)
    posed, submission = posed_as_planned(instance, plan, options)
    orders = {"now": now, "pin": pins, "freeze": _several(freeze)}
    return repair_on(clock, posed, submission, limits, names, _several(without_truck), model, **orders)[1]  # type: ignore[arg-type]


def _several(given: Any) -> list[Any]:
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]


def repair_on(
    clock: Clock,
    posed: Instance[Any],
    submission: Submission,
    limits: Limits,
    served: Sequence[str],
    without_trucks: Sequence[int | str],
    model: "Model | None" = None,
    *,
    now: float | str | None = None,
    pin: Mapping[str, int | str] | Sequence[str] = (),
    freeze: Sequence[int | str] = (),
) -> tuple[Instance[Any], Result]:
    """`repair` for a caller that has read the files on the run's clock. What is driven or lost changes the instance."""
    news = News(served=served, without_trucks=without_trucks, now=now, pins=_pins(pin), frozen=freeze)
    if model is not None:
        from .open.model import model_for

        if news:
            flags = "--now, --pin and --freeze" if news.needs_vrp else "--served and --without-truck"
            raise InputError(f"{flags} cannot keep to a model. Fix those arcs in it instead.")
        return posed, model_for(posed, model)._repair(clock, submission.plan, limits)
    note_extension(submission)
    if not (verdict := posed.check(submission.plan)).valid:
        rule_that_fits(posed, submission, verdict)
    if isinstance(posed, Cvrp) and news.needs_vrp:
        posed, submission, news = as_vrp(posed, submission, news)
    posed, old, steps, note = _steps_for(posed, submission, news)
    solver, run = new_run(posed, limits, clock)
    routes = posed.describe(old)[0]["routes"] if posed.streets else []
    blocked = (
        blocked_routes(posed, submission.options.get("close", ()), routes) if isinstance(posed, Travelling) else {}
    )
    repaired: list[tuple[Any, list[Json]] | None] = [None]
    supervise(run, lambda: repaired.extend(steps(solver, run, [number - 1 for number in blocked])), progress=None)
    mended, changes = repaired[-1] or (None, [])
    result = result_of(run, "repair", mended)
    if result.status == "invalid":
        raise InternalError(f"a repaired plan failed the check: {result.message}")
    if result.plan and posed.streets:
        changes += rerouted(blocked, routes, result.plan["routes"])
    if isinstance(posed, RoutingInstance | Vrp):
        result = noting_cut_short(posed, result)
    if lacking := result.metrics.get("without_a_place"):
        hint = "" if states_amounts(posed) and posed.allow_unserved else " --allow-unserved plans for the rest."
        result = replace(result, message=f"No place was found for {listed(lacking)}.{hint}")
    if note:
        logger.info(note)
    stated: Json = {"assumed": note} if note else {}
    if submission.claimed_objective is not None:
        stated["previous_objective"] = plain(submission.claimed_objective)
    return posed, replace(result, changes=changes, metrics=result.metrics | stated)


def _steps_for(posed: Instance[Any], submission: Submission, news: News) -> tuple[Instance[Any], Any, Steps, str]:
    """The instance and the old plan as the news leave them, how to repair that, and what is taken for granted."""
    given = submission.plan
    if isinstance(posed, Vrp):
        day, orders = fleet.committed(posed, submission, news)
        return day, orders.plan, lambda _, run, detoured: replanned(run, day, given, orders, detoured), orders.note
    if news.needs_vrp:
        raise InputError(f"--now, --pin and --freeze do not apply to a {posed.problem} instance. Leave them out.")
    if isinstance(posed, RoutingInstance):
        require_handled_in_visits(posed)
        routed, kept = committed(posed, submission, news.served, news.without_trucks)
        return routed, kept.plan, lambda solver, run, detoured: repaired_plans(solver, run, given, kept, detoured), ""
    if news:
        raise InputError(f"--served and --without-truck do not apply to a {posed.problem} instance. Leave them out.")

    def by_its_solver(solver: Solver[Any], run: Run[Any], _: Any) -> Iterator[tuple[Any, list[Json]] | None]:
        if posed.check(given).valid:
            yield given, []
        elif can_search(run):
            yield solver.repair(run, given)

    return posed, given, by_its_solver, ""


def _pins(given: Mapping[str, int | str] | Sequence[str]) -> list[tuple[str, int | str]]:
    if isinstance(given, Mapping):
        return [(str(stop), vehicle) for stop, vehicle in given.items()]
    pins = [str(text).rpartition("=") for text in given]
    for stop, equals, vehicle in pins:
        if not (stop.strip() and vehicle.strip()):
            raise InputError(f"--pin takes STOP=VEHICLE, such as School=2, not {stop + equals + vehicle!r}.")
    return [(stop.strip(), vehicle.strip()) for stop, _, vehicle in pins]
