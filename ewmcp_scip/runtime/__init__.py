"""Machinery with no cliques in it: compiling, clocks, signals, memory, files and clusters."""

import sys

import ewmcp_scip

# Here, since all work begins with an import from this folder, and importing the package does not.
if sys.platform == "win32" and ewmcp_scip._ctrl_c_was_taken:
    from ewmcp_scip.runtime.console import reclaim_ctrl_c

    reclaim_ctrl_c()
