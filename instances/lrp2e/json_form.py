"""The JSON form of a two-echelon instance and of its plans."""

from collections.abc import Mapping, Sequence
from statistics import mode
from typing import Any

from ...support.errors import InputError, one_of
from ...support.numbers import counted
from ...support.sizes import PERIOD_DEMANDS, PERIODS, VEHICLES, require_sites
from ..distances import Distances
from ..fields import (
    Fields,
    count,
    expected,
    identifier,
    non_negative,
    number,
    parser_of,
    positive,
    require_unique,
    sequence,
)
from ..instance import Json
from ..options import switch
from ..routing.json_form import POSITION, parse_distances, parse_matrix, writer_of
from ..routing.sites import Customer, Depot
from .graph import Graph
from .parts import MULTI_TRIP, RULES, SINGLE_TRIP, Plan, Route, Vehicle

Demands = tuple[float, ...]  # one a period

_SITES, _FLEETS = ("depots", "centres", "customers"), ("first_vehicles", "second_vehicles")
_KEYS = ("format", "problem", "rules", "only_needed", "distances", *_SITES, *_FLEETS, "distance", "first_distance")
_FACILITY = {"capacity": non_negative, "opening_cost": non_negative}
_COSTS = dict.fromkeys(("period_cost", "trip_cost", "cost_per_distance"), non_negative)
_VEHICLE: Json = {"id": identifier, "capacity": positive, **_COSTS, "count": count}

facility_json, vehicle_json = writer_of(Depot, _FACILITY), writer_of(Vehicle, _VEHICLE)


def parse_instance(data: Json) -> Json:
    """The keyword arguments of an `Lrp2e`."""
    top = Fields(data, _KEYS)
    require_sites(top.length("customers"), top.length("depots") + top.length("centres"))
    VEHICLES.require(sum(map(top.length, _FLEETS)))
    facility = parser_of(Depot, id=identifier, **POSITION, **_FACILITY)
    parts: Json = {key: top.each(key, facility) for key in ("depots", "centres")}
    parts |= {key: top.each(key, parser_of(Vehicle, **_VEHICLE)) for key in _FLEETS}
    for key, entries in parts.items():
        if not entries:
            raise InputError(f"{key}: is empty. Add one.")
    parts["customers"] = top.each("customers", parser_of(Customer, id=identifier, **POSITION, demand=_parse_demands))
    require_unique((site.id for key in _SITES for site in parts[key]), "depot, centre and customer")
    require_unique((vehicle.id for key in _FLEETS for vehicle in parts[key]), "vehicle")
    rules = top.optional("rules", one_of("rules", RULES), MULTI_TRIP)
    _require_sound_demands(parts["customers"], rules)
    distances, facilities = parse_distances(top, _SITES), len(parts["depots"]) + len(parts["centres"])
    first = top.optional("first_distance", lambda rows: _parse_first(rows, facilities, distances.size), None)
    parts["only_needed"] = top.optional("only_needed", switch, False)
    return {**parts, "rules": rules, "distances": distances, "first_distances": first, **top.labels()}


def _parse_demands(data: Any) -> Demands:
    """A bare number is the demand of a single period."""
    if isinstance(data, str | Mapping) or (hasattr(data, "__len__") and not len(sequence(data))):
        raise expected("a list with a number for each period", data)
    return tuple(map(non_negative, sequence(data) if hasattr(data, "__len__") else [data]))


def _require_sound_demands(customers: Sequence[Customer[Demands]], rules: str) -> None:
    lengths = [len(customer.demand) for customer in customers]
    PERIODS.require(max(lengths, default=1))
    PERIOD_DEMANDS.require(sum(lengths))
    usual = mode(lengths or [1])
    for place, customer in enumerate(customers):
        where = f"customers[{place}] (id {customer.id}): demand"
        if lengths[place] != usual:
            other = customers[lengths.index(usual)].id
            raise InputError(
                f"{where}: has {counted(lengths[place], 'period')}, and that of {other} has {usual}. "
                "Give every customer one demand for each period."
            )
        if rules == SINGLE_TRIP and 0 in customer.demand:
            raise InputError(
                f"{where}: is 0 in period {customer.demand.index(0) + 1}, and {SINGLE_TRIP} needs every demand to be "
                f'above 0. Raise it, or use "rules": "{MULTI_TRIP}".'
            )


def _parse_first(rows: Any, facilities: int, sites: int) -> Distances:
    """It may list the customers too, like the matrix that it replaces."""
    if (size := len(sequence(rows))) not in (facilities, sites):
        raise InputError(f"has {size} rows. Give one for each of the {facilities} depots and centres, depots first.")
    return Distances(given=parse_matrix(rows, size)[:facilities, :facilities].copy())


def parse_plan(graph: Graph, data: Any) -> Plan:
    routes = Fields(data if isinstance(data, Mapping) else {"routes": data}, known=None)
    return routes.each("routes", lambda route: _parse_route(graph, route))


def _parse_route(graph: Graph, data: Any) -> Route:
    """The period and the vehicle may be left out where there is no choice."""
    if not isinstance(data, Mapping):
        raise expected('a route such as {"period": 1, "depot": id, "vehicle": id, "stops": [id, ...]}', data)
    route = Fields(data, known=None)
    facility = route.required("depot", identifier)
    period = route.required("period", _parse_period) if "period" in route or len(graph.periods) > 1 else 1
    choice = graph.echelon_of(graph.number_of.get(facility, -1)).vehicles
    named = "vehicle" in route or len(choice) > 1
    vehicle = route.required("vehicle", identifier) if named else graph.vehicle_ids[choice[0]]
    return Route(period, facility, vehicle, route.each("stops", identifier))


def _parse_period(given: Any) -> int:
    if not number(given).is_integer():
        raise expected("a whole number, counted from 1", given)
    return int(given)
