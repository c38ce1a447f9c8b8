"""A plan and its figures, as a result gives them."""

from collections import Counter

from ...support.numbers import plain
from ..instance import Json
from .check import is_known, priority_points, score_terms, units_received, units_sent
from .parts import Plan, Trip
from .scenario import Scenario


def describe_plan(scenario: Scenario, plan: Plan) -> tuple[Json, Json]:
    trips = [_described(scenario, trip) for trip in plan]
    known = tuple(trip for trip in plan if is_known(scenario, trip))
    terms = score_terms(scenario, plan)
    metrics = {
        "score": {name: plain(float(value)) for name, value in terms.items()} if terms else None,
        **_fleet_figures(scenario, known, [trip.get("litres") for trip in trips]),
        **_destination_figures(scenario, known),
        **_supply_figures(scenario, known),
    }
    return {"trips": trips}, metrics


def _described(scenario: Scenario, trip: Trip) -> Json:
    kg = float(scenario.kg_of(trip))
    figures = {"kg": kg}
    vehicle, destination = scenario.vehicle.get(trip.vehicle), scenario.destination.get(trip.destination)
    if vehicle:
        figures["utilisation"] = kg / vehicle.capacity
    if vehicle and destination and (road := destination.road(trip.road)):
        figures["km"] = road.km
        if vehicle.litres_per_km is not None:
            figures["litres"] = round(road.km * vehicle.litres_per_km, 9)
        if vehicle.speed is not None:
            figures["minutes"] = round(60 * road.km / vehicle.speed, 9)
    stated = {"vehicle": trip.vehicle, "destination": trip.destination, "road": trip.road, "load": dict(trip.load)}
    return stated | {name: plain(value) for name, value in figures.items()}


def _fleet_figures(scenario: Scenario, plan: Plan, fuel: list[float | None]) -> Json:
    kg = float(sum(map(scenario.kg_of, plan)))
    litres = None if None in fuel else round(sum(each or 0 for each in fuel), 9)
    return {
        "kg": plain(kg),
        "utilisation": _ratio(kg, sum(vehicle.capacity for vehicle in scenario.fleet)),
        "litres": litres,
        "kg_per_litre": _ratio(kg, litres),
        "stranded_vehicles": list(scenario.stranded),
    }


def _destination_figures(scenario: Scenario, plan: Plan) -> Json:
    visits, supplied = Counter(trip.destination for trip in plan), {trip.destination for trip in plan if trip.load}
    return {
        "coverage": _ratio(len(visits), len(scenario.destinations)),
        "repeated_destinations": [id for id in scenario.destination if visits[id] > 1],
        "get_nothing": [id for id in scenario.destination if id not in supplied],
        "unreachable_destinations": list(scenario.cut_off),
    }


def _supply_figures(scenario: Scenario, plan: Plan) -> Json:
    sent, received = units_sent(plan), units_received(plan)
    unmet = {
        each.id: {
            id: plain(need - received[each.id, id]) for id, need in each.needs.items() if need > received[each.id, id]
        }
        for each in scenario.destinations
    }
    stocked = [supply for supply in scenario.supplies if supply.stock < float("inf")]
    return {
        "mean_priority": _ratio(float(sum(priority_points(scenario, trip) for trip in plan)), sent.total()),
        "sent": {id: sent[id] for id in scenario.supply},
        "stock_left": {supply.id: plain(supply.stock - sent[supply.id]) for supply in stocked},
        "unmet_needs": {id: lacking for id, lacking in unmet.items() if lacking},
        "dominant_supply": _dominant_supply(scenario, sent),
    }


def _dominant_supply(scenario: Scenario, sent: Counter[str]) -> str | None:
    """The supply with most priority per kg, where nothing limits it and it makes up nearly all that is sent."""
    best = max(scenario.supplies, key=lambda supply: supply.priority_in(scenario.disaster) / supply.kg, default=None)
    if best is None or len(scenario.supplies) == 1 or best.stock < float("inf"):
        return None
    if any(best.id in scenario.limits_at(destination) for destination in scenario.destinations):
        return None
    total = sum(scenario.supply[id].kg * units for id, units in sent.items())
    return best.id if 0 < 0.9 * total <= best.kg * sent[best.id] else None


def _ratio(part: float, whole: float | None) -> float | None:
    return plain(part / whole) if whole else None
