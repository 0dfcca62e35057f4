"""Cholesky's factorisation, a few rows at a time, so that a search can pause within it."""

import math

from ewmcp_scip.runtime.jit import inline
from ewmcp_scip.runtime.simd.arrays import add_multiple
from ewmcp_scip.runtime.simd.pointers import Pointer, skip
from ewmcp_scip.runtime.simd.reals import DOUBLES, fused, read, write


@inline
def factor_rows(matrix: Pointer, width: int, top: int) -> bool:
    """Turn the block of rows from `top` into those of U, with U'U = matrix. False if none exists.

    The rows above must be done. What lies left of the diagonal has no meaning afterwards.
    """
    for at in range(top, width, DOUBLES):
        _subtract_earlier(matrix, width, top, at)
    for i in range(top, top + DOUBLES):
        row = skip(matrix, i * width + top)
        if not row[i - top] > 0:
            return False
        scale = 1 / math.sqrt(row[i - top])
        for at in range(0, width - top, DOUBLES):
            write(row, at, read(row, at) * scale)
        for later in range(i + 1, top + DOUBLES):
            add_multiple(skip(matrix, later * width + top), -row[later - top], row, width - top)
    return True


@inline
def _subtract_earlier(matrix: Pointer, width: int, top: int, at: int) -> None:
    """One square of 8 by 8, which stays in registers."""
    square = skip(matrix, top * width + at)
    a = b = c = d = e = f = g = h = read(square, 0) * 0
    for k in range(top):
        left, block = skip(matrix, k * width + top), read(matrix, k * width + at)
        a, b = fused(block, left[0], a), fused(block, left[1], b)
        c, d = fused(block, left[2], c), fused(block, left[3], d)
        e, f = fused(block, left[4], e), fused(block, left[5], f)
        g, h = fused(block, left[6], g), fused(block, left[7], h)
    for i, total in enumerate((a, b, c, d, e, f, g, h)):
        write(square, i * width, read(square, i * width) - total)
