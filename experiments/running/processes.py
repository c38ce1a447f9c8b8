"""The processes that make runs on one machine. A run may crash or hang; its process can be replaced or killed."""

import math
import queue
import threading
import time
from collections import defaultdict
from collections.abc import Callable
from contextlib import ExitStack
from typing import Any

from ...hybrid.worker import Process
from ...instances.instance import Json
from .job import Job, perform, warm_up

Cancelled = Callable[[], bool]

POLL_SECONDS = 0.05
ATTEMPTS = 2  # of a run whose process dies
OVERRUN_FACTOR, OVERRUN_SECONDS = 2, 30.0  # how far another's method may overrun its time limit, compiling aside
LONGEST_REPEATED = 60.0  # a longer run of ours does not notice the fraction of a second that compiling costs it


class _LostError(Exception):
    """The process has died."""


class _AbandonedError(Exception):
    """The process is not waited for any longer."""


class _CompilingTwiceError(Exception):
    """Another process is compiling, most likely the same."""


class _RunProcess:
    """A process, and what it has loaded."""

    def __init__(self) -> None:
        self.process = Process()
        self.warmed_up: set[object] = set()

    def call(self, task: Any, job: Job, cancelled: Cancelled, on_compiling: Callable[[], None]) -> Any:
        allowed = math.inf if job.method.keeps_to_limits else OVERRUN_FACTOR * job.limits.seconds + OVERRUN_SECONDS
        left, then, compilations = allowed, time.monotonic(), 0
        self.process.send((task, (job,), {}))
        while not cancelled():
            if left < 0:
                raise _AbandonedError(f"stopped after {allowed:g} s, far beyond its time limit")
            try:
                kind, content, *_ = self.process.inbox.get(timeout=POLL_SECONDS)
            except queue.Empty:
                continue
            finally:
                now = time.monotonic()
                left, then = left - (now - then) * (not compilations), now
            if kind == "answer":
                return content
            if kind == "compiling":
                compilations += 1 if content else -1
                on_compiling()
            elif kind != "log":  # the record of the run has its warnings
                raise _LostError(content)
        raise _AbandonedError("cancelled")


class ProcessPool:
    """Any number of threads may call `perform`; each has a process to itself meanwhile."""

    def __init__(self, announce_compiling: Callable[[], None] = lambda: None) -> None:
        # By `import_folder`: two versions of a user's code have modules of the same names, and cannot share a process.
        self._idle: dict[str, queue.SimpleQueue[_RunProcess]] = defaultdict(queue.SimpleQueue)
        self._compiling = threading.Lock()
        self._announce_compiling = announce_compiling

    def perform(self, job: Job, cancelled: Cancelled) -> Json | str:
        """The record of the run, or why it failed."""
        deaths = 0
        while not cancelled():
            try:
                return self._attempt(job, cancelled)
            except _CompilingTwiceError:
                while self._compiling.locked() and not cancelled():
                    time.sleep(POLL_SECONDS)
            except _AbandonedError as cause:
                return str(cause)
            except (_LostError, OSError) as cause:
                if (deaths := deaths + 1) == ATTEMPTS:
                    return f"{cause}, in each of {ATTEMPTS} attempts"
        return "cancelled"

    def kill_idle(self) -> None:
        for folder in list(self._idle):
            while worker := self._take_idle(folder):
                worker.process.kill()

    def _take_idle(self, folder: str) -> _RunProcess | None:
        try:
            while not (worker := self._idle[folder].get_nowait()).process.alive:
                worker.process.kill()
        except queue.Empty:
            return None
        return worker

    def _attempt(self, job: Job, cancelled: Cancelled) -> Json | str:
        worker, compiled = self._take_idle(job.method.import_folder) or _RunProcess(), threading.Event()
        try:
            if (job.problem, job.method) not in worker.warmed_up:
                self._warm_up(worker, job, cancelled)
            outcome: Json | str = worker.call(perform, job, cancelled, compiled.set)
            # An instance with other rules than the one of the warm-up may need kernels of its own.
            # Only our own methods stop their clock for that.
            longest = LONGEST_REPEATED if job.method.keeps_to_limits else math.inf
            if compiled.is_set() and isinstance(outcome, dict) and outcome["seconds"] < longest:
                outcome = worker.call(perform, job, cancelled, compiled.set)
        except BaseException:
            worker.process.kill()
            raise
        self._idle[job.method.import_folder].put(worker)
        return outcome

    def _warm_up(self, worker: _RunProcess, job: Job, cancelled: Cancelled) -> None:
        """All processes load side by side, but one alone compiles: the others then find its work in the cache."""
        with ExitStack() as turn:
            has_turn = False

            def take_turn() -> None:
                nonlocal has_turn
                if not has_turn:
                    if not (has_turn := self._compiling.acquire(blocking=False)):
                        raise _CompilingTwiceError
                    turn.callback(self._compiling.release)
                    self._announce_compiling()

            worker.call(warm_up, job, cancelled, take_turn)
        worker.warmed_up.add((job.problem, job.method))
