"""Instances for tests: the stored cases, the public benchmarks where present, and seeded random ones of every kind."""

import csv
import os
from dataclasses import replace
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pytest

import routeproof
from routeproof.instances.routing.graph import VehicleClasses
from routeproof.instances.routing.sites import Fleet

ROOT = Path(__file__).parents[1]
CASES = ROOT / "tests" / "cases"
BENCHMARKS = ROOT.parent / "shared" / "benchmarks"
UNCOMPILED = os.environ.get("NUMBA_DISABLE_JIT") == "1"

needs_benchmarks = pytest.mark.skipif(not BENCHMARKS.is_dir(), reason="the public benchmarks are not in ../shared")

KINDS = (
    "plain",
    "real-distances",
    "asymmetric",
    "missing-arcs",
    "zero-demands",
    "fractional-demands",
    "huge-capacity",
    "tight-fleet",
    "fixed-cost",
    "windows",
    "duration",
    "tiny-costs",
    "huge-costs",
    "one-place",
    "everything",
)


def solved_until(cost, instance, method, **options):
    """A search that is stopped once it has a plan of this cost, so that only a failure takes all its iterations."""

    def is_reached(progress):
        return progress.objective is not None and progress.objective <= cost * (1 + 1e-9)

    with patch("routeproof.hybrid.supervise.REPORT_PERIOD", 0.01):
        return routeproof.solve(instance, method, threads=1, progress=is_reached, **options)


def effort(iterations):
    """Far fewer where the kernels run uncompiled."""
    return 1 + iterations // 200 if UNCOMPILED else iterations


