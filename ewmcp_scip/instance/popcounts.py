"""Distances between sets of bits, 64 bits at a time."""

from ewmcp_scip.runtime.arrays import Floats, Ints
from ewmcp_scip.runtime.jit import lean_kernel
from ewmcp_scip.runtime.simd.bits import count
from ewmcp_scip.runtime.simd.pointers import row_of, start_of


@lean_kernel
def bit_distances(
    rows: Ints, columns: Ints, sizes: Ints, divisor: Floats, shared: Ints, out: Floats
) -> None:
    """For a set with each of `rows` and one with each of `columns`, D / max(1, a D + b S + c).

    D counts the bits that one of them has, S those that both have, and `divisor` is (a, b, c).
    `columns` is transposed, so that the loops run over whole vectors of sets. `sizes` counts the
    bits of its sets, and `shared` is scratch of the same length.
    """
    both, width, a, b, c = start_of(shared), len(sizes), divisor[0], divisor[1], divisor[2]
    for i in range(len(rows)):
        size, distances = 0, row_of(out, i)
        for j in range(width):
            both[j] = 0
        for word in range(len(columns)):
            own, others = row_of(rows, i)[word], row_of(columns, word)
            size += count(own)
            for j in range(width if own else 0):
                both[j] += count(own & others[j])
        for j in range(width):
            differing = size + start_of(sizes)[j] - 2 * both[j]
            distances[j] = differing / max(1.0, a * differing + b * both[j] + c)
