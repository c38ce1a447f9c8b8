"""The flags that `bench` and `study` share, and their last step."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer


class PlotFormat(StrEnum):
    svg = "svg"
    pdf = "pdf"
    png = "png"


RunSeconds = Annotated[float | None, typer.Option(metavar="S", help="Seconds for each run. [default: 10]")]
Iterations = Annotated[int | None, typer.Option(metavar="N", help="A repeatable limit, in place of time.")]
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


def print_report(report: str, out: Path, has_runs: bool = True) -> None:
    where = f"Every run is in {out / 'runs.csv'}, and the" if has_runs else "The"
    print(f"{report}\n\n{where} tables and plots are in {out / 'report.html'}.")
