"""Tabu search for heavy independent sets. Its one move adds a vertex and evicts its neighbours."""

import numpy as np

from ewmcp_scip.runtime.arrays import Bools, Ints
from ewmcp_scip.runtime.jit import inline, kernel

_NEVER = 1 << 62
_TENURE = 7
_KICK_EVERY = 64


@kernel
def tabu_search(adjacent: Bools, weights: Ints, start: Ints, steps: int, seed: int) -> Bools:
    """The heaviest independent set met in this many steps from the set `start`."""
    n = len(weights)
    gains = weights.copy()  # A vertex's weight, less that of its neighbours in the set.
    free_at = np.zeros(n, np.int64)
    members = np.empty(n, np.int64)
    best = np.zeros(n, np.bool_)
    size = weight = best_weight = 0
    for step in range(len(start) + steps):
        seed = seed * 6364136223846793005 + 1442695040888963407
        draw = (seed >> 33) & 0x7FFFFFFF
        v = draw % n
        if step < len(start):
            v = start[step]
        elif (step - len(start)) % _KICK_EVERY or free_at[v] > step:
            v = _best_move(gains, free_at, step, v)
            if v < 0:
                continue
        weight += gains[v]
        for at in range(size - 1, -1, -1):
            u = members[at]
            if adjacent[v, u]:
                size -= 1
                members[at] = members[size]
                free_at[u] = step + 2 + (draw >> 20) % _TENURE
                _shift(gains, adjacent, u, weights[u])
        members[size], free_at[v] = v, _NEVER
        size += 1
        _shift(gains, adjacent, v, -weights[v])
        if weight > best_weight:
            best_weight = weight
            for u in range(n):
                best[u] = free_at[u] == _NEVER
    return best


@inline
def _best_move(gains: Ints, free_at: Ints, step: int, start: int) -> int:
    """The free vertex that gains most; of equals, the first from `start` on. -1 if none is free."""
    n, top = len(gains), -_NEVER
    for v in range(n):
        gain = gains[v]
        top = max(top, gain if free_at[v] <= step else -_NEVER)
    first = 2 * n
    for v in range(n):
        rank = v if v >= start else v + n
        first = min(first, rank if (gains[v] == top) & (free_at[v] <= step) else 2 * n)
    return first % n if first < 2 * n else -1


@inline
def _shift(gains: Ints, adjacent: Bools, v: int, amount: int) -> None:
    for u in range(len(gains)):
        gains[u] += amount * adjacent[v, u]


@kernel
def make_maximal(adjacent: Bools, chosen: Bools, order: Ints) -> None:
    """Add to an independent set every vertex that fits, in this order."""
    blocked = chosen.copy()
    for v in range(len(chosen)):
        if chosen[v]:
            _block(blocked, adjacent, v)
    for v in order:
        if not blocked[v]:
            chosen[v] = True
            _block(blocked, adjacent, v)


@inline
def _block(blocked: Bools, adjacent: Bools, v: int) -> None:
    for u in range(len(blocked)):
        blocked[u] |= adjacent[v, u]
