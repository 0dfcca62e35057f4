"""The colouring rule's sums in the scratch, to which a class is added one block at a time."""

from typing import NamedTuple

import numpy as np

from ewmcp_scip.runtime.jit import inline
from ewmcp_scip.runtime.simd.bits import empty_set
from ewmcp_scip.runtime.simd.pointers import Pointer, opaque, pointer, size_of, skip
from ewmcp_scip.runtime.simd.vectors import Lane, Vector, add, load, maximum, splat, store
from ewmcp_scip.search.storage.layout import Frame, Matrix, above, weights_of


class Sums(NamedTuple):
    sigma: Pointer
    upper: Pointer
    members: Pointer  # Of the class that is being made.
    their_sigma: Pointer
    uncolored: Pointer


@inline
def sums_above(frame: Frame, words: int, lane: Lane) -> Sums:
    start, lanes = above(frame, lane), 64 * words
    sigma, members = pointer(start, lane), pointer(start + 3 * lanes * size_of(lane), np.int64)
    return Sums(sigma, skip(sigma, lanes), members, skip(sigma, 2 * lanes), skip(members, lanes))


@inline
def add_class(matrix: Matrix, sums: Sums, size: int, word: int, lowered: int) -> Vector:
    """Returns the block of `upper`, which is `lowered` so that it stays within a lane."""
    edge = gain = splat(0, load(matrix.weights, word))
    for i in range(size):
        row = load(skip(weights_of(matrix, sums.members[i]), 64 * word), word)
        edge = maximum(edge, row)
        gain = maximum(gain, add(row, splat(sums.their_sigma[i], row)))
    if lowered:
        gain = add(gain, splat(-opaque(lowered), gain))
    _increase(skip(sums.sigma, 64 * word), edge)
    return _increase(skip(sums.upper, 64 * word), gain)


@inline
def _increase(block: Pointer, step: Vector) -> Vector:
    total = add(load(block, empty_set(1)), step)
    store(block, total)
    return total
