"""The last step of a command that has a result: write it, print it, and exit with its code."""

from pathlib import Path
from typing import Any, NoReturn

import typer

from ..hybrid.result import Result
from ..instances.formats import json_text
from ..instances.instance import Instance
from ..reports.files import write_result
from ..reports.summary import summary
from .exits import BY_STATUS, INTERRUPTED


def deliver(instance: Instance[Any], result: Result, outputs: list[Path], as_json: bool) -> NoReturn:
    try:
        for path in outputs:
            write_result(path, instance, result.better or result)
    finally:  # a file that cannot be written must not cost the plan
        print(json_text.write(result.to_json()) if as_json else summary(instance, result, outputs), end="", flush=True)
    raise typer.Exit(INTERRUPTED if result.interrupted else BY_STATUS[result.status])
