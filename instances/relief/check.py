"""The checker of relief plans. It works in exact fractions of the user's own decimals."""

from collections import Counter
from collections.abc import Iterator
from fractions import Fraction

from ...support.numbers import decimal, shown
from ..instance import Verdict, Violation, violation
from .parts import Plan, Trip
from .scenario import Scenario

TRIP_TERMS = ("relevance", "reach", "kg_per_person", "size_match", "utilisation", "weight")


def check_plan(scenario: Scenario, plan: Plan) -> Verdict:
    violations = [
        *_unknown_ids(scenario, plan),
        *_fleet_faults(scenario, plan),
        *(fault for trip in plan for fault in _trip_faults(scenario, trip)),
        *_supply_faults(scenario, plan),
    ]
    terms = score_terms(scenario, plan)
    return Verdict(None if terms is None else float(sum(terms.values())), violations)


def score_terms(scenario: Scenario, plan: Plan) -> dict[str, Fraction] | None:
    """The score, term by term; None where an unknown id leaves none."""
    if not all(is_known(scenario, trip) for trip in plan):
        return None
    score, trips = scenario.score.exact, [trip_terms(scenario, trip) for trip in plan]
    served, everyone = len({trip.destination for trip in plan}), len(scenario.destinations)
    return {name: sum((terms[place] for terms in trips), Fraction()) for place, name in enumerate(TRIP_TERMS)} | {
        "repeats": score["repeat"] * (len(plan) - served),
        "coverage": score["coverage"] * Fraction(served, everyone or 1),
        "full_coverage": score["full_coverage"] * (0 < served == everyone),
    }


def is_known(scenario: Scenario, trip: Trip) -> bool:
    known = trip.vehicle in scenario.vehicle and trip.destination in scenario.destination
    return known and all(supply in scenario.supply for supply in trip.load)


def priority_points(scenario: Scenario, trip: Trip) -> Fraction:
    points = (units * decimal(scenario.supply[id].priority_in(scenario.disaster)) for id, units in trip.load.items())
    return sum(points, Fraction())


def units_sent(plan: Plan) -> Counter[str]:
    sent: Counter[str] = Counter()
    for trip in plan:
        sent.update(trip.load)
    return sent


def units_received(plan: Plan) -> Counter[tuple[str, str]]:
    """By destination and supply."""
    received: Counter[tuple[str, str]] = Counter()
    for trip in plan:
        received.update({(trip.destination, supply): units for supply, units in trip.load.items()})
    return received


def trip_terms(scenario: Scenario, trip: Trip) -> tuple[Fraction, ...]:
    score, kg = scenario.score.exact, scenario.kg_of(trip)
    capacity = decimal(scenario.vehicle[trip.vehicle].capacity)
    people = decimal(scenario.destination[trip.destination].population)
    return (
        score["relevance"] * priority_points(scenario, trip),
        score["reach"] * (kg / 100) * (people / 1000),
        _ration_points(score, kg / people),
        score["size_match"] * _size_points(score, capacity, people),
        _utilisation_points(score, kg / capacity),
        score["weight"] * kg,
    )


def _ration_points(score: dict[str, Fraction], kg_per_person: Fraction) -> Fraction:
    if score["ration_ideal_from"] <= kg_per_person <= score["ration_ideal_to"]:
        return score["ration_ideal"]
    if kg_per_person < score["ration_short_below"]:
        return score["ration_short"]
    return score["ration_excess"] if kg_per_person > score["ration_excess_above"] else Fraction()


def _size_points(score: dict[str, Fraction], capacity: Fraction, people: Fraction) -> Fraction:
    large, small = capacity > score["large_vehicle_above"], capacity < score["small_vehicle_below"]
    many, few = people > score["large_population_above"], people < score["small_population_below"]
    if large and many:
        return score["large_to_large"]
    if small and few:
        return score["small_to_small"]
    if small and many:
        return score["small_to_large"]
    return score["large_to_small"] if large and few else Fraction()


def _utilisation_points(score: dict[str, Fraction], share: Fraction) -> Fraction:
    for level in ("utilisation_high", "utilisation_medium", "utilisation_low"):
        if share >= score[f"{level}_from"]:
            return score[level]
    return Fraction()


def _unknown_ids(scenario: Scenario, plan: Plan) -> Iterator[Violation]:
    for number, trip in enumerate(plan, start=1):
        strangers = [("supply", supply) for supply in trip.load if supply not in scenario.supply]
        if trip.vehicle not in scenario.vehicle:
            strangers.append(("vehicle", trip.vehicle))
        if trip.destination not in scenario.destination:
            strangers.append(("destination", trip.destination))
        for kind, id in strangers:
            yield Violation("unknown-id", f"trip {number} names the {kind} {id}, which the instance does not have")


def _fleet_faults(scenario: Scenario, plan: Plan) -> Iterator[Violation]:
    trips = Counter(trip.vehicle for trip in plan)
    for vehicle in scenario.fleet:
        if not trips[vehicle.id]:
            yield Violation("missing", f"vehicle {vehicle.id} has a usable road, and no trip")
    for id, count in trips.items():
        if count > 1:
            yield violation("repeated", f"vehicle {id} has {count} trips; the limit is 1", count, 1)


def _trip_faults(scenario: Scenario, trip: Trip) -> Iterator[Violation]:
    vehicle, destination = scenario.vehicle.get(trip.vehicle), scenario.destination.get(trip.destination)
    if vehicle is None:
        return
    if (kg := scenario.kg_of(trip)) > vehicle.most_kg:
        message = f"vehicle {vehicle.id} carries {shown(float(kg))} kg; the limit is {shown(vehicle.capacity)}"
        yield violation("capacity", message, kg, decimal(vehicle.capacity))
    if destination is None:
        return
    way = f"vehicle {vehicle.id} takes the road {trip.road} to {destination.id}"
    if (road := destination.road(trip.road)) is None:
        yield Violation("road", f"{way}, which has no such road")
    elif not road.open:
        yield Violation("road", f"{way}, which is closed")
    elif not road.takes(vehicle):
        yield Violation("road", f"{way}, which allows no {vehicle.type or 'vehicle without a type'}")


def _supply_faults(scenario: Scenario, plan: Plan) -> Iterator[Violation]:
    sent, received = units_sent(plan), units_received(plan)
    for supply in scenario.supplies:
        if sent[supply.id] > supply.stock:
            message = f"{sent[supply.id]} units of {supply.id} are sent; the stock is {shown(supply.stock)}"
            yield violation("stock", message, sent[supply.id], supply.stock)
    for destination in scenario.destinations:
        for id, need in scenario.limits_at(destination).items():
            if (units := received[destination.id, id]) > need:
                message = f"{destination.id} receives {units} units of {id}; it needs {shown(need)}"
                yield violation("needs", message, units, need, site=destination.id)
