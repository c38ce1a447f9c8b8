"""numba's passes over a function, without those that have nothing to do in plain code that counts no references."""

from typing import Any

from numba import types
from numba.core import typed_passes, untyped_passes
from numba.core.compiler_machinery import PassManager, register_pass

from .lowering import DirectLower
from .operators import RememberingContext


@register_pass(mutates_CFG=True, analysis_only=False)
class _Inference(typed_passes.NopythonTypeInference):  # type: ignore[misc]
    _name = f"{__name__}.inference"

    def run_pass(self, state: Any) -> Any:
        context = state.typingctx
        state.typingctx = RememberingContext(context)
        try:
            return super().run_pass(state)
        finally:
            state.typingctx = context


@register_pass(mutates_CFG=True, analysis_only=False)
class _Rewrites(typed_passes.NopythonRewrites):  # type: ignore[misc]
    """They fuse array expressions, which no kernel has, and find the field of a record that a string names."""

    _name = f"{__name__}.rewrites"

    def run_pass(self, state: Any) -> Any:
        return any(isinstance(kind, types.StringLiteral) for kind in state.typemap.values()) and super().run_pass(state)


@register_pass(mutates_CFG=True, analysis_only=False)
class _Lowering(typed_passes.NativeLowering):  # type: ignore[misc]
    _name = f"{__name__}.lowering"
    lowering_class = DirectLower


_REPLACED = {
    typed_passes.NopythonTypeInference: _Inference,
    typed_passes.NopythonRewrites: _Rewrites,
    typed_passes.NativeLowering: _Lowering,
}
_IDLE = {
    untyped_passes.WithLifting,
    untyped_passes.InlineClosureLikes,
    untyped_passes.MakeFunctionToJitFunction,
    typed_passes.IRLegalization,  # marks where each variable dies, to release its reference
    typed_passes.DumpParforDiagnostics,
}


def shortened(pipeline: Any) -> Any:
    short = PassManager(pipeline.pipeline_name)
    short.passes = [(_REPLACED.get(each, each), purpose) for each, purpose in pipeline.passes if each not in _IDLE]
    short.finalize()
    return short
