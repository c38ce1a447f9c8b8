"""How much sooner two jobs finish a batch of one-core runs than one job does.

The whole command is timed, with its start and its reports. Each run has a fixed number of iterations, so two runs that
slow each other down would show; under a time limit they would only search less.
"""

import argparse
import csv
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from measuring import ROOT, print_heading, print_row


def timed_bench(jobs: int, seeds: int, iterations: int) -> tuple[float, list[dict[str, str]]]:
    flags = ["--methods", "sa", "--seeds", seeds, "--iterations", iterations, "--jobs", jobs]
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, ROOT / "cli.py", "bench", ROOT / "instances/examples/cvrp.json", "--out", folder]
        began = time.perf_counter()
        done = subprocess.run(list(map(str, command + flags)), capture_output=True, text=True, check=False)
        seconds = time.perf_counter() - began
        if done.returncode or "warning" in done.stderr:
            sys.exit(done.stderr)
        with Path(folder, "runs.csv").open(encoding="utf-8", newline="") as file:
            return seconds, list(csv.DictReader(file))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=24)
    parser.add_argument("--iterations", type=int, default=2_000_000)
    asked = parser.parse_args()
    timed_bench(1, 1, 1)  # compiles, if nothing has yet
    print_heading("jobs", "runs", "seconds a run", "seconds in all", "speed-up", "same plans", packages=["numba"])
    measured = {jobs: timed_bench(jobs, asked.runs, asked.iterations) for jobs in (1, 2)}
    for jobs, (seconds, rows) in measured.items():
        same = [row["objective"] for row in rows] == [row["objective"] for row in measured[1][1]]
        each = sum(float(row["seconds"]) for row in rows) / len(rows)
        print_row(jobs, len(rows), each, seconds, measured[1][0] / seconds, "yes" if same else "no")


if __name__ == "__main__":
    main()
