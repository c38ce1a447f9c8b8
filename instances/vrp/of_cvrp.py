"""A `cvrp` as the `vrp` that means the same, for a day that has begun."""

from typing import Any

from ..routing import sites
from ..routing.instance import RoutingInstance
from ..routing.rules import BASIC_RULES, require_handled
from .instance import Vrp
from .parts import Customer, Depot, Plan, Route, Vehicle
from .underway import Underway

TRUCK = "truck"
_SHARED = ("name", "meta", "options", "streets", "units", "ignored", "distances", "travel", "travel_times")


def vrp_of(instance: RoutingInstance[Any]) -> Vrp:
    require_handled("This flag", instance.rules, BASIC_RULES)
    (depot,), fleet = instance.depots, instance.vehicles

    def own(part: Any, *names: str) -> dict[str, Any]:
        return {name: getattr(part, name) for name in names}

    labels = "id", "name", "meta", "address"
    customers = (
        Customer(
            demand=(each.demand,), pickup=(0.0,), windows=(each.window,), **own(each, *labels, "service", "priority")
        )
        for each in instance.customers
    )
    rates = own(fleet, "name", "meta", "count", "fixed_cost", "cost_per_distance", "max_duration")
    made = Vrp(
        depots=(Depot(**own(depot, *labels, "window")),),
        customers=tuple(customers),
        vehicles=(Vehicle(id=TRUCK, capacity=(fleet.capacity,), start=depot.id, end=depot.id, **rates),),
        **own(instance, *_SHARED, "split", "allow_unserved"),
        underway=Underway(was_cvrp=True),
    )
    if instance.travel is None:
        return made
    rule = instance.options.get("distances", "exact")
    return made._with_travel(instance.travel, instance.streets, instance._is_fastest, rule)


def vrp_plan_of(plan: sites.Plan) -> Plan:
    return tuple(Route(TRUCK, each.stops, tuple((part,) for part in each.amounts or ()) or None) for each in plan)
