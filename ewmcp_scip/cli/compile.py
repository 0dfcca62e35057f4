"""`ewmcp compile`: all kernels, ahead of the first solve."""

from ewmcp_scip.cli.graph_input import Threads
from ewmcp_scip.runtime import blas
from ewmcp_scip.runtime.cores import available_cores


def command(threads: Threads = None) -> None:
    """Compile all kernels for this processor now, as for an image or a cluster."""
    blas.start_with(1)
    from ewmcp_scip.jobs.compiling import compile_all
    from ewmcp_scip.jobs.restrictions import whole_number
    from ewmcp_scip.runtime.jit import require_cache

    whole_number("threads", threads, 1)
    require_cache()
    compile_all(threads or available_cores())
    print("all kernels are compiled")
