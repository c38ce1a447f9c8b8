"""A cache of compiled kernels that follows all that a kernel reaches, and in which processes take turns.

numba's own cache looks at the kernel's file only, and two first runs at once can cross its index. Here a file is named
by the fingerprint of what was compiled.
"""

import gc
import pickle
import sys
import uuid
from collections import defaultdict
from collections.abc import Iterable
from contextlib import ExitStack
from functools import cached_property, lru_cache
from pathlib import Path
from types import FunctionType
from typing import Any

import numba
import numpy as np
from numba.core.caching import CompileResultCacheImpl, NullCache
from numba.core.compiler_lock import global_compiler_lock
from numba.core.runtime import rtsys
from numba.core.serialize import dumps
from numba.core.typing.templates import builtin_registry

from ..compiling import turn_to_compile
from ..errors import logger
from ..fingerprint import fingerprint, is_ours

COLLECTION_THRESHOLD = 100_000  # of the garbage collector, while numba makes its millions of objects

# No kernel reaches our changes to numba's compiler, yet they shape its code. Read now, as they may be edited later.
_SUPPORT = Path(__file__).parents[1]
_COMPILER = [
    file.read_bytes() for files in ("numba_internals/*.py", "aggregates.py") for file in sorted(_SUPPORT.glob(files))
]


def attach_cache(dispatcher: Any) -> None:
    dispatcher._cache = cache = _Cache(dispatcher)
    compile_or_load = dispatcher.compile

    def compile_in_turn(signature: object) -> Any:
        # numba's lock comes first, or two threads could each hold what the other waits for.
        with global_compiler_lock, ExitStack() as cache.until_compiled:
            return compile_or_load(signature)

    dispatcher.compile = compile_in_turn


def can_cache() -> bool:
    """Whether there is a folder that can keep compiled code."""
    try:
        CompileResultCacheImpl(can_cache)
    except Exception:
        return False
    return True


class _Cache(NullCache):  # type: ignore[misc]
    def __init__(self, dispatcher: Any) -> None:
        self._dispatcher = dispatcher
        self.until_compiled = ExitStack()

    def load_overload(self, signature: object, context: Any) -> object:
        try:
            if not (file := self._file(signature, context.codegen())).exists():
                self.until_compiled.enter_context(turn_to_compile(file))
                self.until_compiled.callback(gc.set_threshold, *gc.get_threshold())
                gc.set_threshold(COLLECTION_THRESHOLD)
            stored = pickle.loads(file.read_bytes())
            rtsys.initialize(context)  # numba would import all that it needs to compile, which takes half a second
            return self._format.rebuild(context, stored)
        except Exception as error:
            logger.debug("%s is not loaded from the cache: %r", self._dispatcher.__name__, error)
            return None

    def save_overload(self, signature: object, compiled: Any) -> None:
        try:
            if self._format.check_cachable(compiled):
                file = self._file(signature, compiled.codegen)
                partial = file.with_suffix(f".{uuid.uuid4().hex[:8]}")
                partial.write_bytes(dumps(self._format.reduce(compiled)))
                partial.replace(file)
        except Exception as error:
            logger.debug("%s is not kept in the cache: %r", self._dispatcher.__name__, error)

    @cached_property
    def _format(self) -> Any:
        return CompileResultCacheImpl(self._dispatcher.py_func)

    def _file(self, signature: object, codegen: Any) -> Path:
        versions = sys.implementation.cache_tag, numba.__version__, np.__version__, _COMPILER
        target = codegen.magic_tuple(), repr(numba.config.OPT), numba.config.BOUNDSCHECK
        key = fingerprint((versions, target, self._dispatcher, signature), _hidden_parts)
        return Path(self._format.locator.get_cache_path(), f"{self._dispatcher.__name__}.{key}.nbc")


def _hidden_parts(value: Any) -> Iterable[object]:
    if isinstance(value, numba.types.Type):  # its name leaves out the fields of a named tuple
        return getattr(value, "instance_class", None), getattr(value, "types", None)
    if isinstance(value, numba.core.dispatcher.Dispatcher):
        return [value.targetoptions]
    overloads = _overloads(len(builtin_registry.globals), len(builtin_registry.attributes))
    return overloads.get(value if isinstance(value, str) else id(value), ())


@lru_cache(1)
def _overloads(functions: int, attributes: int) -> dict[int | str, list[object]]:
    """What our `overload`s have registered, by the function's id or the attribute's name."""
    found: dict[int | str, list[object]] = defaultdict(list)
    for function, kind in builtin_registry.globals[:functions]:
        if _is_ours(function):
            found[id(function)] += [(each._overload_func, each._jit_options) for each in kind.templates]
    for template in builtin_registry.attributes[:attributes]:
        if _is_ours(getattr(template, "_overload_func", None)):
            found[template._attr].append(template._overload_func)
    return found


def _is_ours(function: object) -> bool:
    return isinstance(function, FunctionType) and is_ours(function.__module__)
