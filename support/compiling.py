"""Tells whoever wants to know when numba compiles, and keeps two processes from compiling the same. Needs no numba."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

# Called with True when a compilation starts and with False when it ends. Compilations nest.
Observer = Callable[[bool], None]

_observers: list[Observer] = []

_PATIENCE = 60.0  # seconds; the other process may have been suspended, as by Ctrl-Z


@contextmanager
def observing(observer: Observer) -> Iterator[None]:
    _observers.append(observer)
    try:
        yield
    finally:
        _observers.remove(observer)


def announce(starts: bool) -> None:
    for observer in list(_observers):
        observer(starts)


@contextmanager
def turn_to_compile(file: Path) -> Iterator[None]:
    """Wait a while for any process that is compiling into this file. Where files cannot be locked, both compile."""
    lock = file.with_suffix(".lock")
    announce(True)  # a run's clock stands still for the wait as well
    try:
        with lock.open("wb") as turn:
            deadline = time.monotonic() + _PATIENCE
            while _is_taken(turn) and time.monotonic() < deadline:
                time.sleep(0.02)
            yield
    finally:
        with suppress(OSError):
            lock.unlink()
        announce(False)


def _is_taken(turn: BinaryIO) -> bool:
    """By another process. If not, this one takes it, until it closes the file or dies."""
    if sys.platform != "win32":
        import fcntl

        try:
            fcntl.lockf(turn, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:
            return isinstance(error, BlockingIOError | PermissionError)
    return False
