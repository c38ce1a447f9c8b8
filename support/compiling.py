"""Tells whoever wants to know when numba compiles, without importing numba."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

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
