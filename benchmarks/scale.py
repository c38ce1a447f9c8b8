"""Large instances: `hybrid` on the public ones, and how time and memory grow on generated ones.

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


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=("public", "growth"))
    parser.add_argument("--time-limit", type=float)
    asked = parser.parse_args()
    if asked.part == "public":
        public(asked.time_limit or 60)
    else:
        growth(asked.time_limit or 10)


if __name__ == "__main__":
    main()
