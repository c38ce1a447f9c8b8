"""Runs on a Dask cluster. A worker hands each to a process of ours, so a crash or a Ctrl-C leaves the worker sound."""

import logging
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any

from distributed import Client, KilledWorker, get_worker

from ... import __version__
from ...instances.instance import Json
from ...support.errors import InputError, logger
from .job import Job
from .pool import Done, Pool
from .processes import POLL_SECONDS, ProcessPool

CONNECTING_SECONDS, PARTING_SECONDS = 10, 2
_REMEDY = f"Install routeproof {__version__} wherever `dask scheduler` and `dask worker` run."


class ClusterPool(Pool):
    def __init__(self, address: str, threads: int) -> None:
        self._address, self._threads = address, threads
        self._futures: set[Any] = set()  # Dask drops a task that nobody holds
        self._checked: set[str] = set()
        self._said_waiting = False
        logging.getLogger("distributed.client").setLevel(logging.CRITICAL)  # its errors reach us, and are said once
        try:
            self._client: Any = Client(address, timeout=CONNECTING_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(
                f"--scheduler {address}: no scheduler answers ({error}). Give the address that `dask scheduler` prints."
            ) from None

    def places(self) -> int:
        with self._talking():
            workers = self._client.nthreads()
            self._check_versions(workers.keys() - self._checked)
        places = sum(max(1, threads // self._threads) for threads in workers.values())
        if not places and not self._said_waiting:
            logger.info(f"Waiting for a worker. Start one with: dask worker {self._address}")
        self._said_waiting = not places
        return places

    def _check_versions(self, workers: set[str]) -> None:
        """Dask itself would let a worker die of a task that it cannot import."""
        answers = self._client.run(_version, workers=list(workers), on_error="return") if workers else {}
        for worker, answer in answers.items():
            if answer != __version__ and not isinstance(answer, OSError):  # one that has just died is no matter
                raise RuntimeError(f"asked for its version, the worker {worker} says {answer}")
        self._checked |= workers

    def submit(self, job: Job, done: Done) -> None:
        with self._talking():
            future = self._client.submit(partial(_perform, job), pure=False)
        self._futures.add(future)
        future.add_done_callback(lambda _: done(partial(self._outcome, future)))

    def _outcome(self, future: Any) -> Json | str:
        self._futures.discard(future)
        with self._talking():
            try:
                outcome: Json | str = future.result()
            except KilledWorker:
                return "every Dask worker that tried this run died"
        return outcome

    @contextmanager
    def _talking(self) -> Iterator[None]:
        """What a run does wrong comes back as its outcome, so any error here is the cluster's."""
        try:
            yield
        except Exception as error:
            cause = str(error).strip().partition("\n")[0].partition(". ")[0].rstrip(".") or type(error).__name__
            is_lost = isinstance(error, OSError) or self._client.status != "running"
            remedy = "The finished runs are saved: run the command again once it is back." if is_lost else _REMEDY
            raise InputError(f"--scheduler {self._address}: the cluster failed ({cause}). {remedy}") from None

    def close(self) -> None:
        with suppress(Exception):  # the cluster may be gone
            self._client.cancel(list(self._futures))
            self._client.run(_kill_idle, on_error="ignore", callback_timeout=PARTING_SECONDS)
        with suppress(Exception):
            self._client.close(timeout=PARTING_SECONDS)


# From here on is the worker's side.

_processes = ProcessPool()
_cores = threading.Lock()
_cores_in_use: list[int] = []


def _version() -> str:
    return __version__


def _perform(job: Job) -> Json | str:
    worker: Any = get_worker()
    state = worker.state.tasks[worker.get_current_task()]

    def cancelled() -> bool:
        return bool(state.state == "cancelled" or worker.status.name.startswith("clos"))

    # Dask counts a task as one thread, however many cores its run takes.
    wanted = min(job.limits.threads, worker.state.nthreads)
    while not _claim(wanted, worker.state.nthreads):
        if cancelled():
            return "cancelled"
        time.sleep(POLL_SECONDS)
    try:
        return _processes.perform(job, cancelled)
    finally:
        _cores_in_use.remove(wanted)


def _claim(wanted: int, cores: int) -> bool:
    with _cores:
        if fits := sum(_cores_in_use) + wanted <= cores:
            _cores_in_use.append(wanted)
    return fits


def _kill_idle() -> None:
    _processes.kill_idle()
