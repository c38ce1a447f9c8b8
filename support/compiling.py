"""Tells whoever wants to know when numba compiles, and keeps two processes from compiling the same. Needs no numba."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

# Called with True when a compilation starts and with False when it ends. Compilations nest.
Observer = Callable[[bool], None]

_observers: list[Observer] = []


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
    """Wait for any other process that is compiling into this file. Where files cannot be locked, both compile."""
    lock = file.with_suffix(".lock")
    announce(True)  # a run's clock stands still for the wait as well
    try:
        with lock.open("wb") as turn:
            if sys.platform != "win32":
                import fcntl

                with suppress(OSError):
                    fcntl.lockf(turn, fcntl.LOCK_EX)  # the system lets go of it when a process dies
            yield
    finally:
        with suppress(OSError):
            lock.unlink()
        announce(False)
