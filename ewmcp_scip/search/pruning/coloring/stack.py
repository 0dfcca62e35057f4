"""What a thread keeps between calls of the kernel."""

from typing import Any, NamedTuple

import numpy as np

from ewmcp_scip.runtime.arrays import Floats, Ints

STATE = np.dtype(
    [
        ("depth", np.int64),  # -1 with an empty stack.
        ("forced", np.int64),  # Down to this depth the path is given.
        ("pending", np.int64),  # The size of a task that waits in `Stack.task`.
        ("found", np.int64),  # The entries in use of `Stack.found`.
        ("nodes", np.int64),
        ("work", np.int64),  # About the time of one narrow node each.
        ("bottom", np.int64),  # The arena's address.
        ("copy_limit", np.int64),  # No matrix is copied above this address.
    ]
)


class Stack(NamedTuple):
    """One thread's workspace."""

    state: Any  # One record of STATE.
    frames: Any  # A record of FRAME for each depth.
    slacks: Floats  # Of each side row, at each depth.
    task: Ints  # Candidates, then the forced vertices.
    found: Ints  # Cliques that have reached the cutoff, each followed by -1.
    marks: Ints  # For `assemble`.
