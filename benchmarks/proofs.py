"""What `hybrid` proves on all cores: the gap between its own plan and its own bound, in percent.

It fails if any bound is above a best known value. Memory is the sum of the peaks of a run's two processes.
"""

import argparse
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from statistics import fmean

from measuring import Case, cases, print_heading, print_row, solve

from routeproof.instances.cvrp.instance import Cvrp
from routeproof.reports.files import write_instance

PUBLISHED_ROUNDING = 0.01


def augerat_like(count: int, folder: Path) -> Iterator[Case]:
    """Generated instances of 31 to 70 customers."""
    for seed in range(count):
        instance = Cvrp.generate(customers=70 - seed * 39 // max(1, count - 1), preset="augerat", seed=1000 + seed)
        write_instance(path := folder / f"{instance.name}.json", instance, inputs=[])
        yield Case("generated", instance.name, path, [], float("inf"), "unknown", "")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sets", nargs="*", help="such as cvrp/small, cvrp/x or vrptw/solomon")
    parser.add_argument("--names", default="", help="only instances whose names start so, such as C1,R1,RC1")
    parser.add_argument("--augerat", type=int, default=0, metavar="N", help="add N generated instances like set A")
    parser.add_argument("--time-limit", type=float, default=60)
    asked = parser.parse_args()
    chosen = [case for case in cases(*asked.sets) if asked.sets and case.name.startswith(tuple(asked.names.split(",")))]
    print_heading("instance", "plan", "bound", "best known", "proven gap", "seconds", "MB", "proven by")
    results = []
    with tempfile.TemporaryDirectory() as folder:
        for case in [*chosen, *augerat_like(asked.augerat, Path(folder))]:
            result = solve(case.path, *case.flags, "--time-limit", asked.time_limit)
            results.append(result)
            figures = (result["objective"], result["bound"], case.best_known, 100 * result["gap"], result["seconds"])
            print_row(case.name, *figures, result["megabytes"], result["bound_method"])
            if result["bound"] > case.best_known + PUBLISHED_ROUNDING:
                sys.exit(f"The bound on {case.name} is above its best known value.")
    proved = sum(result["status"] == "optimal" for result in results)
    print(f"\n{proved} of {len(results)} proved optimal; mean gap {100 * fmean(each['gap'] for each in results):.2f}%")


if __name__ == "__main__":
    main()
