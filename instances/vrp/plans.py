"""`vrp` plans as users give them: routes by id, or lists of customers in the numbering of a .sol file."""

from collections.abc import Mapping, Sequence
from typing import Any

from ...support.errors import InputError
from ...support.numbers import counted
from ..fields import Fields, identifier, sequence
from ..routing.plans import numbered_stops
from .definition import Definition
from .json_form import parse_amount
from .parts import Amount, Plan, Route


def parse_plan(instance: Definition, data: Any) -> Plan:
    routes = Fields(data if isinstance(data, Mapping) else {"routes": data}, known=None)
    plan = routes.each("routes", lambda route: _parse_route(instance, route))
    underway = instance.underway  # a vehicle on the road may go back for goods at any time
    return tuple(
        route if underway and underway.past_of(number).has_left else _without_idle_reloads(instance, route)
        for number, route in enumerate(plan, start=1)
    )


def _parse_route(instance: Definition, data: Any) -> Route:
    if not isinstance(data, Mapping):
        return _numbered_route(instance, sequence(data))
    route = Fields(data, known=None)
    vehicle = route.required("vehicle", identifier) if "vehicle" in route else _only_vehicle(instance)
    stops, amounts = route.each("stops", identifier), None
    if instance.states_amounts and "amounts" in route:
        amounts = route.each("amounts", lambda amount: _parse_delivery(amount, instance.load_names))
        if len(amounts) != len(stops):
            given = f"{counted(len(stops), 'stop')} and {counted(len(amounts), 'amount')}"
            raise InputError(f"has {given}. Give one a stop, and 0 for a reload.")
    return Route(vehicle, stops, amounts)


def _parse_delivery(given: Any, names: Sequence[str]) -> Amount:
    if isinstance(given, Mapping) and (unknown := [name for name in given if name not in names]):
        raise InputError(f"{unknown[0]!r} is no load of this instance. Write amounts as its demands are written.")
    return parse_amount(given, names)


def _only_vehicle(instance: Definition) -> str:
    if len(instance.vehicles) > 1:
        form = '{"vehicle": id, "stops": [id, ...]}'
        raise InputError(f"has no vehicle, and this instance has several types. Write it as {form}.")
    return instance.vehicles[0].id


def _numbered_route(instance: Definition, numbers: Sequence[Any]) -> Route:
    """A 0 is a reload, at the first depot where the vehicle may."""
    vehicle = instance.vehicle_of[_only_vehicle(instance)]
    depot = vehicle.reload_at[0] if vehicle.reload_at else instance.depots[0].id
    return Route(vehicle.id, numbered_stops(numbers, (depot, *instance.numbered_customers), instance.number_of))


def _without_idle_reloads(instance: Definition, route: Route) -> Route:
    """Published solutions have reloads at a route's ends, and one straight after another."""
    depots = len(instance.depots)
    is_depot = [instance.number_of.get(stop, depots) < depots for stop in route.stops]
    kept = [place for place, reloads in enumerate(is_depot) if not reloads or (place and not is_depot[place - 1])]
    if kept and is_depot[kept[-1]]:
        kept.pop()
    amounts = None if route.amounts is None else tuple(route.amounts[place] for place in kept)
    return Route(route.vehicle, tuple(route.stops[place] for place in kept), amounts)
