"""UB3's stars for 64 vertices at once: the variant of `by_stars.half_star` that the search uses."""

from ewmcp_scip.runtime.jit import inline
from ewmcp_scip.runtime.simd.pointers import Pointer, skip
from ewmcp_scip.runtime.simd.vectors import add, load, maximum, minimum, splat, store

MOST_EDGES = 63  # `scratch` has a block for each.


@inline
def sum_stars(
    block: Pointer, stride: int, rows: Pointer, size: int, edges: int, scratch: Pointer
) -> None:
    """Leave in `scratch` each lane's sum of its `edges` heaviest positive entries in these rows."""
    total = splat(0, load(block, size))
    for rank in range(edges):
        store(skip(scratch, 64 * rank), total)
    for i in range(size):
        row = load(skip(block, stride * rows[i]), size)
        for rank in range(edges):  # An insertion sort in every lane at once.
            kept = load(skip(scratch, 64 * rank), size)
            store(skip(scratch, 64 * rank), maximum(kept, row))
            row = minimum(kept, row)
    for rank in range(edges):
        total = add(total, load(skip(scratch, 64 * rank), size))
    store(scratch, total)
