"""Something that makes several runs at a time, and the one that uses this machine."""

import threading
from abc import ABC, abstractmethod
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cache

from ...instances.instance import Json
from ...support.cores import available_cores
from ...support.errors import logger
from ...support.numbers import counted
from .job import Job
from .processes import ProcessPool

# Called on any thread once a run has ended. Its argument gives the run's record, or why it failed.
Done = Callable[[Callable[[], Json | str]], None]


class Pool(ABC):
    @abstractmethod
    def places(self) -> int:
        """How many runs it can make at a time, just now."""

    @abstractmethod
    def submit(self, job: Job, done: Done) -> None: ...

    @abstractmethod
    def close(self) -> None:
        """End the runs that are under way, and their processes."""


class LocalPool(Pool):
    def __init__(self, jobs: int | None, threads: int) -> None:
        cores = available_cores()
        fitting = max(1, cores // threads)
        if threads > cores or (jobs or 0) > fitting:
            logger.warning(
                f"This machine has {counted(cores, 'core')} and a run takes {threads}, "
                f"so it makes {counted(fitting, 'run')} at a time."
            )
        self._jobs = min(jobs or fitting, fitting)
        self._threads = ThreadPoolExecutor(self._jobs)
        self._closed = threading.Event()
        self._processes = ProcessPool(
            cache(lambda: logger.info("Compiling. This happens once, and counts in no run's time."))
        )

    def places(self) -> int:
        return self._jobs

    def submit(self, job: Job, done: Done) -> None:
        future = self._threads.submit(self._processes.perform, job, self._closed.is_set)
        future.add_done_callback(lambda _: done(future.result))

    def close(self) -> None:
        self._closed.set()
        self._threads.shutdown()
        self._processes.kill_idle()
