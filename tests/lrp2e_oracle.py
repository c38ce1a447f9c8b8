"""Awkward tiny two-echelon instances, and their optima by trying everything."""

import math
from functools import cache
from itertools import pairwise, permutations, product

import numpy as np

from routeproof.instances.lrp2e.graph import IndexedRoute
from routeproof.instances.lrp2e.instance import Lrp2e
from routeproof.support.numbers import exceeds


def awkward_instance(seed, rules, customers=4, most_centres=3):
    """By chance with real or zero demands, tight or absent limits, unlike vehicles, and any matrix with gaps."""
    rng = np.random.default_rng(seed)
    depots, centres, periods = rng.integers(1, 3), rng.integers(1, most_centres + 1), rng.integers(1, 3)
    unit = rng.choice([1, 1, 0.1, 0.37, 1e6])
    demands = rng.integers(1, 10, (customers, periods)) * unit
    if rules == "multi-trip":
        demands *= rng.random(demands.shape) >= rng.choice([0, 0, 0.4, 0.9])
    peak, dear = max(demands.sum(axis=0).max(), unit), rng.choice([0, 1, 1, 5])

    def limit(low, high):
        return float(math.ceil(peak * rng.uniform(low, high) / unit) * unit)

    def sites(letter, count):
        return [{"id": f"{letter}{n}", "x": rng.integers(50), "y": rng.integers(50)} for n in range(count)]

    def facilities(letter, count, low, high):
        chosen = [site | {"opening_cost": dear * rng.integers(60)} for site in sites(letter, count)]
        return [site | ({"capacity": limit(low, high)} if rng.random() < 0.9 else {}) for site in chosen]

    def vehicles(letter, low, high):
        return [
            {
                "id": f"{letter}{n}",
                "capacity": limit(low, high),
                "period_cost": dear * rng.integers(20),
                "trip_cost": dear * rng.integers(10),
                "cost_per_distance": rng.choice([1, 1, 1, 2, 0.5, 0]),
                "count": rng.integers(1, 4),
            }
            for n in range(rng.integers(1, 3))
        ]

    def matrix(size):
        rows, gaps = rng.integers(0, 60, (size, size)).tolist(), rng.choice([0, 0.15])
        return [
            [None if i != j and rng.random() < gaps else rows[i][j] * (i != j) for j in range(size)]
            for i in range(size)
        ]

    roomy = 2 if rules == "single-trip" else 1
    data = {
        "problem": "lrp2e",
        "rules": rules,
        "depots": facilities("P", depots, roomy / depots, roomy * 1.3),
        "centres": facilities("R", centres, 1 / centres, 1.1),
        "customers": [
            site | {"demand": each.tolist()} for site, each in zip(sites("c", customers), demands, strict=True)
        ],
        "first_vehicles": vehicles("V", 0.5 * roomy**0.5, 1.3),
        "second_vehicles": vehicles("W", 0.3 * roomy, 1.1),
    }
    if rng.random() < 0.5:
        data["distance"] = matrix(depots + centres + customers)
    else:
        data["distances"] = str(rng.choice(["round", "exact"]))
    if rng.random() < 0.3:
        data["first_distance"] = matrix(depots + centres)
    return Lrp2e.from_json(data)


def optimum(graph):
    """The least cost and a plan that has it; infinity and None if there is no plan."""
    facilities, best = range(graph.centres.stop), (math.inf, None)
    serve = _server(graph)
    for fleet in product(*([None, *graph.echelon_of(facility).vehicles] for facility in facilities)):
        if all(fleet.count(vehicle) <= count for vehicle, count in enumerate(graph.vehicle_count)):
            opening = sum(graph.opening_cost[facility] for facility in facilities if fleet[facility] is not None)
            periods = [min(_period_plans(graph, serve, fleet, t), default=(math.inf, [])) for t in graph.periods]
            if (cost := opening + sum(cost for cost, _ in periods)) < best[0]:
                best = cost, [trip for _, trips in periods for trip in trips]
    return best


@cache
def solved(seed, rules):
    instance = awkward_instance(seed, rules)
    return instance, *optimum(instance.graph)


def _period_plans(graph, serve, fleet, period):
    def shares(facilities, needs):
        opened = [facility for facility in facilities if fleet[facility] is not None]
        for sources in product(opened, repeat=len(needs)):
            if not graph.single_trip or set(sources) == set(opened):
                groups = {f: tuple(n for n, s in zip(needs, sources, strict=True) if s == f) for f in set(sources)}
                served = [serve(period, facility, fleet[facility], group) for facility, group in groups.items()]
                if (cost := sum(cost for cost, _ in served)) < math.inf:
                    yield cost, [trip for _, trips in served for trip in trips], groups

    needs = [(c, graph.demand[period, c]) for c in graph.customers if graph.demand[period, c] or not graph.only_needed]
    for cost, trips, groups in shares(graph.centres, needs):
        loads = [(centre, math.fsum(need for _, need in group)) for centre, group in groups.items()]
        yield from ((cost + supply, trips + first) for supply, first, _ in shares(graph.depots, loads))


def _server(graph):
    @cache
    def routes(period, facility, vehicle, needs):
        """Every order of the stops, with the first trip of every length."""
        lengths, best = graph.echelon_of(facility).distances.matrix, (math.inf if needs else 0.0, [])
        for size in [len(needs)] if graph.single_trip and needs else range(1, len(needs) + 1):
            for first in permutations(needs, size):
                stops = tuple(stop for stop, _ in first)
                length = sum(lengths[leg] for leg in pairwise([facility, *stops, facility]))
                load = math.fsum(need for _, need in first)
                if length < math.inf and not exceeds(load, graph.vehicle_capacity[vehicle]):
                    cost, trips = routes(period, facility, vehicle, tuple(n for n in needs if n not in first))
                    cost += graph.trip_cost[vehicle] + graph.cost_per_distance[vehicle] * length
                    best = min(best, (cost, [IndexedRoute(period, facility, vehicle, stops), *trips]))
        return best

    @cache
    def serve(period, facility, vehicle, needs):
        claims = graph.single_trip and facility in graph.depots
        if exceeds(math.fsum(graph.capacity[s] if claims else need for s, need in needs), graph.capacity[facility]):
            return math.inf, []
        cost, trips = routes(period, facility, vehicle, needs)
        return cost + graph.period_cost[vehicle], trips

    return serve
