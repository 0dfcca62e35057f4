"""What a node gets once it has survived the bound, if its subtree will repay the effort.

It is copied into a matrix of its candidates alone, sorted by degree, which has narrower rows and
colours better. `CopyParams` says when.
"""

from typing import Any

from ewmcp_scip.runtime.jit import inline, subroutine
from ewmcp_scip.runtime.simd.bits import count, first
from ewmcp_scip.runtime.simd.pointers import optimize_for_size, size_of
from ewmcp_scip.runtime.simd.vectors import Lane
from ewmcp_scip.search.params.coloring import COPY, WORK
from ewmcp_scip.search.pruning.coloring.fixed_width import find_branches
from ewmcp_scip.search.pruning.coloring.side_rows import apply_rows
from ewmcp_scip.search.pruning.coloring.stack import Stack
from ewmcp_scip.search.storage import layout
from ewmcp_scip.search.storage.bitsets import count_all, flip
from ewmcp_scip.search.storage.graph import Graph, Inequalities
from ewmcp_scip.search.storage.layout import Frame, node_at, node_of, words_for
from ewmcp_scip.search.storage.subgraphs import condense


@inline
def refine(graph: Graph, rows: Inequalities, stack: Stack, branches: int, cutoff: int) -> None:
    state, lane = stack.state[0], graph.lane
    frame = stack.frames[state.depth]
    is_settled = branches == 1 or _branch_on_pivot(graph, frame, branches)
    if not is_settled and branches >= COPY.min_branches_if_narrower:
        size = count_all(node_of(frame, lane).candidates, frame.words)
        is_narrower = size <= 64 * (frame.words - 1)
        is_sparse = size >= COPY.max_mean_class_size * frame.classes
        if not _has_room(frame, size, state, lane):
            frame.eager_size = 0
        elif is_narrower or (branches >= COPY.min_branches and not is_sparse):
            _learn_eager_size(frame, size, _copy(graph, frame, size, state, cutoff))
    if len(rows.rhs):
        state.work += apply_rows(rows.coefficients, stack.slacks[state.depth], frame, cutoff, lane)


@inline
def has_shrunk(frame: Frame, words: int, lane: Lane) -> bool:
    """Whether the branches that are done have just left the candidates a word fewer."""
    candidates = node_at(frame.node, words, lane).candidates
    return 1 < words <= COPY.max_shrinking_words and count_all(candidates, words) == 64 * (
        words - 1
    )


@inline
def narrow(graph: Graph, frame: Frame, state: Any, cutoff: int) -> None:
    """Copy a node that has shrunk, for the branches that it has left."""
    words, lane = frame.words - 1, graph.lane
    branches = count_all(node_of(frame, lane).branches, frame.words)
    if branches >= COPY.min_branches_if_narrower * words and _has_room(
        frame, 64 * words, state, lane
    ):
        _copy(graph, frame, 64 * words, state, cutoff)


@inline
def _has_room(frame: Frame, size: int, state: Any, lane: Lane) -> bool:
    return frame.node + layout.matrix_bytes(words_for(size), size_of(lane)) < state.copy_limit


@subroutine
def _copy(graph: Graph, frame: Frame, size: int, state: Any, cutoff: int) -> int:
    """Colour the node in a matrix of its own, and return the number of branches there."""
    optimize_for_size()
    before, lane = (frame.matrix, frame.node, frame.words), graph.lane
    branches = count_all(node_of(frame, lane).branches, frame.words)
    state.work += size * words_for(size) * (2 + frame.words) // WORK.dense_blocks
    narrows_much = frame.words >= COPY.min_narrowing * words_for(size) > COPY.min_narrowing
    for step in range(1 - (narrows_much and _has_room(frame, 2 * size, state, lane)), 2):
        condense(frame, size, step == 1, lane)
    after = find_branches(frame, cutoff, lane)
    is_settled = after <= 1 or _branch_on_pivot(graph, frame, after)
    if not is_settled and after > COPY.max_growth * branches + COPY.growth_allowance:
        frame.matrix, frame.node, frame.words = before
    return after


@inline
def _learn_eager_size(frame: Frame, size: int, branches: int) -> None:
    if branches < COPY.min_branches_if_narrower:
        frame.eager_size = (
            max(frame.eager_size, size + 1 + size // COPY.eager_backoff) if frame.eager_size else 0
        )
    elif branches >= COPY.min_branches_for_eager and (
        size < frame.eager_size or not frame.eager_size
    ):
        frame.eager_size = size


@inline
def _branch_on_pivot(graph: Graph, frame: Frame, branches: int) -> bool:
    """Branch on a pivot and its non-neighbours, if those are fewer. Returns whether they are.

    A *pivot* is a harmless candidate (Tomita, Tanaka and Takahashi, 2006). It can join any clique
    of its neighbours at no loss, so those cliques need no branch. For a list, all candidates are
    tried. Else the bound does better, and only the first, of the highest degree, is tried for
    being adjacent to all.
    """
    matrix, node = layout.matrix_of(frame, graph.lane), node_of(frame, graph.lane)
    pivot, fewest, word, rest = -1, branches - 1 if graph.is_for_list else 1, 0, node.candidates[0]
    while fewest and (rest or word + 1 < frame.words):
        if not rest:
            word += 1
            rest = node.candidates[word]
            continue
        v, missing = 64 * word + first(rest), 0
        for other in range(frame.words):
            missing += count(node.candidates[other] & layout.non_neighbors(matrix, v)[other])
        if missing < fewest and graph.harmless[matrix.names[v]]:
            pivot, fewest = v, missing
        if not graph.is_for_list:
            break
        rest &= rest - 1
    if pivot < 0:
        return False
    for word in range(frame.words):
        node.branches[word] = node.candidates[word] & layout.non_neighbors(matrix, pivot)[word]
    flip(node.branches, pivot)
    return True
