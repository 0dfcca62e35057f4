"""Kernels that give each vertex in turn its lowest free colour, in memory linear in the edges."""

import numpy as np

from ewmcp_scip.runtime.arrays import Ints
from ewmcp_scip.runtime.jit import inline, kernel

_RANK = 2**32 - 1  # A key holds the priority above these bits, and breaks ties within them.


@kernel
def color_in_order(indptr: Ints, indices: Ints, order: Ints) -> Ints:
    colors = np.full(len(order), -1, np.int32)
    taken = np.full(len(order) + 2, -1, np.int32)
    for v in order:
        colors[v] = _lowest_free(indices[indptr[v] : indptr[v + 1]], colors, taken, v)
    return colors


@kernel
def color_by_saturation(
    indptr: Ints, indices: Ints, ranked: Ints, first: int, distinct: bool
) -> Ints:
    """Start at `first`, then always take the vertex with most coloured neighbours.

    With `distinct`, neighbours of one colour count once. Ties go to the earliest in `ranked`.
    """
    n = len(ranked)
    colors = np.full(n, -1, np.int32)
    taken = np.full(n + 2, -1, np.int32)
    seen = np.full(len(indices) if distinct else 0, -1, np.int32)
    keys = np.full(2 * n, -1, np.int64)  # A tournament: vertex v is leaf n + v, the winner node 1.
    for rank in range(n):
        _promote(keys, n + ranked[rank], _RANK - rank)
    for step in range(n):
        v = ranked[_RANK - (keys[1] & _RANK)] if step else first
        neighbors = indices[indptr[v] : indptr[v + 1]]
        colors[v] = _lowest_free(neighbors, colors, taken, v)
        _withdraw(keys, n + v)
        for u in neighbors:
            if colors[u] >= 0:
                continue
            if not distinct or _insert(seen[indptr[u] : indptr[u + 1]], colors[v]):
                _promote(keys, n + u, keys[n + u] + _RANK + 1)
    return colors


@inline
def _lowest_free(neighbors: Ints, colors: Ints, taken: Ints, stamp: int) -> int:
    for u in neighbors:
        taken[np.uint32(colors[np.uint32(u)] + 1)] = stamp  # Uncoloured ones land on slot 0.
    color = 0
    while taken[color + 1] == stamp:
        color += 1
    return color


@inline
def _insert(table: Ints, color: int) -> bool:
    """Add to a hash set with a slot for each neighbour, and say whether the colour is new."""
    slot = color if color < len(table) else color % len(table)
    while table[slot] >= 0 and table[slot] != color:
        slot = slot + 1 if slot + 1 < len(table) else 0
    new = table[slot] < 0
    table[slot] = color
    return new


@inline
def _promote(keys: Ints, node: int, key: int) -> None:
    while node > 0 and keys[node] < key:
        keys[node] = key
        node >>= 1


@inline
def _withdraw(keys: Ints, node: int) -> None:
    keys[node] = -1
    while node > 1:
        keys[node >> 1] = max(keys[node], keys[node ^ 1])
        node >>= 1
