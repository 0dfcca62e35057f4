"""Offsets on a stage's entries, which tighten the semidefinite relaxation.

An edge's entry may be raised, since that makes no clique lighter. A missing edge's may be anything,
since no clique has both its ends. The offsets are the multipliers of `x[u] * x[v] >= 0` and `== 0`.
"""

from ewmcp_scip.runtime.jit import inline, subroutine
from ewmcp_scip.runtime.simd.reals import SINGLES, read, summed
from ewmcp_scip.search.pruning.binary.mixing import layout, mean_length, raise_entry
from ewmcp_scip.search.pruning.binary.node import BinaryNode, BinaryStack, node_at
from ewmcp_scip.search.storage.dense import Dense

_LARGEST = 1e6  # Weights are at most 1.


@subroutine
def adjust_pairs(dense: Dense, stack: BinaryStack, depth: int) -> None:
    """A stage first takes over the last offsets. Then each steps against its pair's product."""
    node = node_at(stack, depth)
    (_, vectors, rest), size, is_new = layout(stack, node), node.stage.size, node.stage.step == 0
    step, active = mean_length(stack, node) * size / (2 * size + node.stage.active) / 4, 0
    for v in range(size):
        own = read(vectors, v * SINGLES) + read(rest, 0)
        for u in range(v):
            pair = _pair(node, u, v)
            is_apart = len(dense.apart) > 0 and dense.apart[pair]
            old, new = 0.0, stack.offsets[pair] + 0.0  # In doubles.
            if not is_new:
                old = new
                new -= step * summed(own * (read(vectors, u * SINGLES) + read(rest, 0)))
                new = new if abs(new) < _LARGEST and (is_apart or new > 0) else 0.0
            active += is_apart or new > 0
            if new != old:
                stack.offsets[pair] = new
                raise_entry(stack, node, u, v, stack.offsets[pair] - old)
    node.stage.active = active if active else size * size // 8
    stack.progress[0].work += 2 + size * size // 100


@inline
def _pair(node: BinaryNode, u: int, v: int) -> tuple[int, int]:
    return max(node.names[u], node.names[v]), min(node.names[u], node.names[v])
