"""Small random instances with stochastic demands, and their optimum by the definition and by trying everything."""

import math
from functools import cache
from itertools import permutations

import numpy as np

import routeproof
from routeproof.heuristics.routing.data import ProblemData
from routeproof.heuristics.vrpsd.data import StochasticData

KINDS = (
    "poisson",
    "uniform",
    "normal",
    "listed",
    "certain",
    "asymmetric",
    "rounded",
    "missing-arcs",
    "high-load-factor",
    "above-capacity",
    "tight-fleet",
    "tiny-costs",
    "one-place",
    "everything",
)


def stochastic_data(instance):
    return StochasticData.of(instance, ProblemData.of(instance.graph))


def random_vrpsd(kind, seed, customers=5):
    """Some have no valid plan."""
    rng = np.random.default_rng([seed, KINDS.index(kind)])

    def has(feature):
        return kind == feature or (kind == "everything" and rng.random() < 0.5)

    points = rng.integers(0, 1 if kind == "one-place" else 6 if kind == "rounded" else 60, (customers + 1, 2))
    sites = [{"id": f"s{number}", "x": x, "y": y} for number, (x, y) in enumerate(points.tolist())]
    means = rng.integers(0, 8, customers).tolist()
    for site, mean in zip(sites[1:], means, strict=True):
        demands = {
            "poisson": {"poisson": mean * 0.9},
            "uniform": {"uniform": [mean // 2, mean + mean // 2]},
            "normal": {"normal": [mean, 2.5]},
            "listed": {"values": [0, mean, 30], "probabilities": [0.3, 0.65, 0.05]},
            "certain": mean,
        }
        site["demand"] = demands.get(kind, demands[rng.choice(list(demands))])
    fleet = {"capacity": int(rng.integers(9, 20))}
    data = {"problem": "vrpsd", "depots": sites[:1], "customers": sites[1:], "vehicles": fleet}
    lengths = np.linalg.norm(points[:, None] - points[None], axis=2)
    if has("asymmetric"):
        lengths = np.round(lengths * rng.uniform(0.1, 2.5, lengths.shape))
        data["distance"] = lengths.tolist()
    if has("missing-arcs"):
        missing = np.pad(rng.random((customers, customers)) < 0.3, ((1, 0), (1, 0)))
        data["distance"] = np.where(missing, None, lengths).tolist()
    if kind == "rounded":
        data["distances"] = "floor"
    if has("high-load-factor") or kind == "certain":
        data["load_factor"] = float(rng.choice([1.3, 2, 5]))
    if has("above-capacity"):
        fleet["capacity"], data["load_factor"] = int(rng.integers(1, 5)), 12
    if has("tight-fleet"):
        fleet["count"] = max(1, math.ceil(sum(means) / fleet["capacity"] / data.get("load_factor", 1)))
        fleet["fixed_cost"] = int(rng.integers(0, 40))
    if has("tiny-costs"):
        fleet["cost_per_distance"] = 1e-5
    return routeproof.read(data)


def by_definition(instance, stops):
    """A route's expected distance, written as the problem states it."""
    c, full = instance.distances.matrix.tolist(), int(instance.vehicles.capacity)

    @cache
    def serve(j, q):
        here, total = stops[j], 0.0
        values, probabilities = instance.customers[here - 1].demand.table
        for k, p in zip(values.tolist(), probabilities.tolist(), strict=True):
            t = max(0, math.ceil((k - q) / full))
            total += p * (t * (c[here][0] + c[0][here]) + f(j, q + t * full - k))
        return total

    @cache
    def f(j, q):
        if j == len(stops) - 1:
            return c[stops[j]][0]
        here, there = stops[j], stops[j + 1]
        return min(c[here][there] + serve(j + 1, q), c[here][0] + c[0][there] + serve(j + 1, full))

    return c[0][stops[0]] + serve(0, full)


def valid_routes(instance):
    """Each with its cost."""
    graph = instance.graph
    for size in range(1, graph.size):
        for order in permutations(graph.customers, size):
            if graph.demand[list(order)].sum() <= graph.load_limit() and graph.arcs()[order[:-1], order[1:]].all():
                yield [0, *order], instance.restocking.cost([0, *order])


def best_and_worst_plans(instance):
    """Both as a cost and routes, or (inf, None). The second has each of its routes in the dearest order."""
    orders = {}
    for route, cost in valid_routes(instance):
        orders.setdefault(frozenset(route[1:]), []).append((cost, route))

    def partitions(left):
        if not left:
            yield []
        for stops in orders:
            if stops <= left and min(left) in stops:
                yield from ([stops, *rest] for rest in partitions(left - stops))

    plans = [each for each in partitions(frozenset(instance.graph.customers)) if len(each) <= instance.graph.max_routes]

    def extreme(pick):
        priced = [[pick(orders[stops]) for stops in plan] for plan in plans]
        totals = [(sum(cost for cost, _ in plan), [route for _, route in plan]) for plan in priced]
        return pick(totals, default=(math.inf, None))

    return extreme(min), extreme(max)
