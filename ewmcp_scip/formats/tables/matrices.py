"""The entries of a square matrix as edges."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ewmcp_scip.errors import InputError
from ewmcp_scip.formats.listing import Edges, Listing
from ewmcp_scip.formats.options import Options
from ewmcp_scip.formats.text.cells import split_words
from ewmcp_scip.formats.text.decoding import Line, Text
from ewmcp_scip.formats.text.numbers import Numbers
from ewmcp_scip.instance import as_weights


def from_dense(matrix: Any, options: Options, labels: Sequence[Hashable] | None = None) -> Listing:
    """A masked entry is no edge, and nor is a zero unless the options keep it."""
    options.allow("a matrix", "zero_edges")
    n = _side(matrix.shape)
    names = range(n) if labels is None else labels
    values = as_weights(
        np.asarray(np.ma.filled(matrix, 0)), lambda i: f"entry {(names[i // n], names[i % n])}: "
    ).reshape(n, n)
    given = ~np.asarray(np.ma.getmaskarray(matrix))
    zeros = (values == 0) & given & ~np.eye(n, dtype=bool)
    tails, heads = np.nonzero((values != 0) | (zeros & options.keeps_zeros))
    dropped = 0 if options.keeps_zeros else int(np.count_nonzero(zeros))
    return Listing(names, tails, heads, values[tails, heads], mirrored=True, zeros=dropped)


def from_condensed(distances: Any, options: Options) -> Listing:
    """The upper triangle row by row, as SciPy's `pdist` gives it."""
    n = (1 + math.isqrt(1 + 8 * len(distances))) // 2
    if n * (n - 1) // 2 != len(distances) or distances.dtype.kind not in "iuf":
        expected = "n (n - 1) / 2 distances, as from SciPy's pdist"
        raise InputError(f"a flat array must hold {expected}, not {len(distances)} values")
    square = np.ma.zeros((n, n), distances.dtype)
    upper = np.triu_indices(n, 1)
    square[upper] = square[upper[::-1]] = distances
    return replace(from_dense(square, options), twice=True)


def from_sparse(matrix: Any) -> Listing:
    """Every stored entry is an edge, even a zero, as in `scipy.sparse.csgraph`."""
    n = _side(matrix.shape)
    entries = matrix.tocoo(copy=True)
    entries.sum_duplicates()
    if matrix.format == "bsr":  # Its blocks store zeros that nobody put there.
        entries.eliminate_zeros()
    tails, heads = entries.row, entries.col
    weights = as_weights(entries.data, lambda i: f"entry ({tails[i]}, {heads[i]}): ")
    return Listing(range(n), tails, heads, weights, mirrored=True)


def read_entries(
    text: Text, after: Line, stop: int | None, n: int, options: Options, lower: bool = False
) -> Listing:
    """All n * n numbers, however lines break them, or the lower triangle by columns."""
    total = n * (n + 1) // 2 if lower else n * n
    edges, numbers, count = Edges(text, options), Numbers(text, options.decimal), 0
    if total > len(text.data):
        raise text.error(text.last_line, f"the file is truncated: too short for {total} entries")
    starts = np.concatenate([[0], np.cumsum(np.arange(n, 0, -1))]) if lower else np.arange(n) * n
    for block in split_words(text, after, stop):
        cells = block.content(b"%#").flat()[0]
        if count + len(cells) > total:
            raise cells.error(total - count, f"a matrix of {n} rows has only {total} entries")
        at = np.arange(count, count + len(cells))
        tails = np.searchsorted(starts, at, "right") - 1
        heads = at - starts[tails] + (tails if lower else 0)
        edges.add_entries(tails, heads, numbers.column(cells), cells.lines)
        count += len(cells)
    text.check_count("entries", count, total)
    return edges.listing(range(1, n + 1))


def _side(shape: tuple[int, ...]) -> int:
    if len(shape) != 2 or shape[0] != shape[1]:
        advice = "give edges as a list of tuples"
        raise InputError(f"a weight matrix must be square, not of shape {shape}; {advice}")
    return shape[0]
