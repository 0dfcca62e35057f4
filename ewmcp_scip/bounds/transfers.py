"""UB2 after the classes have moved weight to each other, which splits edges as UB1 does.

A clique puts each class in one state: one of its vertices, or none. States 0 to n - 1 are the
vertices and n + J is "none of class J". `moved[J, a]` is the weight that state a hands to class J.
Any table gives a bound (docs/how-it-works/bounds.md has the proof), and zeros give UB2.
"""

from typing import NamedTuple

import numpy as np

from ewmcp_scip.bounds.rounding import add_up
from ewmcp_scip.coloring import Coloring
from ewmcp_scip.instance import Instance
from ewmcp_scip.runtime.arrays import Floats, Ints
from ewmcp_scip.runtime.clock import Clock
from ewmcp_scip.runtime.jit import inline, kernel

_MOST_CELLS = 2e7
_MOST_SWEEPS = 60
_WORK = 5e7  # Sweeps times the edges and cells that one visits.


class _Transfers(NamedTuple):
    indptr: Ints
    indices: Ints
    weights: Floats
    own: Floats  # This and `colors` go by state.
    colors: Ints
    states: Ints  # Those of class I are states[starts[I] : starts[I + 1]].
    starts: Ints


def transfer_bound(instance: Instance, coloring: Coloring, own: Floats, clock: Clock) -> float:
    """Improve the table by Kolmogorov's message passing, TRW-S. Infinite if it would not fit."""
    k, cells = coloring.count, coloring.count * (instance.n + coloring.count)
    if cells > _MOST_CELLS:
        return np.inf
    transfers, moved = _transfers(instance, coloring, own), np.zeros((k, instance.n + k))
    sweeps = max(2, min(_MOST_SWEEPS, instance.n, int(_WORK / (2 * instance.m + 4 * cells + 1))))
    for remaining in range(sweeps // 2 * 2, -1, -1):
        forward = remaining % 2 == 0
        _sweep(transfers, moved, forward)
        if forward and clock.expired:
            break
    return _evaluate(transfers, moved)


def _transfers(instance: Instance, coloring: Coloring, own: Floats) -> _Transfers:
    k = coloring.count
    colors = np.concatenate([coloring.colors, np.arange(k, dtype=np.int32)])
    return _Transfers(
        np.concatenate([instance.indptr, np.full(k, instance.indptr[-1])]),
        instance.indices,
        instance.weights,
        np.concatenate([own, np.zeros(k)]),
        colors,
        np.argsort(colors, kind="stable"),
        np.concatenate([[0], np.cumsum(coloring.sizes + 1)]),
    )


@kernel
def _sweep(transfers: _Transfers, moved: Floats, forward: bool) -> None:
    """Each class in turn shares out how far its states fall short of its best, to those ahead."""
    k, n = len(moved), len(transfers.own) - len(moved)
    gains = np.empty(k)
    for turn in range(k):
        here = turn if forward else k - 1 - turn
        first, last = (here + 1, k) if forward else (0, here)
        states = transfers.states[transfers.starts[here] : transfers.starts[here + 1]]
        best_of_class = _class_maxima(transfers, moved[here])
        for state in states:
            _collect(transfers, state, moved[here], best_of_class, gains)
            belief = transfers.own[state]
            for other in range(k):
                belief += gains[other] if other != here else 0.0
            for other in range(first, last):
                moved[other, state] = belief / max(here, k - 1 - here) - gains[other]
        for other in range(first, last):
            level = moved[
                other, n + here
            ]  # Only differences matter; this keeps them from drifting.
            for state in states:
                moved[other, state] -= level


@inline
def _collect(
    transfers: _Transfers, state: int, received: Floats, best_of_class: Floats, gains: Floats
) -> None:
    """For each class, the most that one of its states that go with `state` can bring."""
    n = len(received) - len(gains)
    for other in range(len(gains)):
        gains[other] = received[n + other] if state < n else best_of_class[other]
    for at in range(np.uint64(transfers.indptr[state]), np.uint64(transfers.indptr[state + 1])):
        u = np.uint32(transfers.indices[at])
        color = np.uint32(transfers.colors[u])
        gains[color] = max(gains[color], transfers.weights[at] + received[u])


@kernel
def _class_maxima(transfers: _Transfers, received: Floats) -> Floats:
    maxima = np.full(len(transfers.starts) - 1, -np.inf)
    for state in range(len(received)):
        color = np.uint32(transfers.colors[state])
        maxima[color] = max(maxima[color], received[state])
    return maxima


@kernel
def _evaluate(transfers: _Transfers, moved: Floats) -> float:
    """The bound that a table proves. It reads only what goes to later classes."""
    k, total = len(moved), 0.0
    gains = np.empty(k)
    for here in range(k):
        best_of_class, best = _class_maxima(transfers, moved[here]), -np.inf
        for state in transfers.states[transfers.starts[here] : transfers.starts[here + 1]]:
            _collect(transfers, state, moved[here], best_of_class, gains)
            value = transfers.own[state]
            for other in range(here):
                # The largest of some rounded sums is at most half a last place too low.
                value = add_up(value, add_up(gains[other], abs(gains[other]) * 2.0**-52))
            for other in range(here + 1, k):
                value = add_up(value, -moved[other, state])
            if not np.isfinite(value):
                return np.inf
            best = max(best, value)
        total = add_up(total, best)
    return total
