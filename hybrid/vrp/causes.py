"""Why the rest of a day has no plan, where that is proven. A whole day has the instance's own causes."""

from ...instances.instance import facts_of
from ...instances.vrp.classes import or_infinite, reloads_at
from ...instances.vrp.rest_of_day import RestOfDay
from ...instances.vrp.statement import may_serve
from ...instances.vrp.undelivered import reason_against


def cause_of_no_plan(rest: RestOfDay) -> str | None:
    instance, plan, problem = rest.owner, rest.commitments.plan, rest.owner.statement
    for stop, slot in rest.commitments.pins.items():
        if not may_serve(instance.vehicle_of[plan[slot].vehicle], problem.customers[instance.number_of[stop]]):
            return f"{stop} is pinned to route {slot + 1}, and {plan[slot].vehicle} may not serve it"
    if not instance.underway:
        return None
    return _cut_off(rest) or _out_of_reach(rest) or _of_the_depots_fleet(rest)


def _cut_off(rest: RestOfDay) -> str | None:
    """On a map no detour beats the direct way."""
    instance = rest.owner
    for broken in instance.check(rest.settled).violations if instance.streets else ():
        number = facts_of(broken).route or 0
        if broken.rule == "no-arc" and (stops := rest.past_of(number - 1).stops):
            return f"route {number} is cut off at {stops[-1]}: no open street leads back from there"
    return None


def _out_of_reach(rest: RestOfDay) -> str | None:
    instance, problem = rest.owner, rest.owner.statement
    done = {stop for route in rest.settled for stop in route.stops}
    for site, customer in problem.customers.items():
        is_needed = site in instance.requests and customer.group is None and not instance.allow_unserved
        if customer.id in done or not (is_needed or customer.id in rest.commitments.pins):
            continue
        if reason := reason_against(instance, site):
            return f"customer {customer.id} {reason}"
        if cause := instance.unservable.get(site):
            return cause.message
        if any(customer.demand) and not _can_get_goods(rest, customer.id):
            return f"no vehicle has the goods of customer {customer.id} aboard, and none can load them"
    return None


def _can_get_goods(rest: RestOfDay, stop: str) -> bool:
    vehicles, pasts = rest.owner.vehicle_of, rest.underway.pasts.values()
    working = [past for past in pasts if past.has_left and not past.out_of_service]
    return any(stop in past.aboard or reloads_at(vehicles[past.vehicle]) for past in working) or any(
        sum(past.vehicle == name and (past.has_left or past.out_of_service) for past in pasts) < or_infinite(each.count)
        for name, each in vehicles.items()
    )


def _of_the_depots_fleet(rest: RestOfDay) -> str | None:
    """While no vehicle has left and no order is given, the rest of the day is the very same problem."""
    is_same = not (rest.underway.is_on_the_road or rest.commitments.pins or rest.commitments.frozen or rest.owner.split)
    has_own_types = any(past.steps for past in rest.underway.pasts.values())
    return rest.instance.obstacle() if is_same and not has_own_types and rest.instance else None
