"""How far a batch has come, and how long it may still take: a bar on a terminal, and elsewhere a line a run."""

import math
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta

from ...reports.text import figure
from ...support.cells import legible
from ...support.errors import logger
from ..tasks import FAILED, Row


class BatchProgress:
    """The time left is reckoned from the runs' own times, which compilation is no part of."""

    def __init__(self, total: int, time_limit: float) -> None:
        self.total, self.done, self.places = total, 0, 1
        self._each, self._seconds = time_limit, 0.0
        self._last_end = time.monotonic()

    def advance(self, row: Row) -> None:
        self.done, self._seconds = self.done + 1, self._seconds + (row.seconds or 0)
        self._each, self._last_end = self._seconds / self.done, time.monotonic()
        if row.status == FAILED or not sys.stderr.isatty():
            logger.info(f"[{self}] {_outcome(row)}")

    def __str__(self) -> str:
        if not math.isfinite(self._each) or not self.places:
            return f"{self.done}/{self.total}"
        rounds = math.ceil((self.total - self.done) / self.places)
        left = max(0.0, self._each * rounds - min(self._each, time.monotonic() - self._last_end))
        return f"{self.done}/{self.total}, {timedelta(seconds=round(min(left, 1e9)))} left"


def _outcome(row: Row) -> str:
    told = f" ({row.message})" if row.objective is None else f" {figure(row.objective)}"
    return legible(f"{row.task}: {row.status}{told}")


@contextmanager
def progress_bar(progress: BatchProgress) -> Iterator[None]:
    if not sys.stderr.isatty():
        yield
        return
    from rich.console import Console
    from rich.live import Live
    from rich.progress_bar import ProgressBar
    from rich.table import Table

    def line() -> Table:
        grid = Table.grid(padding=(0, 2))
        grid.add_row(ProgressBar(progress.total, progress.done, width=40), str(progress))
        return grid

    console = Console(stderr=True, highlight=False)
    with Live(console=console, get_renderable=line, refresh_per_second=2, transient=True, redirect_stdout=False):
        yield
