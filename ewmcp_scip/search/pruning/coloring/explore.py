"""The branch and bound: depth first on an explicit stack, so that it can pause at any node."""

from typing import Any

from ewmcp_scip.runtime.arrays import Ints
from ewmcp_scip.runtime.jit import inline, lean_kernel
from ewmcp_scip.runtime.simd.bits import count, first, last
from ewmcp_scip.runtime.simd.pointers import atomic_load, optimize_for_size
from ewmcp_scip.runtime.simd.vectors import Lane, add, load_block, store_block
from ewmcp_scip.search.params.coloring import WORK
from ewmcp_scip.search.pruning.coloring.fixed_width import find_branches
from ewmcp_scip.search.pruning.coloring.opening import branch_on_last, open_next
from ewmcp_scip.search.pruning.coloring.refining import has_shrunk, narrow, refine
from ewmcp_scip.search.pruning.coloring.side_rows import spend
from ewmcp_scip.search.pruning.coloring.stack import Stack
from ewmcp_scip.search.storage import layout
from ewmcp_scip.search.storage.bitsets import copy_set, flip
from ewmcp_scip.search.storage.graph import Graph, Inequalities
from ewmcp_scip.search.storage.layout import Frame, Matrix, Node, matrix_at, node_at
from ewmcp_scip.search.tree.worker import CUTOFF, IDLE, PAUSED, RECALLED

_EXHAUSTED, _SHRUNK = -1, -2  # Why a node has no further child for now.


@lean_kernel
def explore(graph: Graph, rows: Inequalities, stack: Stack, shared: Ints, budget: int) -> int:
    """Search until `stack.found` is full, no root is left, or the budget is spent."""
    optimize_for_size()
    state, frames, lane = stack.state[0], stack.frames, graph.lane
    end = state.work + budget
    while state.work < end:
        if state.depth < 0 and not open_next(graph, stack, shared):
            return IDLE
        cutoff = atomic_load(shared, CUTOFF)
        parent, frame = frames[state.depth], frames[state.depth + 1]
        if has_shrunk(parent, parent.words, lane):
            narrow(graph, parent, state, cutoff)
        if parent.words == 1:  # Most nodes are this narrow, and a constant removes their loops.
            branches = _descend(parent, frame, 1, cutoff, state, lane)
        else:
            branches = _descend(parent, frame, parent.words, cutoff, state, lane)
        if branches < 0:
            state.depth -= branches == _EXHAUSTED
            continue
        state.depth += 1
        feasible = len(rows.rhs) == 0 or spend(rows, stack.slacks, state.depth, frame.vertex)
        if state.depth < state.forced:
            branch_on_last(frame, lane)
            continue
        if branches > 0:
            refine(graph, rows, stack, branches, cutoff)
        if frame.weight >= cutoff and feasible and not _extends_freely(graph, frame):
            _note_clique(stack)
            if state.found + len(frames) > len(stack.found):
                break
        if atomic_load(shared, RECALLED):
            break
    return PAUSED


@inline
def _descend(parent: Frame, child: Frame, words: int, cutoff: int, state: Any, lane: Lane) -> int:
    """Take branches until a child survives. Returns its number of branches, or why none did."""
    matrix, node = matrix_at(parent.matrix, words, lane), node_at(parent.node, words, lane)
    child.matrix, child.node, child.words = parent.matrix, layout.above(parent, lane), words
    below = node_at(child.node, words, lane)
    for word in range(words - 1, -1, -1):
        while node.branches[word]:
            v = 64 * word + last(node.branches[word])
            size = _take_branch(matrix, node, v, below)
            child.weight = parent.weight + node.gains[v]
            child.classes = parent.classes - 1
            state.nodes += 1
            state.work += 1 + size * words // WORK.dense_blocks
            if 0 < child.eager_size <= size <= 64 * (words - 1):
                copy_set(below.branches, below.candidates, words)
                branches = size  # `refine` will copy it, and colour it then.
            else:
                branches = find_branches(child, cutoff, lane)
            if branches > 0 or child.weight >= cutoff:
                child.vertex = matrix.names[v]
                return branches
            if has_shrunk(parent, words, lane):
                return _SHRUNK
    return _EXHAUSTED


@inline
def _take_branch(matrix: Matrix, node: Node, v: int, below: Node) -> int:
    """Move v into the clique below, and return the number of candidates there."""
    flip(node.branches, v)
    flip(node.candidates, v)
    size = 0
    for word in range(matrix.words):
        below.candidates[word] = node.candidates[word] & ~layout.non_neighbors(matrix, v)[word]
        size += count(below.candidates[word])
        row = load_block(layout.weights_of(matrix, v), word)
        store_block(below.gains, word, add(load_block(node.gains, word), row))
    return size


@inline
def _note_clique(stack: Stack) -> None:
    state = stack.state[0]
    for depth in range(state.depth):
        stack.found[state.found + depth] = stack.frames[depth + 1].vertex
    stack.found[state.found + state.depth] = -1
    state.found += state.depth + 1


@inline
def _extends_freely(graph: Graph, frame: Frame) -> bool:
    """Whether a larger clique that is at least as good lies below, and will be reported instead."""
    matrix = layout.matrix_of(frame, graph.lane)
    for word in range(frame.words):
        rest = layout.node_of(frame, graph.lane).candidates[word]
        while rest:
            if graph.harmless[matrix.names[64 * word + first(rest)]]:
                return True
            rest &= rest - 1
    return False
