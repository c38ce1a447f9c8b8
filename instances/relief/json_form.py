"""Relief instances and plans, from and to JSON."""

from collections.abc import Iterable, Mapping
from functools import partial
from typing import Any

from ...support.errors import InputError, located, one_of, require_known
from ...support.numbers import plain
from ...support.sizes import SUPPLIES, require_dispatch
from ..fields import (
    Fields,
    by_name,
    expected,
    identifier,
    non_negative,
    number,
    parser_of,
    positive,
    require_unique,
    sequence,
    written,
)
from ..instance import Json
from ..options import switch
from ..tables.sheet import folded
from .parts import CATEGORIES, PRIORITIES, WEIGHT_DECIMALS, Destination, Plan, Road, Supply, Trip, Vehicle
from .scenario import Scenario
from .score import COEFFICIENTS, Score

LARGEST_CAPACITY = 1e8  # kg; the tolerance of a capacity then stays well under 1 kg


def parse_scenario(data: Json) -> Json:
    """The keyword arguments of an instance."""
    top = Fields(
        data, ("format", "problem", "disaster", "vehicles", "destinations", "supplies", "score", "only_needed")
    )
    SUPPLIES.require(top.length("supplies"))
    require_dispatch(top.length("vehicles"), top.length("destinations"))
    supplies = top.each("supplies", _supply)
    require_unique((supply.id for supply in supplies), "supply")
    vehicles = top.each("vehicles", _vehicle)
    require_unique((vehicle.id for vehicle in vehicles), "vehicle")
    destinations = top.each("destinations", partial(_destination, [supply.id for supply in supplies]))
    require_unique((destination.id for destination in destinations), "destination")
    _refuse_misspelt_types(vehicles, destinations)
    return top.labels() | {
        "disaster": top.optional("disaster", one_of("disaster", PRIORITIES), None),
        "vehicles": vehicles,
        "destinations": destinations,
        "supplies": supplies,
        "score": top.optional("score", _score, Score()),
        "only_needed": top.optional("only_needed", switch, False),
    }


def _refuse_misspelt_types(vehicles: Iterable[Vehicle], destinations: Iterable[Destination]) -> None:
    """A road may allow a type that the fleet lacks. But "Truck" for "truck" would shut the trucks out unseen."""
    types = {vehicle.type for vehicle in vehicles if vehicle.type}
    spelt = {folded(kind): kind for kind in sorted(types)}
    for town in destinations:
        for road in town.roads:
            allowed = set(road.allows or ())
            for kind in sorted(allowed - types):
                if (meant := spelt.get(folded(kind))) and meant not in allowed:
                    raise InputError(
                        f"road {road.id} to {town.id} allows {kind!a}, and a vehicle's type is {meant!a}. "
                        "Spell them alike."
                    )


def _supply(data: Any) -> Supply:
    amounts = {"weight": positive, "priority": non_negative, "stock": non_negative}
    supply = parser_of(Supply, id=identifier, category=one_of("category", CATEGORIES), **amounts)(data)
    if not supply.kg:
        raise InputError(f"weight: is 0 to {WEIGHT_DECIMALS} decimals. Count this supply in larger packs.")
    return supply


def _capacity(given: Any) -> float:
    if positive(given) > LARGEST_CAPACITY:
        raise expected(f"at most {LARGEST_CAPACITY:,.0f} kg", given)
    return float(given)


def _destination(supplies: list[str], data: Any) -> Destination:
    entry = Fields(data, ("id", "population", "needs", "roads"))
    destination = Destination(
        id=entry.required("id", identifier),
        population=entry.required("population", positive),
        roads=entry.each("roads", _road),
        needs=entry.optional("needs", partial(_needs, supplies), {}),
        **entry.labels(),
    )
    require_unique((road.id for road in destination.roads), "road of a destination")
    return destination


def _needs(supplies: list[str], data: Any) -> dict[str, float]:
    needs = by_name(non_negative)(data)
    require_known("supply", needs, supplies)
    return needs


def _truth(given: Any) -> bool:
    if not isinstance(given, bool):
        raise expected("true or false", given)
    return given


def _types(given: Any) -> tuple[str, ...]:
    return tuple(map(identifier, sequence(given)))


_vehicle = parser_of(
    Vehicle, id=identifier, type=identifier, capacity=_capacity, litres_per_km=non_negative, speed=positive
)
_road = parser_of(Road, id=identifier, km=non_negative, open=_truth, allows=_types)


def _score(data: Any) -> Score:
    entry = Fields(data, COEFFICIENTS)
    return Score(**{name: entry.required(name, number) for name in COEFFICIENTS if name in entry})


def scenario_json(scenario: Scenario) -> Json:
    return {
        "disaster": scenario.disaster,
        "only_needed": scenario.only_needed or None,
        "score": _plain_values(scenario.score.changes.items()),
        "supplies": [_written(each, "category", "weight", "priority", "stock") for each in scenario.supplies],
        "vehicles": [_written(each, "type", "capacity", "litres_per_km", "speed") for each in scenario.vehicles],
        "destinations": [_destination_json(each) for each in scenario.destinations],
    }


def _destination_json(destination: Destination) -> Json:
    roads = [
        written(road, id=road.id, km=road.km, open=road.open, allows=None if road.allows is None else list(road.allows))
        for road in destination.roads
    ]
    needs = _plain_values(destination.needs.items())
    return written(destination, id=destination.id, population=destination.population, needs=needs, roads=roads)


def _written(part: Supply | Vehicle, *names: str) -> Json:
    return written(part, **{name: getattr(part, name) for name in ("id", *names)})


def _plain_values(items: Iterable[tuple[str, float]]) -> Json | None:
    return {name: plain(value) for name, value in items} or None


def parse_trips(data: Any) -> Plan:
    if not isinstance(data, Mapping) or "trips" not in data:
        raise InputError(
            'a relief plan is {"trips": [{"vehicle": ..., "destination": ..., "road": ..., "load": {...}}]}.'
        )
    return Fields(data, known=None).each("trips", _trip)


def _trip(data: Any) -> Trip:
    entry = Fields(data, known=None)
    vehicle, destination, road = (entry.required(key, identifier) for key in ("vehicle", "destination", "road"))
    return Trip(vehicle, destination, road, entry.optional("load", _load, {}))


def _load(data: Any) -> dict[str, int]:
    amounts = by_name(non_negative)(data)
    for id, units in amounts.items():
        if not units.is_integer():
            with located(id):
                raise expected("a whole number of units", units)
    return {id: int(units) for id, units in amounts.items() if units}
