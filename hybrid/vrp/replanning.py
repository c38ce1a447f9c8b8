"""The course of a `vrp` repair: plan the rest of the day, and let the checker judge the whole of it."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from ...instances.instance import Json, facts_of
from ...instances.vrp.classes import reloads_at
from ...instances.vrp.commitments import Commitments
from ...instances.vrp.instance import Vrp
from ...instances.vrp.parts import Plan
from ...instances.vrp.rest_of_day import Limitations, RestOfDay
from ...instances.vrp.rules.visits import unmet, visits_of
from ...instances.vrp.visits import large_demands
from ...support.errors import InputError
from ..prepare import can_search
from ..run import Run
from .causes import cause_of_no_plan
from .changes import list_changes
from .partial_plans import topped_up

if TYPE_CHECKING:
    from .reassigning import Reassignment


def replanned(
    run: Run[Any], instance: Vrp, given: Plan, commitments: Commitments, detoured: Collection[int]
) -> Iterator[tuple[Plan, list[Json]]]:
    """Each plan that it yields is valid and better than the last, so that Ctrl-C loses none."""
    customers = {each.id for each in instance.customers}
    for plan in _plans(run, instance, commitments, detoured):
        kept = (customers.intersection(old.stops, new.stops) for old, new in zip(given, plan, strict=False))
        run.metrics["stops_kept"] = sum(map(len, kept))
        yield plan, list_changes(instance, given, plan)


def _plans(run: Run[Any], instance: Vrp, commitments: Commitments, detoured: Collection[int]) -> Iterator[Plan]:
    old = _with_todays_amounts(instance, commitments.plan)
    commitments, plan = replace(commitments, plan=old), old if _holds(instance, commitments, old) else None
    if plan is not None:
        yield plan
        if not (detoured or _may_serve_more(instance, commitments)):
            return
    else:
        _require_valid_commitments(instance, commitments)
        if cause := cause_of_no_plan(RestOfDay(instance, commitments)):
            run.infeasible(cause)
            return
    if not can_search(run):
        return
    if plan is None or _may_serve_more(instance, commitments):
        found = _mended(run, instance, commitments)
        if found is not None and (plan is None or _merit(instance, found) < _merit(instance, plan)):
            yield (plan := found)
    if plan is not None and detoured:
        yield _improved(run, instance, commitments, plan, detoured)


def _with_todays_amounts(instance: Vrp, plan: Plan) -> Plan:
    """Only the parts of a large demand are the plan's to choose."""
    demands, large = instance.statement.demands, instance.statement.oversized if instance.split else ()
    routes = []
    for route in plan:
        sites = [instance.number_of.get(stop, 0) for stop in route.stops]
        amounts = (
            route.amounts[at] if route.amounts and site in large else demands[site] for at, site in enumerate(sites)
        )
        routes.append(replace(route, amounts=tuple(amounts) if instance.split else None))
    return tuple(routes)


def _holds(instance: Vrp, commitments: Commitments, plan: Plan) -> bool:
    return instance.check(plan).valid and not _unpinned(commitments, plan)


def _unpinned(commitments: Commitments, plan: Plan) -> list[str]:
    return [
        stop
        for stop, slot in commitments.pins.items()
        if [at for at, route in enumerate(plan) if stop in route.stops] != [slot]
    ]


def _merit(instance: Vrp, plan: Plan) -> tuple[Any, ...]:
    """Less is better. A valid plan is not changed for its cost, but for a prize."""
    return instance.lack_of(plan), -sum(len(route.stops) for route in plan) * (not _has_no_prizes(instance))


def _has_no_prizes(instance: Vrp) -> bool:
    return len(instance.requests) == len(instance.customers)


def _declined(instance: Vrp, commitments: Commitments) -> set[str]:
    """A bare plan does not say which stops are new."""
    if commitments.declined is not None:
        return set(commitments.declined)
    return instance.number_of.keys() - {stop for route in commitments.plan for stop in route.stops}


def _may_serve_more(instance: Vrp, commitments: Commitments) -> bool:
    problem, visits, declined = (
        instance.statement,
        visits_of(instance, commitments.plan),
        _declined(instance, commitments),
    )
    for site in unmet(instance, visits).keys() - instance.unservable.keys():
        if request := instance.requests.get(site):
            if site in visits.routes or not visits.routes.keys() & {*request.sites}:
                return True
        elif problem.ids[site] not in declined:
            return True
    return False


def _require_valid_commitments(instance: Vrp, commitments: Commitments) -> None:
    for broken in instance.check(commitments.plan).violations if commitments.frozen or instance.underway else ():
        _, _, number, site = facts_of(broken)
        if (number or 0) - 1 in commitments.frozen:
            raise InputError(f"--freeze: {broken.message}. A frozen route must be valid as it stands.")
        behind = instance.underway.past_of(number).stops if instance.underway and number else ()
        if broken.rule == "no-arc" and site in behind and instance.number_of[site] >= len(instance.depots):
            raise InputError(f"--served: with only its served stops, {broken.message}. Check them.")


