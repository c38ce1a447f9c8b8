"""A planner's day, measured: the same plan from three files, a food bank's fleet, closures, and a large map.

python benchmarks/planner.py [plan] [fleet] [closures] [matrix]
"""

import argparse
import json
import logging
import math
import os
import runpy
import sys
import tempfile
import time
from collections import Counter
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from statistics import mean

import networkx as nx
from measuring import DATA, ROOT, print_heading, print_row, solve

import routeproof

ROADS, TABLES, CAPACITY = DATA / "roads" / "piedmont.graphml", DATA.parent / "cases" / "planner", 608
SIDE, STOPS = 224, 1000  # of the generated grid: 50,176 nodes
PACKAGES = ("numba", "highspy", "networkx", "scipy")


def km_by_networkx(instance, plan, closed=None):
    """With a snap, a closure and shortest paths that share no code with the product's."""
    graph = nx.read_graphml(ROADS)
    graph.remove_edges_from([edge[:3] for edge in graph.edges(keys=True, data="name") if closed in names_in(edge[3])])
    for _, _, edge in graph.edges(data=True):
        edge["km"] = float(edge["length"]) / 1000
    node_of = {
        site.id: min(graph, key=lambda node: math.dist(point, [float(graph.nodes[node][axis]) for axis in "yx"]))
        for site, point in zip(instance.sites, instance.distances.points, strict=True)
    }
    return sum(nx.shortest_path_length(graph, node_of[a], node_of[b], weight="km") for a, b in legs_of(plan))


def names_in(text):
    return [name.strip("'\"") for name in (text or "").strip("[]").split(", ")]


def legs_of(plan):
    return [leg for route in plan["routes"] for leg in pairwise([route["depot"], *route["stops"], route["depot"]])]


def planned(table, arguments, *flags):
    threads = ["--threads", arguments.threads] if arguments.threads else []
    return solve(table, "--roads", ROADS, "--capacity", CAPACITY, *threads, *flags)


def plan(arguments):
    """The clock decides what the hybrid finds, so the plans are also compared after a fixed number of iterations."""
    tables = [table for table in sorted(TABLES.iterdir()) if table.stem != "food-bank"]
    planned(tables[0], arguments, "--time-limit", 3)  # compiles
    columns = ("stops", "kits", "km", "km by networkx", "bound", "gap %", "seconds", "same plan", "same plan by `sa`")
    print_heading("file", *columns, packages=PACKAGES)
    first = None
    for table in tables:
        instance = routeproof.read(table, roads=ROADS, capacity=CAPACITY)
        result = planned(table, arguments, "--time-limit", arguments.time_limit)
        plans = [result["plan"], planned(table, arguments, "--method", "sa", "--iterations", 100_000)["plan"]]
        routes = [sorted(route["stops"] for route in each["routes"]) for each in plans]
        first = first or routes
        lengths = (result["objective"], km_by_networkx(instance, result["plan"]), result["bound"])
        print_row(
            table.name,
            len(instance.customers),
            result["metrics"]["load"],
            *("none" if length is None else f"{length:.6f}" for length in lengths),
            "none" if result["gap"] is None else 100 * float(result["gap"]),
            result["seconds"],
            *("yes" if own == other else "no" for own, other in zip(routes, first, strict=True)),
        )


def fleet(arguments):
    """The workbook's plan is checked against the JSON that says what it means, given the map's travel times."""
    table, flags = TABLES / "food-bank.xlsx", ("--roads", ROADS, "--speed", 25)
    solve(table, *flags, "--time-limit", 5)  # compiles
    result, read = solve(table, *flags, "--time-limit", 20), routeproof.read(table, roads=ROADS, speed=25)
    meant = json.loads(table.with_suffix(".json").read_text(encoding="utf-8"))
    rows = [read.number_of[site["id"]] for site in (*meant["depots"], *meant["customers"])]
    verdict = routeproof.check(meant | {"travel_time": read.travel_times.among(rows).matrix.tolist()}, result["plan"])
    print_heading("file", "ignored", "km", "bound", "valid for the JSON", "km by the JSON", packages=PACKAGES)
    print_row(table.name, result["ignored"], result["objective"], result["bound"], verdict.valid, verdict.objective)


def closures(arguments):
    """Each of the streets that the plan uses most. Those that cut a shelter off are closed with --allow-unserved."""
    table = TABLES / "shelters.csv"
    instance = routeproof.read(table, roads=ROADS, capacity=CAPACITY)
    old, streets = planned(table, arguments, "--time-limit", arguments.time_limit), instance.streets
    links = [link for leg in legs_of(old["plan"]) for link in streets.links_along(*leg)]
    busiest = Counter(name for link in links for name in streets.network.names[link]).most_common(arguments.streets)
    routeproof.repair(instance, old, close=busiest[-1][0], allow_unserved=True)  # compiles
    columns = ("cut off", "km", "km by networkx", "km planned afresh", "kept %", "kept % afresh", "seconds")
    print_heading("closed", *columns, packages=PACKAGES)
    rows = []
    for name, _ in busiest:
        result = routeproof.repair(instance, old, close=name, allow_unserved=True)
        if not result.metrics["routes"]:
            print_row(name, "the depot", *["-"] * (len(columns) - 1))
            continue
        fresh = routeproof.solve(instance, "sa", iterations=300_000, threads=1, close=name, allow_unserved=True)
        lengths = (result.objective, km_by_networkx(instance, result.plan, name), fresh.objective)
        kept = [kept_share(old["plan"], each.plan) for each in (result, fresh)]
        rows.append([len(result.metrics["unserved"]), *lengths, *kept, result.seconds])
        print_row(name, *rows[-1])
    print_row("mean", *(float(mean(column)) for column in zip(*rows, strict=True)))


def kept_share(before, after):
    """In percent of the stops of the old plan."""
    pairs = zip(before["routes"], after["routes"], strict=False)
    kept = sum(len({*old["stops"]} & {*new["stops"]}) for old, new in pairs)
    return 100 * kept / sum(len(route["stops"]) for route in before["routes"])


def matrix(_):
    samples = runpy.run_path(str(ROOT / "tests" / "street_samples.py"))
    seconds = ("seconds in all", "with the map in the cache", "of which the matrices")
    print_heading("nodes", "links", "stops", *seconds, packages=PACKAGES)
    with tempfile.TemporaryDirectory() as folder:
        os.environ["ROUTEPROOF_CACHE"] = folder
        roads, stops = samples["saved"](samples["town"](SIDE), Path(folder)), samples["stops_in"](SIDE, STOPS)
        marks = [time.perf_counter()]
        for _ in range(2):
            streets = routeproof.read(stops, roads=roads).streets
            marks.append(time.perf_counter())
        replace(streets).tables()  # a copy has yet to sort its links
        marks.append(time.perf_counter())
        times = (after - before for before, after in pairwise(marks))
        print_row(len(streets.network.nodes), len(streets.network.tails), STOPS, *times)


def main():
    parts = {part.__name__: part for part in (plan, fleet, closures, matrix)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(parts), metavar="|".join(parts))
    parser.add_argument("--time-limit", type=float, default=13)
    parser.add_argument("--threads", type=int)
    parser.add_argument("--streets", type=int, default=20, help="how many to close, one at a time")
    arguments = parser.parse_args()
    if arguments.parts != ["matrix"] and not ROADS.exists():
        sys.exit(f"The public benchmarks are not in {DATA}. Set ROUTEPROOF_BENCHMARKS to their folder.")
    logging.disable(logging.WARNING)
    for name in arguments.parts:
        parts[name](arguments)
        print()


if __name__ == "__main__":
    main()
