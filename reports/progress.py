"""The live line that shows a run's best plan, bound, gap and time, or how far it has compiled."""

import atexit
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

from ..hybrid.clock import Clock
from ..hybrid.run import Progress
from ..hybrid.supervise import ProgressCallback
from .text import figure, shown_gap


@contextmanager
def progress_line(clock: Clock) -> Iterator[ProgressCallback | None]:
    """A callback that keeps the line up to date; None where standard error is no terminal."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console
    from rich.live import Live

    line, console = _Line(clock), Console(stderr=True, highlight=False)
    with Live(
        console=console, get_renderable=line.text, refresh_per_second=8, transient=True, redirect_stdout=False
    ) as live:
        atexit.register(live.stop)  # a signal can end the program right here, with the cursor hidden
        yield line.note


class _Line:
    """No progress is reported while the clock stands still, so the line then counts the compilations."""

    def __init__(self, clock: Clock) -> None:
        self._clock, self._began = clock, time.perf_counter()
        self._progress: Progress | None = None

    def note(self, progress: Progress) -> None:
        self._progress = progress

    def text(self) -> str:
        if not self._clock.running:
            return f"compiling step {self._clock.compilations}   {time.perf_counter() - self._began:.0f} s"
        return _line(self._progress) if self._progress else ""


def _line(progress: Progress) -> str:
    gap = "-" if progress.gap is None else shown_gap(progress.gap)
    return f"best {figure(progress.objective)}   bound {figure(progress.bound)}   gap {gap}   {progress.seconds:.1f} s"
