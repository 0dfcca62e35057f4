"""Exact sums of many floats, at the speed of NumPy.

It is the extraction of Rump, Ogita and Oishi (2008). Let s be a power of two that is at least n + 2
times the largest of n terms. Then q = (p + s) - s is the leading part of a term p, the rest p - q
is exact, and so is any sum of the leading parts. Repeating this on the rests uses up all digits.
"""

import math
import sys

import numpy as np

from ewmcp_scip.runtime.arrays import Floats

_FEW_TERMS = 512  # `math.fsum` is quicker on so few.
_BLOCK = 2**14  # Terms that stay in the processor's cache.


def fewer_terms(terms: Floats) -> list[float]:
    """A short list with exactly the same sum. If all terms are whole numbers, so are these."""
    if len(terms) <= _FEW_TERMS:
        return terms.tolist()
    blocks = (terms[start : start + _BLOCK] for start in range(0, len(terms), _BLOCK))
    return np.concatenate([_narrowed(block) for block in blocks]).tolist()


def exact_sum(terms: list[float], is_whole: bool) -> int | float:
    """An exact `int` if the terms are whole numbers, and else correctly rounded."""
    total = math.fsum(terms)
    if not is_whole:
        return total
    return int(total) if abs(total) < 2**53 else sum(map(int, terms))


def row_sums(table: Floats, is_whole: bool) -> list[int | float]:
    return [exact_sum(row, is_whole) for row in _narrowed(table).tolist()]


def _narrowed(table: Floats) -> Floats:
    """A table with few columns, in which each row has exactly the same sum."""
    parts, rest = [np.zeros((*table.shape[:-1], 0))], table
    headroom = (table.shape[-1] + 2).bit_length()
    while largest := float(np.abs(rest).max(initial=0)):
        exponent = math.frexp(largest)[1] + headroom
        if exponent >= sys.float_info.max_exp - 1 or not math.isfinite(largest):
            return table
        leading = rest + 2.0**exponent
        leading -= 2.0**exponent
        rest = rest - leading
        parts.append(leading.sum(axis=-1, keepdims=True))
    return np.concatenate(parts, axis=-1)
