"""The worker's side of the pipe: it runs jobs, and passes their findings on."""

import gc
import logging
import os
import pickle
import queue
import signal
import threading
import traceback
from collections.abc import Iterator
from importlib import import_module
from typing import IO, Any

from ..support.compiling import observing
from ..support.errors import InputError, logger
from ..support.interrupts import interruption

INTERRUPT = "interrupt"  # a message that is to the current job what Ctrl-C is to a command


class Channel:
    """What a job is given: the `Findings` of the run, and a place to keep things for the run's later jobs."""

    def __init__(self, pipe: IO[bytes]) -> None:
        self.kept: dict[str, Any] = {}
        self._pipe = pipe
        self._lock = threading.Lock()  # solvers call back from threads of their own

    def bound(self, value: float, method: str) -> None:
        self.send("bound", float(value), method)

    def solution(self, solution: Any) -> None:
        self.send("solution", solution)

    def infeasible(self, cause: str) -> None:
        self.send("infeasible", cause)

    def send(self, *message: object) -> None:
        with self._lock:
            write_frame(self._pipe, message)


class _LogForwarder(logging.Handler):
    """What the worker logs, such as a solver's failure, goes to the caller's log."""

    def __init__(self, channel: Channel) -> None:
        super().__init__()
        self._channel = channel

    def emit(self, record: logging.LogRecord) -> None:
        self._channel.send("log", record.levelno, record.getMessage())


def import_model(_: Channel, module: str) -> None:
    """A job. The module, under models/, is given by name so that only the worker imports its solvers."""
    import_module(f"..models.{module}", __package__)


def call_model(channel: Channel, module: str, function: str, model_input: Any, *arguments: Any) -> Any:
    """A job for a function that takes an instance, its `Findings`, and then anything."""
    return getattr(import_module(f"..models.{module}", __package__), function)(model_input, channel, *arguments)


def write_frame(pipe: IO[bytes], message: object) -> None:
    content = pickle.dumps(message, pickle.HIGHEST_PROTOCOL)
    pipe.write(len(content).to_bytes(8))
    pipe.write(content)
    pipe.flush()


def frames(pipe: IO[bytes]) -> Iterator[bytes]:
    """Each whole message, until the other side is gone."""
    while len(header := pipe.read(8)) == 8:
        if len(content := pipe.read(int.from_bytes(header))) < int.from_bytes(header):
            return
        yield content


def serve() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # The pipes move to descriptors of their own, out of reach of whatever a solver prints or reads.
    requests, channel = os.fdopen(os.dup(0), "rb"), Channel(os.fdopen(os.dup(1), "wb"))
    nowhere = os.open(os.devnull, os.O_RDWR)
    os.dup2(nowhere, 0)
    os.dup2(nowhere, 1)
    logger.addHandler(_LogForwarder(channel))
    inbox: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(requests, inbox), daemon=True).start()
    with observing(lambda starts: channel.send("compiling", starts)):
        while True:
            _run_job(channel, inbox.get())


def _listen(requests: IO[bytes], inbox: queue.SimpleQueue[bytes]) -> None:
    interrupt = pickle.dumps(INTERRUPT, pickle.HIGHEST_PROTOCOL)
    for frame in frames(requests):
        interruption.requested = frame == interrupt  # so one that comes too late does not touch the next job
        if not interruption.requested:
            inbox.put(frame)
    os._exit(0)  # the parent is gone, however that came about


def _run_job(channel: Channel, frame: bytes) -> None:
    try:
        if (request := pickle.loads(frame)) is None:  # the run has ended
            channel.kept.clear()
            gc.collect()  # a prover's parts refer to one another, and hold large arrays
            return
        job, args, kwargs = request
        channel.send("answer", job(channel, *args, **kwargs))
    except InputError as error:
        channel.send("refused", str(error))
    except MemoryError:
        channel.send("failed", "it ran out of memory")
    except Exception as error:
        place = traceback.extract_tb(error.__traceback__)[-1]
        channel.send("failed", f"{error!r} in {os.path.basename(place.filename)}, line {place.lineno}")
