"""Every use of numba's private parts: compiler options, and a cache that follows all that a kernel reaches.

numba's own cache looks at the kernel's file only, and two first runs at once can cross its index. Here a file is named
by the fingerprint of what was compiled. Should numba change, whatever fails here costs a compilation and nothing else.
"""

import pickle
import sys
import uuid
from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property, lru_cache
from pathlib import Path
from types import FunctionType
from typing import Any

import numba
import numpy as np
from numba.core.caching import CompileResultCacheImpl, NullCache
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.cpu import CPUTargetOptions
from numba.core.runtime import rtsys
from numba.core.serialize import dumps
from numba.core.typing.templates import builtin_registry

from .errors import logger
from .fingerprint import fingerprint, is_ours

_LEAN = {"_nrt": False, "no_cfunc_wrapper": True}  # no reference counting, and no entry from C
LEAN_OPTIONS = {name: value for name, value in _LEAN.items() if hasattr(CPUTargetOptions, name)}


class _InliningCompiler(Compiler):  # type: ignore[misc]
    """For a function that only kernels call. numba would optimise it and make machine code of it, all for nothing."""

    def compile_extra(self, function: FunctionType) -> Any:
        self.state.library = _LinkedOnly(self.state.targetctx.codegen(), function.__qualname__)
        return super().compile_extra(function)


class _LinkedOnly(JITCodeLibrary):  # type: ignore[misc]
    def _optimize_final_module(self) -> None:
        pass

    def _finalize_specific(self) -> None:
        self._finalized = True
        self._get_module_for_linking()  # keeps a copy
        for function in self._final_module.functions:
            if not function.is_declaration:
                function.linkage = "available_externally"
        super()._finalize_specific()


_CAN_SKIP_CODE = all(hasattr(JITCodeLibrary, name) for name in ("_finalize_specific", "_get_module_for_linking"))
HELPER_OPTIONS = {"pipeline_class": _InliningCompiler} if _CAN_SKIP_CODE else {}


def attach_cache(dispatcher: Any) -> None:
    dispatcher._cache = _Cache(dispatcher)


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

    def load_overload(self, signature: object, context: Any) -> object:
        try:
            stored = pickle.loads(self._file(signature, context.codegen()).read_bytes())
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
        versions = sys.implementation.cache_tag, numba.__version__, np.__version__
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
