"""What LLVM does with a function. numba would link, optimise and emit each helper, and all again in each caller."""

from types import SimpleNamespace
from typing import Any

from numba.core.codegen import JITCodeLibrary


class KernelLibrary(JITCodeLibrary):  # type: ignore[misc]
    def _optimize_functions(self, module: Any) -> None:
        """numba sets up its passes even for a function that is only declared."""
        module.data_layout = self._codegen._data_layout
        for function in module.functions:
            if not function.is_declaration:
                passes, builder = self._codegen._function_pass_manager()
                passes.run(function, builder)


class HelperLibrary(KernelLibrary):
    """Holds one function as LLVM's IR. It becomes machine code only as a part of a kernel."""

    _shared_module: Any
    codegen = SimpleNamespace(set_env=lambda name, environment: None)  # only a call into Python reads an environment

    def finalize(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        return 0

    def _get_module_for_linking(self) -> Any:
        """The function with all that it calls. Only those that a kernel calls itself are asked for this."""
        if self._shared_module is None:
            reached: dict[Any, None] = {}
            self._reach(reached)
            module = self._final_module.clone()
            for library in reached:
                if isinstance(library, HelperLibrary):
                    module.link_in(library._final_module, preserve=True)
            for library in reached:  # last, since the linker takes from these only what is called by then
                if not isinstance(library, HelperLibrary):
                    module.link_in(library._get_module_for_linking(), preserve=True)
            for function in module.functions:
                if not function.is_declaration and function.linkage.name == "external":
                    function.linkage = "linkonce_odr"
            self._shared_module = module
        return self._shared_module

    def _reach(self, reached: dict[Any, None]) -> None:
        for library in self._linking_libraries:
            if library not in reached:
                reached[library] = None
                if isinstance(library, HelperLibrary):
                    library._reach(reached)
