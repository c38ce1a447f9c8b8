"""Writes results and instances in the format that a file's extension names."""

import logging
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from ..hybrid.result import Result
from ..hybrid.table import solver_class
from ..instances.formats import json_text, sol, vrplib_writer
from ..instances.instance import Instance
from ..support.errors import located, unknown_name
from ..support.files import require_writable, write_text

logger = logging.getLogger("routeproof")

# A writer gives None where the result has nothing for its format.
_RESULT_WRITERS: dict[str, Callable[[Instance[Any], Result], str | None]] = {
    ".json": lambda _, result: json_text.write(result.to_json()),
    ".sol": lambda instance, result: (
        None if result.plan is None else sol.write(instance, result.plan, result.objective)
    ),
}
_INSTANCE_WRITERS: dict[str, Callable[[Instance[Any]], str]] = {
    ".json": lambda instance: json_text.write(instance.to_json()),
    ".vrp": vrplib_writer.write,
    ".lp": lambda instance: solver_class(instance.problem)(instance).model().text(".lp"),
    ".mps": lambda instance: solver_class(instance.problem)(instance).model().text(".mps"),
}


def require_outputs(paths: list[Path], instance: Instance[Any], inputs: list[Path]) -> None:
    """Refuse before the search what could not be written after it."""
    for path in paths:
        with located(path):
            if _extension(path, _RESULT_WRITERS) == ".sol":
                sol.require_fit(instance)
        require_writable(path, inputs)


def write_result(path: Path, instance: Instance[Any], result: Result) -> None:
    with located(path):
        text = _RESULT_WRITERS[_extension(path, _RESULT_WRITERS)](instance, result)
    if text is None:
        logger.warning(f"{path} was not written, because there is no plan.")
    else:
        write_text(path, text)


def write_instance(path: Path, instance: Instance[Any], inputs: list[Path]) -> None:
    require_writable(path, inputs)
    with located(path):
        text = _INSTANCE_WRITERS[_extension(path, _INSTANCE_WRITERS)](instance)
    write_text(path, text)


def _extension(path: Path, writers: Mapping[str, object]) -> str:
    if path.suffix.lower() not in writers:
        raise unknown_name("extension", path.suffix, writers)
    return path.suffix.lower()
