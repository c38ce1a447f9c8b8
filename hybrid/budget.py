"""How far a hybrid run has come, whether the clock or a number of iterations limits it."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from .run import Run

SHORTEST_HORIZON = 5.0  # a quick search must not deny the proof the few seconds that it needs


class Budget:
    def __init__(self, run: Run[Any]) -> None:
        self._run = run
        self._began = run.clock.seconds
        self._seconds = run.remaining
        self.searching_seconds = 0.0
        self._other_seconds = 0.0  # in which the search did not run
        # The driver sets these, and the tasks read them.
        self.warmed_up = False  # the search has had its first go, so its plan is worth building on
        self.stalled = False  # whole rounds of search have brought nothing

    @contextmanager
    def searching(self) -> Iterator[None]:
        """Count the time inside as the search's."""
        began = self._run.clock.seconds
        self._other_seconds = began - self._began - self.searching_seconds
        yield
        self.searching_seconds += self._run.clock.seconds - began

    def step_iterations(self, parts: int) -> float:
        """The most that each part of a step may take. A run that iterations limit has a hundred steps at least."""
        limit = self._run.limits.iterations
        return math.inf if limit is None else math.ceil(min(limit - self._run.iterations, limit / 100) / parts)

    @property
    def progress(self) -> float:
        """From 0 to 1."""
        return self._progress_without(0.0)

    @property
    def search_progress(self) -> float:
        """As the search sees it. On one core, time that the exact side takes shortens all later stages evenly."""
        return self._progress_without(self._other_seconds)

    def _progress_without(self, seconds: float) -> float:
        run = self._run
        if run.limits.iterations == 0 or self._seconds <= seconds:
            return 1.0
        timed = (run.clock.seconds - self._began - seconds) / (self._seconds - seconds)
        return min(1.0, max(timed, run.iterations / run.limits.iterations if run.limits.iterations else 0))

    @property
    def horizon(self) -> float:
        """The seconds that the whole run takes; an estimate where iterations limit it."""
        run = self._run
        if run.limits.iterations is None:
            return self._seconds
        return min(self._seconds, max(SHORTEST_HORIZON, run.limits.iterations / self.rate))

    @property
    def rate(self) -> float:
        """Iterations a second, of all cores together."""
        return max(self._run.iterations, 1) / max(self.searching_seconds, 1e-6)

    def share_of(self, iterations: float) -> float:
        """The share of the run that so many iterations take."""
        limit = self._run.limits.iterations
        return max(iterations / self.rate / max(self._seconds, 1e-6), iterations / limit if limit else 0)
