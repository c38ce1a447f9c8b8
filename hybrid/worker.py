"""The exact side's own process. Solvers overshoot limits, swallow Ctrl-C and can crash; a process can be killed."""

import atexit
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

from ..support.errors import InputError, logger
from .channel import Channel, frames, write_frame
from .run import Run

Arguments = ParamSpec("Arguments")
Answer = TypeVar("Answer")


GRACE_SECONDS = 0.1  # for a job to return by itself once the run is over, which saves its process for the next run

# Started as a new program: neither fork nor the caller's main module is involved.
_PROGRAM = (
    "import runpy, sys; sys.path[:] = sys.argv[2:]; runpy.run_path(sys.argv[1])['register_package']();"
    "from routeproof.hybrid.channel import serve; serve()"
)
_DIED = ("failed", "its process died")
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_ONE_HEAP = {"MALLOC_ARENA_MAX": "1"}  # or glibc keeps a heap for each thread, and a long-lived process grows
# Ctrl-C is for the parent, and a console sends it to a whole group of processes.
if sys.platform == "win32":
    _APART: dict[str, Any] = {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}
else:
    _APART: dict[str, Any] = {"start_new_session": True}


class Process:
    def __init__(self) -> None:
        self.owner = os.getpid()
        self.inbox: queue.SimpleQueue[tuple[Any, ...]] = queue.SimpleQueue()
        self.compiling = 0  # how many compilations it has begun and not ended
        self.unwanted_jobs = 0  # that runs have ended without; only loading is left to go on like this
        self._child = subprocess.Popen(
            [sys.executable, "-P", "-c", _PROGRAM, str(Path(__file__).parents[1] / "cli.py"), *sys.path],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | _ONE_THREAD | _ONE_HEAP,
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
        self.inbox.put(_DIED)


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
        self._logged: set[str] = set()
        self._loading = False
        self.lost = False  # to this run, and with it all that its channel kept

    @property
    def is_started(self) -> bool:
        return bool(self._process or _spares)

    @property
    def _is_too_late(self) -> bool:
        """After a proof of infeasibility, a job may still look for the cause."""
        return self._run.halted or (self._run.over and not self._run.infeasible_because)

    def load(
        self, job: Callable[Concatenate[Channel, Arguments], object], *args: Arguments.args, **kwargs: Arguments.kwargs
    ) -> None:
        """Call a job that only imports and prepares. If the run ends first, it goes on for the next run's sake."""
        self._loading = True
        self.call(job, *args, **kwargs)
        self._loading = False

    def call(
        self, job: Callable[Concatenate[Channel, Arguments], Answer], *args: Arguments.args, **kwargs: Arguments.kwargs
    ) -> Answer | None:
        """The job's answer; None if it failed, or the run was over first."""
        if self.lost or self._is_too_late:
            return None
        try:
            if not self._process:
                self._process = _take_spare() or Process()
                self._note_compiling(self._process, starts=True)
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
            if deadline is None and self._is_too_late:
                deadline = time.perf_counter() + (0 if self._loading else GRACE_SECONDS)
            try:
                kind, *content = process.inbox.get(timeout=0.02)
            except queue.Empty:
                continue
            if process.unwanted_jobs and kind != "compiling" and (kind, *content) != _DIED:
                process.unwanted_jobs -= kind in ("answer", "refused", "failed")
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
                    process.compiling += 1 if content[0] else -1
                    run.clock.note_compiling(content[0])
                case _:
                    getattr(run, kind)(*content)
        if self._loading and not run.interrupted:
            process.unwanted_jobs += 1
            self._release()
        self._abandon()
        return None

    def _fail(self, cause: str) -> None:
        logger.warning(f"The exact solver stopped ({cause}). The plan and the bound so far stand.")
        self._abandon()

    def _abandon(self) -> None:
        self.lost = True
        if self._process:
            self._process.kill()
            self._note_compiling(self._process, starts=False)
            self._process = None

    def _release(self) -> None:
        """Keep the process for the next run, which saves most of a second."""
        if self._process:
            self._process.send(None)
            self._note_compiling(self._process, starts=False)
            _spares.append(self._process)
            self._process = None

    def _note_compiling(self, process: Process, starts: bool) -> None:
        """A run's clock waits for a process's compilations only while the run has that process."""
        for _ in range(process.compiling):
            self._run.clock.note_compiling(starts)

    def __enter__(self) -> "Worker":
        return self

    def __exit__(self, *_: object) -> None:
        self._release()
