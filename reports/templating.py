"""The one Jinja2 environment. Whatever a template prints is escaped, so users' text stays text."""

from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..support.cells import legible

if TYPE_CHECKING:
    from jinja2 import Environment


def render(template: Path, **values: Any) -> str:
    """Fill in a template, which may include the files beside it."""
    return _environment(template.parent).get_template(template.name).render(values)


@cache
def _environment(folder: Path) -> "Environment":
    from jinja2 import Environment, FileSystemLoader, StrictUndefined

    return Environment(
        loader=FileSystemLoader(folder),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
        finalize=lambda value: legible(value) if type(value) is str else value,  # markup is a subclass, and is kept
    )
