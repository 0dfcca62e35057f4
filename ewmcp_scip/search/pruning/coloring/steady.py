"""The pruning rule for nodes of one word, in one loop that does not jump where a class ends.

The processor cannot predict those ends. So the sums are kept twice: over the finished classes, and
over those and the class so far. At the end of a class the two change places.
"""

from ewmcp_scip.runtime.jit import inline
from ewmcp_scip.runtime.simd.bits import count, empty_set, first, load_set, only_first, store_set
from ewmcp_scip.runtime.simd.pointers import afresh, either, opaque, pointer, skip
from ewmcp_scip.runtime.simd.vectors import (
    Lane,
    add,
    at_least,
    highest,
    load,
    maximum,
    splat,
    store,
)
from ewmcp_scip.search.storage.layout import (
    Frame,
    above,
    apart_from,
    matrix_at,
    node_at,
    weights_of,
)

_UPPER = 64  # Each copy of the sums has `sigma`, and from this lane on `upper`.


@inline
def is_steady(frame: Frame, need: int, lane: Lane) -> bool:
    """Whether a lane can count up to the need, starting as far down as a narrow one goes."""
    return frame.words == 1 and need - 2**15 < highest(lane)


@inline
def color_steadily(frame: Frame, need: int, lane: Lane) -> int:
    matrix, node = matrix_at(frame.matrix, 1, lane), node_at(frame.node, 1, lane)
    empty, done = empty_set(1), pointer(above(frame, lane), lane)
    growing = skip(done, 2 * _UPPER)
    limit, sigma = min(need, highest(lane)), load(node.offsets, empty)
    upper = add(sigma, splat(limit - need, sigma))
    store(done, sigma)
    store(skip(done, _UPPER), upper)
    store(growing, sigma)
    store(skip(growing, _UPPER), upper)
    uncolored = free = load_set(node.candidates, empty)
    branches, classes = empty, 0
    while uncolored:
        u = first(free)
        if done[_UPPER + u] >= limit:
            reached = load(skip(afresh(done), _UPPER), empty)
            over = at_least(reached, splat(opaque(limit), upper)) & uncolored
            branches |= over
            uncolored ^= over
            free &= uncolored
        else:
            uncolored ^= only_first(free)
            free &= load_set(apart_from(matrix, u), empty)
            row = load(weights_of(matrix, u), empty)
            sigma = maximum(sigma, add(load(done, empty), row))
            gain = add(row, splat(done[u], row))
            upper = maximum(upper, add(load(skip(done, _UPPER), empty), gain))
            store(growing, sigma)
            store(skip(growing, _UPPER), upper)
        goes_on = bool(free)
        free = either(goes_on, free, uncolored)
        done, growing = either(goes_on, done, growing), either(goes_on, growing, done)
        classes += not goes_on
    frame.classes = classes
    store_set(node.branches, branches)
    return count(branches)
