"""Simulated annealing by swaps on a working set, from a feasible selection.

A swap of the member u for v gains g(v) - g(u) - c(u, v), so a trial takes constant time. Swaps
that break a row are refused.
"""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ewmcp_scip.runtime.arrays import Bools, Floats, Ints
from ewmcp_scip.runtime.jit import lean_kernel
from ewmcp_scip.runtime.simd.pointers import row_of, start_of
from ewmcp_scip.search.heuristic.chance import below
from ewmcp_scip.search.params.points import ANNEALING
from ewmcp_scip.search.shrinking.points.working_set import WorkingSet
from ewmcp_scip.search.storage.graph import Inequalities

_PROGRESS = np.dtype([("random", np.uint64), ("gain", np.float64), ("best_gain", np.float64)])
_LEVELS = 2**20  # Of the random number that decides on a loss.
_HOPELESS = math.log(_LEVELS)  # A loss of so many temperatures is never accepted.


class _AnnealingState(NamedTuple):
    progress: Any  # One record of _PROGRESS.
    members: Ints  # Those that may leave.
    others: Ints
    best: Ints  # The members when the gain was greatest.
    gains: Floats
    slacks: Floats


def anneal(
    working: WorkingSet, inside: Bools, movable: Bools, random: np.random.Generator
) -> Iterator[Bools]:
    """Yields the best selection after each stage. Members that are not `movable` stay."""
    (members,), (others,), (a, b) = (inside & movable).nonzero(), (~inside).nonzero(), working.rows
    if not (len(members) and len(others)):
        return
    gains = working.own + working.matrix[inside].sum(axis=0)
    offers = gains[others] - gains[members, None] - working.matrix[np.ix_(members, others)]
    # The scale is what a doubtful member's best swap loses. No one multiple suits all weights.
    hottest = np.quantile(np.abs(offers.max(axis=1)), ANNEALING.quantile)
    hottest *= math.exp(random.uniform(*np.log(ANNEALING.heat)))
    slacks, rows = b - a[:, inside].sum(axis=1), Inequalities(np.ascontiguousarray(a), b)
    state = _AnnealingState(np.zeros(1, _PROGRESS), members, others, members.copy(), gains, slacks)
    state.progress["random"] = random.integers(2**63)
    trials = ANNEALING.sweeps * offers.size // ANNEALING.stages + 1
    for temperature in np.linspace(hottest, 0, ANNEALING.stages):
        _swap(working.matrix, rows, state, temperature, trials)
        best = inside & ~movable
        best[state.best] = True
        yield best


@lean_kernel
def _swap(
    matrix: Floats, rows: Inequalities, state: _AnnealingState, heat: float, trials: int
) -> None:
    now, gains = state.progress[0], start_of(state.gains)
    members, others, spent = start_of(state.members), start_of(state.others), 0
    while spent < trials:
        i, spent = below(now, len(state.members)), spent + len(state.others)
        for j in range(len(state.others)):
            u, v = members[i], others[j]
            gain = gains[v] - gains[u] - row_of(matrix, u)[v]
            if gain <= -_HOPELESS * heat:
                continue
            fits = gain > heat * math.log((1 + below(now, _LEVELS)) / _LEVELS)
            for row in range(len(rows.rhs) if fits else 0):
                fits &= rows.coefficients[row, v] - rows.coefficients[row, u] <= state.slacks[row]
            if not fits:
                continue
            members[i], others[j], now.gain = v, u, now.gain + gain
            coming, going = row_of(matrix, v), row_of(matrix, u)
            for other in range(len(matrix)):
                gains[other] += coming[other] - going[other]
            for row in range(len(rows.rhs)):
                state.slacks[row] -= rows.coefficients[row, v] - rows.coefficients[row, u]
            spent += len(matrix) // ANNEALING.entries_per_trial
            if now.gain > now.best_gain:
                now.best_gain = now.gain
                for place in range(len(state.best)):
                    state.best[place] = members[place]
