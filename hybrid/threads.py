"""Drives searches, each on a thread: feeds them batches of iterations and hands their plans to the checker."""

import math
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any, Generic, TypeVar

from ..heuristics.search import Search
from .run import Run

Solution = TypeVar("Solution")

BATCH_SECONDS = 0.01
CHECKING_SHARE = 0.02  # of a thread's time, at most, goes to checking plans that will soon be beaten


def in_parallel(run: Run[Any], tasks: Sequence[Callable[[], None]]) -> None:
    """Run the first task here and the others on threads. One that fails stops the run, and so the others."""

    def guarded(task: Callable[[], None]) -> None:
        try:
            task()
        except BaseException:
            run.stop()
            raise

    with ThreadPoolExecutor(max(1, len(tasks) - 1)) as pool:
        others = [pool.submit(guarded, task) for task in tasks[1:]]
        guarded(tasks[0])
        for other in others:
            other.result()


class BatchSizer:
    """Sizes batches so that each takes about the given time."""

    def __init__(self, first: int = 1, seconds: float = BATCH_SECONDS) -> None:
        self._batch, self._seconds = first, seconds

    def advance(self, search: Search[Any], progress: float, at_most: float = math.inf) -> int:
        iterations, started = int(min(self._batch, at_most)), time.perf_counter()
        search.advance(iterations, progress)
        fitting = iterations * self._seconds / max(time.perf_counter() - started, 1e-6)
        self._batch = max(1, round(min(fitting, 2 * self._batch)))
        return iterations


class SearchThread(Generic[Solution]):
    """One search, from its first iteration to its last."""

    def __init__(self, run: Run[Solution], search: Search[Solution], number: int = 0) -> None:
        self._run, self._search, self._number = run, search, number
        self._reported = math.inf
        self._next_check = 0.0

    def drive(self, seconds: float = math.inf, iterations: int | None = None) -> None:
        """Search until the run is over, or for this long, or for this many iterations."""
        run, search = self._run, self._search
        started, seconds = run.clock.seconds, min(seconds, run.remaining)
        sizer, done = BatchSizer(), 0
        self._report()
        while not run.over and search.prepare():
            run.wait_for_compilation()
        while not (run.over or search.finished):
            timed = (run.clock.seconds - started) / seconds if seconds else 1.0
            if timed >= 1 or done == iterations:
                break
            if iterations is None:
                done += sizer.advance(search, timed)
            else:  # repeatable, unless the time looks like running out first
                batch = min(search.batch, 1 + iterations // 100, iterations - done)
                search.advance(batch, max(done / iterations, timed if timed > 0.5 else 0))
                done += batch
            if self._number == 0:
                run.iterations = done
            if time.perf_counter() >= self._next_check:
                self._report()
            run.wait_for_compilation()
        search.conclude()
        self._report()

    def _report(self) -> None:
        run, search, started = self._run, self._search, time.perf_counter()
        if self._number == 0 and (statistics := search.statistics()):
            run.record(statistics)
        if search.best_cost < self._reported:
            self._reported = search.best_cost
            run.solution(search.best(), self._number)
        self._next_check = started + (time.perf_counter() - started) / CHECKING_SHARE


def search_on_all_threads(run: Run[Solution], new_search: Callable[[int], Search[Solution]]) -> None:
    """Independent searches, one a thread, each made from a seed of its own."""
    searches: dict[int, Search[Solution]] = {}

    def drive(number: int) -> None:
        searches[number] = new_search(run.limits.seed_of(number))
        SearchThread(run, searches[number], number).drive(iterations=run.limits.iterations)

    in_parallel(run, [partial(drive, number) for number in range(run.limits.threads)])
    run.metrics |= searches.get(run.best.thread if run.best else 0, searches[0]).metrics()
