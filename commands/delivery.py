"""The last step of a command that has a result or a report: write it, print it, and exit with its code."""

import atexit
import math
from pathlib import Path
from typing import Any, NoReturn

import typer

from ..hybrid.result import Result
from ..instances.formats import json_text
from ..instances.instance import Instance
from ..reports.files import Report, is_quick
from ..reports.summary import summary
from ..support.errors import InputError, listed, logger
from ..support.interrupts import interruption
from .exits import BY_STATUS, INTERRUPTED

WRITING_SECONDS = 1.0  # what pages, sheets and pictures still get after a signal that comes while they are made


def deliver(
    instance: Instance[Any],
    result: Result,
    outputs: list[Path],
    as_json: bool,
    language: str,
    limit: str = "--time-limit",
    tiles: str | None = None,
) -> NoReturn:
    """First the files that hold the plan, then the terminal, and last what takes time to draw."""
    interruption.patience = math.inf
    report, failures = Report(instance, result.better or result, language, tiles), dict[Path, Exception]()
    slow = [path for path in outputs if not is_quick(path)]
    _write(report, [path for path in outputs if is_quick(path)], failures)
    written = [path for path in outputs if path not in failures]
    text = json_text.write(result.to_json()) if as_json else summary(instance, result, written, limit)
    atexit.register(_name_unwritten, slow)
    interruption.patience = WRITING_SECONDS
    print(text, end="", flush=True)
    if slow and interruption.requested:
        logger.info(f"Writing {_names(slow)}. Another Ctrl-C gives that up.")
    _write(report, slow, failures)
    for failure in failures.values():
        if not isinstance(failure, InputError):
            raise failure
    if failures:
        raise InputError(" ".join(map(str, failures.values())))
    raise typer.Exit(INTERRUPTED if result.interrupted else BY_STATUS[result.status])


def print_report(report: str, out: Path, has_runs: bool = True) -> None:
    where = f"Every run is in {out / 'runs.csv'}, and the" if has_runs else "The"
    print(f"{report}\n\n{where} tables and plots are in {out / 'report.html'}.")


def _write(report: Report, waiting: list[Path], failures: dict[Path, Exception]) -> None:
    """A file that cannot be written must cost neither the plan nor the other files."""
    while waiting:
        try:
            report.write(waiting[0])
        except Exception as error:
            failures[waiting[0]] = error
        del waiting[0]


def _name_unwritten(waiting: list[Path]) -> None:
    if waiting:
        logger.warning(f"Stopped before {_names(waiting)} could be written.")


def _names(paths: list[Path]) -> str:
    return listed([str(path) for path in paths])
