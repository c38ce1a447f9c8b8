"""The options that a result was made under, and which of them a later command takes over."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path, PureWindowsPath
from typing import Any

from ..support.errors import InputError
from .fields import Fields
from .formats import json_text
from .instance import Json
from .options import FILE_OPTIONS, OPTIONS, flag_of, validated


def parse_options(data: Any) -> Json:
    Fields(data, known=None)
    # A path from another system must not be taken for one below the working directory.
    return validated(data) | {name: data[name] for name in FILE_OPTIONS if data.get(name)}


def options_of(data: Any) -> Json:
    """Those of a result. They are needed before its instance can be read."""
    if not isinstance(data, Mapping) or "plan" not in data:
        return {}
    json_text.require_known_format(data)
    return Fields(data, known=None).optional("options", parse_options, {})


def options_beyond(stored: Mapping[str, Any], given: Mapping[str, Any]) -> Json:
    """What the stored options add to the given ones, which override them; but closures add up."""
    beyond = {name: value for name, value in stored.items() if name not in given}
    for name in stored.keys() & given.keys():
        if OPTIONS[name].adds_up and (more := [value for value in stored[name] if value not in given[name]]):
            beyond[name] = more
    return beyond


def with_files_found(options: Json, files: Iterable[Any]) -> Json:
    """A folder that is moved or sent takes its map or matrix along, so look beside these files too."""
    folders = [*(Path(file).parent for file in files if isinstance(file, str | os.PathLike)), Path()]
    return options | {name: _found(name, options[name], folders) for name in FILE_OPTIONS if name in options}


def _found(option: str, path: str, folders: Iterable[Path]) -> str:
    if os.path.exists(path):
        return path
    for folder in folders:
        if os.path.isfile(moved := folder / PureWindowsPath(path).name):  # it splits at / and at \
            return os.path.abspath(moved)
    raise InputError(
        f"the plan was made on the {FILE_OPTIONS[option]} {path}, which is not there. Name it with {flag_of(option)}."
    )
