"""The flags that `bench` and `study` share, and their last step."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from ..experiments.folder import Folder
    from ..experiments.reporting.report import Report
    from ..experiments.tasks import Task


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
Jobs = Annotated[
    int | None, typer.Option(metavar="J", min=1, help="Runs at a time. [default: as many as fit the cores]")
]
Scheduler = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Make the runs on this Dask cluster.")]
OutFolder = Annotated[Path, typer.Option(metavar="DIR", help="For the runs and the reports. A batch in it continues.")]
Plots = Annotated[PlotFormat, typer.Option(help="The format of the plots' files.")]


def listed(text: str) -> list[str]:
    return [name.strip() for name in text.split(",") if name.strip()]


def folder_for(out: Path, tasks: "list[Task]", *other_inputs: Path) -> "Folder":
    from ..experiments.folder import Folder
    from ..reports.files import all_read

    cases = {task.case for task in tasks}
    return Folder(out, [*other_inputs, *(file for case in cases for file in all_read([case.path], case.instance))])


def deliver_report(report: "Report", folder: "Folder", plots: PlotFormat) -> None:
    print(report.for_terminal(), flush=True)
    report.publish(folder, plots.value)
    print(
        f"\nEvery run is in {folder.path / 'runs.csv'}, and the tables and plots are in {folder.path / 'report.html'}."
    )
