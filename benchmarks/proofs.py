"""What `hybrid` proves on all cores: the gap between its own plan and its own bound, in percent.

It fails if any bound is above a best known value. Memory is the sum of the peaks of a run's two processes.
"""

import argparse
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from statistics import fmean

from families import passes_best_known, print_families
from measuring import Case, cases, print_heading, print_row, solve

import routeproof
from routeproof.instances.cvrp.instance import Cvrp
from routeproof.reports.files import write_instance


def augerat_like(count: int, folder: Path) -> Iterator[Case]:
    """Generated instances of 31 to 70 customers."""
    for seed in range(count):
        instance = Cvrp.generate(customers=70 - seed * 39 // max(1, count - 1), preset="augerat", seed=1000 + seed)
        write_instance(path := folder / f"{instance.name}.json", instance, inputs=[])
        yield Case("generated", instance.name, path, [], float("inf"), "unknown", "")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sets", nargs="*", help="such as cvrp/small, cvrp/x, vrptw/solomon, vrp or vrp/fleet")
    parser.add_argument("--names", default="", help="only instances whose names start so, such as C1,R1,RC1")
    parser.add_argument("--most-customers", type=float, default=float("inf"), metavar="N")
    parser.add_argument("--augerat", type=int, default=0, metavar="N", help="add N generated instances like set A")
    parser.add_argument("--time-limit", type=float, default=60)
    asked = parser.parse_args()
    chosen = [case for case in cases(*asked.sets) if asked.sets and case.name.startswith(tuple(asked.names.split(",")))]
    chosen = [case for case in chosen if len(routeproof.read(case.path).customers) <= asked.most_customers]
    print_heading("instance", "plan", "bound", "best known", "proven gap", "seconds", "MB", "proven by")
    runs = []
    with tempfile.TemporaryDirectory() as folder:
        for case in [*chosen, *augerat_like(asked.augerat, Path(folder))]:
            result = solve(case.path, *case.flags, "--time-limit", asked.time_limit)
            runs.append((case, "hybrid", result))
            gap = None if result["gap"] is None else 100.0 * result["gap"]
            figures = (result["objective"], result["bound"], case.best_known, gap, result["seconds"])
            print_row(case.name, *figures, result["megabytes"], result["bound_method"])
    print_families(runs)
    proved = sum(result["status"] == "optimal" for *_, result in runs)
    gaps = [1.0 if result["gap"] is None else result["gap"] for *_, result in runs]
    print(f"\n{proved} of {len(runs)} proved optimal; mean gap {100 * fmean(gaps):.2f}%")
    if false := [case.name for case, _, result in runs if passes_best_known(case, result)]:
        sys.exit(f"The bound is above the best known value on {', '.join(false)}.")


if __name__ == "__main__":
    main()
