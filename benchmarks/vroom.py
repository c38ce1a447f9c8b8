"""Beside pyvroom at its deepest search, on Solomon's and Li and Lim's instances as VROOM requests.

pyvroom runs first, and we get the time that it took and as many threads, in a warm process. Reading the request counts
for both. Distances and times are in thousandths, and the fleet is the file's. Our checker judges pyvroom's plan too.
"""

import argparse
import sys
import time
from importlib import import_module
from statistics import fmean
from typing import Any

import numpy as np
from measuring import ROOT, Case, cases, print_heading, print_row

import routeproof
from routeproof.instances.formats.vroom.answer import answer

sys.path[0] = str(ROOT / "tests")  # in place of this folder, where `import vroom` would find this script
pyvroom_answer = import_module("vroom_samples").pyvroom_answer

SCALE = 1000
SETS = {"Solomon": "vrptw/solomon", "Li and Lim": "vrp/shipments"}


def request_of(case: Case) -> dict[str, Any]:
    data = routeproof.read(case.path).to_json()
    [depot], [fleet] = data["depots"], np.ravel(data["vehicles"])
    sites = [depot, *data["customers"]]
    points = np.array([[site["x"], site["y"]] for site in sites])
    matrix = np.rint(SCALE * np.linalg.norm(points[:, None] - points, axis=2)).astype(int).tolist()
    tasks = {
        site["id"]: {
            "id": row,
            "location_index": row,
            "service": round(SCALE * site.get("service", 0)),
            "time_windows": [[round(SCALE * each) for each in site["window"]]],
        }
        for row, site in enumerate(sites)
    }
    vehicle = {"start_index": 0, "end_index": 0, "capacity": [fleet["capacity"]]}
    vehicle["time_window"] = tasks[depot["id"]]["time_windows"][0]
    shipments = [
        {"pickup": tasks.pop(each["from"]), "delivery": tasks.pop(each["to"]), "amount": [each["amount"]]}
        for each in data.get("shipments", ())
    ]
    return {
        "vehicles": [vehicle | {"id": id} for id in range(fleet.get("count", 25))],
        "jobs": [tasks[each["id"]] | {"delivery": [each["demand"]]} for each in sites[1:] if each["id"] in tasks],
        "shipments": shipments,
        "matrices": {"car": {"durations": matrix}},
    }


def compare(request: dict[str, Any], threads: int) -> list[float]:
    began = time.perf_counter()
    theirs = pyvroom_answer(request, nb_threads=threads)
    seconds = time.perf_counter() - began
    if not routeproof.check(request, theirs).valid:
        sys.exit("pyvroom's plan fails our check.")
    result = routeproof.solve(request, time_limit=seconds, threads=threads)
    ours, theirs = answer(routeproof.read(request), result.to_json())["summary"], theirs["summary"]
    costs = (figure / SCALE for figure in (theirs["cost"], ours["cost"], ours["bound"]))
    return [seconds, result.seconds, theirs["unassigned"], ours["unassigned"], *costs]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--most", type=int, default=18, help="instances of each set, evenly spread")
    asked = parser.parse_args()
    columns = ("pyvroom s", "our s", "pyvroom unassigned", "our unassigned", "pyvroom cost", "our cost", "our bound")
    print_heading("instance", *columns, packages=["numba", "pyvroom"])
    for name, key in SETS.items():
        found = cases(key)
        chosen, rows = [found[int(at)] for at in np.linspace(0, len(found) - 1, min(asked.most, len(found)))], []
        routeproof.solve(request_of(chosen[0]), time_limit=5, threads=asked.threads)
        for case in chosen:
            rows.append(compare(request_of(case), asked.threads))
            print_row(case.name, *rows[-1])
        print_row(f"mean of {len(rows)}, {name}", *map(fmean, zip(*rows, strict=True)))


if __name__ == "__main__":
    main()
