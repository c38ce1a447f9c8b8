"""Hypothesis strategies: tiny instances of every problem as JSON, and changes to them that keep the optimum.

Numbers are small multiples of a unit, so that ties, zeros and limits that are met exactly are common, and the units
are awkward.
"""

import copy
import math

import numpy as np
from hypothesis import strategies as st

import routeproof
from routeproof.instances.relief.parts import CATEGORIES
from routeproof.instances.relief.score import COEFFICIENTS, Score

UNITS = st.sampled_from([1, 1, 1, 0.1, 1 / 3, 1e-6, 10**9 + 1])
SOMETIMES = st.sampled_from([False, False, True])
COST_KEYS = ("opening_cost", "fixed_cost", "period_cost", "trip_cost")
# Of the score's coefficients, the others are thresholds, or are multiplied by `size_match`.
POINTS = [name for name in COEFFICIENTS if not any(part in name for part in ("_from", "_to", "_above", "_below"))]
SITE_KEYS = ("depots", "centres", "customers")


def upto(most, least=0):
    """`st.integers` would give its least value far too often."""
    return st.sampled_from(range(least, most + 1))


def counts(most):
    return st.sampled_from([*range(most + 1), *range(3, most + 1), most])


def rates():
    return st.sampled_from([1, 1, 1, 0, 0.5, 3, 1e-5])


def sites(letter, count):
    return [{"id": f"{letter}{number}"} for number in range(count)]


def matrix(draw, size, unit, always_joined=0):
    """Without symmetry or the triangle inequality. Some arcs are missing, and some are all but forbidden."""
    odd = draw(st.sampled_from([[], [], [None] * 4, [None] * 15, [10**6] * 4]))
    lengths = st.sampled_from([*range(20), *odd])

    def entry(origin, destination):
        length = draw(upto(19) if min(origin, destination) < always_joined else lengths)
        return length and min(length * unit, 1e11)

    return [[entry(row, column) if row != column else 0 for column in range(size)] for row in range(size)]


def place(draw, data, unit, always_joined=0):
    """Give the sites a matrix or positions, which may be all the same."""
    everyone = [site for key in SITE_KEYS for site in data.get(key, ())]
    if draw(st.booleans()):
        data["distance"] = matrix(draw, len(everyone), unit, always_joined)
        return
    coordinates = upto(draw(st.sampled_from([0, 2, 15, 15, 15])))
    for site in everyone:
        site.update(x=draw(coordinates) * unit, y=draw(coordinates) * unit)
    data["distances"] = draw(st.sampled_from(["exact", "exact", "round", "floor", "dimacs"]))


def charges(draw, unit):
    """Fixed costs, which may dwarf the distances or vanish beside them."""
    unit = draw(st.sampled_from([unit, unit, unit, 0, 1, unit * 1e-4, min(unit * 10**6, 10**9)]))
    return upto(30).map(lambda units: units * unit)


