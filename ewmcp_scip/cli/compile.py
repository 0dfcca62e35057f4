"""`ewmcp compile`: all kernels, ahead of the first solve."""

from ewmcp_scip.cli.graph_input import Threads
from ewmcp_scip.errors import InputError
from ewmcp_scip.runtime import blas
from ewmcp_scip.runtime.cores import available_cores


def command(threads: Threads = None) -> None:
    """Compile all kernels for this processor now, as for an image or a cluster."""
    blas.start_with(1)
    from ewmcp_scip.jobs.compiling import compile_all
    from ewmcp_scip.jobs.restrictions import whole_number
    from ewmcp_scip.runtime.kernel_cache import can_store_kernels

    whole_number("threads", threads, 1)
    if not can_store_kernels():
        raise InputError("no folder for kernels is writable; name one in NUMBA_CACHE_DIR")
    compile_all(threads or available_cores())
    print("all kernels are compiled")
