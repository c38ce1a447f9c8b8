"""`--split` and `--allow-unserved`: settle the visits, have any method route them, and say what its proof covers."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from ...instances.routing.deliveries import oversized, unmet
from ...instances.routing.instance import RoutingInstance
from ...instances.routing.rules import BASIC_RULES, require_handled
from ...instances.routing.sites import Plan
from ...instances.routing.visits import Visits
from ..prepare import can_search
from ..result import Result, result_of
from ..run import Run
from ..supervise import supervise

# Cutting a demand, topping a vehicle up and leaving a stop out know one type of vehicle and one load, and no more.
HANDLES = BASIC_RULES
CUT_SHORT = "The search for whom to serve was cut short: a longer --time-limit may serve more."

# From visits, and a plan for their plain instance or None, to a result for that instance
Routing = Callable[[Visits, Any], Result]


def require_handled_in_visits(instance: RoutingInstance[Any]) -> None:
    for flag, is_given in (("--split", instance.split), ("--allow-unserved", instance.allow_unserved)):
        if is_given:
            require_handled(flag, instance.graph.rules, HANDLES)


def solve_in_visits(run: Run[Any], instance: RoutingInstance[Any], method: str, start: Plan, route: Routing) -> Result:
    require_handled_in_visits(instance)
    if instance.allow_unserved:
        return noting_cut_short(instance, _solve_by_priority(run, instance, method, start, route))
    if not can_search(run):
        return result_of(run, method, None)
    visits = Visits.wanted(instance, start)
    routed = route(visits, visits.stated(visits.routes_of(start)) if start else None)
    if routed.status == "infeasible" and visits.leave_no_choice:
        run.infeasible(routed.message)
    result = retold(run, visits, routed)
    if routed.status == "infeasible" and not visits.leave_no_choice:
        return replace(result, message=f"With the large demands cut as they were, {routed.message}.")
    return result


def _solve_by_priority(
    run: Run[Any], instance: RoutingInstance[Any], method: str, start: Plan, route: Routing
) -> Result:
    chosen, is_promising = (start if start and instance.check(start).valid else None), True

    def choose() -> None:
        nonlocal chosen, is_promising
        if can_search(run):
            from .selection import select

            chosen, is_promising = select(run, Visits.wanted(instance, start), start)

    supervise(run, choose, progress=None)
    while chosen is not None and not run.interrupted:
        visits = Visits.made_by(instance, chosen)
        routed = route(visits, visits.stated(visits.routes_of(chosen)) if is_promising else None)
        run.interrupted = routed.interrupted
        if routed.plan is None:
            break
        if run.interrupted or not (chosen := _fuller(run, instance, visits.plan_in(routed.plan))):
            return retold(run, visits, routed)
        if not run.remaining:
            break
    return result_of(run, method, chosen and tuple(each for each in chosen if each.stops))


def _fuller(run: Run[Any], instance: RoutingInstance[Any], plan: Plan) -> Plan | None:
    """Better routes may have a place for someone who had none."""
    from .priorities import lack_by_priority
    from .selection import filled

    def lack(plan: Plan) -> list[tuple[float, int]]:
        return lack_by_priority(instance, unmet(instance.graph, plan))

    plans = [plan]
    if len(unmet(instance.graph, plan)) == len(instance.beyond_help):
        return None
    supervise(run, lambda: plans.append(filled(Visits.wanted(instance, plan), plan)), progress=None)
    return plans[-1] if lack(plans[-1]) < lack(plan) else None


def noting_cut_short(instance: RoutingInstance[Any], result: Result) -> Result:
    """Say that a search ran out of time, where it left somebody out who might have been served."""
    if "cut_short" not in result.metrics:
        return result
    if len(result.metrics.get("unserved", ())) > len(instance.beyond_help):
        return replace(result, message=f"{result.message} {CUT_SHORT}".lstrip())
    return replace(result, metrics={name: value for name, value in result.metrics.items() if name != "cut_short"})


def retold(run: Run[Any], visits: Visits, routed: Result, plan: Plan | None = None) -> Result:
    """A result for the visits, as one for the user's own instance. It is checked again, by that instance's rules."""
    if plan is None and routed.plan is not None:
        plan = visits.plan_in(routed.plan)
    own = result_of(run, routed.method, plan)
    own = replace(own, interrupted=routed.interrupted, convergence=routed.convergence)
    if own.status != "feasible" or routed.bound is None:
        return own
    own = replace(own, bound=routed.bound, gap=routed.gap, bound_method=routed.bound_method)
    if visits.leave_no_choice:
        scope = "plans that serve all who can be served" if visits.owner.allow_unserved else "all plans"
        return replace(own, status=routed.status, metrics=own.metrics | {"gap_refers_to": scope})
    return replace(
        own,
        bound_method=f"{routed.bound_method}, for these deliveries",
        metrics=own.metrics | {"gap_refers_to": "plans that make the same deliveries"},
        message=f"The plan is checked. {_what_is_unproven(visits)}",
    )


def _what_is_unproven(visits: Visits) -> str:
    owner = visits.owner
    choices = [
        choice
        for choice, was_made in (
            ("cutting the large demands otherwise", oversized(owner.graph)[list(visits.parts)].any()),
            ("serving other stops", len(visits.parts) + len(owner.beyond_help) < len(owner.customers)),
        )
        if was_made
    ]
    return f"Its bound and gap refer to plans that make the same deliveries; {' or '.join(choices)} might do better."
