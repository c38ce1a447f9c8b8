"""Runs searches, each on a thread: feeds them batches of iterations and reports their plans to the checker."""

import math
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any, Generic

from ..heuristics.search import Search
from .run import Run, Solution

BATCH_SECONDS = 0.01
CHECKING_SHARE = 0.02  # of a thread's time, at most, goes to checking plans that will soon be beaten


def in_parallel(run: Run[Any], work: Callable[[int], None], threads: int) -> None:
    """Call `work(0)` here, and `work(1)`, ... on threads. One that fails stops the run, and so the others."""

    def guarded(thread: int) -> None:
        try:
            work(thread)
        except BaseException:
            run.stop()
            raise

    with ThreadPoolExecutor(max(1, threads - 1)) as pool:
        others = [pool.submit(guarded, thread) for thread in range(1, threads)]
        guarded(0)
        for other in others:
            other.result()


class BatchSizer:
    """Sizes batches so that each takes about the given time."""

    def __init__(self, seconds: float) -> None:
        self._batch, self._seconds = 1, seconds

    def advance(self, search: Search[Any], progress: float, at_most: float = math.inf) -> int:
        iterations, started = int(min(self._batch, at_most)), time.perf_counter()
        search.advance(iterations, progress)
        fitting = iterations * self._seconds / max(time.perf_counter() - started, 1e-6)
        self._batch = max(1, round(min(fitting, 2 * self._batch)))
        return iterations


class Reporter(Generic[Solution]):
    """Reports ever better plans to the run. A search's own costs are compared only with one another."""

    def __init__(self, run: Run[Solution], thread: int = 0) -> None:
        self._run, self._thread = run, thread
        self._reported, self._next_check = math.inf, 0.0

    @property
    def due(self) -> bool:
        return time.perf_counter() >= self._next_check

    def report(self, search: Search[Solution]) -> None:
        started = time.perf_counter()
        if self._thread == 0 and (statistics := search.statistics()):
            self._run.record(statistics)
        if search.best_cost < self._reported:
            self._reported = search.best_cost
            self._run.solution(search.best(), self._thread)
        self._next_check = started + (time.perf_counter() - started) / CHECKING_SHARE


class HeldPlan(Generic[Solution]):
    """A plan that beats the run's best, held back while checking it would take too much of the time."""

    def __init__(self, run: Run[Solution]) -> None:
        self._run, self._lock = run, threading.Lock()
        self._held: tuple[float, Solution | None] = math.inf, None
        self._next_check = 0.0

    def offer(self, cost: float, solution: Solution) -> None:
        with self._lock:
            if self._run.is_beaten_by(cost) and cost < self._held[0]:
                self._held = cost, solution

    def report_if_due(self) -> None:
        # A run that iterations limit is repeatable, so there the clock has no say.
        if self._run.limits.iterations is not None or time.perf_counter() >= self._next_check:
            self.report()

    def report(self) -> None:
        with self._lock:
            (_, solution), self._held, started = self._held, (math.inf, None), time.perf_counter()
        if solution is not None:
            self._run.solution(solution)
            self._next_check = started + (time.perf_counter() - started) / CHECKING_SHARE


def batches(run: Run[Any], search: Search[Any], seconds: float, iterations: int | None) -> Iterator[int]:
    """Search until the run is over, or for this long, or for this many iterations. Yields the iterations so far."""
    started, seconds = run.clock.seconds, min(seconds, run.remaining)
    sizer, done = BatchSizer(BATCH_SECONDS), 0
    while not run.over and search.prepare():
        run.wait_for_compilation()
    while not (run.over or search.finished):
        timed = (run.clock.seconds - started) / seconds if seconds else 1.0
        if timed >= 1 or done == iterations:
            break
        if iterations is None:
            done += sizer.advance(search, timed)
        else:
            # A run that iterations limit is repeatable, unless the time looks like running out first.
            is_timed = run.limits.iterations is None or timed > 0.5
            batch = min(search.batch, 1 + iterations // 100, iterations - done)
            search.advance(batch, max(done / iterations, timed if is_timed else 0))
            done += batch
        yield done
        run.wait_for_compilation()
    search.conclude()


def run_search(
    run: Run[Solution], search: Search[Solution], iterations: int | None, thread: int = 0, seconds: float = math.inf
) -> None:
    """One search, from its first iteration to its last. Those of thread 0 count as the run's."""
    reporter = Reporter(run, thread)
    reporter.report(search)
    for done in batches(run, search, seconds, iterations):
        if thread == 0:
            run.iterations = done
        if reporter.due:
            reporter.report(search)
    reporter.report(search)


def search_on_threads(run: Run[Solution], new_search: Callable[[int], Search[Solution]], threads: int) -> None:
    """Independent searches, one a thread, each made from a seed of its own."""
    searches: dict[int, Search[Solution]] = {}

    def work(thread: int) -> None:
        searches[thread] = new_search(run.limits.seed_of(thread))
        run_search(run, searches[thread], run.limits.iterations, thread)

    in_parallel(run, work, threads)
    run.metrics |= searches.get(run.best.thread if run.best else 0, searches[0]).metrics()
