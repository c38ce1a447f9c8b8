"""How the time and memory of each newer reader grow, from a usual size to ten times that.

Each input is read in a process of its own, under a cap on memory, after a small one has loaded the libraries. The
figures are the CPU seconds and the peak memory that it adds. Neither should grow much faster than the file.
It needs Linux.
"""

import argparse
import json
import math
import os
import resource
import sys
import tempfile
import time
from pathlib import Path

from measuring import ROOT, peak_kilobytes, print_heading, print_row, run_json

import routeproof

sys.path.insert(0, str(ROOT / "tests"))
from vroom_samples import random_request

MEMORY, SMALL = 4 * 10**9, 20


def fleet(size):
    """A type of vehicle for every fifty stops, each with a skill of its own, and a shipment for every tenth."""
    types = 1 + size // 50
    customers = [
        {"id": f"c{at}", "x": at % 97, "y": at // 97, "demand": {"kg": 1 + at % 5, "pallets": 1}}
        | {"windows": [[0, 300 + at % 50], [400, 900]], "service": 3, "needs": [f"s{at // 2 % types}"]}
        for at in range(size)
    ]
    own = {"capacity": {"kg": 90, "pallets": 30}, "count": 5, "breaks": [{"window": [200, 400], "duration": 30}]}
    ends = ({"id": f"s{at}", "from": f"c{at}", "to": f"c{at + 1}"} for at in range(0, size - 1, 20))
    return {
        "problem": "vrp",
        "depots": [{"id": "A", "x": 50, "y": 0}],
        "customers": customers,
        "shipments": [each | {"amount": {"kg": 1}} for each in ends],
        "vehicles": [own | {"id": f"v{at}", "skills": [f"s{at}"], "fixed_cost": at} for at in range(types)],
    }


def write_fleet(path, size):
    routeproof.write(path, fleet(size))


def write_vrplib(path, size):
    customers = [{"id": f"c{at}", "x": at % 97, "y": at // 97, "demand": 2, "pickup": 1} for at in range(size)]
    vehicles = [{"id": "van", "capacity": 100, "count": 1 + size // 10}]
    routeproof.write(path, fleet(1) | {"customers": customers, "vehicles": vehicles})


def write_request(path, size):
    path.write_text(json.dumps(random_request(1, jobs=size, shipments=size // 10, vehicles=1 + size // 20)), "utf-8")


def write_plan(path, size):
    write_fleet(path.with_name("fleet.json"), size)
    routes = [
        {"vehicle": "v0", "stops": [f"c{at}" for at in range(first, first + 10)]} for first in range(0, size - 9, 10)
    ]
    path.write_text(json.dumps({"routes": routes}), "utf-8")


def write_extract(path, size):
    """A grid of so many crossings."""
    side = math.isqrt(size)
    nodes = (
        f'<node id="{1 + at}" lat="{45 + at // side / 1e3}" lon="{7 + at % side / 1e3}"/>' for at in range(side**2)
    )
    lines = [
        range(first, first + side * step, step) for at in range(side) for first, step in ((at * side, 1), (at, side))
    ]
    references = ("".join(f'<nd ref="{1 + node}"/>' for node in line) for line in lines)
    ways = (f'<way id="{1 + at}">{each}<tag k="highway" v="residential"/></way>' for at, each in enumerate(references))
    path.write_text("\n".join(['<osm version="0.6">', *nodes, *ways, "</osm>"]), "utf-8")


def read_extract(path):
    depot, stop = ({"id": str(at), "lat": 45 + at / 1e3, "lon": 7 + at / 1e3} for at in (0, 3))
    data = {"problem": "cvrp", "depots": [depot], "customers": [stop | {"demand": 1}], "vehicles": {"capacity": 1}}
    routeproof.check(data, [[1]], roads=path)


def write_certificate(path, size):
    """The stored proof at each leaf of a larger tree, whose branchings it does not need."""
    data = json.loads((ROOT / "tests/stored/certificate-1/certificate.json").read_bytes())

    def tree(leaves, depth):
        if leaves > 1:
            branching = {"from": [1], "to": [2], "at": depth}
            return [branching, *tree(leaves // 2, depth + 1), *tree(leaves - leaves // 2, depth + 1)]
        return [
            node | {"branches": [0] * depth + node["branches"]} if "rows" in node else node for node in data["tree"]
        ]

    path.write_text(json.dumps(data | {"tree": tree(size // 2, 0)}), "utf-8")


def read_certificate(path):
    assert routeproof.audit_certificate(ROOT / "tests/stored/certificate-1/instance.json", path).status == "proven"


def read_instance(path):
    routeproof.read(path).obstacle()


def read_plan(path):
    routeproof.check(path.with_name("fleet.json"), path)


# The file's name, what is counted, the usual number of them, and how the file is written and read.
KINDS = {
    "vrp": ("fleet.json", "stops", 1000, write_fleet, read_instance),
    "workbook": ("fleet.xlsx", "stops", 300, write_fleet, routeproof.read),
    "vrplib": ("fleet.vrp", "stops", 1000, write_vrplib, read_instance),
    "vroom": ("request.json", "jobs, with matrices", 100, write_request, read_instance),
    "plan": ("plan.json", "stops", 1000, write_plan, read_plan),
    "osm": ("town.osm", "crossings", 10_000, write_extract, read_extract),
    "certificate": ("proof.json", "leaves", 100, write_certificate, read_certificate),
}


def measure(kind, small, large):
    def used():
        return time.process_time(), peak_kilobytes(os.getpid()) / 1000

    resource.setrlimit(resource.RLIMIT_AS, (MEMORY, MEMORY))
    KINDS[kind][-1](Path(small))
    before = used()
    KINDS[kind][-1](Path(large))
    print(json.dumps({"added": [after - first for after, first in zip(used(), before, strict=True)]}))


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("kinds", nargs="*", default=list(KINDS), help=", ".join(KINDS))
    parser.add_argument("--measure", nargs=3, help=argparse.SUPPRESS)
    asked = parser.parse_args()
    if asked.measure:
        measure(*asked.measure)
        return
    print_heading("input", "size", "MB in the file", "CPU seconds", "MB of memory", packages=("numpy", "openpyxl"))
    for kind in asked.kinds:
        name, counted, usual, write, _ = KINDS[kind]
        with tempfile.TemporaryDirectory() as folder:
            os.environ["ROUTEPROOF_CACHE"] = folder  # or a map would be prepared only once
            paths = {size: Path(folder, str(size), name) for size in (SMALL, usual, 10 * usual)}
            for size, path in paths.items():
                path.parent.mkdir()
                write(path, size)
                if size > SMALL:
                    added = run_json([__file__, "--measure", kind, paths[SMALL], path])["added"]
                    print_row(kind, f"{size:,} {counted}", path.stat().st_size / 1e6, *added)


if __name__ == "__main__":
    main()