def rows_of(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def tiny_cases(problem):
    """Parameters for a test: each stored case of a problem, with its optimum."""
    rows = [row for row in rows_of(CASES / "tiny" / "expected.csv") if row["file"].startswith(f"{problem}-")]
    return [pytest.param(CASES / "tiny" / row["file"], float(row["optimum"]), id=row["file"]) for row in rows]


def random_cvrp(kind, seed, customers=7):
    """An instance that has the named difficulty. Some have no valid plan."""
    return routeproof.read(random_cvrp_json(kind, seed, customers))


def random_cvrp_json(kind, seed, customers=7):
    rng = np.random.default_rng([seed, KINDS.index(kind)])
    size = customers + 1

    def has(feature):
        return kind == feature or (kind == "everything" and rng.random() < 0.6)

    points = rng.integers(0, 1 if kind == "one-place" else 60, (size, 2))
    demands, capacity = rng.integers(1, 10, customers), int(rng.integers(12, 30))
    if has("zero-demands"):
        demands = demands * (rng.random(customers) < 0.5)
    if has("fractional-demands"):
        demands, capacity = demands * 1.1, round(capacity * 1.1, 1)
    if kind == "huge-capacity":
        demands, capacity = demands * 10**9 + rng.integers(0, 3, customers), capacity * 10**9
    sites = [{"id": f"s{number}", "x": x, "y": y} for number, (x, y) in enumerate(points.tolist())]
    for site, demand in zip(sites[1:], demands.tolist(), strict=True):
        site["demand"] = demand
    fleet = {"capacity": capacity}
    data = {"problem": "cvrp", "name": f"{kind}-{seed}", "depots": sites[:1], "customers": sites[1:], "vehicles": fleet}
    lengths = np.linalg.norm(points[:, None] - points[None], axis=2)
    asymmetric, gaps = has("asymmetric"), has("missing-arcs")
    if asymmetric or gaps:
        matrix = np.round(lengths * rng.uniform(0.3, 1.7, lengths.shape) if asymmetric else lengths)
        data["distance"] = np.where(gaps & (rng.random(lengths.shape) < 0.3), None, matrix).tolist()
    elif kind in ("tiny-costs", "huge-costs"):
        data["distance"] = (lengths * 1e-4 if kind == "tiny-costs" else np.round(lengths * 1e10)).tolist()
    elif not has("real-distances"):
        data["distances"] = "round"
    if has("tight-fleet"):
        fleet["count"] = max(1, int(np.ceil(demands.sum() / capacity)))
    if has("fixed-cost"):
        fleet.update(fixed_cost=int(rng.integers(5, 80)), cost_per_distance=float(rng.choice([0.5, 1, 3])))
    windows, duration = has("windows"), has("duration")
    if windows or duration:
        for site in sites[1:]:
            site["service"] = int(rng.integers(0, 10))
    if windows:
        sites[0]["window"] = [5, 280]
        for site in sites[1:]:
            opens = int(rng.integers(0, 150))
            site["window"] = [opens, max(opens + int(rng.integers(10, 80)), 60)]
        if rng.random() < 0.3:
            data["travel_time"] = np.round(lengths * rng.uniform(0.4, 1.3, lengths.shape), 1).tolist()
    if duration:
        fleet["max_duration"] = int(2 * lengths[0].max() + rng.integers(10, 40))
    return data


def mixed_lrp(seed, customers=6, depots=2, loads=2, mixed=True):
    """With a type of vehicle for each depot and several loads, which no file can state. Some have no valid plan."""
    rng = np.random.default_rng(seed)
    sites = [{"id": f"s{k}", "x": x, "y": y} for k, (x, y) in enumerate(rng.integers(0, 60, (depots + customers, 2)))]
    data = {
        "problem": "lrp",
        "distances": "round",
        "depots": [site | {"opening_cost": rng.integers(0, 30)} for site in sites[:depots]],
        "customers": [site | {"demand": rng.integers(1, 10)} for site in sites[depots:]],
        "vehicles": {"capacity": 20},
    }
    plain = routeproof.read(data)

    def other_loads(least, most):
        return tuple(rng.integers(least, most, loads - 1).astype(float).tolist())

    def own_type():
        return Fleet(
            capacity=float(rng.integers(8, 30)),
            other_capacities=other_loads(8, 30),
            count=[None, 1 + customers // 6, 1 + customers // 3][rng.integers(3)],
            fixed_cost=float(rng.integers(0, 30)),
            cost_per_distance=float(rng.integers(1, 3)),
            max_duration=[np.inf, np.inf, 150.0][rng.integers(3)],
        )

    return replace(
        plain,
        vehicles=replace(plain.vehicles, other_capacities=other_loads(12, 20)),
        depots=tuple(replace(depot, vehicles=own_type() if mixed else None) for depot in plain.depots),
        customers=tuple(replace(each, other_demands=other_loads(0, 10)) for each in plain.customers),
    )


def with_depots(graph, depots, seed):
    """The graph with its first customers turned into further depots, all with capacities and opening costs."""
    rng = np.random.default_rng(seed)
    is_customer = np.arange(graph.size) >= depots
    demand = graph.demand * is_customer
    depot_demand = demand * rng.choice([1, 1.5], graph.size)
    return replace(
        graph,
        depots=depots,
        classes=VehicleClasses.of([graph.fleet] * depots),
        loads=demand[:, None],
        depot_demand=depot_demand,
        service=graph.service * is_customer,
        opens=np.where(is_customer, graph.opens, graph.opens[0]),
        closes=np.where(is_customer, graph.closes, graph.closes[0]),
        depot_capacity=np.ceil(depot_demand.sum() * rng.uniform(0.45, 1.1, depots)),
        opening_cost=rng.integers(0, 60, depots).astype(float),
    )


def with_mixed_fleet(graph, classes, seed):
    """As `with_depots`, with another type of vehicle at each depot, few of the first, and a second kind of load."""
    graph, rng = with_depots(graph, classes, seed), np.random.default_rng(seed)
    second = rng.integers(0, 5, graph.size) * (np.arange(graph.size) >= classes)
    alike, factors = graph.classes, rng.choice([0.5, 1, 1.5, 2], (4, classes))
    capacity = np.column_stack([alike.capacity[:, 0] * (0.5 + factors[0]), 10 * factors[1]])
    costs = alike.fixed_cost + 5 * factors[2], alike.cost_per_distance * factors[3]
    count = np.where(np.arange(classes), np.inf, 1)
    mixed = VehicleClasses(capacity, *costs, alike.max_duration * (0.5 + factors[1]), count)
    return replace(graph, classes=mixed, loads=np.column_stack([graph.demand, second]))


def on_a_line(customers, depot=None, distance=None, rule="exact", **vehicles):
    """Customer k stands at x = 10 k and needs 1, unless it says otherwise."""
    sites = [{"id": f"c{k}", "x": 10 * k, "y": 0, "demand": 1, **more} for k, more in enumerate(customers, start=1)]
    data = {"problem": "cvrp", "depots": [{"id": "d", "x": 0, "y": 0, **(depot or {})}], "customers": sites}
    lengths = {"distance": distance} if distance else {"distances": rule}
    return routeproof.read({**data, **lengths, "vehicles": {"capacity": 10, **vehicles}}).graph
