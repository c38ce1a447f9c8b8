"""Writes results and instances in the format that a file's extension names."""

import math
import os
from collections.abc import Callable, Mapping
from functools import cached_property
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..hybrid.open.extension import extended_model
from ..hybrid.result import Result
from ..hybrid.table import solver_class
from ..instances.formats import json_text, sol, vrplib_writer
from ..instances.formats.vroom import answer as vroom
from ..instances.instance import Instance
from ..instances.options import FILE_OPTIONS
from ..instances.reading import Source, read
from ..instances.tables.book import tables_in
from ..support.errors import InputError, listed, located, logger, require_known, unknown_name
from ..support.files import require_writable, write_file
from .writers.tiles import tile_server

if TYPE_CHECKING:
    from .depiction.depicter import Depicter
    from .depiction.parts import Depiction


class Report:
    """A result that is to be written. The files for people share one depiction, made when the first needs it."""

    def __init__(self, instance: Instance[Any], result: Result, language: str = "en", tiles: str | None = None) -> None:
        self.instance, self.result, self._language = instance, result, language
        self.tiles = tile_server(tiles)

    @cached_property
    def depiction(self) -> "Depiction":
        from .depiction.language import Language

        real = self.instance.unmargined or self.instance
        return _depicter(real)(real, self.result, Language(self._language)).depict()

    def content(self, extension: str) -> str | bytes | None:
        """None where there is no plan, and the format holds nothing else."""
        require_known("extension", [extension], _RESULT_WRITERS)
        _require_fit(extension, self.instance)
        return _RESULT_WRITERS[extension](self)

    def write(self, path: Path) -> None:
        with located(path):
            content = self.content(_extension(path, _RESULT_WRITERS))
        if content is None:
            logger.warning(f"{path} was not written, because there is no plan.")
        else:
            write_file(path, content)


def _depicter(instance: Instance[Any]) -> "type[Depicter[Any]]":
    from .depiction.depicters import DEPICTERS

    return DEPICTERS[instance.problem]


def _depicted(module: str, writer: str, *arguments: str) -> Callable[[Report], bytes]:
    """A writer is loaded when it is used, and its libraries with it."""
    return lambda report: getattr(import_module(f".writers.{module}", __package__), writer)(
        report.depiction, *arguments
    )


def _vroom_answer(report: Report) -> str | None:
    return (
        None if report.result.plan is None else json_text.write(vroom.answer(report.instance, report.result.to_json()))
    )


# A writer gives None where the result has nothing for its format.
_RESULT_WRITERS: dict[str, Callable[[Report], str | bytes | None]] = {
    ".vroom.json": _vroom_answer,
    ".json": lambda report: json_text.write(report.result.to_json()),
    ".sol": lambda report: (
        None if report.result.plan is None else sol.write(report.instance, report.result.plan, report.result.objective)
    ),
    ".html": lambda report: import_module(".writers.html", __package__).page(report.depiction, report.tiles),
    ".xlsx": _depicted("sheets", "workbook"),
    ".csv": _depicted("sheets", "csv_file"),
    ".geojson": _depicted("geojson", "geojson"),
    ".gpx": _depicted("gpx", "gpx"),
    ".png": _depicted("picture", "picture", "png"),
    ".svg": _depicted("picture", "picture", "svg"),
}
_INSTANCE_WRITERS: dict[str, Callable[[Instance[Any]], str | bytes]] = {
    ".json": lambda instance: json_text.write(instance.to_json()),
    ".vrp": vrplib_writer.write,
    ".xlsx": lambda instance: import_module("..instances.tables.writing", __package__).write_workbook(instance),
    ".lp": lambda instance: solver_class(instance.problem)(instance).model().text(".lp"),
    ".mps": lambda instance: solver_class(instance.problem)(instance).model().text(".mps"),
}


