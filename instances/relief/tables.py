"""A relief instance as arrays, for searches and models.

Weights are whole numbers of ticks, the largest weight of which every supply's is a multiple. Each threshold of the
score is moved to the first tick that is past it, so comparing whole numbers is exact.
"""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ...support.errors import InputError
from ...support.numbers import Flags, Floats, Ints, decimal
from .parts import Plan, Trip
from .scenario import Scenario

UNLIMITED = 2**61  # units or ticks
MOST_UNITS = 10**12  # on one vehicle, so that a fleet's units can be added up
_UTILISATION_LEVELS = ("utilisation_high", "utilisation_medium", "utilisation_low")

Staircase = tuple[list[int], list[float]]


class Dispatch(NamedTuple):
    """A plan by numbers: for each vehicle of the fleet, its destination and its units of each supply."""

    destinations: tuple[int, ...]
    loads: tuple[tuple[int, ...], ...]

    @classmethod
    def of(cls, destinations: Ints, loads: Ints) -> "Dispatch":
        return cls(tuple(destinations.tolist()), tuple(map(tuple, loads.tolist())))


class Tables(NamedTuple):
    tick: float  # in kg
    weight: Ints  # by supply
    stock: Ints
    priority: Floats
    by_density: Ints  # the supplies by falling gain for each kg, an order that all destinations share
    capacity: Ints  # by vehicle
    population: Floats  # by destination
    need: Ints  # by destination and supply
    gain: Floats  # for one unit: relevance, reach and weight
    reachable: Flags  # by vehicle and destination
    size_match: Floats
    # Two staircases over a load's weight: the rising ticks at which steps start, from 0, and each step's points.
    utilisation_from: Ints  # by vehicle and step
    utilisation_points: Floats
    ration_from: Ints  # by destination and step
    ration_points: Floats
    repeat: float
    visit: float  # for each destination served
    full_coverage: float


