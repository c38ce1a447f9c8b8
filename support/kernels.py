"""The two ways in which we compile a function with numba, and a cache that follows edits to its callees."""

import hashlib
import pickle
import re
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.core.runtime import rtsys
from numba.extending import register_jitable

from .compiling import announce

Function = TypeVar("Function", bound=Callable[..., Any])

_RELATIVE_IMPORT = re.compile(r"^from (\.+)([\w.]+) import", re.MULTILINE)


def kernel(function: Function) -> Function:
    """Compile a function that allocates no array and returns none, and so needs no reference counting.

    Counting references to a tuple of arrays at each call would cost more than most kernels' own work.
    """
    if numba.config.DISABLE_JIT:
        return function
    options = {"nogil": True, "no_cfunc_wrapper": True, "_nrt": False, "forceinline": False}
    dispatcher = numba.njit(error_model="numpy", **options)(function)
    with suppress(RuntimeError):  # raised when no folder is writable; every run then compiles
        dispatcher._cache = _Cache(function)
    return cast(Function, dispatcher)


def inlined(function: Function) -> Function:
    """Like `kernel`, for a helper of other kernels that is merged into each of them.

    It gets no entry from Python, which would double the time to compile; Python runs it uncompiled.
    """
    register = register_jitable(_nrt=False, forceinline=True, error_model="numpy", no_cfunc_wrapper=True)
    return cast(Function, register(function))


class _Announcer(event.Listener):  # type: ignore[misc]
    def on_start(self, _: object) -> None:
        announce(True)

    def on_end(self, _: object) -> None:
        announce(False)


event.register("numba:compile", _Announcer())


class _Cache(FunctionCache):  # type: ignore[misc]
    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        digest = _source_digest(Path(function.__code__.co_filename))
        self._cache_file = _FilePerSignature(self.cache_path, self._impl.filename_base, digest)

    def load_overload(self, signature: object, context: object) -> object:
        # numba would first import all that it needs to compile, which takes half a second. Loading needs only this.
        rtsys.initialize(context)
        return self._load_overload(signature, context)


class _FilePerSignature(IndexDataCacheFile):  # type: ignore[misc]
    """numba numbers its files through an index, which two first runs at once can cross. These names cannot clash."""

    def save(self, key: object, data: object) -> None:
        self._save_data(self._name_of(key), (self._source_stamp, self._dump(data)))

    def load(self, key: object) -> object:
        try:
            digest, pickled = self._load_data(self._name_of(key))
        except (OSError, EOFError, pickle.UnpicklingError):
            return None
        return pickle.loads(pickled) if digest == self._source_stamp else None

    def _name_of(self, key: object) -> str:
        return str(self._data_name(int(hashlib.sha256(f"{self._version}{key}".encode()).hexdigest()[:15], 16)))


@cache
def _source_digest(source: Path) -> str:
    """A hash of a module and of all our modules that it reaches; numba itself would look at the one file only."""
    reached, waiting = {source}, [source]
    while waiting:
        for imported in _imports_of(waiting.pop()):
            if imported not in reached:
                reached.add(imported)
                waiting.append(imported)
    return hashlib.sha256("".join(_text_of(path) for path in sorted(reached)).encode()).hexdigest()


@cache
def _imports_of(source: Path) -> list[Path]:
    found = _RELATIVE_IMPORT.findall(_text_of(source))
    paths = [source.parents[len(dots) - 1].joinpath(*name.split(".")).with_suffix(".py") for dots, name in found]
    return [path for path in paths if path.is_file() and "instances" not in path.parts[-3:]]  # it holds no kernels


@cache
def _text_of(source: Path) -> str:
    return source.read_text(encoding="utf-8")
