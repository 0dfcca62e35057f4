"""Compiles a kernel and all of its steps as one piece.

Numba optimises each function and makes machine code of it, and then does both again in every caller
above it. A step that only kernels call needs neither, so it stays plain LLVM IR until a kernel
links it. That halves the time that compiling takes.
"""

import gc
from collections.abc import Iterable
from types import SimpleNamespace
from typing import Any

from llvmlite import binding
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


class _StepLibrary(JITCodeLibrary):
    @property
    def codegen(self) -> Any:
        """With no machine code, there is nowhere to note the step's Python environment."""
        return SimpleNamespace(set_env=lambda *_: None)

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def finalize(self) -> None:
        self._finalized = True


class _KernelLibrary(JITCodeLibrary):
    _optimize_functions = _StepLibrary._optimize_functions

    def finalize(self) -> None:
        self._linking_libraries: list[Any] = _callers_first(self._linking_libraries)
        steps = [each for each in self._linking_libraries if isinstance(each, _StepLibrary)]
        self._steps = {each.name for step in steps for each in step.get_defined_functions()}
        super().finalize()

    def _optimize_final_module(self) -> None:
        """Steps are private, so that LLVM drops their unused arguments and their error codes."""
        for function in self._final_module.functions:
            if function.name in self._steps:
                function.linkage = binding.Linkage.internal
                if not any(b"alwaysinline" in each for each in function.attributes):
                    function.add_function_attribute("noinline")
        passes, builder = self._codegen._module_pass_manager()
        passes.run(self._final_module, builder)


def _callers_first(libraries: Iterable[Any]) -> list[Any]:
    """With all that their steps call. The linker takes a function only once it is called."""
    order: dict[Any, None] = {}

    def visit(library: Any) -> None:
        if library not in order:
            for callee in library._linking_libraries if isinstance(library, _StepLibrary) else ():
                visit(callee)
            order[library] = None

    for library in libraries:
        visit(library)
    return list(order)[::-1]


class KernelCompiler(Compiler):
    library = _KernelLibrary

    def compile_extra(self, function: Any) -> Any:
        self.state.library = self.library(self.state.targetctx.codegen(), function.__qualname__)
        self.state.library.enable_object_caching()
        collects = gc.isenabled()
        gc.disable()  # Numba's millions of objects would cost a tenth of the time.
        try:
            return super().compile_extra(function)
        finally:
            if collects:
                gc.enable()


class StepCompiler(KernelCompiler):
    library = _StepLibrary
