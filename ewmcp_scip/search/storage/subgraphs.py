"""Builds dense matrices: from adjacency lists (`assemble`), or from a larger one (`condense`)."""

from typing import NamedTuple

import numpy as np

from ewmcp_scip.runtime.arrays import Ints
from ewmcp_scip.runtime.jit import inline, lean_kernel, subroutine
from ewmcp_scip.runtime.simd import bits, pointers, vectors
from ewmcp_scip.runtime.simd.pointers import Pointer, pointer, row_of, size_of, skip, start_of
from ewmcp_scip.runtime.simd.shuffle import can_shuffle, shuffle
from ewmcp_scip.runtime.simd.tiles import TILE_BYTES, transpose
from ewmcp_scip.runtime.simd.vectors import Lane, at_least, load_block, no_edge, splat, store_block
from ewmcp_scip.search.params.coloring import MEMORY
from ewmcp_scip.search.storage import layout
from ewmcp_scip.search.storage.bitsets import fill, flip, list_members
from ewmcp_scip.search.storage.graph import Graph
from ewmcp_scip.search.storage.layout import Frame, Matrix, non_neighbors, weights_of, words_for

_IS_INSIDE, _POSITION = range(2)  # The rows of `marks`.


@lean_kernel
def build_core(graph: Graph, names: Ints, marks: Ints) -> None:
    """Fill in the core's matrix, for these vertices."""
    matrix = layout.matrix_at(graph.core, words_for(graph.core_size), graph.lane)
    for v in range(graph.core_size):
        matrix.names[v] = names[v]
    assemble(graph, matrix, graph.core_size, marks)


def blank_marks(n: int) -> Ints:
    """Scratch for `assemble`: whether each vertex of the graph is in the matrix, and where."""
    return np.zeros((2, n), np.int32)


@subroutine
def assemble(graph: Graph, matrix: Matrix, size: int, marks: Ints) -> int:
    """Fill in a matrix whose first `size` names are set, and leave `marks` ready for the next.

    Returns the number of entries of adjacency lists that were read.
    """
    is_inside, positions = row_of(marks, _IS_INSIDE), row_of(marks, _POSITION)
    starts, earlier = start_of(graph.starts), start_of(graph.earlier)
    weights = start_of(graph.weights)
    missing = splat(no_edge(graph.lane), load_block(matrix.weights, 0))
    for v in range(size):
        is_inside[matrix.names[v]], positions[matrix.names[v]] = 1, v
        for word in range(matrix.words):
            store_block(weights_of(matrix, v), word, missing)
    entries_read, hits = 0, matrix.non_adjacent  # That region is free until the last step.
    for v in range(size):
        ahead = starts[matrix.names[min(v + MEMORY.prefetch_distance, size - 1)]]
        for line in range(MEMORY.prefetch_lines):  # A line holds 16 int32s, or 32 int16s.
            pointers.prefetch(skip(earlier, ahead + 16 * line))
            pointers.prefetch(skip(weights, ahead + 32 * line))
        start, end = starts[matrix.names[v]], starts[matrix.names[v] + 1]
        entries_read += end - start
        found = 0
        for entry in range(start, end):  # Filter without an `if`, which is often mispredicted.
            hits[found] = entry
            found += is_inside[earlier[entry]]
        for i in range(found):
            u = positions[earlier[hits[i]]]
            weights_of(matrix, v)[u] = weights_of(matrix, u)[v] = weights[hits[i]]
    for v in range(size):
        is_inside[matrix.names[v]] = 0
    _mark_non_adjacent(matrix, size, graph.lane)
    return entries_read


@inline
def _mark_non_adjacent(matrix: Matrix, size: int, lane: Lane) -> None:
    """Derive the sets of non-neighbours from the weights."""
    for word in range(matrix.words):
        for v in range(size):
            row = load_block(weights_of(matrix, v), word)
            itself = 1 << (v & 63) if v >> 6 == word else 0
            non_neighbors(matrix, v)[word] = at_least(splat(no_edge(lane), row), row) ^ itself


class _Kept(NamedTuple):
    """The vertices of a matrix that go into its copy."""

    members: Pointer  # As a set.
    order: Pointer  # As lanes: vertex v of the copy is vertex `order[v]` of the original.
    size: int


@subroutine
def condense(frame: Frame, size: int, sorts: bool, lane: Lane) -> None:
    """Move a node to a new matrix of its `size` candidates alone, perhaps by descending degree.

    The new matrix and node lie above the old node, which stays intact. The new node's branches are
    not set. Requires size <= 2^15, and that a lane holds every vertex number of the old matrix.
    """
    pointers.optimize_for_size()
    old, old_node = layout.matrix_of(frame, lane), layout.node_of(frame, lane)
    words = words_for(size)
    frame.matrix = layout.above(frame, lane)
    frame.node = frame.matrix + layout.matrix_bytes(words, size_of(lane))
    frame.words = words
    new, node = layout.matrix_of(frame, lane), layout.node_of(frame, lane)
    # The first two arrays of the scratch are the selection's. Each step in turn uses the others.
    kept = _Kept(old_node.candidates, pointer(layout.above(frame, lane), lane), size)
    scratch = layout.above(frame, lane) + 2 * layout.ARRAY_BYTES * words
    if not sorts:
        list_members(kept.members, old.words, kept.order)
    elif size <= 2**8:
        _sort_by_degree(old, kept, keys=pointer(scratch, np.int16), index_bits=8)
    else:
        _sort_by_degree(old, kept, keys=pointer(scratch, np.int32), index_bits=15)
    if can_shuffle(lane) and old.words * size_of(lane) ** 2 <= MEMORY.max_shuffle_cost:
        _shuffle_rows(old=old, new=new, kept=kept, masks=pointer(scratch, np.int64), lane=lane)
    else:
        _transpose_rows(old=old, new=new, kept=kept, scratch=pointer(scratch, np.int64))
        _mark_non_adjacent(new, size, lane)
    for v in range(size):
        new.names[v], node.gains[v] = old.names[kept.order[v]], old_node.gains[kept.order[v]]
    fill(node.candidates, words, size=size)


