"""Tiny relief instances that sit on the thresholds of the score, and their optimum by trying every plan."""

import itertools
import random
from collections import Counter

import routeproof
from routeproof.instances.relief.check import trip_terms
from routeproof.instances.relief.parts import CATEGORIES, Trip
from routeproof.instances.relief.score import COEFFICIENTS, Score


def tiny_relief(seed):
    """Two of three have coefficients of their own, of either sign."""
    rng = random.Random(seed)
    supplies = [
        {
            "id": f"s{number}",
            "category": rng.choice(CATEGORIES),
            "weight": rng.choice([300, 450, 360.2, 699.9, 500, 499.999, 1000 / 3]),
            "stock": rng.choice([None, 0, 2, 3, 5]),
        }
        for number in range(rng.randint(1, 3))
    ]
    vehicles = [
        {"id": f"v{number}", "type": rng.choice("ab"), "capacity": rng.choice([1000, 1000, 1200, 1500, 2000, 2001])}
        for number in range(rng.randint(1, 3))
    ]
    destinations = [
        {
            "id": f"d{number}",
            "population": rng.choice([60, 99, 100, 180, 450, 1000, 1001, 1800, 4500]),
            "needs": {supply["id"]: rng.randint(0, 3) for supply in supplies if rng.random() < 0.6},
            "roads": [
                {
                    "id": "north",
                    "km": 5,
                    "open": not number or rng.random() < 0.7,
                    "allows": rng.choice([None, None, ["a"]]),
                }
            ],
        }
        for number in range(rng.randint(1, 3))
    ]
    changed = rng.sample(COEFFICIENTS, 12) if seed % 3 else []
    score = {name: getattr(Score(), name) * rng.choice([-1, -1, 0, 0.5, 2]) for name in changed}
    parts = {"supplies": supplies, "vehicles": vehicles, "destinations": destinations, "score": score}
    return routeproof.read({"problem": "relief", "disaster": "flood", **parts})


def optimum(instance):
    """Vehicle by vehicle, the best score for each set of destinations served and units that they have received."""
    best = {(frozenset(), frozenset()): (0, ())}
    for vehicle in instance.fleet:
        before, best = best, {}
        for trip in _trips(instance, vehicle):
            points = sum(trip_terms(instance, trip))
            for (served, received), (score, plan) in before.items():
                units = Counter(dict(received)) + Counter({(trip.destination, id): n for id, n in trip.load.items()})
                key = served | {trip.destination}, frozenset(units.items())
                if _is_allowed(instance, units) and (key not in best or score + points > best[key][0]):
                    best[key] = score + points, (*plan, trip)
    by_served = {served: plan for (served, _), (_, plan) in sorted(best.items(), key=lambda item: item[1][0])}
    return max(instance.check(plan).objective for plan in by_served.values())


def _trips(instance, vehicle):
    counts = [range(min(int(vehicle.most_kg // each.kg), int(min(each.stock, 99))) + 1) for each in instance.supplies]
    for town, units in itertools.product(instance.destinations, itertools.product(*counts)):
        if road := town.shortest_road(vehicle):
            trip = Trip(vehicle.id, town.id, road.id, dict(zip(instance.supply, units, strict=True)))
            if instance.kg_of(trip) <= vehicle.most_kg:
                yield trip


def _is_allowed(instance, received):
    sent = Counter()
    for (town, id), units in received.items():
        sent[id] += units
        if units > instance.destination[town].needs.get(id, 0 if instance.only_needed else units):
            return False
    return all(units <= instance.supply[id].stock for id, units in sent.items())
