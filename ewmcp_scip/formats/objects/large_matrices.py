"""A large symmetric matrix already has the rows of an `Instance`, so it needs no sorting.

This is a shortcut. Whatever needs a warning or an error is left to `tables/matrices.py`.
"""

from typing import Any

import numpy as np

from ewmcp_scip.formats.listing import MAX_ROUNDING, ROUNDING
from ewmcp_scip.formats.options import Options
from ewmcp_scip.instance import Instance
from ewmcp_scip.runtime.arrays import Floats, Ints

_MANY_ENTRIES = 100_000  # Sorting fewer takes less time than loading a kernel.
_EXACT = 2**53  # Below it, no integer was rounded and no sum of entries overflows.


def as_rows(matrix: Any, options: Options) -> Instance | None:
    """The graph of a NumPy or SciPy matrix, or None if the shortcut does not apply."""
    is_dense, is_plain = type(matrix) is np.ndarray, not (options.merge or options.triangle)
    if not (is_dense or getattr(matrix, "format", None) in ("csr", "csc", "coo")):
        return None
    is_square = matrix.ndim == 2 and matrix.shape[0] == matrix.shape[1]
    if not (is_plain and is_square and matrix.size >= _MANY_ENTRIES) or options.by_rule:
        return None
    if matrix.dtype.char not in "?bBhHiIlLqQfd" or (options.minimize and not is_dense):
        return None
    options.allow("a matrix", *["zero_edges"] * is_dense)
    n = matrix.shape[0]
    rows = _of_dense(matrix, options.keeps_zeros) if is_dense else _of_sparse(matrix)
    if (edges := _edges(*rows)) is None:
        return None
    zeros = n * (n - 1) // 2 - len(edges[1]) // 2 if is_dense else 0
    return Instance(range(n), *edges, np.zeros(n), zero_pairs=zeros)


def _of_dense(matrix: np.ndarray, keeps_zeros: bool) -> tuple[Ints, Ints, Floats]:
    stored = np.ones(matrix.shape, bool) if keeps_zeros else matrix != 0
    np.fill_diagonal(stored, matrix.diagonal() != 0)
    heads = np.broadcast_to(np.arange(len(matrix), dtype=np.int32), matrix.shape)[stored]
    indptr = np.append(0, np.count_nonzero(stored, axis=1).cumsum(dtype=np.int64))
    return indptr, heads, matrix[stored].astype(np.float64, copy=False)


def _of_sparse(matrix: Any) -> tuple[Ints, Ints, Floats]:
    rows = matrix.tocsr(copy=True)
    rows.sum_duplicates()
    heads, values = rows.indices.astype(np.int32, copy=False), rows.data
    return rows.indptr.astype(np.int64), heads, values.astype(np.float64, copy=False)


def _edges(indptr: Ints, heads: Ints, values: Floats) -> tuple[Ints, Ints, Floats] | None:
    """The rows without their diagonal, which may have zeros, or the ones of a similarity."""
    from ewmcp_scip.formats.objects.mirroring import mirror  # Numba is slow to import.

    n, cursors = len(indptr) - 1, indptr.copy()
    largest = np.maximum(values.max(initial=0), -values.min(initial=0))
    if not (largest < _EXACT and mirror(indptr, heads, values, cursors, ROUNDING, MAX_ROUNDING)):
        return None
    (looped,) = (cursors[:n] < indptr[1:]).nonzero()
    loops = cursors[looped][heads[cursors[looped]] == looped]
    if not len(loops):
        return indptr, heads, values
    if values[loops].any() and not (len(loops) == n and largest == 1 and values[loops].min() == 1):
        return None
    return indptr - loops.searchsorted(indptr), np.delete(heads, loops), np.delete(values, loops)