def write(
    path: str | os.PathLike[str],
    instance: Source,
    result: Result | None = None,
    *,
    lang: str = "en",
    tiles: str | None = None,
) -> None:
    """Write a result as `--out` does, or without one the instance as `convert` does.

    A file is written whole or not at all, and never over the instance's map, its matrix, or the instance itself where
    you give that as a path.

    Args:
        path: Its extension names the format.
        result: The options that it was made under apply again. A result of another instance is refused.
        lang: The language of pages, sheets and pictures: "en" or "es".
        tiles: The server of a page's base map, as for `--tiles`.
    """
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"`write` takes the file's path first, not {type(path).__name__}.")
    target, inputs = Path(path), [Path(instance)] if isinstance(instance, str | os.PathLike) else []
    if result is None:
        write_instance(target, read(instance), inputs)
    else:
        posed = _posed_for(result, instance)
        require_outputs([target], posed, inputs)
        Report(posed, result, lang, tiles).write(target)


def _posed_for(result: Result, source: Source) -> Instance[Any]:
    """A page must not show one instance's plan on the sites of another."""
    if not isinstance(result, Result):
        raise InputError(f"`write` takes a Result, not {type(result).__name__}. `verify` makes one of any plan.")
    has = source.options if isinstance(source, Instance) else {}
    posed = read(source, **{name: value for name, value in result.options.items() if has.get(name) != value})
    fits = posed.problem == result.problem
    if fits and result.plan is not None:
        verdict = posed.check(posed.parse_plan(result.plan))
        same_cost = math.isclose(verdict.objective or 0, result.objective or 0, rel_tol=1e-9)
        faults = [violation for violation in result.violations if violation.rule != "model"]
        fits = same_cost and verdict.valid == (not faults)
        if result.extended and (result.extended["case"] == "changed" or result.status == "unknown"):
            fits = verdict.objective is not None or result.status == "invalid"  # only its ids can be compared
    if not fits:
        raise InputError("the result was made for another instance. Give its own, or `verify` its plan on this one.")
    return posed


def is_quick(path: Path) -> bool:
    """Whether the file needs no depiction, and no library to be loaded."""
    return path.suffix.lower() in (".json", ".sol")


def require_outputs(paths: list[Path], instance: Instance[Any], inputs: list[Path]) -> None:
    """Refuse before the search what could not be written after it."""
    for path in paths:
        with located(path):
            _require_fit(_extension(path, _RESULT_WRITERS), instance)
        require_writable(path, all_read(inputs, instance))


def _require_fit(extension: str, instance: Instance[Any]) -> None:
    if extension == ".sol":
        sol.require_fit(instance)
    if extension == ".vroom.json":
        vroom.require_fit(instance)
    if extension in (".geojson", ".gpx") and not _depicter(instance).on_earth(instance):
        raise InputError("needs latitudes and longitudes, and this instance has none. Write .html or .svg.")


def write_instance(path: Path, instance: Instance[Any], inputs: list[Path], extend: str | None = None) -> None:
    require_writable(path, all_read(inputs, instance))
    if extend is not None and path.suffix.lower() not in (".lp", ".mps"):
        raise InputError(f"{path}: only an .lp or .mps file can hold what --extend adds.")
    model = extended_model(instance, extend)
    with located(path):
        extension = _extension(path, _INSTANCE_WRITERS)
        content = model.text(extension) if model else _INSTANCE_WRITERS[extension](instance)
    if instance.ignored and extension not in (".json", ".xlsx"):  # those two keep the list
        logger.warning(
            f"{path} has no trace of what was ignored, though each may be a rule: {listed(instance.ignored)}."
        )
    write_file(path, content)


def all_read(inputs: list[Path], instance: Instance[Any]) -> list[Path]:
    """With the files that options name, and the tables of a folder."""
    named = [Path(instance.options[name]) for name in FILE_OPTIONS if name in instance.options]
    return [*inputs, *named, *(file for each in inputs if each.is_dir() for file in tables_in(each))]


def _extension(path: Path, writers: Mapping[str, object]) -> str:
    if (both := "".join(path.suffixes[-2:]).lower()) in writers:
        return both
    if path.suffix.lower() not in writers:
        raise unknown_name("extension", path.suffix, writers)
    return path.suffix.lower()
