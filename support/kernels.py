"""The three ways in which we compile a function with numba."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.extending import register_jitable

from .compiling import announce

try:
    from . import numba_internals as _internals
except ImportError:  # numba has moved them: kernels are slower, and every run compiles
    _internals = None  # type: ignore[assignment]

Function = TypeVar("Function", bound=Callable[..., Any])

OPTIONS = {"error_model": "numpy", **(_internals.LEAN_OPTIONS if _internals else {})}
INLINING = {"forceinline": True, **OPTIONS, **(_internals.HELPER_OPTIONS if _internals else {})}


def kernel(function: Function) -> Function:
    """Compile a function that allocates no array and returns none, and so needs no reference counting.

    Counting references to a tuple of arrays at each call would cost more than most kernels' own work.
    """
    if numba.config.DISABLE_JIT:
        return function
    options = OPTIONS | (_internals.KERNEL_OPTIONS if _internals else {})
    dispatcher = numba.njit(nogil=True, forceinline=False, **options)(function)
    if _internals:
        _internals.attach_cache(dispatcher)
    return cast(Function, dispatcher)


def inlined(function: Function) -> Function:
    """Like `kernel`, for a helper of other kernels that is merged into each of them.

    It gets no entry from Python, which would double the time to compile; Python runs it uncompiled.
    """
    return cast(Function, register_jitable(**INLINING)(function))


def subroutine(function: Function) -> Function:
    """Like `inlined`, for a helper that is too large to copy into each place that calls it."""
    return cast(Function, register_jitable(**INLINING | {"forceinline": False})(function))


def can_cache() -> bool:
    return bool(_internals) and _internals.can_cache()


class _Announcer(event.Listener):  # type: ignore[misc]
    def on_start(self, _: object) -> None:
        announce(True)

    def on_end(self, _: object) -> None:
        announce(False)


event.register("numba:compile", _Announcer())