def _search(run: Run[Any], rest: RestOfDay) -> "Reassignment | None":
    from .reassigning import Reassignment

    declined = _declined(rest.owner, rest.commitments)
    return Reassignment(run, rest.instance, rest.old, rest.first, declined) if rest.instance else None


def _whole_day(rest: RestOfDay, found: Plan) -> Plan:
    return rest.whole_day(dict(zip(rest.slots, found, strict=False)), found[len(rest.slots) :])


def _mended(run: Run[Any], instance: Vrp, commitments: Commitments) -> Plan | None:
    """The rest of the day is only nearly a plain instance. Where that shows, it is planned with less freedom."""
    limitations, best, lacking = Limitations(), None, list[str]()
    while True:
        rest = RestOfDay(instance, commitments, limitations)
        search = _search(run, rest)
        if search and (stuck := _without_a_way_on(rest, search.start)):
            limitations = replace(limitations, homeward=limitations.homeward | stuck)
            continue
        plan = _whole_day(rest, search.mended() if search else ())
        if not (instance.underway or commitments.frozen or commitments.pins):
            plan = topped_up(instance, plan, large_demands(instance) & instance.requests.keys(), lambda: run.halted)
        violations = instance.check(plan).violations
        faulty = {route - 1 for each in violations if (route := facts_of(each).route) and route - 1 in rest.slots}
        if not faulty:
            lacking = _unpinned(commitments, plan) + [site for each in violations if (site := facts_of(each).site)]
            if not (violations or lacking) and (best is None or instance.lack_of(plan) < instance.lack_of(best)):
                best = plan
        if (narrower := _narrowed(rest, plan, faulty)) == limitations or (run.halted and not faulty):
            break
        limitations = narrower
    lacking = [stop for stop in lacking if instance.number_of.get(stop, 0) >= len(instance.depots)]
    if best is None and lacking:
        run.metrics["without_a_place"] = list(dict.fromkeys(lacking))
    return best


def _without_a_way_on(rest: RestOfDay, start: Plan) -> set[int]:
    """The vehicles on the road that break a rule even if they only drive home."""
    stops = {slot: route.stops for slot, route in zip(rest.slots, start, strict=False)}
    return {slot for slot, openings in rest.openings.items() if openings[0].id not in stops.get(slot, ())}


def _narrowed(rest: RestOfDay, plan: Plan, faulty: set[int]) -> Limitations:
    """Goods that are not delivered on this trip take room on it, and their stops may be served from a depot."""
    limitations, depots, ids = rest.limitations, len(rest.owner.depots), rest.owner.statement.ids
    served, trips = {stop for route in plan for stop in route.stops}, {}
    for slot in rest.openings:
        ahead = plan[slot].stops[rest.heads[slot] :]
        trips[slot] = ahead[: next((at for at, stop in enumerate(ahead) if rest.owner.number_of[stop] < depots), None)]
    aboard = {name: (slot, ids[rest.visits.origins[name][0]]) for name, slot in (rest.bound | rest.carried).items()}
    if not faulty:
        is_needed = {name for name in rest.bound if rest.visits.origins[name][0] in rest.owner.requests}
        along = {name for name in is_needed if aboard[name][1] not in served and _can_load(rest)}
        return replace(limitations, carried_along=limitations.carried_along | along)
    if along := {name for name, (slot, stop) in aboard.items() if slot in faulty and stop not in trips[slot]}:
        return replace(limitations, carried_along=limitations.carried_along | along)
    return replace(
        limitations, closed=limitations.closed | faulty, homeward=limitations.homeward | (faulty & limitations.closed)
    )


def _can_load(rest: RestOfDay) -> bool:
    on_the_road = {rest.type_of(slot) for slot in rest.openings}
    return any(
        each.id not in on_the_road or reloads_at(each) for each in (rest.instance.vehicles if rest.instance else ())
    )


def _improved(run: Run[Any], instance: Vrp, commitments: Commitments, plan: Plan, detoured: Collection[int]) -> Plan:
    from .reassigning import moves_left

    served = {stop for route in plan for stop in route.stops}
    settled = replace(commitments, plan=plan, declined=frozenset(instance.number_of.keys() - served))
    rest = RestOfDay(instance, settled)
    if (search := _search(run, rest)) and (stuck := _without_a_way_on(rest, search.start)):
        search = _search(run, rest := RestOfDay(instance, settled, Limitations(homeward=frozenset(stuck))))
    if not search:
        return plan
    slots = [at for at, slot in enumerate(rest.slots) if slot in detoured]
    found = _whole_day(rest, search.improved(slots, moves_left(commitments.plan, plan, instance)))
    plans = [plan, *[found] * _holds(instance, commitments, found)]
    return min(plans, key=lambda each: (instance.lack_of(each), instance.check(each).objective))
