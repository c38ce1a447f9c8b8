"""`--split` and `--allow-unserved`: settle the visits, have any method route them, and say what its proof covers."""

from collections.abc import Callable
from dataclasses import replace
from importlib import import_module
from typing import Any, TypeGuard

from ...instances.instance import Instance
from ...instances.routing.instance import RoutingInstance
from ...instances.routing.rules import BASIC_RULES, require_handled
from ...instances.routing.visits import Visits
from ...instances.visits import AnyVisits
from ...instances.vrp.instance import Vrp
from ...instances.vrp.visits import VrpVisits, large_demands
from ...models.gap import relative_gap
from ...support.numbers import plain
from ..interim import retelling
from ..prepare import can_search
from ..result import KEEPING_MARGIN, Result, result_of
from ..run import Run
from ..supervise import ProgressCallback, supervise

# Cutting a demand, topping a vehicle up and leaving a stop out know one type of vehicle and one load, and no more.
HANDLES = BASIC_RULES
CUT_SHORT = "The search for whom to serve was cut short: a longer --time-limit may serve more."

ALL_PLANS, ALL_WHO_CAN_BE, SAME_DELIVERIES = (
    "all plans",
    "plans that serve all who can be served",
    "plans that make the same deliveries",
)

Delivering = RoutingInstance[Any] | Vrp
# From visits, and a plan for their plain instance or None, to a result for that instance
Routing = Callable[[AnyVisits[Any], Any], Result]


def states_amounts(instance: Instance[Any]) -> TypeGuard[Delivering]:
    return isinstance(instance, RoutingInstance | Vrp) and instance.states_amounts


def visits_class(instance: Delivering) -> type[AnyVisits[Any]]:
    return VrpVisits if isinstance(instance, Vrp) else Visits


def _selection(instance: Delivering) -> Any:
    """The module with its `select` and `fuller`, which need numba."""
    return import_module("..vrp.selection" if isinstance(instance, Vrp) else ".selection", __package__)


def require_handled_in_visits(instance: Delivering) -> None:
    for flag, is_given in (("--split", instance.split), ("--allow-unserved", instance.allow_unserved)):
        if is_given and not isinstance(instance, Vrp):
            require_handled(flag, instance.graph.rules, HANDLES)


def solve_in_visits(
    run: Run[Any], instance: Delivering, method: str, start: Any, route: Routing, progress: ProgressCallback | None
) -> Result:
    require_handled_in_visits(instance)
    # Only a search can tell how a real fleet's large demands are to be cut.
    if instance.allow_unserved or (isinstance(instance, Vrp) and large_demands(instance)):
        result = _solve_by_priority(run, instance, method, start, route, progress)
        if result.plan or instance.allow_unserved or run.infeasible_because or run.interrupted:
            return noting_cut_short(instance, result)
        run.metrics.clear()
    if not can_search(run):
        return result_of(run, method, None)
    visits = visits_class(instance).wanted(instance, start)
    if isinstance(visits, VrpVisits):
        visits = visits.without_large_prizes()
    routed = route(visits, visits.stated(start) if start else None)
    if routed.status == "infeasible" and visits.leave_no_choice:
        run.infeasible(routed.message)
    result = retold(run, visits, routed)
    if routed.status == "infeasible" and not visits.leave_no_choice:
        return replace(result, message=f"With the large demands cut as they were, {routed.message}.")
    return result


def _solve_by_priority(
    run: Run[Any], instance: Delivering, method: str, start: Any, route: Routing, progress: ProgressCallback | None
) -> Result:
    chosen, is_promising = (start if start and instance.check(start).valid else None), True

    def choose() -> None:
        nonlocal chosen, is_promising
        if can_search(run):
            chosen, is_promising = _selection(instance).select(run, instance, start)

    supervise(run, choose, retelling(progress, lambda _: result_of(run, "", chosen)))
    while chosen is not None and not run.interrupted:
        visits = visits_class(instance).made_by(instance, chosen)
        routed = route(visits, visits.stated(chosen) if is_promising else None)
        run.interrupted = routed.interrupted
        if routed.plan is None:
            break
        result = retold(run, visits, routed)
        if not is_promising and result.objective > instance.check(chosen).objective:  # type: ignore[operator]
            result = retold(run, visits, routed, chosen)
        if run.interrupted or not (chosen := _fuller(run, instance, visits.plan_in(routed.plan), result)):
            return result
        if not run.remaining:
            break
    return result_of(run, method, chosen and tuple(each for each in chosen if each.stops))


def _fuller(run: Run[Any], instance: Delivering, plan: Any, result: Result) -> Any:
    """Better routes may have a place for someone who had none."""
    plans = [None]
    if _might_serve_more(instance, result):
        supervise(run, lambda: plans.append(_selection(instance).fuller(instance, plan)), progress=None)
    return plans[-1]


def _might_serve_more(instance: Delivering, result: Result) -> bool:
    if not (unserved := result.metrics.get("unserved")):
        return False
    hopeless = {instance.sites[site].id for site in instance.beyond_help}
    if isinstance(instance, Vrp):  # a group stands there as its first member
        groups = [[instance.sites[site].id for site in members] for members in instance.statement.groups.values()]
        hopeless -= {members[0] for members in groups if not hopeless.issuperset(members)}
    return any(each["id"] not in hopeless for each in unserved)


def noting_cut_short(instance: Delivering, result: Result) -> Result:
    """Say that a search ran out of time, where it left somebody out who might have been served."""
    if "cut_short" not in result.metrics:
        return result
    if _might_serve_more(instance, result):
        return replace(result, message=f"{result.message} {CUT_SHORT}".lstrip())
    return replace(result, metrics={name: value for name, value in result.metrics.items() if name != "cut_short"})


def retold(run: Run[Any], visits: AnyVisits[Any], routed: Result, plan: Any = None) -> Result:
    """A result for the visits, as one for the user's own instance. It is checked again, by that instance's rules."""
    if plan is None and routed.plan is not None:
        plan = visits.plan_in(routed.plan)
    own = result_of(run, routed.method, plan)
    own = replace(own, interrupted=routed.interrupted, convergence=routed.convergence)
    if own.status != "feasible" or routed.bound is None:
        return own
    bound = plain(routed.bound + visits.forgone)
    gap = relative_gap(own.objective, bound) if visits.forgone or own.objective != routed.objective else routed.gap
    own = replace(own, bound=bound, gap=gap, bound_method=routed.bound_method)
    margin = ", and that keep the margin" * bool(visits.owner.unmargined)
    if visits.leave_no_choice:
        scope = ALL_WHO_CAN_BE if visits.owner.allow_unserved else ALL_PLANS
        scope, margin = (KEEPING_MARGIN, "") if margin and scope == ALL_PLANS else (scope, margin)
        return replace(own, status=routed.status, metrics=own.metrics | {"gap_refers_to": scope + margin})
    return replace(
        own,
        bound_method=f"{routed.bound_method}, for these deliveries",
        metrics=own.metrics | {"gap_refers_to": SAME_DELIVERIES + margin},
        message=f"The plan is checked. {_what_is_unproven(visits)}",
    )


def _what_is_unproven(visits: AnyVisits[Any]) -> str:
    choices = ["cutting the large demands otherwise"] * visits.cut_demands + ["serving other stops"] * visits.leave_out
    return f"Its bound and gap refer to plans that make the same deliveries; {' or '.join(choices)} might do better."