def fleet_for(draw, demands, unit):
    """It may be exactly full."""
    fleet = {"capacity": draw(upto(16, least=max([1, *demands]) - draw(SOMETIMES) or 1)) * unit}
    if draw(SOMETIMES):
        fleet["count"] = draw(upto(3, least=1))
    elif demands and draw(SOMETIMES):
        fleet["count"] = count = draw(upto(2, least=1))
        demands[-1] += -sum(demands) % count
        fleet["capacity"] = max(sum(demands) // count, 1) * unit
    return fleet


def limit_times(draw, data, unit, fuzzy):
    windows, duration = draw(SOMETIMES), draw(SOMETIMES)
    if windows:
        for depot in data["depots"]:
            depot["window"] = [draw(upto(5)) * unit, draw(upto(120, least=50)) * unit]
        for customer in data["customers"]:
            opens = draw(upto(40))
            customer["window"] = [opens * unit, max(opens + draw(upto(30)), 15) * unit]
    if duration:
        data["vehicles"]["max_duration"] = draw(upto(70, least=25)) * unit
    if windows or duration:
        for customer in data["customers"]:
            customer["service"] = draw(upto(4)) * unit
        if draw(SOMETIMES):
            times = matrix(draw, len(data["depots"]) + len(data["customers"]), unit)
            data["travel_time"] = [[spread(draw, time) if fuzzy and time else time for time in row] for row in times]


def spread(draw, value):
    low, high = draw(st.sampled_from([(1, 1), (0, 1), (0.5, 1.25), (1, 1.5)]))
    return [value * low, value, value * high]


@st.composite
def cvrp(draw, most=5, depots=1, fuzzy=False, oversized=False):
    length, load = draw(UNITS), draw(UNITS)
    demands = [draw(upto(8)) for _ in range(draw(counts(most)))]
    fleet = fleet_for(draw, demands, load)
    data = {"problem": "cvrp", "depots": sites("d", depots), "customers": sites("c", len(demands)), "vehicles": fleet}
    for customer, demand in zip(data["customers"], demands, strict=True):
        customer["demand"] = spread(draw, demand * load) if fuzzy else demand * load
        if oversized:
            customer["priority"] = draw(upto(2, least=1))
    for customer in data["customers"][: 2 * oversized]:
        customer["demand"] += fleet["capacity"] * draw(st.booleans())
    fleet.update(fixed_cost=draw(charges(draw, length)), cost_per_distance=draw(rates()))
    place(draw, data, length)
    limit_times(draw, data, length, fuzzy)
    return data


@st.composite
def lrp(draw, most=4, oversized=False):
    fuzzy = not oversized and draw(st.booleans())
    data = draw(cvrp(most, draw(upto(3, least=1)), fuzzy, oversized)) | {"problem": "lrp"}
    needs = [np.max(customer["demand"]).item() for customer in data["customers"]]
    opening = charges(draw, draw(UNITS))
    for depot in data["depots"]:
        depot["opening_cost"] = draw(opening)
        if not draw(SOMETIMES):  # just what some of the customers need
            depot["capacity"] = sum(need for need in needs if not draw(SOMETIMES))
    if fuzzy:
        levels = st.sampled_from([0, 0.3, 0.5, 0.9, 1])
        data["credibility"] = {name: draw(levels) for name in ("vehicle", "depot", "time")}
    if draw(SOMETIMES):
        data["open_depots"] = [draw(st.sampled_from(data["depots"]))["id"]]
    return data


def distribution(draw, mean):
    rare = draw(st.sampled_from([0.25, 0.01, 1e-7]))
    forms = [
        mean,
        {"poisson": mean * 0.9},
        {"uniform": [mean // 2, mean + mean // 2]},
        {"normal": [mean, rare * 10]},
        {"values": [mean, mean + 20], "probabilities": [1 - rare, rare]},
    ]
    return draw(st.sampled_from(forms))


@st.composite
def vrpsd(draw, most=5):
    length, load = draw(UNITS), draw(st.sampled_from([1, 1, 1, 40]))
    means = [draw(upto(8)) for _ in range(draw(counts(most)))]
    fleet = fleet_for(draw, means, load) | {"fixed_cost": draw(charges(draw, length))}
    fleet["cost_per_distance"] = draw(rates())
    customers = [{"id": f"c{at}", "demand": distribution(draw, mean * load)} for at, mean in enumerate(means)]
    data = {"problem": "vrpsd", "depots": sites("d", 1), "customers": customers, "vehicles": fleet}
    data["load_factor"] = draw(st.sampled_from([1, 1, 0.9, 1.3, 2, 12]))
    if data["load_factor"] == 12:  # one demand may then take several loads
        fleet["capacity"] = draw(upto(4, least=1)) * load
    place(draw, data, length, always_joined=1)
    return data


@st.composite
def lrp2e(draw, most=3):
    length, load, single_trip = draw(UNITS), draw(UNITS), draw(SOMETIMES)
    periods, fixed = draw(upto(2, least=1)), charges(draw, length)
    demands = [[draw(upto(6, least=single_trip)) for _ in range(periods)] for _ in range(draw(counts(most)))]
    peak = max([1, *map(sum, zip(*demands, strict=True))])
    limits = st.sampled_from([math.ceil(peak * share) * load for share in (0.5, 0.7, 1, 1, 1, 2)])

    def facilities(letter):
        chosen = [site | {"opening_cost": draw(fixed)} for site in sites(letter, draw(upto(2, least=1)))]
        return [site if draw(SOMETIMES) else site | {"capacity": draw(limits)} for site in chosen]

    def vehicles(letter):
        costs = {"period_cost": fixed, "trip_cost": fixed, "cost_per_distance": rates()}
        figures = st.fixed_dictionaries({"capacity": limits, "count": upto(2, least=1), **costs})
        return [vehicle | draw(figures) for vehicle in sites(letter, draw(upto(2, least=1)))]

    data = {
        "problem": "lrp2e",
        "rules": "single-trip" if single_trip else "multi-trip",
        "depots": facilities("d"),
        "centres": facilities("r"),
        "customers": [{"id": f"c{at}", "demand": [need * load for need in each]} for at, each in enumerate(demands)],
        "first_vehicles": vehicles("v"),
        "second_vehicles": vehicles("w"),
    }
    place(draw, data, length)
    if draw(SOMETIMES):
        data["first_distance"] = matrix(draw, len(data["depots"]) + len(data["centres"]), length)
    return data


@st.composite
def relief(draw, most=3):
    """Weights, capacities and populations sit on the thresholds of the score."""
    kg = draw(st.sampled_from([1, 1, 1, 1, 0.1, 1e-6, 10**4]))

    def listed(letter, count, **figures):
        return [each | draw(st.fixed_dictionaries(figures)) for each in sites(letter, count)]

    def one_of(*values):
        return st.sampled_from(values)

    weights = one_of(*(kg * weight for weight in (450, 500, 700, 699.9, 499.999, 2000 / 3, 5000)))
    supplies = listed("s", draw(upto(2, 1)), category=one_of(*CATEGORIES), weight=weights, stock=one_of(None, 0, 2, 5))
    capacities = one_of(*(kg * capacity for capacity in (1000, 1400, 1500, 2000, 2001)))
    roads = st.fixed_dictionaries(
        {"km": one_of(0, 5, 1e-6, 1e9), "open": one_of(True, True, True, False), "allows": one_of(None, None, ["a"])}
    )
    destinations = listed(
        "t",
        draw(counts(most)),
        population=one_of(1, 99, 100, 180, 450, 1000, 1001, 4500, 10**7),
        needs=st.dictionaries(one_of(*(supply["id"] for supply in supplies)), one_of(0, 1, 2, 2.5, 3)),
        roads=st.lists(roads, min_size=1, max_size=2).map(lambda all: [{"id": n, **r} for n, r in enumerate(all)]),
    )
    factors = draw(st.dictionaries(one_of(*COEFFICIENTS), one_of(-1, 0, 1 / 3, 2, 1e-6, 10**4), max_size=8))
    return {
        "problem": "relief",
        "disaster": "flood",
        "supplies": supplies,
        "vehicles": listed("v", draw(upto(3, least=1)), type=one_of("a", "b"), capacity=capacities),
        "destinations": destinations,
        "score": {name: getattr(Score(), name) * factor for name, factor in factors.items()},
    }


PROBLEMS = {"cvrp": cvrp, "lrp": lrp, "vrpsd": vrpsd, "lrp2e": lrp2e, "relief": relief}


def reordered(data, random):
    """With the customers, or the destinations, in another order."""
    key = "customers" if "customers" in data else "destinations"
    order = random.sample(range(len(data[key])), len(data[key]))
    changed = data | {key: [data[key][at] for at in order]}
    for name in {"distance", "travel_time"} & set(data):
        facilities = len(data[name]) - len(order)
        places = [*range(facilities), *(facilities + at for at in order)]
        changed[name] = [[data[name][row][column] for column in places] for row in places]
    return changed


def rescaled(data, factor):
    """With all distances and fixed costs, or all of the score's points, times a factor. Times stay as they are."""
    instance, changed = routeproof.read(data), copy.deepcopy(data)
    if "score" in data:
        changed["score"].update({name: getattr(instance.score, name) * factor for name in POINTS})
        return changed

    def times(rows, factor):
        return [[None if length in (None, math.inf) else length * factor for length in row] for row in rows]

    lengths = instance.distances.matrix.tolist()
    changed.update(distances="exact", distance=times(lengths, factor))
    if "first_distance" in data:
        changed["first_distance"] = times(data["first_distance"], factor)
    if getattr(instance.graph, "timed", False):
        changed.setdefault("travel_time", times(lengths, 1))
    fleets = changed.get("first_vehicles", []) + changed.get("second_vehicles", []) or [changed["vehicles"]]
    for payer in (*changed["depots"], *changed.get("centres", ()), *fleets):
        payer.update({key: payer[key] * factor for key in COST_KEYS if key in payer})
    return changed
