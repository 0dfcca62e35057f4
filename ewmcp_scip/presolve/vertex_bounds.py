"""Deletes the vertices whose own bound does not beat the cutoff, as reduced-cost fixing does.

Such bounds come from a *plane*: a linear function p'x + b that is at least the weight of every
feasible clique x. The best clique under a plane has the vertices of the highest profits p, and
forcing another vertex in costs the difference.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ewmcp_scip.presolve.params import PEELING, PeelingParams
from ewmcp_scip.presolve.problem import Problem, Undo
from ewmcp_scip.runtime.arrays import Bools, Floats


class Sizes(NamedTuple):
    fewest: int
    most: int

    def less(self, count: int) -> "Sizes":
        return Sizes(max(self.fewest - count, 0), self.most - count)


@dataclass(frozen=True)
class VertexBounds:
    params: PeelingParams = PEELING

    def applies(self, problem: Problem) -> bool:
        if problem.bounds is None:
            return False
        suspects = problem.suspects()
        doomed = np.count_nonzero(problem.bounds[suspects] <= problem.cutoff)
        return bool(doomed > self.params.min_gain * suspects.sum())

    def apply(self, problem: Problem) -> tuple[Problem, Undo]:
        assert problem.bounds is not None
        return problem.restricted((problem.bounds > problem.cutoff) | ~problem.suspects())


def best_sum(values: Floats, sizes: Sizes) -> Floats:
    """Along the last axis, the greatest sum of that many values, or -inf if there are too few."""
    n = values.shape[-1]
    fewest, most = sizes.fewest, min(sizes.most, n)
    if fewest > most or most == 0:
        return np.full(values.shape[:-1], -np.inf if fewest > most else 0.0)
    top = np.sort(np.partition(values, n - most)[..., n - most :])
    return top[..., most - fewest :].sum(axis=-1) + top[..., : most - fewest].clip(0).sum(axis=-1)


def under_plane(profits: Floats, sizes: Sizes, forced: Bools) -> Floats:
    """For each vertex, a bound on the profit of the sets that have it and all forced vertices."""
    free, sizes = profits[~forced], sizes.less(int(forced.sum()))
    best = best_sum(free, sizes)
    own = np.where(forced, best, np.minimum(best, profits + best_sum(free, sizes.less(1))))
    return own + profits[forced].sum()
