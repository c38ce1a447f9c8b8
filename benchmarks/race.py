"""Plan cost in a given time: our methods and PyVRP, one after the other, each on one core.

Prints each one's gap to the best known value, in percent, as the mean over the seeds. For the set `generated`,
the gap is to the best plan of the race. A method may be given other seconds and threads: `hybrid:10:2`.
`hybrid-guidance` is the hybrid without that part; see without.py.
The last row counts the runs that have a bound, and a second table sums up each family.
"""

import argparse
import math
import os
import sys
import tempfile
from dataclasses import replace
from pathlib import Path
from statistics import fmean
from typing import Any

from families import print_families
from measuring import ROOT, Case, cases, on_cores, print_heading, print_row, run_json, solve
from shapes import generated_cases

import routeproof

CORES = os.sched_getaffinity(0) if sys.platform == "linux" else set()


def result_of(case: Case, entrant: str, seconds: float, seed: int, core: int, in_process: bool) -> dict[str, Any]:
    method, own_seconds, own_threads = [*entrant.split(":"), "", ""][:3]
    seconds, threads = float(own_seconds or seconds), int(own_threads or 1)
    if method == "pyvrp":
        return run_json([ROOT / "benchmarks" / "pyvrp_peer.py", case.path, seconds, seed, *case.flags], core)
    method, _, part = method.partition("-")
    if in_process and not part:
        if CORES:  # for this thread, and for the threads and the worker that it starts
            os.sched_setaffinity(0, {core} if threads == 1 else CORES)
        limits = {"time_limit": seconds, "seed": seed, "threads": threads}
        return routeproof.solve(case.path, method, **limits, **case.options).to_json()
    flags = ["--method", method, "--time-limit", seconds, "--seed", seed, "--threads", threads]
    program = [ROOT / "benchmarks" / "without.py", part] if part else []
    return solve(case.path, *case.flags, *flags, core=core if threads == 1 else None, program=program)


def race(chosen: list[Case], entrants: list[str], seconds: float, seeds: int, jobs: int, in_process: bool) -> None:
    def results_on(case: Case, core: int) -> list[list[dict[str, Any]]]:
        return [[result_of(case, each, seconds, seed, core, in_process) for each in entrants] for seed in range(seeds)]

    print_heading("instance", *entrants, packages=["numba", "highspy", *{"pyvrp"} & {*entrants}])
    table, has_bound, runs = [], [], []
    for case, results in zip(chosen, on_cores(jobs, results_on, chosen), strict=True):
        found = [[result["objective"] for result in of_seed] for of_seed in results]
        if math.isinf(case.best_known):
            case = replace(case, best_known=min(cost for costs in found for cost in costs if cost is not None))
        table.append([fmean(map(case.gap, costs)) for costs in zip(*found, strict=True)])
        has_bound += [[result.get("bound") is not None for result in of_seed] for of_seed in results]
        runs += [(case, *run) for of_seed in results for run in zip(entrants, of_seed, strict=True)]
        print_row(case.name, *table[-1])
    print_row("mean", *(f"{fmean(column):.3f}" for column in zip(*table, strict=True)))
    print_row("runs with a bound", *(f"{sum(column)} of {len(column)}" for column in zip(*has_bound, strict=True)))
    print_families(runs)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sets", nargs="+", help="such as cvrp/x, cvrp/cmt, vrptw/solomon, vrp, vrp/fleet or generated")
    parser.add_argument("--methods", default="hybrid,sa,pyvrp")
    parser.add_argument("--time-limit", type=float, default=10)
    parser.add_argument("--seeds", type=int, default=1)
    parser.add_argument("--jobs", type=int, default=1, help="instances at a time; 1 if a method has several threads")
    parser.add_argument("--in-process", action="store_true", help="call solve here, and not the command for each run")
    asked = parser.parse_args()
    if asked.in_process and asked.jobs > 1:
        parser.error("--in-process makes one run at a time")
    public = [name for name in asked.sets if name != "generated"]
    with tempfile.TemporaryDirectory() as folder:
        chosen = cases(*public) if public else []
        chosen += generated_cases(Path(folder)) if "generated" in asked.sets else []
        race(chosen, asked.methods.split(","), asked.time_limit, asked.seeds, asked.jobs, asked.in_process)


if __name__ == "__main__":
    main()
