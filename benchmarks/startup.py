"""Wall-clock seconds outside the search: the first run ever, later runs, `--help`, a bare check, and signals."""

import argparse
import itertools
import json
import os
import signal
import subprocess
import sys
import tempfile
import time
import timeit
from pathlib import Path
from typing import Any
from unittest.mock import patch

from measuring import ROOT, cases, print_heading, print_row

import routeproof

CLI = [sys.executable, str(ROOT / "cli.py")]
METHODS = ("hybrid", "exact", "sa", "ga", "tabu", "classic")
# Too many for a proof to end the run early, and few enough for `exact` to accept.
CUSTOMERS = {"cvrp": 250, "vrpsd": 50, "lrp": 100, "lrp2e": 30, "relief": 40}


def seconds_of(*arguments: Any) -> float:
    began = time.perf_counter()
    subprocess.run([*CLI, *map(str, arguments)], capture_output=True, check=True)
    return time.perf_counter() - began


def starts(_: argparse.Namespace) -> None:
    paths = {case.name: case.path for case in cases("cvrp/x")}
    large, medium = paths["X-n1001-k43"], paths["X-n200-k36"]
    print_heading("what", "seconds")
    instance, routes = routeproof.read(paths["X-n101-k25"]), [list(range(first, 101, 25)) for first in range(1, 26)]
    print_row(
        "1,000 calls of check on X-n101-k25", timeit.timeit(lambda: routeproof.check(instance, routes), number=1000)
    )
    with tempfile.TemporaryDirectory() as cache, patch.dict(os.environ, NUMBA_CACHE_DIR=cache):
        print_row("first run ever: X-n1001-k43, with its limit of 10 s", seconds_of("solve", large))
        print_row("--help, the slowest of 5", max(seconds_of("--help") for _ in range(5)))
        seconds_of("solve", "--method", "exact")
        for method, path in (("hybrid", large), ("sa", large), ("exact", medium)):
            run = ("solve", path, "--method", method, "--time-limit")
            print_row(f"{method} on {path.stem}: past a limit of 3 s", seconds_of(*run, 3) - 3)


def signalled(command: list[Any], after: float, number: int, env: dict[str, str]) -> tuple[float, bool] | None:
    """The seconds from the signal to the exit, and whether a plan came of it. None if the run ended first."""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([*CLI, *map(str, command), "--json"], env=os.environ | env, **pipes) as child:
        try:
            errors = child.communicate(timeout=after)[1]
        except subprocess.TimeoutExpired:
            child.send_signal(number)
            sent = time.perf_counter()
            output, errors = child.communicate()
            if child.returncode == 130 and b"Traceback" not in errors:
                return time.perf_counter() - sent, bool(output and json.loads(output)["plan"])
    if child.returncode:
        sys.exit(f"{command} ended with {child.returncode}:\n{errors.decode(errors='replace')}")
    return None


def signals(chosen: argparse.Namespace) -> None:
    """Ctrl-C and SIGTERM by turns. Windows cannot send them to one process."""
    numbers, worst = itertools.cycle((signal.SIGINT, signal.SIGTERM)), 0.0
    print("Seconds from a signal to the exit. * marks a run that had no plan yet, and - one that had ended.\n")
    print_heading("problem", "method", *(f"at {moment:g} s" for moment in chosen.moments))
    with tempfile.TemporaryDirectory() as folder:
        for problem in chosen.problems:
            instance = Path(folder, f"{problem}.json")
            seconds_of("generate", problem, "--customers", CUSTOMERS[problem], "--out", instance)
            for method in chosen.methods:
                command = ["solve", instance, "--method", method, "--time-limit", 20, "--out", Path(folder, "out.json")]
                if not chosen.first_run:
                    subprocess.run([*CLI, *map(str, command), "--time-limit", "0.6"], capture_output=True)  # compiles
                cells = []
                for moment in chosen.moments:
                    env = {"NUMBA_CACHE_DIR": tempfile.mkdtemp(dir=folder)} if chosen.first_run else {}
                    outcome = signalled(command, moment, next(numbers), env)
                    cells.append(f"{outcome[0]:.2f}{'' if outcome[1] else ' *'}" if outcome else "-")
                    worst = max(worst, outcome[0] if outcome else 0)
                print_row(problem, method, *cells)
    print(f"\nThe worst is {worst:.2f} s.")


def main() -> None:
    parts = {"starts": starts, "signals": signals}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=parts, default=list(parts))
    parser.add_argument("--problems", nargs="+", choices=CUSTOMERS, default=list(CUSTOMERS))
    parser.add_argument("--methods", nargs="+", choices=METHODS, default=METHODS)
    parser.add_argument("--moments", nargs="+", type=float, default=[0.15, 0.7, 2.0], help="when the signal is sent")
    parser.add_argument("--first-run", action="store_true", help="send the signals to runs that must compile")
    chosen = parser.parse_args()
    for part in chosen.parts:
        parts[part](chosen)
        print()


if __name__ == "__main__":
    main()
