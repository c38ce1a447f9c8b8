"""This checkout beside another, in turn: the time of an iteration, the gaps in a given time, and the first run.

Make the other with `git worktree add FOLDER COMMIT`. Each is called through the public API, in a process of its own.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from functools import cache
from pathlib import Path
from statistics import fmean, median
from typing import Any

from measuring import ROOT, Case, cases, on_cores, print_heading, print_row

SERVER = """
import json, os, runpy, sys, time
os.sched_setaffinity(0, {int(sys.argv[2])})
runpy.run_path(sys.argv[1])["register_package"]()
import routeproof
for line in sys.stdin:
    path, options, arguments = json.loads(line)
    instance, began = routeproof.read(path, **options), time.process_time()
    result = routeproof.solve(instance, threads=1, **arguments)
    print(json.dumps([result.objective, time.process_time() - began]), flush=True)
"""
TIMED = {"X-n1001-k43": 400_000, "R101": 200_000, "RC202": 100_000, "C103": 200_000}  # iterations


@cache
def server(checkout: Path, core: int) -> subprocess.Popen[str]:
    command = [sys.executable, "-c", SERVER, str(checkout / "cli.py"), str(core)]
    return subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)


def solve(checkout: Path, core: int, case: Case, **arguments: Any) -> tuple[float, float]:
    """The objective, and the seconds of CPU."""
    child = server(checkout, core)
    assert child.stdin
    assert child.stdout
    print(json.dumps([str(case.path), case.options, arguments]), file=child.stdin, flush=True)
    objective, seconds = json.loads(child.stdout.readline())
    return objective, seconds


def iteration(asked: argparse.Namespace) -> None:
    """A run of a few iterations is taken off, for the time outside the search."""
    print_heading("instance", "µs here", "µs there", "median ratio", "same cost")
    for case in (case for case in cases("cvrp/x", "vrptw") if case.name in TIMED):
        times, costs, iterations = [], set(), TIMED[case.name]
        for _ in range(1 + asked.repeats):  # the first may compile
            times.append([])
            for checkout in (ROOT, asked.other):
                short, long = (solve(checkout, 0, case, method="sa", iterations=count) for count in (100, iterations))
                times[-1].append(1e6 * (long[1] - short[1]) / (iterations - 100))
                costs.add(long[0])
        ratio = median(here / there for here, there in times[1:])
        print_row(case.name, *map(median, zip(*times[1:], strict=True)), f"{ratio:.3f}", len(costs) == 1)


def gaps(asked: argparse.Namespace) -> None:
    def gaps_on(case: Case, core: int) -> list[list[float]]:
        limits = {"method": asked.method, "time_limit": asked.time_limit}
        return [
            [case.gap(solve(checkout, core, case, seed=seed, **limits)[0]) for checkout in (ROOT, asked.other)]
            for seed in range(asked.seeds)
        ]

    print_heading("set", "instances", "mean gap here, by seed", "there")
    for name in asked.sets:
        found = list(on_cores(asked.jobs, gaps_on, cases(name)[:: asked.every]))
        means = [[fmean(each[seed][side] for each in found) for seed in range(asked.seeds)] for side in range(2)]
        print_row(name, len(found), *(" ".join(f"{mean:.3f}" for mean in side) for side in means))


def first_run(asked: argparse.Namespace) -> None:
    """The README's first command, with nothing compiled."""

    def seconds(checkout: Path) -> float:
        with tempfile.TemporaryDirectory() as empty:
            began, env = time.perf_counter(), os.environ | {"NUMBA_CACHE_DIR": empty}
            subprocess.run([sys.executable, checkout / "cli.py", "solve"], env=env, capture_output=True, check=True)
            return time.perf_counter() - began

    print_heading("seconds here", "there")
    for _ in range(asked.repeats):
        print_row(seconds(ROOT), seconds(asked.other))


def main() -> None:
    parts = {"iteration": iteration, "gaps": gaps, "first-run": first_run}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("other", type=Path)
    parser.add_argument("part", choices=parts)
    parser.add_argument("--repeats", type=int, default=9)
    parser.add_argument("--sets", nargs="+", default=["cvrp/x", "vrptw/solomon", "lrp/prins", "vrpsd"])
    parser.add_argument("--every", type=int, default=1, help="take every nth instance of a set")
    parser.add_argument("--method", default="hybrid")
    parser.add_argument("--time-limit", type=float, default=10)
    parser.add_argument("--seeds", type=int, default=2)
    parser.add_argument("--jobs", type=int, default=1)
    asked = parser.parse_args()
    parts[asked.part](asked)


if __name__ == "__main__":
    main()
