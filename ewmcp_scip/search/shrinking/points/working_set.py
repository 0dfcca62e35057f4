"""A few of the points with the matrix of their weights, and a descent by swaps on them."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ewmcp_scip.instance import PointSet
from ewmcp_scip.runtime.arrays import Bools, Floats, Ints
from ewmcp_scip.runtime.memory import require_memory
from ewmcp_scip.search.params.points import ROUNDS
from ewmcp_scip.search.storage.graph import Inequalities


class WorkingSet(NamedTuple):
    """Its own vertex i is `vertices[i]` of all points."""

    vertices: Ints
    matrix: Floats  # Estimated, symmetric, and 0 on the diagonal.
    own: Floats
    rows: Inequalities

    @classmethod
    def of(cls, points: PointSet, vertices: Ints, rows: Inequalities, threads: int) -> "WorkingSet":
        size, part = len(vertices), points.subgraph(vertices)
        require_memory(ROUNDS.bytes_per_entry * size**2, f"a matrix of {size:,} points", "fewer")
        matrix = np.vstack([*part.scan(np.arange(size), lambda block, _: block / 2, threads)])
        matrix += matrix.T
        own_rows = Inequalities(rows.coefficients[:, vertices], rows.rhs)
        return cls(vertices, matrix, part.vertex_weights, own_rows)

    def weight(self, inside: Bools) -> float:
        return float(self.own[inside].sum() + self.matrix[np.ix_(inside, inside)].sum() / 2)


class Descent:
    """A move swaps a member for another vertex. Either may be *nobody*, who has the last index.

    A move is better if it breaks the rows less, and among those if it gains more.
    """

    def __init__(self, working: WorkingSet, inside: Bools) -> None:
        self._matrix, (coefficients, rhs) = working.matrix, working.rows
        self._nobody, self._inside = len(inside), np.append(inside, False)
        self._costs = np.pad(coefficients, ((0, 0), (0, 1)))
        self._units = 1 / np.abs(self._costs).max(axis=1, initial=1)
        self._excess = coefficients[:, inside].sum(axis=1) - rhs
        self._gains = np.append(working.own + working.matrix[inside].sum(axis=0), 0)
        self._noise = ROUNDS.noise * float(np.abs(self._gains).max() + np.abs(self._matrix).max())

    @property
    def inside(self) -> Bools:
        return self._inside[:-1]

    def run(self) -> Iterator[None]:
        """Go on until no move is better. It yields after each pass over the members."""
        while sum(self._improve(u) for u in [*self.inside.nonzero()[0].tolist(), self._nobody]):
            yield

    def neighbors(self, count: int) -> Iterator[tuple[Bools, float]]:
        """The best feasible selections that are one swap away, with what each gains."""
        swaps: list[tuple[float, int, int]] = []
        for u in self.inside.nonzero()[0].tolist():
            offers = self._offers(u)[:-1]
            (others,) = ((offers > -np.inf) & (self._breaches(u, slice(-1)) == 0)).nonzero()
            best = others[np.argsort(-offers[others])[:count]].tolist()
            swaps = sorted([*swaps, *((offers[v], u, v) for v in best)], reverse=True)[:count]
        for gain, u, v in swaps:
            inside = self.inside.copy()
            inside[[u, v]] = False, True
            yield inside, gain

    def _improve(self, u: int) -> bool:
        offers, breach = self._offers(u), self._breaches(self._nobody, [self._nobody])[0]
        (others,) = (offers > (-np.inf if breach else self._noise)).nonzero()
        if not len(others):
            return False
        breaches = self._breaches(u, others)
        others = others[breaches == breaches.min()]
        v = int(others[offers[others].argmax()])
        repairs = breaches.min() < breach * (1 - ROUNDS.noise)
        if not (repairs or (breaches.min() <= breach and offers[v] > self._noise)):
            return False
        for vertex, sign in ((u, -1), (v, 1)):
            if vertex != self._nobody:
                self._inside[vertex] = sign > 0
                self._gains[:-1] += sign * self._matrix[vertex]
                self._excess += sign * self._costs[:, vertex]
        return True

    def _offers(self, u: int) -> Floats:
        """What each vertex gains in u's place."""
        offers = np.where(self._inside, -np.inf, self._gains - self._gains[u])
        if u != self._nobody:
            offers[:-1] -= self._matrix[u]
        return offers

    def _breaches(self, u: int, others: Ints | list[int] | slice) -> Floats:
        """By how much the rows are broken with each of these in u's place."""
        excess = self._costs[:, others] + (self._excess - self._costs[:, u])[:, None]
        return (excess.clip(0) * self._units[:, None]).sum(axis=0)
