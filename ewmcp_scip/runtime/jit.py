"""The decorators that compile every Numba kernel."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from ewmcp_scip.runtime.clock import compilation
from ewmcp_scip.runtime.kernel_cache import KernelCache
from ewmcp_scip.runtime.linking import KernelCompiler, StepCompiler

F = TypeVar("F", bound=Callable[..., Any])


def kernel(function: F) -> F:
    """Compile a function that Python calls. It releases the GIL and may allocate."""
    return _kernel(function, allocates=True)


def lean_kernel(function: F) -> F:
    """Like `kernel`, without reference counting: faster on many arrays, but cannot allocate."""
    return _kernel(function, allocates=False)


def inline(function: F) -> F:
    """Compile a step that only kernels call, and that LLVM always inlines. It cannot allocate."""
    return cast(F, _step(function, forceinline=True))


def subroutine(function: F) -> F:
    """Like `inline`, for a large or rare step, which stays a call."""
    return cast(F, _step(function, forceinline=False))


def _step(function: Callable[..., Any], forceinline: bool) -> Any:
    return numba.njit(
        error_model="numpy",
        forceinline=forceinline,
        no_cpython_wrapper=True,
        no_cfunc_wrapper=True,
        _nrt=False,
        pipeline_class=StepCompiler,
    )(function)


def _kernel(function: F, allocates: bool) -> F:
    dispatcher = numba.njit(
        nogil=True,
        error_model="numpy",
        no_cfunc_wrapper=True,
        pipeline_class=KernelCompiler,
        _nrt=allocates,
    )(function)
    if not numba.config.DISABLE_JIT:
        dispatcher._cache = KernelCache(function, allocates)
    return cast(F, dispatcher)


class _CompileListener(event.Listener):
    def on_start(self, _: Any) -> None:
        compilation.count += 1
        compilation.on_start()
        compilation.__enter__()

    def on_end(self, _: Any) -> None:
        compilation.__exit__()


event.register("numba:compile", _CompileListener())
