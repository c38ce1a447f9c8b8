"""The flags that several commands share."""

import inspect
import os
from collections.abc import Callable
from enum import StrEnum
from functools import wraps
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from ..instances.options import FLAGS, flag_of
from ..reports.writers.tiles import tile_server
from ..support.errors import InputError

InstanceFile = Annotated[Path, typer.Argument(metavar="INSTANCE", help="An instance, in any format that we read.")]
PlanFile = Annotated[Path, typer.Argument(metavar="PLAN", help="A result or a plan in JSON, or a .sol file.")]
TimeLimit = Annotated[float | None, typer.Option(metavar="S", help="Seconds to read, search and prove. [default: 10]")]
Iterations = Annotated[int | None, typer.Option(metavar="N", help="A repeatable limit, in place of time.")]
Seed = Annotated[int, typer.Option(metavar="K", min=0, help="Seed of the random numbers.")]
Threads = Annotated[int | None, typer.Option(metavar="T", help="Cores to use, the proof included. [default: all]")]
Outputs = Annotated[
    list[Path] | None,
    typer.Option(
        "--out",
        metavar="FILE",
        help="Write .json .sol .html .xlsx .csv .geojson .gpx .png .svg or .vroom.json. Repeatable.",
    ),
]
Extend = Annotated[
    str | None,
    typer.Option(metavar="FILE.py:FUNCTION", help="Call function(model) first, and keep to the model that it leaves."),
]
Certificate = Annotated[
    Path | None,
    typer.Option(
        metavar="FILE", help="Write the bound's evidence for `audit`, as .json or .json.gz. Takes half the time."
    ),
]
Lang = Annotated[Literal["en", "es"], typer.Option(help="The language of pages, sheets and pictures.")]


def _checked_tiles(given: str | None) -> str | None:
    tile_server(given)  # so that it is refused before the search
    return given


Tiles = Annotated[
    str | None,
    typer.Option(
        metavar="URL",
        callback=_checked_tiles,
        help="The server of a page's base map, with {z}, {x} and {y}, and after a space its credit; or `none`.",
    ),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print the result as JSON, and nothing else.")]


class PlotFormat(StrEnum):
    svg = "svg"
    pdf = "pdf"
    png = "png"


# Of `bench` and `study`
RunSeconds = Annotated[float | None, typer.Option(metavar="S", help="Seconds for each run. [default: 10]")]
RunThreads = Annotated[int, typer.Option(metavar="T", help="Cores for each run.")]
Assignments = Annotated[
    list[str] | None, typer.Option("--set", metavar="[METHOD.]NAME=VALUE", help="Set a parameter. Repeatable.")
]
Functions = Annotated[
    list[str] | None,
    typer.Option("--function", metavar="[NAME=]FILE.py:FUNCTION", help="A method of your own. Repeatable."),
]
Responses = Annotated[
    list[str] | None,
    typer.Option("--response", metavar="A,B", help="Metrics of a result to report too, such as routes. Repeatable."),
]
Jobs = Annotated[
    int | None, typer.Option(metavar="J", min=1, help="Runs at a time. [default: as many as fit the cores]")
]
Scheduler = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Make the runs on this Dask cluster.")]
OutFolder = Annotated[Path, typer.Option(metavar="DIR", help="For the runs and the reports. A batch in it continues.")]
Plots = Annotated[PlotFormat, typer.Option(help="The format of the plots' files.")]


def with_instance_options(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command a flag for each option of an instance, and pass those that are set as its `options`."""

    @wraps(command)
    def collecting(**arguments: Any) -> None:
        given = {name: arguments.pop(name) for name in FLAGS}
        command(**arguments, options={name: value for name, value in given.items() if value not in (None, [])})

    parameters = [each for each in inspect.signature(command).parameters.values() if each.name != "options"]
    for name, option in FLAGS.items():
        kind: Any = list[str] if option.repeatable else str if option.metavar else bool
        spelling = flag_of(name) if option.metavar else f"{flag_of(name)}/{flag_of(f'no_{name}')}"
        flag = Annotated[kind | None, typer.Option(spelling, metavar=option.metavar or None, help=option.meaning)]
        parameters.append(inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=flag))
    collecting.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    collecting.__annotations__ = {each.name: each.annotation for each in parameters}
    return collecting


def require_apart(certificate: Path | None, outputs: list[Path] | None) -> None:
    if certificate and os.path.realpath(certificate) in map(os.path.realpath, outputs or []):
        raise InputError(f"{certificate}: is named by --certificate and by --out. Choose another name for one.")


def assignments(texts: list[str] | None) -> dict[str, str]:
    pairs = {}
    for text in texts or []:
        name, equals, value = text.partition("=")
        if not equals:
            raise InputError(f"--set takes name=value, not {text!r}. The command `parameters` lists the names.")
        pairs[name.strip().replace("-", "_")] = value
    return pairs
