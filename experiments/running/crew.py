"""The processes that make runs on one machine. A run may crash or hang; its process can be replaced or killed."""

import math
import queue
import threading
import time
from collections.abc import Callable
from contextlib import ExitStack
from typing import Any

from ...hybrid.worker import Process
from ...instances.instance import Json
from . import job
from .job import Order

Cancelled = Callable[[], bool]

POLL_SECONDS = 0.05
ATTEMPTS = 2  # of a run whose process dies
PATIENCE_FACTOR, PATIENCE_SECONDS = 2, 30.0  # how far another's method may overrun its time limit
LONGEST_REPEATED = 60.0  # a longer run does not notice the fraction of a second that compiling leaves on its clock


class _LostError(Exception):
    """The process has died."""


class _AbandonedError(Exception):
    """The process is not waited for any longer."""


class _CompilingTwiceError(Exception):
    """Another process is compiling, most likely the same."""


class _Hand:
    """A process, and what it has loaded."""

    def __init__(self) -> None:
        self.process = Process()
        self.rehearsed: set[object] = set()

    def call(self, task: Any, order: Order, cancelled: Cancelled, on_compiling: Callable[[], None]) -> Any:
        allowed = (
            math.inf if order.method.keeps_to_limits else PATIENCE_FACTOR * order.limits.seconds + PATIENCE_SECONDS
        )
        deadline = time.monotonic() + allowed
        self.process.send((task, (order,), {}))
        while not cancelled():
            if time.monotonic() > deadline:
                raise _AbandonedError(f"stopped after {allowed:g} s, far beyond its time limit")
            try:
                kind, content = self.process.inbox.get(timeout=POLL_SECONDS)
            except queue.Empty:
                continue
            if kind == "answer":
                return content
            if kind != "compiling":
                raise _LostError(content)
            on_compiling()
        raise _AbandonedError("cancelled")


class Crew:
    """Any number of threads may call `perform`; each has a process to itself meanwhile."""

    def __init__(self, announce_compiling: Callable[[], None] = lambda: None) -> None:
        self._idle: queue.SimpleQueue[_Hand] = queue.SimpleQueue()
        self._compiling = threading.Lock()
        self._announce_compiling = announce_compiling

    def perform(self, order: Order, cancelled: Cancelled) -> Json | str:
        """The record of the run, or why it failed."""
        deaths = 0
        while not cancelled():
            try:
                return self._attempt(order, cancelled)
            except _CompilingTwiceError:
                while self._compiling.locked() and not cancelled():
                    time.sleep(POLL_SECONDS)
            except _AbandonedError as cause:
                return str(cause)
            except (_LostError, OSError) as cause:
                if (deaths := deaths + 1) == ATTEMPTS:
                    return f"{cause}, in each of {ATTEMPTS} attempts"
        return "cancelled"

    def dismiss(self) -> None:
        while hand := self._take_idle():
            hand.process.kill()

    def _take_idle(self) -> _Hand | None:
        try:
            while not (hand := self._idle.get_nowait()).process.alive:
                hand.process.kill()
        except queue.Empty:
            return None
        return hand

    def _attempt(self, order: Order, cancelled: Cancelled) -> Json | str:
        hand, compiled = self._take_idle() or _Hand(), threading.Event()
        try:
            if (order.problem, order.method) not in hand.rehearsed:
                self._rehearse(hand, order, cancelled)
            outcome: Json | str = hand.call(job.perform, order, cancelled, compiled.set)
            # An instance with other rules than the rehearsed one may need kernels of its own.
            if compiled.is_set() and isinstance(outcome, dict) and outcome["seconds"] < LONGEST_REPEATED:
                outcome = hand.call(job.perform, order, cancelled, compiled.set)
        except BaseException:
            hand.process.kill()
            raise
        self._idle.put(hand)
        return outcome

    def _rehearse(self, hand: _Hand, order: Order, cancelled: Cancelled) -> None:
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

            hand.call(job.rehearse, order, cancelled, take_turn)
        hand.rehearsed.add((order.problem, order.method))
