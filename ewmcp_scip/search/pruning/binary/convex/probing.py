"""Fixes a vertex at the end where the point has it, if the convex bound closes the other end.

The best diagonal makes all slopes level, so reduced costs fix little on it. What a vertex loses is
then in the curvature, which only a new bound can see.
"""

from ewmcp_scip.runtime.jit import subroutine
from ewmcp_scip.search.pruning.binary.convex.bound import convex_bound
from ewmcp_scip.search.pruning.binary.fixing import copy_down, leave_out, take_in
from ewmcp_scip.search.pruning.binary.node import BinaryStack, node_at, spare
from ewmcp_scip.search.storage.dense import ANY_SIZE, Dense

_NEAR = 0.05  # To an end.
_FEWEST = 30  # Free vertices. Smaller subtrees are as quick.
_LONGEST_CALL = 60_000  # In work.


@subroutine
def probe(dense: Dense, stack: BinaryStack, depth: int, least: float) -> bool:
    """Returns whether it fixed any vertex. It gives up where most probes fail."""
    node, progress = node_at(stack, depth), stack.progress[0]
    frame, end, fixed, failed = node.frame, progress.work + _LONGEST_CALL, 0, 0
    for v in range(node.stage.size):
        wanted = dense.size - frame.chosen if dense.size != ANY_SIZE else -1
        if frame.count < _FEWEST or wanted in (0, 1) or failed > 6 + 3 * fixed:
            break
        if progress.work > end and fixed:
            return True
        if not node.free[v] or _NEAR < node.point[v] < 1 - _NEAR:
            continue
        child, is_out = copy_down(stack, depth), node.point[v] < 0.5
        if is_out:
            take_in(dense, stack, depth + 1, v)
        else:
            leave_out(child, v)
        left = wanted - is_out if wanted >= 0 else -1
        if child.frame.count <= max(left, 0):
            continue
        if convex_bound(stack, depth + 1, left, least, spare(stack, 4)) >= least:
            failed += 1
            continue
        fixed += 1
        if is_out:
            leave_out(node, v)
        else:
            take_in(dense, stack, depth, v)
    node.stage.is_probed = 1
    return fixed > 0
