"""Writes results and instances in the format that a file's extension names."""

import logging
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from ..hybrid.result import Result
from ..hybrid.table import solver_class
from ..instances.formats import json_text, sol, vrplib_writer
from ..instances.instance import Instance
from ..instances.options import FILE_OPTIONS
from ..instances.tables.book import tables_in
from ..instances.tables.writing import write_workbook
from ..support.errors import located, unknown_name
from ..support.files import require_writable, write_bytes, write_text

logger = logging.getLogger("routeproof")

# A writer gives None where the result has nothing for its format.
_RESULT_WRITERS: dict[str, Callable[[Instance[Any], Result], str | None]] = {
    ".json": lambda _, result: json_text.write(result.to_json()),
    ".sol": lambda instance, result: (
        None if result.plan is None else sol.write(instance, result.plan, result.objective)
    ),
}
_INSTANCE_WRITERS: dict[str, Callable[[Instance[Any]], str | bytes]] = {
    ".json": lambda instance: json_text.write(instance.to_json()),
    ".vrp": vrplib_writer.write,
    ".xlsx": write_workbook,
    ".lp": lambda instance: solver_class(instance.problem)(instance).model().text(".lp"),
    ".mps": lambda instance: solver_class(instance.problem)(instance).model().text(".mps"),
}


def require_outputs(paths: list[Path], instance: Instance[Any], inputs: list[Path]) -> None:
    """Refuse before the search what could not be written after it."""
    for path in paths:
        with located(path):
            if _extension(path, _RESULT_WRITERS) == ".sol":
                sol.require_fit(instance)
        require_writable(path, _all_read(inputs, instance))


def write_result(path: Path, instance: Instance[Any], result: Result) -> None:
    with located(path):
        text = _RESULT_WRITERS[_extension(path, _RESULT_WRITERS)](instance, result)
    if text is None:
        logger.warning(f"{path} was not written, because there is no plan.")
    else:
        write_text(path, text)


def write_instance(path: Path, instance: Instance[Any], inputs: list[Path]) -> None:
    require_writable(path, _all_read(inputs, instance))
    with located(path):
        content = _INSTANCE_WRITERS[_extension(path, _INSTANCE_WRITERS)](instance)
    if isinstance(content, str):
        write_text(path, content)
    else:
        write_bytes(path, content)


def _all_read(inputs: list[Path], instance: Instance[Any]) -> list[Path]:
    """With the files that options name, and the tables of a folder."""
    named = [Path(instance.options[name]) for name in FILE_OPTIONS if name in instance.options]
    return [*inputs, *named, *(file for each in inputs if each.is_dir() for file in tables_in(each))]


def _extension(path: Path, writers: Mapping[str, object]) -> str:
    if path.suffix.lower() not in writers:
        raise unknown_name("extension", path.suffix, writers)
    return path.suffix.lower()
