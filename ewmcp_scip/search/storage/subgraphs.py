"""Dense matrices: built from sparse rows, or copied from a larger one in a better order."""

import numpy as np

from ewmcp_scip.runtime.arrays import Ints
from ewmcp_scip.runtime.jit import inline, lean_kernel, subroutine
from ewmcp_scip.runtime.simd.bits import count
from ewmcp_scip.runtime.simd.pointers import Pointer, keep_loops_plain, pointer, size_of, skip
from ewmcp_scip.runtime.simd.shuffle import can_shuffle, shuffle
from ewmcp_scip.runtime.simd.vectors import Lane, at_least, highest, load, no_edge, splat, store
from ewmcp_scip.search.storage.graph import Graph
from ewmcp_scip.search.storage.layout import (
    Frame,
    Matrix,
    above,
    apart_from,
    fill,
    list_members,
    matrix_at,
    matrix_bytes,
    node_at,
    node_bytes,
    weights_of,
)

_WIDEST_SHUFFLE = 24  # Words. From wider rows it is quicker to pick one lane at a time.


@lean_kernel
def build_core(graph: Graph, places: Ints) -> None:
    matrix = matrix_at(graph.core, (graph.core_size + 63) >> 6, graph.lane)
    for v in range(graph.core_size):
        matrix.names[v] = v
    assemble(graph, matrix, graph.core_size, pointer(places.ctypes.data, np.int32))


@subroutine
def assemble(graph: Graph, matrix: Matrix, size: int, places: Pointer) -> int:
    """Fill in a matrix whose names are set, and return the number of edges looked at.

    `places` has a zero for each vertex of the graph, before and after.
    """
    nothing = splat(no_edge(graph.lane), load(matrix.weights, size))
    for v in range(size):
        places[matrix.names[v]] = v + 1
        for word in range(matrix.words):
            store(skip(weights_of(matrix, v), 64 * word), nothing)
    seen, hits = 0, matrix.apart  # Scratch, until the non-edges are marked.
    for v in range(size):
        start, end = graph.starts[matrix.names[v]], graph.starts[matrix.names[v] + 1]
        seen += end - start
        found = 0
        for entry in range(start, end):  # No branch: it would often be mispredicted.
            hits[found] = entry
            found += places[np.uint32(graph.earlier[np.uint64(entry)])] > 0
        for i in range(found):
            u = places[graph.earlier[hits[i]]] - 1
            weights_of(matrix, v)[u] = weights_of(matrix, u)[v] = graph.weights[hits[i]]
    for v in range(size):
        places[matrix.names[v]] = 0
    _mark_non_edges(matrix, size, graph.lane)
    return seen


@inline
def _mark_non_edges(matrix: Matrix, size: int, lane: Lane) -> None:
    for word in range(matrix.words):
        for v in range(size):
            row = load(skip(weights_of(matrix, v), 64 * word), word)
            itself = 1 << (v & 63) if v >> 6 == word else 0
            apart_from(matrix, v)[word] = at_least(splat(no_edge(lane), row), row) ^ itself


@subroutine
def condense(frame: Frame, size: int, lane: Lane) -> None:
    """Move a node to a matrix of its `size` candidates alone, highest degree first.

    Narrower rows make every node below faster, and the order makes the classes larger.
    """
    keep_loops_plain()
    old, old_node = (
        matrix_at(frame.matrix, frame.words, lane),
        node_at(frame.node, frame.words, lane),
    )
    words = (size + 63) >> 6
    frame.matrix = above(frame, lane)
    frame.node = frame.matrix + matrix_bytes(words, size_of(lane))
    frame.words = words
    new, node = matrix_at(frame.matrix, words, lane), node_at(frame.node, words, lane)
    picks = pointer(frame.node + node_bytes(words, size_of(lane)), np.int16)
    keys = frame.node + node_bytes(words, size_of(lane)) + 256 * words
    if size <= 256:
        _sort_by_degree(old, old_node.candidates, size, picks, pointer(keys, np.int16), 8)
    else:
        _sort_by_degree(old, old_node.candidates, size, picks, pointer(keys, np.int32), 15)
    if can_shuffle(old.weights) and old.words <= _WIDEST_SHUFFLE:
        _shuffle_rows(old, new, picks, size)
    else:
        _gather_rows(old, new, picks, size)
    for v in range(size):
        new.names[v], node.offsets[v] = old.names[picks[v]], old_node.offsets[picks[v]]
    _mark_non_edges(new, size, lane)
    fill(node.candidates, words, size)


@inline
def _shuffle_rows(old: Matrix, new: Matrix, picks: Pointer, size: int) -> None:
    """Lanes from `size` on may hold anything: no set ever has them."""
    for target in range(new.words):
        wanted = load(skip(picks, 64 * target), target)
        rest = -1 if size >= 64 * (target + 1) else (1 << (size & 63)) - 1
        for source in range(old.words):
            lanes = rest & at_least(splat(64 * source + 63, wanted), wanted)
            rest ^= lanes
            for v in range(size if lanes else 0):
                block = skip(weights_of(old, picks[v]), 64 * source)
                shuffle(skip(weights_of(new, v), 64 * target), block, wanted, lanes)


@inline
def _gather_rows(old: Matrix, new: Matrix, picks: Pointer, size: int) -> None:
    for v in range(size):
        source, target = weights_of(old, picks[v]), weights_of(new, v)
        for u in range(size):
            target[u] = source[picks[u]]


@inline
def _sort_by_degree(
    matrix: Matrix, candidates: Pointer, size: int, picks: Pointer, keys: Pointer, shift: int
) -> None:
    """A vertex's place is the number of smaller keys. The old order breaks ties."""
    words = (size + 63) >> 6
    vertices = skip(picks, 64 * words)
    list_members(candidates, matrix.words, vertices)
    last_block = skip(keys, 64 * (words - 1))
    store(last_block, splat(highest(keys[0]), load(last_block, size)))
    for i in range(size):
        keys[i] = i - 2**15
    for word in range(matrix.words):
        for i in range(size if candidates[word] else 0):
            keys[i] += count(apart_from(matrix, vertices[i])[word] & candidates[word]) << shift
    for i in range(size):
        place = 0
        for word in range(words):
            block = load(skip(keys, 64 * word), word)
            place += count(~at_least(block, splat(keys[i], block)))
        picks[place] = vertices[i]
