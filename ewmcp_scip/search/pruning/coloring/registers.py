"""The pruning rule: colour as many candidates as cannot reach the cutoff, and branch on the rest.

It is the refinement of UB2 by Liu, Xiao and Zhou (AAAI 2024). Take a clique of candidates whose
last vertex is v and whose others lie in finished classes, at most one in each. Then

- `sigma[v]` bounds v's offset plus its edges to the others, and
- `upper[v]` bounds the whole clique, since each other vertex u brings `sigma[u] + c(u, v)`.

A vertex is coloured only while its `upper` is short of the need, so no clique of coloured vertices
meets it. Both maxima start at 0, which stands for a class that the clique does not use.

Saturation is harmless. A true `sigma` fits a lane, and a saturated `upper` makes a branch.
"""

import numpy as np

from ewmcp_scip.runtime.jit import inline, subroutine
from ewmcp_scip.runtime.simd.bits import (
    Set,
    count,
    empty_set,
    first,
    load_set,
    only_first,
    store_set,
    words_of,
)
from ewmcp_scip.runtime.simd.pointers import keep_loops_plain, opaque, pointer, size_of, skip
from ewmcp_scip.runtime.simd.vectors import (
    Lane,
    add,
    at_least,
    highest,
    load,
    maximum,
    no_edge,
    splat,
    store,
)
from ewmcp_scip.search.pruning.coloring.blocks import color_in_blocks
from ewmcp_scip.search.pruning.coloring.planning import plan_classes, planned
from ewmcp_scip.search.storage.layout import (
    Frame,
    above,
    apart_from,
    flip,
    matrix_at,
    node_at,
    weights_of,
)

_FEW_WORDS = 2  # Wider nodes have registers for one set and a class's maxima, and no more.


@inline
def find_branches(frame: Frame, cutoff: int, lane: Lane) -> int:
    """Set the node's branches, and return their number."""
    need = max(cutoff - frame.weight, no_edge(lane))
    if frame.words == 1 and frame.classes < frame.many:
        return _color_here(frame, need, lane, 0, empty_set(1))
    plan_size = plan_classes(frame, lane) if frame.classes >= frame.many else 0
    if frame.words == 1:
        return _color_in_registers(frame, need, lane, plan_size, empty_set(1))
    if frame.words == 2:
        return _color_in_registers(frame, need, lane, plan_size, empty_set(2))
    if frame.words == 3:
        return _color_in_registers(frame, need, lane, plan_size, empty_set(3))
    if frame.words == 4:
        return _color_in_registers(frame, need, lane, plan_size, empty_set(4))
    if frame.words == 5:
        return _color_in_registers(frame, need, lane, plan_size, empty_set(5))
    if frame.words == 6:
        return _color_in_registers(frame, need, lane, plan_size, empty_set(6))
    if frame.words == 7:
        return _color_in_registers(frame, need, lane, plan_size, empty_set(7))
    return color_in_blocks(frame, need, lane, plan_size)


@subroutine
def _color_in_registers(frame: Frame, need: int, lane: Lane, plan_size: int, empty: Set) -> int:
    """A function for each width. Up to 7 words, a class's maxima fit AVX-512's registers."""
    keep_loops_plain()
    return _color_here(frame, need, lane, plan_size, empty)


@inline
def _color_here(frame: Frame, need: int, lane: Lane, plan_size: int, empty: Set) -> int:
    matrix = matrix_at(frame.matrix, words_of(empty), lane)
    node = node_at(frame.node, words_of(empty), lane)
    sigma_of = pointer(above(frame, lane), lane)
    upper_of = skip(sigma_of, 64 * words_of(empty))
    uncolored, sigma = load_set(node.candidates, empty), load(node.offsets, empty)
    excess = min(need - min(need, highest(lane)), 2**15 - 1)  # A narrow lane's negative half.
    upper, need = add(sigma, splat(-excess, sigma)), need - excess
    classes, is_wide = 0, words_of(empty) > _FEW_WORDS
    left = pointer(above(frame, lane) + 128 * words_of(empty) * size_of(lane), np.int64)
    store_set(node.branches, empty)
    while uncolored:
        free = uncolored
        if classes < plan_size:
            free &= load_set(planned(frame, classes, lane), empty)
            if not free:  # The limit is reached, and the rest of the plan is of no use.
                plan_size = 0
                continue
        store(sigma_of, sigma)
        store(upper_of, upper)
        if is_wide:
            store_set(left, uncolored)
        edge = gain = splat(0, sigma)
        limit, heaviest = min(need, highest(lane)), 0
        while free:
            u = first(free)
            # Asking at each pick, and not after each class, lets the sets run ahead of the sums.
            if upper_of[u] >= limit:
                uncolored = load_set(left, empty) if is_wide else uncolored
                over = at_least(load(upper_of, empty), splat(opaque(limit), upper)) & uncolored
                store_set(node.branches, load_set(node.branches, empty) | over)
                uncolored ^= over
                free &= uncolored
                if is_wide:
                    store_set(left, uncolored)
                continue
            if is_wide:
                flip(left, u)
            else:
                uncolored ^= only_first(free)
            free &= load_set(apart_from(matrix, u), empty)
            row, heaviest = load(weights_of(matrix, u), empty), max(heaviest, sigma_of[u])
            edge = maximum(edge, row)
            gain = maximum(gain, add(row, splat(sigma_of[u], row)))
        if is_wide:
            uncolored = load_set(left, empty)
            sigma, upper = load(sigma_of, empty), load(upper_of, empty)
        if need > limit:  # Lowering both sides keeps `upper` within a lane.
            gain = add(gain, splat(-heaviest, gain))
            need -= heaviest
        sigma, upper = add(sigma, edge), add(upper, gain)
        classes += 1
    frame.classes = classes
    return count(load_set(node.branches, empty))
