"""A plan and a bound for very large instances under a short limit. The seconds are those of the whole command."""

import argparse
import tempfile
from pathlib import Path

from measuring import print_heading, print_row, solve

from routeproof.instances.cvrp.instance import Cvrp
from routeproof.instances.lrp2e.instance import Lrp2e
from routeproof.instances.relief.instance import Relief
from routeproof.instances.vrpsd.instance import Vrpsd
from routeproof.reports.files import write_instance


def with_many_centres(customers: int) -> Lrp2e:
    """The facilities and vehicles of five large instances, and the customers of one."""
    parts = [Lrp2e.generate(customers=customers, preset="large", seed=seed).to_json() for seed in range(5)]
    groups = ("depots", "centres", "first_vehicles", "second_vehicles")
    joined = {
        group: [each | {"id": f"{each['id']}-{seed}"} for seed, part in enumerate(parts) for each in part[group]]
        for group in groups
    }
    return Lrp2e.from_json(parts[0] | joined)


# What is counted, how many, and the instance of a given size.
CASES = {
    "cvrp": ("customers", 100_000, lambda size: Cvrp.generate(customers=size)),
    "vrpsd": ("customers", 2000, lambda size: Vrpsd.generate(customers=size)),
    "relief": ("vehicles", 1000, lambda size: Relief.generate(customers=size * 4 // 5, preset="large")),
    "lrp2e": ("customers in 10 periods, 20 centres", 1000, lambda size: Lrp2e.generate(customers=size, preset="large")),
    "lrp2e-wide": ("customers in 10 periods, 100 centres", 1000, with_many_centres),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("problems", nargs="*", default=list(CASES), help=", ".join(CASES))
    parser.add_argument("--time-limit", type=float, default=5)
    parser.add_argument("--scale", type=float, default=1, help="multiplies each size")
    asked = parser.parse_args()
    print_heading("problem", "size", "threads", "seconds", "first plan, s", "proven gap", "bound by", "MB")
    with tempfile.TemporaryDirectory() as folder:
        for problem in asked.problems:
            counted, size, generate = CASES[problem]
            write_instance(
                path := Path(folder) / "instance.json", generate(size := round(asked.scale * size)), inputs=[]
            )
            solve(path, "--time-limit", asked.time_limit)  # compiles
            for threads in (1, 2):
                result = solve(path, "--time-limit", asked.time_limit, "--threads", threads)
                first = next((point["seconds"] for point in result["convergence"] if point["best"]), "none")
                gap = "none" if result["gap"] is None else 100 * result["gap"]
                figures = result["wall_seconds"], first, gap, result["bound_method"], result["megabytes"]
                print_row(problem, f"{size:,} {counted}", threads, *figures)


if __name__ == "__main__":
    main()
