"""What the benchmark scripts share: the public instances, and runs of the real command in fresh processes."""

import csv
import json
import os
import platform
import queue
import runpy
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[1]
DATA = Path(os.environ.get("ROUTEPROOF_BENCHMARKS", ROOT.parent / "shared" / "benchmarks"))

runpy.run_path(str(ROOT / "cli.py"))["register_package"]()


@dataclass(frozen=True)
class Case:
    """A row of best-known.csv."""

    set: str
    name: str
    path: Path
    flags: list[str]
    best_known: float
    proven_optimal: str
    source: str

    @property
    def options(self) -> dict[str, str]:
        return {
            flag[2:].replace("-", "_"): value for flag, value in zip(self.flags[::2], self.flags[1::2], strict=True)
        }

    def gap(self, objective: float | None) -> float:
        """In percent of the best known value."""
        return float("inf") if objective is None else 100 * (objective / self.best_known - 1)


def rows_of(table: Path) -> list[dict[str, Any]]:
    with table.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def cases(*sets: str) -> list[Case]:
    """Those of these sets or groups of sets, such as cvrp/x or cvrp; all by default."""
    if not DATA.is_dir():
        sys.exit(f"The public benchmarks are not in {DATA}. Set ROUTEPROOF_BENCHMARKS to their folder.")
    folders = [DATA, *([DATA / "vrp"] if (DATA / "vrp").is_dir() else [])]
    rows = [row | {"folder": folder} for folder in folders for row in rows_of(folder / "best-known.csv")]
    return [
        Case(
            row["set"],
            row["instance"],
            row["folder"] / row["file"],
            row["options"].split(),
            float(row["best_known"]),
            row["proven_optimal"],
            row["source"],
        )
        for row in rows
        if not sets or any(row["set"] == name or row["set"].startswith(f"{name}/") for name in sets)
    ]


def tiny_optima(problem: str) -> dict[Path, float]:
    """The tests' tiny cases of a problem, each with its optimum."""
    folder = ROOT / "tests" / "cases" / "tiny"
    rows = [row for row in rows_of(folder / "expected.csv") if row["file"].startswith(f"{problem}-")]
    return {folder / row["file"]: float(row["optimum"]) for row in rows}


def run_json(command: list[Any], core: int | None = None) -> dict[str, Any]:
    """Run a Python program that prints JSON; where the system allows, on that core alone.

    Adds its `megabytes` and its `wall_seconds`.
    """
    started = time.perf_counter()
    pin = ["taskset", "-c", str(core)] if core is not None and sys.platform == "linux" else []
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([*pin, sys.executable, *map(str, command)], text=True, **pipes) as child:
        peaks: dict[int, int] = {}
        while True:
            try:
                output, errors = child.communicate(timeout=0.5)
                break
            except subprocess.TimeoutExpired:
                _note_peak_memory(child.pid, peaks)
    if not output or "warning: The exact solver" in errors or "contradicts" in errors:
        sys.exit(f"{' '.join(map(str, command))} failed:\n{errors}")
    return json.loads(output) | {
        "megabytes": sum(peaks.values()) // 1000,
        "wall_seconds": time.perf_counter() - started,
    }


def peak_kilobytes(pid: int) -> int:
    return int(Path(f"/proc/{pid}/status").read_text().split("VmHWM:")[1].split()[0])


def _note_peak_memory(pid: int, peaks: dict[int, int]) -> None:
    """The peak kilobytes of a process and of each of its children, where there is a /proc."""
    with suppress(OSError, IndexError):
        peaks[pid] = peak_kilobytes(pid)
        for listing in Path(f"/proc/{pid}/task").glob("*/children"):
            for child in listing.read_text().split():
                _note_peak_memory(int(child), peaks)


def solve(path: Path, *flags: Any, core: int | None = None, program: Iterable[Any] = ()) -> dict[str, Any]:
    """`program` is a script with its first arguments, in the place of cli.py."""
    return run_json([*(program or [ROOT / "cli.py"]), "solve", path, *flags, "--json"], core)


def on_cores(jobs: int, task: Callable[[Any, int], Any], items: Iterable[Any]) -> Iterator[Any]:
    """`task(item, core)` for each item, in order, `jobs` at a time, each with a core to itself."""
    free: queue.SimpleQueue[int] = queue.SimpleQueue()
    for core in (sorted(os.sched_getaffinity(0)) if sys.platform == "linux" else range(jobs))[:jobs]:
        free.put(core)

    def with_core(item: Any) -> Any:
        core = free.get()
        try:
            return task(item, core)
        finally:
            free.put(core)

    with ThreadPoolExecutor(jobs) as pool:
        yield from pool.map(with_core, items)


def print_row(*cells: Any) -> None:
    """A row of a Markdown table."""
    print(
        "| " + " | ".join(f"{cell:.2f}" if isinstance(cell, float) else str(cell) for cell in cells) + " |", flush=True
    )


def print_heading(*cells: str, packages: Iterable[str] = ("numba", "highspy")) -> None:
    versions = ", ".join(f"{package} {version(package)}" for package in packages)
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}, {versions}\n")
    print_row(*cells)
    print_row(*["---"] * len(cells))
