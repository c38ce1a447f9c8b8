"""The last step of a command that has a result: write it, print it, and exit with its code."""

from pathlib import Path
from typing import Any, NoReturn

import typer

from ..hybrid.result import Result
from ..instances.formats import json_text
from ..instances.instance import Instance
from ..reports.files import Report
from ..reports.summary import summary
from ..support.errors import InputError
from .exits import BY_STATUS, INTERRUPTED, ignore_interrupts


def deliver(instance: Instance[Any], result: Result, outputs: list[Path], as_json: bool, language: str) -> NoReturn:
    ignore_interrupts()
    report, written, refusals, faults = Report(instance, result.better or result, language), [], [], []
    for path in outputs:  # a file that cannot be written must cost neither the plan nor the other files
        try:
            report.write(path)
            written.append(path)
        except InputError as error:
            refusals.append(error)
        except Exception as error:
            faults.append(error)
    print(json_text.write(result.to_json()) if as_json else summary(instance, result, written), end="", flush=True)
    if faults:
        raise faults[0]
    if refusals:
        raise InputError(" ".join(map(str, refusals)))
    raise typer.Exit(INTERRUPTED if result.interrupted else BY_STATUS[result.status])
