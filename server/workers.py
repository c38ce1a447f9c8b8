"""The processes that do a request's work. One may crash or hang, and is then replaced.

A job is a module's function that takes a `Channel` first. Its arguments and its answer are pickled, so large ones
should be bytes. An `InputError` in it is raised again here.
"""

import asyncio
import logging
import math
import queue
import threading
import time
from collections.abc import AsyncIterator, Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import asynccontextmanager, suppress
from dataclasses import dataclass, field
from http import HTTPStatus
from typing import Any, Concatenate, ParamSpec, TypeVar

from ..hybrid.channel import INTERRUPT, Channel
from ..hybrid.worker import Process
from ..support.errors import InputError
from .refusals import RefusalError

Arguments = ParamSpec("Arguments")
Answer = TypeVar("Answer")

POLL_SECONDS = 0.05
STOPPING_SECONDS = 5.0  # for a job to hand in its plan once it is stopped
OVERRUN_FACTOR, OVERRUN_SECONDS = 2, 120.0  # how far a job may overrun its time limit, compiling aside


@dataclass
class Watch:
    """One job, as its caller sees and steers it."""

    seconds: float = 0.0  # its time limit
    on_message: Callable[..., object] | None = None  # of all that the job sends on its channel; called on a thread
    stop: threading.Event = field(default_factory=threading.Event)  # as Ctrl-C: the job answers with what it has
    warnings: list[str] = field(default_factory=list)
    compiling: bool = False


class Worker:
    """A place for one job at a time. Its process starts when it is first needed."""

    def __init__(self, threads: ThreadPoolExecutor, closing: threading.Event) -> None:
        self._threads, self._closing = threads, closing
        self._process: Process | None = None
        self._compilations = 0
        self.has_warmed_up = False
        self.job: asyncio.Future[Any] | None = None

    async def call(
        self,
        watch: Watch,
        job: Callable[Concatenate[Channel, Arguments], Answer],
        *args: Arguments.args,
        **kwargs: Arguments.kwargs,
    ) -> Answer:
        """Cancelling this stops the job."""
        self.job = asyncio.get_running_loop().run_in_executor(self._threads, self._call, watch, (job, args, kwargs))
        try:
            answer: Answer = await asyncio.shield(self.job)
        except asyncio.CancelledError:
            watch.stop.set()
            self.job.add_done_callback(lambda job: job.exception())  # nobody is left to hear of it
            raise
        return answer

    def kill(self) -> None:
        process, self._process, self._compilations, self.has_warmed_up = self._process, None, 0, False
        if process:
            process.kill()

    def _call(self, watch: Watch, request: object) -> Any:
        if self._closing.is_set():
            raise RefusalError(HTTPStatus.SERVICE_UNAVAILABLE, "the server is shutting down. Try again later.")
        if self._process and not self._process.alive:  # which is not this job's fault
            self.kill()
        try:
            self._process = process = self._process or Process()
            process.send(request)
            return self._answer(process, watch)
        except InputError:
            raise
        except BaseException:
            self.kill()
            raise

    def _answer(self, process: Process, watch: Watch) -> Any:
        left, is_stopped, then = OVERRUN_FACTOR * watch.seconds + OVERRUN_SECONDS, False, time.monotonic()
        is_paused = False
        while left > 0:
            if not is_stopped and (watch.stop.is_set() or self._closing.is_set()):
                process.send(INTERRUPT)
                left, is_stopped = STOPPING_SECONDS, True
            with suppress(queue.Empty):
                match process.inbox.get(timeout=POLL_SECONDS):
                    case "answer", answer:
                        return answer
                    case "refused", message:
                        raise InputError(message)
                    case "failed", cause:
                        raise RefusalError(HTTPStatus.INTERNAL_SERVER_ERROR, f"the solver failed: {cause}.")
                    case "compiling", starts:
                        self._compilations += 1 if starts else -1
                    case "paused", is_paused:  # see `jobs.WatchedClock`
                        pass
                    case "seconds", seconds if not is_stopped:
                        left = OVERRUN_FACTOR * seconds + OVERRUN_SECONDS
                    case "log", level, message:
                        watch.warnings += [message] * (level >= logging.WARNING and message not in watch.warnings)
                    case message if watch.on_message:
                        watch.on_message(*message)
            watch.compiling, now = is_paused or self._compilations > 0, time.monotonic()
            left, then = left - (now - then) * (is_stopped or not watch.compiling), now
        cause = "did not stop when it was told to" if is_stopped else "ran far beyond its time limit"
        raise RefusalError(HTTPStatus.INTERNAL_SERVER_ERROR, f"the solver {cause}, and was ended.")


class Workers:
    """Requests get a worker in the order in which they came."""

    def __init__(self, size: int) -> None:
        self._threads, self._closing = ThreadPoolExecutor(size), threading.Event()
        self._all = [Worker(self._threads, self._closing) for _ in range(size)]
        self._idle = list(self._all)  # the one that worked last comes last, as it has most loaded
        self._places = asyncio.Semaphore(size)

    @property
    def busy(self) -> int:
        return len(self._all) - len(self._idle)

    @property
    def are_warm(self) -> bool:
        return all(each.has_warmed_up for each in self._all)

    @asynccontextmanager
    async def one(self, cold: bool = False) -> AsyncIterator[Worker]:
        """Wait for a worker; if possible one that has warmed up, or one that has not."""
        await self._places.acquire()
        worker = max(reversed(self._idle), key=lambda each: each.has_warmed_up != cold)
        self._idle.remove(worker)

        def release(_: object = None) -> None:
            worker.job = None
            self._idle.append(worker)
            self._places.release()

        try:
            yield worker
        finally:
            if worker.job and not worker.job.done():  # its caller is gone, and it is still stopping
                worker.job.add_done_callback(release)
            else:
                release()

    async def call(
        self, job: Callable[Concatenate[Channel, Arguments], Answer], *args: Arguments.args, **kwargs: Arguments.kwargs
    ) -> Answer:
        """For a brief job that nobody watches."""
        async with self.one() as worker:
            return await worker.call(Watch(), job, *args, **kwargs)

    async def keep_warm(self, warm_up: Callable[[Channel], None]) -> None:
        """Until cancelled. One idle worker at a time, so that others answer meanwhile and none compiles the same."""
        while True:
            if self._places.locked() or all(each.has_warmed_up for each in self._idle):
                await asyncio.sleep(10 * POLL_SECONDS)
                continue
            async with self.one(cold=True) as worker:
                with suppress(InputError, RefusalError, OSError):  # a request will meet the same fault, and report it
                    await worker.call(Watch(math.inf), warm_up)
                worker.has_warmed_up = True

    def stop_all(self) -> None:
        """Jobs under way answer with what they have, and no other begins."""
        self._closing.set()

    def close(self) -> None:
        self.stop_all()
        for worker in self._all:
            worker.kill()
        self._threads.shutdown()
