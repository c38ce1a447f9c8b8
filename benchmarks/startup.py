"""Wall-clock seconds outside the search: the first run ever, later runs, `--help`, Ctrl-C and a bare check."""

import os
import signal
import subprocess
import sys
import tempfile
import time
import timeit
from typing import Any

from measuring import ROOT, cases, print_heading, print_row

import routeproof


def seconds_of(*arguments: Any, interrupt_after: float | None = None) -> float:
    began = time.perf_counter()
    command = [sys.executable, ROOT / "cli.py", *map(str, arguments)]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as child:
        if interrupt_after:
            time.sleep(interrupt_after)
            child.send_signal(signal.SIGINT)
    if child.returncode != (130 if interrupt_after else 0):
        sys.exit(f"{command} ended with {child.returncode}")
    return time.perf_counter() - began


def main() -> None:
    paths = {case.name: case.path for case in cases("cvrp/x")}
    large, medium = paths["X-n1001-k43"], paths["X-n200-k36"]
    print_heading("what", "seconds")
    instance, routes = routeproof.read(paths["X-n101-k25"]), [list(range(first, 101, 25)) for first in range(1, 26)]
    print_row(
        "1,000 calls of check on X-n101-k25", timeit.timeit(lambda: routeproof.check(instance, routes), number=1000)
    )
    with tempfile.TemporaryDirectory() as cache:
        os.environ["NUMBA_CACHE_DIR"] = cache
        print_row("first run ever: X-n1001-k43, with its limit of 10 s", seconds_of("solve", large))
        print_row("--help, the slowest of 5", max(seconds_of("--help") for _ in range(5)))
        seconds_of("solve", "--method", "exact")
        for method, path in (("hybrid", large), ("sa", large), ("exact", medium)):
            run = ("solve", path, "--method", method, "--time-limit")
            print_row(f"{method} on {path.stem}: past a limit of 3 s", seconds_of(*run, 3) - 3)
            print_row(f"{method} on {path.stem}: from Ctrl-C to exit", seconds_of(*run, 60, interrupt_after=4) - 4)


if __name__ == "__main__":
    main()
