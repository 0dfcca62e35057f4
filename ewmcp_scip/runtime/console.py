"""Keeps Ctrl-C from Intel's Fortran runtime, which PySCIPOpt loads on Windows.

Windows offers Ctrl-C to the newest console handler first, and that runtime's ends the process. So
we tell it to install none. If it was loaded before us, we install a newer handler, which raises
SIGINT as the C library's own would have.

Importing the package imports this module, so the functions import what they need.
"""

import os
import sys
from typing import Any

_NO_FORTRAN_HANDLER = "FOR_DISABLE_CONSOLE_CTRL_HANDLER"

# Machine code, since a handler in Python would wait for the GIL, which `Model.optimize` holds.
# CTRL_C_EVENT is 0 and SIGINT is 2.
_HANDLER = """
define i32 @handle(i32 %event) {{
    %is_ctrl_c = icmp eq i32 %event, 0
    br i1 %is_ctrl_c, label %take, label %pass_on
take:
    call i32 inttoptr (i64 {raise_signal} to ptr)(i32 2)
    ret i32 1
pass_on:
    ret i32 0
}}
"""

_fortran_came_first = False


def keep_ctrl_c() -> None:
    """Call this as early as possible. It takes no time."""
    global _fortran_came_first
    if _NO_FORTRAN_HANDLER not in os.environ:
        os.environ[_NO_FORTRAN_HANDLER] = "1"
        _fortran_came_first = "pyscipopt" in sys.modules


def reclaim_ctrl_c() -> None:
    """Call this once before the first solve, in case `keep_ctrl_c` came too late."""
    if sys.platform == "win32" and _fortran_came_first:
        import ctypes

        handler = compile_handler(getattr(ctypes.cdll.ucrtbase, "raise"))
        ctypes.windll.kernel32.SetConsoleCtrlHandler(ctypes.c_void_p(handler), True)


def compile_handler(raise_signal: Any) -> int:
    """The address of a handler that calls this C function. It lasts as long as the process."""
    import ctypes

    from llvmlite import binding

    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    address = ctypes.cast(raise_signal, ctypes.c_void_p).value
    code = binding.parse_assembly(_HANDLER.format(raise_signal=address))
    machine = binding.Target.from_default_triple().create_target_machine(jit=True)
    engine = binding.create_mcjit_compiler(code, machine)
    engine.finalize_object()
    handler = engine.get_function_address("handle")
    engine.detach()  # So that it is never freed.
    return handler
