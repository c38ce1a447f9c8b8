"""The live line that shows a run's best plan, bound, gap and time."""

import atexit
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from ..hybrid.run import Progress
from ..hybrid.supervise import ProgressCallback
from .text import figure, shown_gap


@contextmanager
def progress_line() -> Iterator[ProgressCallback | None]:
    """A callback that keeps the line up to date; None where standard error is no terminal."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console
    from rich.live import Live

    with Live(
        console=Console(stderr=True, highlight=False), auto_refresh=False, transient=True, redirect_stdout=False
    ) as live:
        atexit.register(live.stop)  # a signal can end the program right here, with the cursor hidden
        yield lambda progress: live.update(_line(progress), refresh=True)


def _line(progress: Progress) -> str:
    gap = "-" if progress.gap is None else shown_gap(progress.gap)
    return f"best {figure(progress.objective)}   bound {figure(progress.bound)}   gap {gap}   {progress.seconds:.1f} s"
