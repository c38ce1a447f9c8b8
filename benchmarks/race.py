"""Plan cost in a given time: our methods and PyVRP, one after the other, each on one core.

Prints each one's gap to the best known value, in percent, as the mean over the seeds. For the set `generated`,
the gap is to the best plan of the race. A method may be given other seconds and threads: `hybrid:10:2`.
"""

import argparse
import math
import tempfile
from dataclasses import replace
from pathlib import Path
from statistics import fmean

from measuring import ROOT, Case, cases, on_cores, print_heading, print_row, run_json, solve
from shapes import generated_cases


def objective_of(case: Case, entrant: str, seconds: float, seed: int, core: int) -> float | None:
    method, own_seconds, threads = [*entrant.split(":"), "", ""][:3]
    seconds = float(own_seconds or seconds)
    if method == "pyvrp":
        return run_json([ROOT / "benchmarks" / "pyvrp_peer.py", case.path, seconds, seed], core)["objective"]
    flags = ["--method", method, "--time-limit", seconds, "--seed", seed, "--threads", threads or 1]
    return solve(case.path, *case.flags, *flags, core=core if int(threads or 1) == 1 else None)["objective"]


def race(chosen: list[Case], entrants: list[str], seconds: float, seeds: int, jobs: int) -> None:
    def gaps_on(case: Case, core: int) -> list[float]:
        found = [[objective_of(case, each, seconds, seed, core) for each in entrants] for seed in range(seeds)]
        if math.isinf(case.best_known):
            case = replace(case, best_known=min(cost for costs in found for cost in costs if cost is not None))
        return [fmean(map(case.gap, costs)) for costs in zip(*found, strict=True)]

    print_heading("instance", *entrants, packages=["numba", "highspy", *{"pyvrp"} & {*entrants}])
    table = []
    for case, gaps in zip(chosen, on_cores(jobs, gaps_on, chosen), strict=True):
        print_row(case.name, *gaps)
        table.append(gaps)
    print_row("mean", *(f"{fmean(column):.3f}" for column in zip(*table, strict=True)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sets", nargs="+", help="such as cvrp/x, cvrp/cmt, vrptw/solomon or generated")
    parser.add_argument("--methods", default="hybrid,sa,pyvrp")
    parser.add_argument("--time-limit", type=float, default=10)
    parser.add_argument("--seeds", type=int, default=1)
    parser.add_argument("--jobs", type=int, default=1, help="instances at a time; 1 if a method has several threads")
    asked = parser.parse_args()
    public = [name for name in asked.sets if name != "generated"]
    with tempfile.TemporaryDirectory() as folder:
        chosen = cases(*public) if public else []
        chosen += generated_cases(Path(folder)) if "generated" in asked.sets else []
        race(chosen, asked.methods.split(","), asked.time_limit, asked.seeds, asked.jobs)


if __name__ == "__main__":
    main()
