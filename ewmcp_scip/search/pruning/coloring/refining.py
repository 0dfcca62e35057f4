"""What a node gets once it has survived the pruning rule, and its subtree will repay the effort."""

from typing import Any

from ewmcp_scip.runtime.jit import inline
from ewmcp_scip.runtime.simd.bits import first
from ewmcp_scip.runtime.simd.pointers import size_of
from ewmcp_scip.search.pruning.coloring.registers import find_branches
from ewmcp_scip.search.pruning.coloring.side_rows import apply_rows
from ewmcp_scip.search.pruning.coloring.stack import Stack
from ewmcp_scip.search.storage.graph import Graph, Limits
from ewmcp_scip.search.storage.layout import (
    Frame,
    apart_from,
    count_all,
    fill,
    flip,
    matrix_at,
    matrix_bytes,
    node_at,
)
from ewmcp_scip.search.storage.subgraphs import condense

# Branches from which copying a node's subgraph pays, if that narrows its rows and in any case.
_WORTH_NARROWING, _WORTH_A_COPY = 4, 5
_CROWDED = 8
_SPARSE = 24  # Candidates for each class, from which sorting alone does not pay.


@inline
def refine(graph: Graph, rows: Limits, stack: Stack, branches: int, cutoff: int) -> None:
    state, lane = stack.state[0], graph.lane
    frame = stack.frames[state.depth]
    if branches > 1 and not _branch_on_universal(graph, frame) and branches >= _WORTH_NARROWING:
        _try_copy(graph, frame, state, branches, cutoff)
    if len(rows.limits):
        state.work += apply_rows(rows.coefficients, stack.slacks[state.depth], frame, cutoff, lane)


@inline
def _try_copy(graph: Graph, frame: Frame, state: Any, branches: int, cutoff: int) -> None:
    lane, before = graph.lane, (frame.matrix, frame.node, frame.words)
    size = count_all(node_at(frame.node, frame.words, lane).candidates, frame.words)
    words = (size + 63) >> 6
    if frame.node + matrix_bytes(words, size_of(lane)) >= state.ceiling:
        frame.crowd = 0
    elif words < frame.words or (branches >= _WORTH_A_COPY and size < _SPARSE * frame.classes):
        state.work += size * words * (2 + frame.words) // 48
        condense(frame, size, lane)
        after = find_branches(frame, cutoff, lane)
        _learn_crowd(frame, size, after)
        if after > 1 and _branch_on_universal(graph, frame):
            return
        if 2 * after > 3 * branches + 4:  # Sorting can spoil a structured graph's colouring.
            frame.matrix, frame.node, frame.words = before


@inline
def _learn_crowd(frame: Frame, size: int, branches: int) -> None:
    if branches < _WORTH_NARROWING:
        frame.crowd = max(frame.crowd, size + 1 + size // 16) if frame.crowd else 0
    elif branches >= _CROWDED and (size < frame.crowd or not frame.crowd):
        frame.crowd = size


@inline
def _branch_on_universal(graph: Graph, frame: Frame) -> bool:
    """A harmless vertex that is adjacent to all other candidates may join any clique of them.

    Only the first candidate is tried, since the order is by degree.
    """
    matrix = matrix_at(frame.matrix, frame.words, graph.lane)
    node = node_at(frame.node, frame.words, graph.lane)
    word = 0
    while not node.candidates[word]:
        word += 1
    v = 64 * word + first(node.candidates[word])
    for word in range(frame.words):
        if node.candidates[word] & apart_from(matrix, v)[word]:
            return False
    if not graph.harmless[matrix.names[v]]:
        return False
    fill(node.branches, frame.words, 0)
    flip(node.branches, v)
    return True
