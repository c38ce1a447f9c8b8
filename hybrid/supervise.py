"""Runs a method on a thread of its own, so that progress and Ctrl-C are served whatever the method is doing."""

import math
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from ..support.compiling import observing
from ..support.interrupts import interruption
from .interim import report_of
from .run import Progress, Run

# A true answer stops the run.
ProgressCallback = Callable[[Progress], object]

REPORT_PERIOD = 0.1
GRACE_SECONDS = 0.6  # what a method gets to hand in its best plan after Ctrl-C


def supervise(run: Run[Any], method: Callable[[], None], progress: ProgressCallback | None) -> None:
    done, failures = threading.Event(), []

    def work() -> None:
        try:
            method()
        except BaseException as error:
            failures.append(error)
        finally:
            done.set()

    interruption.patience = math.inf  # from here on there may be a plan to lose
    with observing(run.clock.note_compiling):
        try:
            threading.Thread(target=work, daemon=True).start()
            while not interruption.requested and not done.wait(REPORT_PERIOD):
                if progress and run.clock.running and progress(report_of(run)):
                    run.stop()
            run.interrupted |= interruption.requested
        except KeyboardInterrupt:
            run.interrupted = True
        finally:
            run.stop()
            _wait_through_interrupts(done)
    if failures:
        raise failures[0]
    run.record()
    if progress:
        with suppress(KeyboardInterrupt):  # the run has ended anyway
            progress(report_of(run))


def _wait_through_interrupts(done: threading.Event) -> None:
    """An impatient second Ctrl-C must not lose the plan."""
    for _ in range(10):
        try:
            done.wait(GRACE_SECONDS / 10)
        except KeyboardInterrupt:
            continue