@inline
def _sort_by_degree(matrix: Matrix, kept: _Kept, keys: Pointer, index_bits: int) -> None:
    """Set `kept.order`: by descending degree among the kept vertices, and stable.

    The i-th kept vertex, with d non-neighbours among them, gets the key

        d * 2^index_bits + i - 2^15,

    where the last term centres the keys in a signed lane. The keys are distinct, so a vertex's rank
    is the number of smaller keys, which is counted for 64 vertices at once. Requires
    size <= 2^index_bits.
    """
    members, size, words = kept.members, kept.size, words_for(kept.size)
    ascending = skip(kept.order, 64 * words)
    list_members(members, matrix.words, ascending)
    for i in range(size):
        others = non_neighbors(matrix, ascending[i])
        missing = bits.count(others[0] & members[0])
        for word in range(1, matrix.words):
            missing += bits.count(others[word] & members[word])
        keys[i] = (missing << index_bits) + i - 2**15
    ranks = skip(keys, 64 * words)
    for word in range(words):
        block = load_block(keys, word)
        rank = minus_one = splat(-1, block)  # From -1, since each key is also at least itself.
        for i in range(size):
            is_after = at_least(block, splat(keys[i], block))
            rank = vectors.subtract(rank, vectors.where(is_after, minus_one, splat(0, block)))
        store_block(ranks, word, rank)
    for i in range(size):
        kept.order[ranks[i]] = ascending[i]


@inline
def _shuffle_rows(old: Matrix, new: Matrix, kept: _Kept, masks: Pointer, lane: Lane) -> None:
    """Copy the kept weights and non-adjacencies with AVX-512, one block of new columns at a time.

    One shuffle reads from a segment of 128 bytes of an old row. `masks[i]` is the set of new
    columns that come from segment i, and is the same for all rows. Without sorting, a block's
    columns come from few segments.
    """
    size, segment = kept.size, 128 // size_of(lane)
    for word in range(new.words):
        columns = load_block(kept.order, word)
        rest, segments = -1 if size >= 64 * (word + 1) else (1 << (size & 63)) - 1, 0
        while rest:
            last_column = splat(segment * segments + segment - 1, columns)
            masks[segments] = rest & at_least(last_column, columns)
            rest ^= masks[segments]
            segments += 1
        start = 0
        while not masks[start]:
            start += 1
        for v in range(size):
            source = weights_of(old, kept.order[v])
            if old.words > MEMORY.max_cached_words:
                ahead = weights_of(old, kept.order[min(v + MEMORY.prefetch_rows, size - 1)])
                for line in range(2 * start, 2 * segments):
                    pointers.prefetch(skip(ahead, segment // 2 * line))
            block = shuffle(columns, skip(source, segment * start), skip(masks, start))
            for i in range(start + 1, segments):
                block = shuffle(block, skip(source, segment * i), skip(masks, i))
            store_block(weights_of(new, v), word, block)
            non_neighbors(new, v)[word] = at_least(splat(no_edge(lane), block), block)
    for v in range(size):
        flip(non_neighbors(new, v), v)


@inline
def _transpose_rows(old: Matrix, new: Matrix, kept: _Kept, scratch: Pointer) -> None:
    """Copy the kept weights without a variable shuffle.

    The matrix is symmetric, so a kept column, read down the kept rows in their new order, is a row
    of the copy. Tiles of those rows are transposed, and tiles with no kept column are skipped. The
    other columns of a tile are written to row `kept.size` of the copy, which is unused. In a full
    matrix that row lies in `new.non_adjacent`, which must therefore be filled in afterwards.
    """
    size, width = kept.size, TILE_BYTES // size_of(old.weights[0])
    source_rows = scratch  # For each new vertex, where its old row starts.
    tile_columns = skip(source_rows, 64 * new.words)  # For each tile, its first old column.
    target_rows = skip(tile_columns, 64 * new.words)  # For each old column, where it is written.
    tiles = 0
    for word in range(old.words):
        rest = kept.members[word]
        while rest:
            start = bits.first(rest) & -width
            rest &= ~((1 << width) - 1 << start)
            tile_columns[tiles] = 64 * word + start
            for j in range(width):
                target_rows[64 * word + start + j] = 64 * new.words * size
            tiles += 1
    for v in range(size):
        column = kept.order[v]
        source_rows[v], target_rows[column] = 64 * old.words * column, 64 * new.words * v
    for v in range(size, (size + 2 * width - 1) & -2 * width):  # Pad to whole tiles.
        source_rows[v] = 0
    for v in range(0, size, 2 * width):
        for i in range(tiles):
            source, targets = skip(old.weights, tile_columns[i]), skip(target_rows, tile_columns[i])
            transpose(source, skip(source_rows, v), skip(new.weights, v), targets)
