"""The exact side's own process. Solvers overshoot limits, swallow Ctrl-C and can crash; a process can be killed."""

import atexit
import logging
import os
import pickle
import queue
import subprocess
import sys
import threading
import time
import weakref
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, Concatenate, ParamSpec, TypeVar

from ..support.errors import InputError
from .channel import Channel, frames, write_frame
from .run import Run

Arguments = ParamSpec("Arguments")
Answer = TypeVar("Answer")

logger = logging.getLogger("routeproof")

GRACE_SECONDS = 0.1  # for a job to return by itself once the run is over, which saves its process for the next run

# Started as a new program: neither fork nor the caller's main module is involved.
_PROGRAM = (
    "import runpy, sys; sys.path[:] = sys.argv[2:]; runpy.run_path(sys.argv[1])['register_package']();"
    "from routeproof.hybrid.channel import serve; serve()"
)
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
# Ctrl-C is for the parent, and a console sends it to a whole group of processes.
if sys.platform == "win32":
    _APART: dict[str, Any] = {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}
else:
    _APART: dict[str, Any] = {"start_new_session": True}


class Process:
    def __init__(self) -> None:
        self.owner = os.getpid()
        self.inbox: queue.SimpleQueue[tuple[Any, ...]] = queue.SimpleQueue()
        self._child = subprocess.Popen(
            [sys.executable, "-P", "-c", _PROGRAM, str(Path(__file__).parents[1] / "cli.py"), *sys.path],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | _ONE_THREAD,
            **_APART,
        )
        _started.add(self)
        threading.Thread(target=self._listen, daemon=True).start()

    @property
    def alive(self) -> bool:
        return self._child.poll() is None

    def send(self, message: object) -> None:
        assert self._child.stdin
        with suppress(OSError, ValueError):  # the listener reports its death
            write_frame(self._child.stdin, message)

    def kill(self) -> None:
        assert self._child.stdin
        self._child.kill()
        self._child.wait()
        with suppress(OSError):
            self._child.stdin.close()

    def _listen(self) -> None:
        assert self._child.stdout
        with suppress(Exception), self._child.stdout as pipe:  # a dying process may have written anything
            for frame in frames(pipe):
                self.inbox.put(pickle.loads(frame))
        self.inbox.put(("failed", "its process died"))


_started: weakref.WeakSet[Process] = weakref.WeakSet()
_spares: list[Process] = []


@atexit.register
def _kill_all() -> None:
    """Each would end when its pipe closes, but not before a solver lets go of the interpreter."""
    for process in list(_started):
        if process.owner == os.getpid():
            process.kill()


def _take_spare() -> Process | None:
    with suppress(IndexError):
        while True:
            process = _spares.pop()
            if process.owner == os.getpid() and process.alive:  # a forked caller must not share its parent's
                return process
    return None


class Worker:
    """Runs one job at a time. What a job reports on its `Channel` reaches the run at once."""

    def __init__(self, run: Run[Any]) -> None:
        self._run = run
        self._process: Process | None = None
        self._compiling = 0
        self._logged: set[str] = set()
        self.lost = False  # killed or dead, and with it all that its channel kept

    def call(
        self, job: Callable[Concatenate[Channel, Arguments], Answer], *args: Arguments.args, **kwargs: Arguments.kwargs
    ) -> Answer | None:
        """The job's answer; None if it failed, or the run was over first."""
        if self.lost or self._run.halted:
            return None
        try:
            self._process = self._process or _take_spare() or Process()
        except OSError as error:
            self._fail(f"no process could be started: {error}")
            return None
        self._process.send((job, args, kwargs))
        try:
            answer: Answer | None = self._await_answer(self._process)
        except BaseException:
            self._abandon()
            raise
        return answer

    def _await_answer(self, process: Process) -> Any:
        run, deadline = self._run, None
        while deadline is None or time.perf_counter() < deadline:
            # A job that has proven infeasibility may still be looking for the cause.
            if deadline is None and (run.halted or (run.over and not run.infeasible_because)):
                deadline = time.perf_counter() + GRACE_SECONDS
            try:
                kind, *content = process.inbox.get(timeout=0.02)
            except queue.Empty:
                continue
            match kind:
                case "answer":
                    return content[0]
                case "refused":
                    raise InputError(content[0])
                case "failed":
                    self._fail(content[0])
                    return None
                case "log":
                    if content[1] not in self._logged:  # each node of a tree may fail alike
                        self._logged.add(content[1])
                        logger.log(*content)
                case "compiling":
                    self._compiling += 1 if content[0] else -1
                    run.clock.note_compiling(content[0])
                case _:
                    getattr(run, kind)(*content)
        self._abandon()
        return None

    def _fail(self, cause: str) -> None:
        logger.warning(f"The exact solver stopped ({cause}). The plan and the bound so far stand.")
        self._abandon()

    def _abandon(self) -> None:
        self.lost = True
        if self._process:
            self._process.kill()
            self._process = None
        while self._compiling:
            self._compiling -= 1
            self._run.clock.note_compiling(False)

    def __enter__(self) -> "Worker":
        return self

    def __exit__(self, *_: object) -> None:
        """Keep the idle process for the next run, which saves most of a second."""
        if self._process:
            self._process.send(None)
            _spares.append(self._process)
            self._process = None
