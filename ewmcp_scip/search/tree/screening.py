"""Weighs a batch of cliques for a list, and tells which of them a vertex can join."""

from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from ewmcp_scip.instance import Instance
from ewmcp_scip.runtime.arrays import Floats, Ints
from ewmcp_scip.runtime.jit import inline, lean_kernel
from ewmcp_scip.runtime.simd.pointers import Pointer, skip, start_of
from ewmcp_scip.search.params.preparation import TOLERANCES
from ewmcp_scip.search.storage.graph import Inequalities, Lists

SATURATED = 0  # It is feasible, and no vertex can join it.
EXTENSIBLE = 1  # A vertex can join it, at no loss and within the rows.
IN_DOUBT = 2  # Only exact arithmetic can tell, or it is empty or infeasible.

_EXACT = 2.0**40  # Below this, sums of floats settle a row, and whole weights stay whole.
_CLEAR = TOLERANCES.clear_slack  # Numba cannot read that class, which has a fraction.


class Screened(NamedTuple):
    kinds: Ints
    weights: Floats  # Of the saturated ones, by compensated summation.


def screen(instance: Instance, rows: Inequalities, cliques: Sequence[Sequence[int]]) -> Screened:
    """`rows` are in the order of the instance's vertices."""
    starts = np.append(0, np.fromiter(map(len, cliques), np.int64).cumsum())
    members = np.fromiter(chain.from_iterable(cliques), np.int64, starts[-1])
    out = Screened(np.full(len(cliques), IN_DOUBT, np.int64), np.zeros(len(cliques)))
    _screen(Lists.of(instance), rows, members, starts, out)
    return out


@lean_kernel
def _screen(lists: Lists, rows: Inequalities, members: Ints, starts: Ints, out: Screened) -> None:
    for i in range(len(out.kinds)):
        clique, size = skip(start_of(members), starts[i]), starts[i + 1] - starts[i]
        if size == 0 or _fit(rows, clique, size, -1) != EXTENSIBLE:
            continue
        kind, loneliest = SATURATED, clique[0]
        for j in range(size):
            if _degree(lists, clique[j]) < _degree(lists, loneliest):
                loneliest = clique[j]
        for entry in range(lists.indptr[loneliest], lists.indptr[loneliest + 1]):
            v = lists.indices[entry]
            gain, rest = _add_vertex(lists, clique, size, v, 0.0, 0.0)
            if gain + rest >= 0:
                kind = _fit(rows, clique, size, v) or kind
                if kind == EXTENSIBLE:
                    break
        weight = rest = 0.0
        for j in range(size if kind == SATURATED else 0):
            weight, rest = _add_vertex(lists, clique, j, clique[j], weight, rest)
        out.kinds[i], out.weights[i] = kind if abs(weight) < _EXACT else IN_DOUBT, weight + rest


@inline
def _degree(lists: Lists, v: int) -> int:
    return lists.indptr[v + 1] - lists.indptr[v]


@inline
def _add_vertex(
    lists: Lists, clique: Pointer, size: int, v: int, total: float, rest: float
) -> tuple[float, float]:
    """Add v's weight and its edges to the clique, as a sum and its round-off. NaN without one."""
    heads = start_of(lists.indices)
    for j in range(size + 1):
        term = lists.vertex_weights[v]
        if j < size:
            at, left = lists.indptr[v], _degree(lists, v)
            while left > 1:
                at += (left >> 1) * (heads[at + (left >> 1)] <= clique[j])
                left -= left >> 1
            if heads[at] != clique[j]:
                return np.nan, 0.0
            term = start_of(lists.weights)[at]
        larger = total + term
        part = larger - total
        total, rest = larger, rest + ((total - (larger - part)) + (term - part))
    return total, rest


@inline
def _fit(rows: Inequalities, clique: Pointer, size: int, v: int) -> int:
    """With v, unless it is -1: EXTENSIBLE if all rows hold, and SATURATED if one clearly fails."""
    kind = EXTENSIBLE
    for row in range(len(rows.rhs)):
        excess, magnitude = -rows.rhs[row], abs(rows.rhs[row])
        for j in range(size + (v >= 0)):
            cost = rows.coefficients[row, clique[j] if j < size else v]
            excess, magnitude = excess + cost, magnitude + abs(cost)
        if excess > _CLEAR * magnitude:
            return SATURATED
        if excess > 0 or (magnitude > _EXACT and excess > -_CLEAR * magnitude):
            kind = IN_DOUBT
    return kind
