"""The heaviest edges at each vertex, which UB3 and the weight orders share."""

import numpy as np

from ewmcp_scip.runtime.arrays import Floats, Ints
from ewmcp_scip.runtime.jit import inline, kernel


@kernel
def heaviest(indptr: Ints, weights: Floats, count: int) -> tuple[Ints, Floats]:
    """Sparse rows that keep only their `count` largest weights, in no order."""
    n = len(indptr) - 1
    starts = np.zeros(n + 1, np.int64)
    longest = 0
    for v in range(n):
        starts[v + 1] = starts[v] + min(count, indptr[v + 1] - indptr[v])
        longest = max(longest, indptr[v + 1] - indptr[v])
    kept, work, spare = np.empty(starts[n]), np.empty(longest), np.empty(longest)
    for v in range(n):
        select(weights[indptr[v] : indptr[v + 1]], kept[starts[v] : starts[v + 1]], work, spare)
    return starts, kept


@inline
def select(row: Floats, out: Floats, work: Floats, spare: Floats) -> None:
    """Fill `out` with the row's largest entries.

    It is quickselect without a branch on the data, which would be mispredicted half the time.
    """
    size, filled, draw = len(row), 0, 1
    _copy(row, work, size)
    while 0 < len(out) - filled < size:
        draw = draw * 48271 & 0x7FFFFFFF
        pivot = work[draw * size >> 31]
        above = below = 0
        for value in work[:size]:
            spare[np.uint32(above)] = work[np.uint32(below)] = value
            above += int(value > pivot)
            below += int(value < pivot)
        if filled + above >= len(out):
            work, spare, size = spare, work, above
            continue
        _copy(spare, out[filled:], above)
        end = min(len(out), filled + size - below)
        for at in range(filled + above, end):
            out[at] = pivot
        filled, size = end, below
    _copy(work, out[filled:], len(out) - filled)


@inline
def _copy(source: Floats, target: Floats, size: int) -> None:
    for at in range(size):
        target[at] = source[at]
