"""Finds the instances among files and folders, which hold other things too."""

import hashlib
import logging
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ..instances.instance import Json
from ..instances.reading import read
from ..instances.tables.book import tables_in
from ..instances.tables.headers import SHEETS, key_of
from ..support.errors import InputError, logger
from .folder import MARKER

_NEVER_INSTANCES = (".sol", ".res", ".tour", ".md", ".py", ".pyc", ".html", ".tex", ".pdf", ".png", ".svg", ".graphml")


def candidates(paths: list[Path]) -> Iterator[tuple[Path, bool]]:
    """What may be an instance, each once, and whether it was found in a folder rather than named."""
    seen = set()
    for given in paths:
        if not given.exists():
            raise InputError(f"{given}: does not exist. Check the path.")
        if len(paths) > 1 and given.is_file() and given.suffix.lower() in _NEVER_INSTANCES:
            continue  # the shell has expanded folder/*
        for path in _under(given):
            if path.resolve() not in seen:
                seen.add(path.resolve())
                yield path, path != given


def _under(path: Path) -> Iterator[Path]:
    try:
        entries = [entry for entry in path.iterdir() if _may_hold_instances(entry)] if path.is_dir() else None
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the path.") from None
    if entries is None or _is_one_instance(path, entries):
        yield path
    else:
        for entry in sorted(entries, key=lambda entry: _natural_order(entry.name)):
            yield from _under(entry)


def _may_hold_instances(entry: Path) -> bool:
    if entry.name.startswith((".", "~$")):
        return False
    if entry.is_dir():
        return not entry.is_symlink() and not (entry / MARKER).exists()
    return entry.is_file() and entry.suffix.lower() not in _NEVER_INSTANCES


def _is_one_instance(folder: Path, entries: list[Path]) -> bool:
    """Tables that belong together, such as stops.csv and vehicles.csv, are known by their names."""
    tables = tables_in(folder)
    return 1 < len(tables) == len(entries) and any(key_of(table.stem) in SHEETS for table in tables)


def _natural_order(name: str) -> list[str]:
    """Puts CMT2 before CMT10."""
    return [part.zfill(20) if part.isdigit() else part for part in re.split(r"(\d+)", name.lower())]


def holds_instance(path: Path, options: Json) -> bool:
    """A table may need the options to be one; that they do not fit an instance is an error elsewhere."""
    for tried in ({}, options):
        try:
            read(path, **tried)
        except InputError as error:
            cause = error
        else:
            return True
    logger.warning(f"Left out {cause}")
    return False


def none_found(paths: list[Path]) -> InputError:
    return InputError(f"there is no instance in {', '.join(map(str, paths))}. Name instances, or their folder.")


def digest(path: Path) -> str:
    """Of a file, or of a folder of tables."""
    if path.is_dir():
        return hashlib.sha256("".join(table.name + digest(table) for table in tables_in(path)).encode()).hexdigest()
    if not path.is_file():
        raise InputError(f"{path}: can be read only once, as a pipe can. Save it as a file.")
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


@contextmanager
def saying_all_once() -> Iterator[None]:
    """A file is read under many options, and its reader would say the same each time."""
    said: set[str] = set()

    def is_new(record: logging.LogRecord) -> bool:
        known = len(said)
        said.add(record.getMessage())
        return len(said) > known

    logger.addFilter(is_new)
    try:
        yield
    finally:
        logger.removeFilter(is_new)
