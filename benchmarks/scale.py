"""Large instances: `hybrid` on the public ones, also in short runs; its bound, time and memory on generated ones.

Memory is the sum of the peaks of a run's processes. The time to the first plan includes starting Python.
"""

import argparse
import tempfile
from pathlib import Path

from measuring import cases, print_heading, print_row, solve

from routeproof.instances.cvrp.instance import Cvrp
from routeproof.reports.files import write_instance


def public(seconds: float) -> None:
    print_heading("instance", "above the best known", "proven gap", "first plan, s", "MB")
    for case in cases("cvrp/xxl"):
        result = solve(case.path, "--time-limit", seconds)
        first = next(point["seconds"] for point in result["convergence"] if point["best"])
        outside = result["wall_seconds"] - result["seconds"]
        print_row(case.name, case.gap(result["objective"]), 100 * result["gap"], first + outside, result["megabytes"])


def growth(seconds: float) -> None:
    print_heading("customers", "method", "microseconds an iteration", "MB")
    with tempfile.TemporaryDirectory() as folder:
        for customers in (1000, 3000, 10_000):
            write_instance(path := Path(folder) / "instance.json", Cvrp.generate(customers=customers), inputs=[])
            for method in ("sa", "hybrid"):
                result = solve(path, "--method", method, "--threads", 1, "--time-limit", seconds)
                iterations = result["convergence"][-1]["iteration"]
                print_row(customers, method, 1e6 * result["seconds"] / iterations, result["megabytes"])


def short(seconds: float) -> None:
    """On one thread."""
    print_heading("instance", "above the best known", "proven gap", "bound by")
    for case in cases("cvrp/x", "cvrp/xxl")[-8:]:
        result = solve(case.path, "--threads", 1, "--time-limit", seconds)
        print_row(case.name, case.gap(result["objective"]), 100 * result["gap"], result["bound_method"])


def wide(seconds: float) -> None:
    """Demands are 1 to 100, so a capacity of 5,000 makes routes of 100 stops."""
    print_heading("customers", "capacity", "proven gap", "bound by", "MB")
    with tempfile.TemporaryDirectory() as folder:
        for customers, capacity in ((7000, 5000), (10_000, 500), (30_000, 500)):
            write_instance(path := Path(folder) / "instance.json", Cvrp.generate(customers=customers), inputs=[])
            result = solve(path, "--capacity", capacity, "--time-limit", seconds)
            print_row(customers, capacity, 100 * result["gap"], result["bound_method"], result["megabytes"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parts = {"public": (public, 60), "growth": (growth, 10), "short": (short, 3), "wide": (wide, 60)}
    parser.add_argument("part", choices=parts)
    parser.add_argument("--time-limit", type=float)
    asked = parser.parse_args()
    measure, seconds = parts[asked.part]
    measure(asked.time_limit or seconds)


if __name__ == "__main__":
    main()
