"""The account of a hybrid run's time and iterations: how far it has come, and what one step of its search may spend."""

import math
import time
from collections import defaultdict
from collections.abc import Callable
from functools import partial
from typing import Any

from ..heuristics.search import Search
from ..instances.routing.graph import Flows
from .run import Run
from .threads import BatchSizer, in_parallel

SHORTEST_HORIZON = 5.0  # a quick search must not deny the proof the few seconds that it needs
STEP_SECONDS, BATCH_SECONDS = 0.04, 0.004
WARM_UP_SHARE = 0.04  # of a run


class TimeSlice:
    """What one core of a step may spend. Its seconds count from its first batch."""

    def __init__(self, run: Run[Any], sizers: dict[type, BatchSizer], seconds: float, most: float) -> None:
        self._run, self._sizers, self._seconds, self._most = run, sizers, seconds, most
        self._deadline = math.inf
        self.iterations = 0

    @property
    def spent(self) -> bool:
        return self._run.over or self.iterations >= self._most or time.perf_counter() >= self._deadline

    @property
    def progress(self) -> float:
        """From 0 to 1."""
        timed = 1 - (self._deadline - time.perf_counter()) / self._seconds
        return min(max(timed, self.iterations / max(self._most, 1)), 1.0)

    def advance(self, search: Search[Any], progress: float, at_most: float = math.inf, weight: int = 1) -> None:
        """One batch. Each of its iterations counts as `weight` of the run's."""
        self._deadline = min(self._deadline, time.perf_counter() + self._seconds)
        at_most = min(at_most, (self._most - self.iterations + weight - 1) / weight)
        self.iterations += weight * self._sizers[type(search)].advance(search, progress, at_most)


class Budget:
    def __init__(self, run: Run[Any], is_short: bool = False) -> None:
        self.run = run
        self.is_short = is_short  # so that the search has time for one cooling only
        self._began, self._seconds = run.clock.seconds, run.remaining
        self._sizers: dict[type, BatchSizer] = defaultdict(partial(BatchSizer, BATCH_SECONDS))
        self.searching_seconds = 0.0
        self._other_seconds = 0.0  # in which the search did not run
        # The driver may set these, and the tasks read them.
        self.warmed_up = False  # the search has had its first go, so its plan is worth building on
        self.stalled = False  # whole rounds of search have brought nothing
        # The proof may set these, and the driver reads them.
        self.flows: Flows | None = None

    def step(self, search: Callable[[int, TimeSlice], None], cores: int, seconds: float = STEP_SECONDS) -> None:
        """Give each core a slice of so many seconds. A run that iterations limit has a hundred steps at least."""
        run, began, limit = self.run, self.run.clock.seconds, self.run.limits.iterations
        most = math.inf if limit is None else math.ceil(min(limit - run.iterations, limit / 100) / cores)
        slices = [TimeSlice(run, self._sizers, seconds, most) for _ in range(cores)]
        self._other_seconds = began - self._began - self.searching_seconds
        in_parallel(run, lambda core: search(core, slices[core]), cores)
        run.iterations += sum(each.iterations for each in slices)
        self.searching_seconds += run.clock.seconds - began
        self.warmed_up |= self.progress > WARM_UP_SHARE

    @property
    def spent(self) -> bool:
        return self.progress >= 1

    @property
    def progress(self) -> float:
        """From 0 to 1."""
        return self._progress_without(0.0)

    @property
    def search_progress(self) -> float:
        """As the search sees it. On one core, time that the exact side takes shortens all later stages evenly."""
        return self._progress_without(self._other_seconds)

    def _progress_without(self, seconds: float) -> float:
        run = self.run
        if run.limits.iterations == 0 or self._seconds <= seconds:
            return 1.0
        timed = (run.clock.seconds - self._began - seconds) / (self._seconds - seconds)
        return min(1.0, max(timed, run.iterations / run.limits.iterations if run.limits.iterations else 0))

    @property
    def horizon(self) -> float:
        """The seconds that the whole run takes; an estimate where iterations limit it."""
        if (limit := self.run.limits.iterations) is None:
            return self._seconds
        return min(self._seconds, max(SHORTEST_HORIZON, limit / self.rate))

    @property
    def rate(self) -> float:
        """Iterations a second, of all cores together."""
        return max(self.run.iterations, 1) / max(self.searching_seconds, 1e-6)

    def share_of(self, iterations: float) -> float:
        """The share of the run that so many iterations take."""
        limit = self.run.limits.iterations
        return max(iterations / self.rate / max(self._seconds, 1e-6), iterations / limit if limit else 0)
