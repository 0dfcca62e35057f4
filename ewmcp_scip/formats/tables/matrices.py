"""The entries of a square matrix as edges."""

import math
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from ewmcp_scip.errors import InputError, warn
from ewmcp_scip.formats.listing import Edges, Listing
from ewmcp_scip.formats.options import Options
from ewmcp_scip.formats.text.cells import split_words
from ewmcp_scip.formats.text.decoding import Line, Text
from ewmcp_scip.formats.text.numbers import Numbers
from ewmcp_scip.instance import as_weights
from ewmcp_scip.runtime.arrays import Ints

WHICH_TRIANGLE = (
    "say which triangle it lists row by row: --triangle upper (as SciPy's pdist and R's dist do), "
    "--triangle lower (as RDKit does), --triangle upper-diagonal or --triangle lower-diagonal"
)


def may_be_entries(square: np.ndarray) -> bool:
    """Whether the rows of a square of numbers could as well be the entries i, j, q of a QUBO."""
    return len(square) == 3 and all(end >= 0 and end % 1 == 0 for end in square[:, :2].flat)


def from_array(array: Any, options: Options) -> Listing:
    return (from_flat if array.ndim == 1 else from_dense)(array, options)


def from_dense(matrix: Any, options: Options, labels: Sequence[Hashable] | None = None) -> Listing:
    """A masked entry is no edge, and nor is a zero unless the options keep it."""
    options.allow("a matrix", "zero_edges", "triangle")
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


def from_flat(flat: Any, options: Options) -> Listing:
    """A triangle row by row. By default it is the upper one, as from SciPy's `pdist`."""
    options.allow("a matrix", "zero_edges", "triangle")
    triangle = options.triangle or "upper"
    n = side_of_triangle(len(flat), triangle)
    if n is None or flat.dtype.kind not in "iufO":
        expected = f"n (n {'+' if has_diagonal(triangle) else '-'} 1) / 2 numbers"
        raise InputError(f"a flat array must hold {expected}, not {len(flat)} values")
    tails, heads = triangle_indices(n, triangle)
    values = as_weights(np.ma.filled(flat, 0), lambda i: f"entry ({tails[i]}, {heads[i]}): ")
    zeros = (values == 0) & ~np.ma.getmaskarray(flat) & (tails != heads)
    dropped = 0 if options.keeps_zeros else int(np.count_nonzero(zeros))
    entries = Listing(range(n), tails, heads, values, zeros=dropped)
    return entries.select((values != 0) | (zeros & options.keeps_zeros))


def has_diagonal(triangle: str) -> bool:
    return triangle.endswith("-diagonal")


def side_of_triangle(entries: int, triangle: str) -> int | None:
    """The number of vertices, if so many entries make a triangle."""
    longest = (math.isqrt(1 + 8 * entries) - 1) // 2
    return longest + (not has_diagonal(triangle)) if math.comb(longest + 1, 2) == entries else None


def triangle_indices(n: int, triangle: str) -> tuple[Ints, Ints]:
    gap = int(not has_diagonal(triangle))
    return np.tril_indices(n, -gap) if triangle.startswith("lower") else np.triu_indices(n, gap)


def from_sparse(matrix: Any, options: Options) -> Listing:
    """Every stored entry is an edge, even a zero, as in `scipy.sparse.csgraph`."""
    options.allow("a sparse matrix, whose edges are its stored entries", "triangle")
    n = _side(matrix.shape)
    entries = matrix.tocoo(copy=True)
    entries.sum_duplicates()
    if matrix.format == "bsr":  # Its blocks store zeros that nobody put there.
        entries.eliminate_zeros()
    tails, heads = entries.row, entries.col
    weights = as_weights(entries.data, lambda i: f"entry ({tails[i]}, {heads[i]}): ")
    seeks_small_values = options.minimize and options.of_cliques and options.missing == "none"
    if seeks_small_values and np.count_nonzero(tails != heads) < n * (n - 1):
        warn(
            "a pair that a sparse matrix does not store is no edge, and cannot be chosen; to let "
            'such pairs weigh 0, give --missing zero (in Python, missing="zero")'
        )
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
        advice = "give points with metric= (--metric), and edges as tuples or in a table"
        raise InputError(f"a weight matrix must be square, not of shape {shape}; {advice}")
    return shape[0]
