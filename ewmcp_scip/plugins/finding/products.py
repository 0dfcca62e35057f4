"""Finds the columns that may as well be the product of two binary columns."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from ewmcp_scip.plugins.analysis.linear_model import LinearModel, entry_rows, row_sums
from ewmcp_scip.runtime.arrays import Bools, Floats, Ints

_CASES = np.array([[0, 0, 1, 1], [0, 1, 0, 1]])  # The values of two factors.
_PRODUCT = _CASES.prod(axis=0)
_ROUND_OFF = 1e-12
_FIRM = 0.1  # A smaller coefficient would let y drift far within SCIP's tolerance.


class Products(NamedTuple):
    """Setting each `y` to `tails * heads` spoils no solution of the rows, and loses no gain."""

    y: Ints
    tails: Ints
    heads: Ints
    exclusive: Bools  # The links of y forbid both factors together.
    links: csr_array  # Products by rows: those that hold nothing but y and its factors.

    def select(self, wanted: Bools) -> "Products":
        at = np.flatnonzero(wanted)
        return Products(
            self.y[at], self.tails[at], self.heads[at], self.exclusive[at], self.links[at]
        )


def find_products(linear: LinearModel) -> Products:
    """Tries all four values of the factors, so it does not matter how the links are written."""
    matrix, count = linear.matrix, len(linear.gains)
    rows, y, own, partners, coefficients = _short_rows(linear)
    first, last = np.full(count, count), np.full(count, -1)
    np.minimum.at(first, y, partners.min(axis=1, initial=count))
    np.maximum.at(last, y, partners.max(axis=1, initial=-1))
    is_first, is_last = partners == first[y, None], partners == last[y, None]
    has_two = first < last
    has_two[y[~(is_first | is_last).all(axis=1) | (np.abs(own) < _FIRM)]] = False

    factors = np.column_stack([(coefficients * each).sum(axis=1) for each in (is_first, is_last)])
    limits = (linear.sides[rows, None] - factors @ _CASES) / own[:, None]
    low, high = (np.repeat(each[:, None], 4, axis=1) for each in (linear.lower, linear.upper))
    np.maximum.at(low, y[own < 0], limits[own < 0])
    np.minimum.at(high, y[own > 0], limits[own > 0])
    exclusive = low[:, 3] > high[:, 3] + 0.1
    allowed = (low <= _PRODUCT + _ROUND_OFF) & (high >= _PRODUCT - _ROUND_OFF)
    slack = np.where(linear.integer, 0.9, _ROUND_OFF)[:, None]
    never_above, never_below = high <= _PRODUCT + slack, low >= _PRODUCT - slack
    allowed, never_above, never_below = (
        each[:, :3].all(axis=1) & (each[:, 3] | exclusive)
        for each in (allowed, never_above, never_below)
    )

    def moves_freely(sign: int) -> Bools:
        resisting = np.bincount(matrix.indices[sign * matrix.data > 0], minlength=count)
        in_links = np.bincount(y[sign * own > 0], minlength=count)
        return (sign * linear.gains >= 0) & (resisting == in_links)

    found = has_two & allowed
    found &= (never_above & (never_below | moves_freely(1))) | (never_below & moves_freely(-1))
    found[np.concatenate([first[found], last[found]])] = False  # Factors must keep their values.
    links = csr_array((np.ones(len(y), bool), (y, rows)), shape=(count, len(linear.sides)))
    return Products(np.arange(count), first, last, exclusive, links).select(found)


def _short_rows(linear: LinearModel) -> tuple[Ints, Ints, Floats, Ints, Floats]:
    """Each entry that has at most two others in its row, all binary.

    Returns its row, column and coefficient, and the columns and coefficients of two others. One
    other is repeated, with coefficient 0.
    """
    matrix, is_binary = linear.matrix, linear.binary(linear.matrix.indices)
    rows = entry_rows(matrix)
    lengths = np.diff(matrix.indptr)[rows]
    others_binary = row_sums(matrix, ~is_binary)[rows] == ~is_binary
    entries = np.flatnonzero((lengths >= 2) & (lengths <= 3) & others_binary)
    rows, lengths = rows[entries], lengths[entries, None]
    starts = matrix.indptr[rows, None]
    others = starts + (entries[:, None] - starts + np.minimum([1, 2], lengths - 1)) % lengths
    coefficients = matrix.data[others] * (lengths > [1, 2])
    return rows, matrix.indices[entries], matrix.data[entries], matrix.indices[others], coefficients