def tables_of(scenario: Scenario) -> Tables:
    """The scenario must have a fleet."""
    score, fleet, towns, supplies = scenario.score.exact, scenario.fleet, scenario.destinations, scenario.supplies
    tick = _checked_tick(scenario)
    capacity = [each.most_kg // tick for each in fleet]
    priority = np.array([supply.priority_in(scenario.disaster) for supply in supplies], dtype=float)
    density = scenario.score.relevance * priority / np.array([float(supply.kg) for supply in supplies])
    of_type = {vehicle.type: vehicle for vehicle in fleet}
    reach = {kind: [town.shortest_road(each) is not None for town in towns] for kind, each in of_type.items()}
    utilisation = [_utilisation_staircase(score, decimal(vehicle.capacity) / tick) for vehicle in fleet]
    ration = [_ration_staircase(score, decimal(town.population) / tick) for town in towns]
    return Tables(
        tick=float(tick),
        weight=_whole([min(supply.kg // tick, max(capacity) + 1) for supply in supplies]),
        stock=_whole([supply.stock for supply in supplies]),
        priority=priority,
        by_density=np.argsort(-density, kind="stable").astype(np.int64),
        capacity=_whole(capacity),
        population=np.array([town.population for town in towns], dtype=float),
        need=np.array(
            [_whole([limits.get(each.id, math.inf) for each in supplies]) for limits in map(scenario.limits_at, towns)]
        ),
        gain=np.array(_gains(scenario), dtype=float),
        reachable=np.array([reach[vehicle.type] for vehicle in fleet]),
        size_match=_size_match(scenario),
        utilisation_from=np.array([starts for starts, _ in utilisation], dtype=np.int64),
        utilisation_points=np.array([points for _, points in utilisation]),
        ration_from=np.array([starts for starts, _ in ration], dtype=np.int64),
        ration_points=np.array([points for _, points in ration]),
        repeat=float(score["repeat"]),
        visit=float(score["coverage"] / len(towns)),
        full_coverage=float(score["full_coverage"]),
    )


def score_step(scenario: Scenario) -> float:
    """Every plan's score is a multiple of this."""
    score = scenario.score.exact
    sizes = ("large_to_large", "small_to_small", "small_to_large", "large_to_small")
    steps = ("ration_ideal", "ration_short", "ration_excess", *_UTILISATION_LEVELS)
    parts = [
        *(gain for gains in _gains(scenario) for gain in gains),
        *(score["size_match"] * score[name] for name in sizes),
        *(score[name] for name in (*steps, "repeat", "full_coverage")),
        score["coverage"] / max(1, len(scenario.destinations)),
    ]
    return 1 / math.lcm(*(part.denominator for part in parts))


def plan_of(scenario: Scenario, dispatch: Dispatch) -> Plan:
    """Each vehicle takes the shortest road that it can use."""
    trips = []
    for vehicle, number, load in zip(scenario.fleet, *dispatch, strict=True):
        town = scenario.destinations[number]
        road = town.shortest_road(vehicle)
        units = {supply.id: count for supply, count in zip(scenario.supplies, load, strict=True) if count}
        trips.append(Trip(vehicle.id, town.id, road.id if road else "", units))
    return tuple(trips)


def dispatch_of(scenario: Scenario, plan: Plan) -> Dispatch:
    """The plan must be valid."""
    trip_of = {trip.vehicle: trip for trip in plan}
    number_of = {id: number for number, id in enumerate(scenario.destination)}
    trips = [trip_of[vehicle.id] for vehicle in scenario.fleet]
    return Dispatch(
        tuple(number_of[trip.destination] for trip in trips),
        tuple(tuple(trip.load.get(id, 0) for id in scenario.supply) for trip in trips),
    )


def _checked_tick(scenario: Scenario) -> Fraction:
    tick, lightest = scenario.tick, min((supply.kg for supply in scenario.supplies), default=1)
    largest = max(scenario.fleet, key=lambda vehicle: vehicle.capacity)
    ticks = sum(vehicle.most_kg for vehicle in scenario.fleet) / tick
    if ticks >= UNLIMITED or largest.capacity / lightest > MOST_UNITS:
        raise InputError(
            f"the supplies' weights are too fine for the capacity of vehicle {largest.id}. "
            "Round them, or count light supplies in larger packs."
        )
    return tick


def _whole(values: Sequence[float]) -> Ints:
    return np.array([int(min(value, UNLIMITED)) for value in values], dtype=np.int64)


def _gains(scenario: Scenario) -> list[list[Fraction]]:
    score, supplies = scenario.score.exact, scenario.supplies
    relevance = [score["relevance"] * decimal(supply.priority_in(scenario.disaster)) for supply in supplies]
    per_kg = [score["weight"] + score["reach"] * decimal(town.population) / 100_000 for town in scenario.destinations]
    return [[base + rate * supply.kg for base, supply in zip(relevance, supplies, strict=True)] for rate in per_kg]


def _size_match(scenario: Scenario) -> Floats:
    score = scenario.score.exact
    capacities = np.array([[float(decimal(vehicle.capacity))] for vehicle in scenario.fleet])
    people = np.array([float(decimal(town.population)) for town in scenario.destinations])
    large, small = capacities > float(score["large_vehicle_above"]), capacities < float(score["small_vehicle_below"])
    many, few = people > float(score["large_population_above"]), people < float(score["small_population_below"])
    cases = {
        "large_to_large": large & many,
        "small_to_small": small & few,
        "small_to_large": small & many,
        "large_to_small": large & few,
    }
    return np.select(list(cases.values()), [float(score["size_match"] * score[name]) for name in cases], 0.0)


def _utilisation_staircase(score: dict[str, Fraction], capacity: Fraction) -> Staircase:
    first = {level: math.ceil(score[f"{level}_from"] * capacity) for level in _UTILISATION_LEVELS}
    return _staircase(list(first.values()), lambda ticks: next((score[at] for at in first if ticks >= first[at]), 0))


def _ration_staircase(score: dict[str, Fraction], people: Fraction) -> Staircase:
    enough, ideal = (math.ceil(score[name] * people) for name in ("ration_short_below", "ration_ideal_from"))
    ample, excess = (math.floor(score[name] * people) + 1 for name in ("ration_ideal_to", "ration_excess_above"))

    def points(ticks: int) -> Fraction | int:
        if ideal <= ticks < ample:
            return score["ration_ideal"]
        return score["ration_short"] if ticks < enough else score["ration_excess"] if ticks >= excess else 0

    return _staircase([enough, ideal, ample, excess], points)


def _staircase(edges: list[int], points: Callable[[int], Fraction | int]) -> Staircase:
    starts = sorted([0, *(min(max(edge, 0), UNLIMITED) for edge in edges)])
    return starts, [float(points(start)) for start in starts]
