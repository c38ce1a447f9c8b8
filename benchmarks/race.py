"""Plan cost in a given time: our methods and PyVRP, one after the other, each on one core.

Prints each one's gap to the best known value, in percent, as the mean over the seeds.
"""

import argparse
from statistics import fmean

from measuring import ROOT, Case, cases, on_cores, print_heading, print_row, run_json, solve


def objective_of(case: Case, method: str, seconds: float, seed: int, core: int) -> float | None:
    if method == "pyvrp":
        return run_json([ROOT / "benchmarks" / "pyvrp_peer.py", case.path, seconds, seed], core)["objective"]
    flags = ["--method", method, "--time-limit", seconds, "--seed", seed, "--threads", 1]
    return solve(case.path, *case.flags, *flags, core=core)["objective"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sets", nargs="+", help="such as cvrp/x, cvrp/cmt or vrptw/solomon")
    parser.add_argument("--methods", default="hybrid,sa,pyvrp")
    parser.add_argument("--time-limit", type=float, default=10)
    parser.add_argument("--seeds", type=int, default=1)
    parser.add_argument("--jobs", type=int, default=1, help="instances at a time, each on a core of its own")
    asked = parser.parse_args()
    methods, chosen = asked.methods.split(","), cases(*asked.sets)

    def gaps_on(case: Case, core: int) -> list[float]:
        return [
            fmean(case.gap(objective_of(case, method, asked.time_limit, seed, core)) for seed in range(asked.seeds))
            for method in methods
        ]

    print_heading("instance", *methods, packages=["numba", "highspy", *{"pyvrp"} & {*methods}])
    table = []
    for case, gaps in zip(chosen, on_cores(asked.jobs, gaps_on, chosen), strict=True):
        print_row(case.name, *gaps)
        table.append(gaps)
    print_row("mean", *(f"{fmean(column):.3f}" for column in zip(*table, strict=True)))


if __name__ == "__main__":
    main()
