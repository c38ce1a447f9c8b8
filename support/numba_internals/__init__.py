"""Every use of numba's private parts: compiler options, a shorter way through its compiler, and a cache.

Should numba change, that costs time and nothing else. The shorter way is taken only in the release of numba that it was
tested with, and whatever fails in the cache costs a compilation.
"""

from inspect import CO_GENERATOR
from types import CodeType, FunctionType
from typing import Any

import numba
from numba.core.compiler import Compiler
from numba.core.cpu import CPUTargetOptions

from .cache import attach_cache, can_cache

__all__ = ["HELPER_OPTIONS", "KERNEL_OPTIONS", "LEAN_OPTIONS", "attach_cache", "can_cache"]

_LEAN = {"_nrt": False, "no_cfunc_wrapper": True}  # no reference counting, and no entry from C
LEAN_OPTIONS = {name: value for name, value in _LEAN.items() if hasattr(CPUTargetOptions, name)}
TESTED_RELEASES = ("0.68.",)


class _KernelCompiler(Compiler):  # type: ignore[misc]
    def compile_extra(self, function: FunctionType) -> Any:
        self._is_plain = _is_plain(function.__code__)
        if self._is_plain:
            self.state.library = self._library()(self.state.targetctx.codegen(), function.__qualname__)
            self.state.library.enable_object_caching()
        return super().compile_extra(function)

    def _library(self) -> Any:
        from .libraries import KernelLibrary

        return KernelLibrary

    def define_pipelines(self) -> Any:
        from .passes import shortened

        return [shortened(pipeline) if self._is_plain else pipeline for pipeline in super().define_pipelines()]


class _InliningCompiler(_KernelCompiler):
    """For a function that only kernels call."""

    def compile_extra(self, function: FunctionType) -> Any:
        """numba asks anew for each kind of caller: a kernel, an inlined function or a subroutine."""
        key = function, self.state.args, self.state.flags.copy()
        if key not in _helpers:
            _helpers[key] = super().compile_extra(function)
        return _helpers[key]._replace(metadata={})  # in which each that asks notes its times

    def _library(self) -> Any:
        from .libraries import HelperLibrary

        return HelperLibrary


_helpers: dict[object, Any] = {}


def _is_plain(code: CodeType) -> bool:
    """An inner function, a comprehension and a call back into Python need all of numba's compiler."""
    has_inner_code = any(isinstance(constant, CodeType) for constant in code.co_consts)
    return not (has_inner_code or code.co_exceptiontable or "print" in code.co_names or code.co_flags & CO_GENERATOR)


_IS_TESTED = numba.__version__.startswith(TESTED_RELEASES)
KERNEL_OPTIONS = {"pipeline_class": _KernelCompiler} if _IS_TESTED else {}
HELPER_OPTIONS = {"pipeline_class": _InliningCompiler} if _IS_TESTED else {}
