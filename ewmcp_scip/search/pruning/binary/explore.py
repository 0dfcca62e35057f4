"""The binary tree: depth first on an explicit stack, so that it can pause at any node.

A child takes the vertex in. Its parent leaves the vertex out, and is visited again afterwards.
"""

import numpy as np

from ewmcp_scip.runtime.arrays import Ints
from ewmcp_scip.runtime.jit import inline, lean_kernel
from ewmcp_scip.runtime.simd.arrays import argmax, padded
from ewmcp_scip.runtime.simd.pointers import atomic_load
from ewmcp_scip.search.params.binary import TREE
from ewmcp_scip.search.pruning.binary import fixing, split
from ewmcp_scip.search.pruning.binary import node as layout
from ewmcp_scip.search.pruning.binary.convex.bound import convex_bound, convex_scores
from ewmcp_scip.search.pruning.binary.convex.concavity import convexify, try_as_is
from ewmcp_scip.search.pruning.binary.convex.probing import probe
from ewmcp_scip.search.pruning.binary.fixing import INFEASIBLE
from ewmcp_scip.search.pruning.binary.node import CONVEX, SPLIT, BinaryStack, node_at, scratch
from ewmcp_scip.search.pruning.binary.reducing import has_room, reduce_node
from ewmcp_scip.search.storage.dense import ANY_SIZE, Dense
from ewmcp_scip.search.tree.worker import CUTOFF_WEIGHT, FOUND, IDLE, PAUSED, RECALLED

_OPEN, _CLOSED, _LEAF = range(3)
_BARE = 2  # The `fresh` of a task's first reduced problem, which holds the bare weights.


@lean_kernel
def explore(dense: Dense, stack: BinaryStack, shared: Ints, budget: int) -> int:
    """Search until a clique may reach the cutoff, the task is done, or the budget is spent."""
    progress = stack.progress[0]
    end = progress.work + budget
    while progress.depth >= progress.bottom:
        weight = np.int64(atomic_load(shared, CUTOFF_WEIGHT)).view(np.float64)
        outcome = _visit(dense, stack, progress.depth, weight * dense.factor - dense.level)
        if outcome != _OPEN:
            progress.found = stack.frames[progress.depth].chosen
            progress.depth -= 1
        if outcome == _LEAF:
            return FOUND
        can_give = progress.depth > progress.bottom
        if progress.work >= end or (can_give and atomic_load(shared, RECALLED)):
            return PAUSED
    return IDLE


@inline
def _visit(dense: Dense, stack: BinaryStack, depth: int, cutoff: float) -> int:
    """Do the next thing that the node needs. It is visited again until it closes or branches."""
    node, progress, slopes = node_at(stack, depth), stack.progress[0], scratch(stack).slopes
    frame, reduced = node.frame, node.reduced
    remaining = dense.size - frame.chosen if dense.size != ANY_SIZE else -1
    # 1. Get a matrix, and finish convexifying it.
    if reduced.rule < 0:
        reduce_node(dense, stack, depth, SPLIT)
        stack.reduced[depth].fresh = _BARE
        return _OPEN
    if reduced.phase != layout.READY:
        convexify(dense, stack, depth, remaining)
        return _OPEN
    # 2. Propagate the size and the rows.
    progress.work += 1 + node.rows * node.width // 200
    fixed = fixing.propagate(dense, stack, depth, slopes)
    if fixed:
        return _CLOSED if fixed == INFEASIBLE else _OPEN
    if frame.count == 0:
        return _LEAF if frame.constant + reduced.margin >= cutoff else _CLOSED
    # 3. Move to a new reduced problem if the rule needs one.
    if reduced.fresh == _BARE:
        reduced.fresh = 1
        if progress.rule == CONVEX:
            reduce_node(dense, stack, depth, CONVEX)
            if remaining >= 0 and frame.count > TREE.min_vertices_as_is:
                try_as_is(stack, node_at(stack, depth))
            return _OPEN
    has_shrunk = padded(frame.count) <= TREE.split_shrinkage * node.width
    if reduced.rule == SPLIT and has_shrunk and has_room(stack, depth, SPLIT):
        reduce_node(dense, stack, depth, SPLIT)
        return _OPEN
    # 4. Bound.
    progress.nodes += frame.steps == 0
    if reduced.rule == CONVEX:
        bound, settled = convex_bound(stack, depth, remaining, cutoff, slopes), True
    else:
        bound, settled = split.split_bound(stack, depth, remaining, dense.budget, cutoff, slopes)
    reduced.fresh = 0
    if depth == 0 and not progress.has_branched:
        progress.first_bound = min(progress.first_bound, max(bound, cutoff))
    if settled:
        frame.steps = 0
    if bound < cutoff or not settled:
        return _CLOSED if bound < cutoff else _OPEN
    # 5. Fix by reduced costs, and bound again if that has changed much.
    rebound = TREE.convex_rebound if reduced.rule == CONVEX else TREE.split_rebound
    few = rebound * frame.count
    if fixing.fix_by_reduced_cost(dense, stack, depth, slopes, bound - cutoff) == INFEASIBLE:
        return _CLOSED
    if frame.count > few:
        _branch(dense, stack, depth, bound, cutoff)
    return _OPEN


@inline
def _branch(dense: Dense, stack: BinaryStack, depth: int, bound: float, cutoff: float) -> None:
    """Unless probing fixes a vertex, or a new convexification promises more."""
    node, scores = node_at(stack, depth), scratch(stack).slopes
    reduced, count = node.reduced, node.frame.count
    if reduced.rule == CONVEX:
        if not reduced.is_probed and cutoff > -np.inf and probe(dense, stack, depth, cutoff):
            return
        convex_scores(node, scores)
    else:
        split.split_scores(stack, node, scores)
        if len(dense.non_adjacent):
            split.add_conflicts(dense, stack, depth, scores)
    v, fixed, gap = argmax(scores, node.width), reduced.size - count, bound - cutoff
    if gap == np.inf:
        is_stale = 2 * fixed > reduced.size > TREE.min_size_without_cutoff
    else:  # One branch will not close the gap, so the subtree is large.
        is_stale = fixed > 0 and gap > scores[v] and count > TREE.min_free
    if reduced.rule == CONVEX and (is_stale or reduced.is_as_is) and has_room(stack, depth, CONVEX):
        if fixing.propagate(dense, stack, depth, scores) == 0:
            reduce_node(dense, stack, depth, CONVEX)
        return
    fixing.copy_down(stack, depth)
    fixing.leave_out(node, v)
    fixing.take_in(dense, stack, depth + 1, v)
    stack.progress[0].depth += 1
    stack.progress[0].has_branched = 1
