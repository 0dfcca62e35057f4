"""Newton's equations for F11, reduced to dense n-by-n matrices.

G has the rows of F1, then `y >= 0`, `y(edges at u) <= (k - 1) x(u)` and `x(all) <= k`. The degree
rows tie the edges together, so the change in their prices stays an unknown while y is eliminated:

    A dx + B' change = right        B dx - C change = -over
"""

import numpy as np
from scipy.linalg import blas

from ewmcp_scip.relaxations.program import Proof, SplitProgram, repair
from ewmcp_scip.relaxations.split_system import (
    add_sets,
    cholesky,
    generous_cover,
    inner_point,
    solve_factored,
)
from ewmcp_scip.runtime.arrays import Floats


class DegreeSystem:
    def __init__(self, problem: SplitProgram, k: int) -> None:
        self.problem, self.k = problem, k
        m, n = problem.m, problem.n
        self._cuts = np.cumsum([m, m, m, problem.sets.shape[0], n, n])
        self._prices = np.zeros(n)

    def _blocks(self, rows: Floats) -> list[Floats]:
        """Views of the rows of: tails, heads, `y >= 0`, sets, `x >= 0`, degrees, the size."""
        return np.split(rows, self._cuts)

    def _slacks(self, x: Floats, y: Floats, one: float) -> Floats:
        problem, k = self.problem, self.k
        edges = x[problem.tails] - y, x[problem.heads] - y, y
        degrees = (k - 1) * x - problem.at_ends(y, y)
        return np.concatenate([*edges, one - problem.sets @ x, x, degrees, [one * k - x.sum()]])

    def start(self) -> tuple[Floats, Floats]:
        problem, k, c = self.problem, self.k, self.problem.weights
        x = np.minimum(inner_point(problem), 0.5 * k / problem.n)
        ones = np.ones(problem.m)
        degrees = np.maximum(problem.at_ends(ones, ones), 1)
        room = 0.5 * x * np.minimum(1, (k - 1) / degrees)
        y = np.minimum(room[problem.tails], room[problem.heads])
        prices = np.full(problem.n, 0.5 * c.sum() / max(1, problem.m) + 1)
        shares = (c + prices[0]) / 2
        loads = problem.vertex_weights + problem.at_ends(shares, shares) + (k - 1) * prices
        size = np.abs(loads).mean() + 1
        cover = generous_cover(problem, loads - size)
        p = np.concatenate([shares, shares, 3 * prices[0] * ones, *cover, prices, [size]])
        return p, self._slacks(x, y, 1)

    def factor(self, d: Floats) -> None:
        problem, n, ends = self.problem, self.problem.n, (self.problem.tails, self.problem.heads)
        tail, head, floor, sets, vertices, degrees, size = self._blocks(d)
        self._degrees = degrees
        self._inverse = inverse = 1 / (tail + head + floor)
        self._parts = at_tail, at_head = tail * inverse, head * inverse
        a, b, c = np.full((n, n), size), np.zeros((n, n), order="F"), np.zeros((n, n))
        a[ends] -= at_tail * head
        add_sets(problem.sets.indptr, problem.sets.indices, sets, a)
        b[ends], b.T[ends] = at_head, at_tail
        np.fill_diagonal(b, problem.at_ends(at_tail, at_head) - (self.k - 1))
        c[ends] = inverse
        self._c = cholesky(c, problem.at_ends(inverse, inverse) + 1 / degrees)
        self._b = blas.dtrsm(1.0, self._c, b, lower=True, overwrite_b=True)
        a = blas.dsyrk(1.0, self._b, beta=1.0, c=a.T, trans=True, lower=True, overwrite_c=True).T
        own = problem.at_ends(at_tail * (head + floor), at_head * (tail + floor))
        self._a = cholesky(a, own + vertices)

    def direction(self, q: Floats, ds: Floats) -> None:
        problem, (at_tail, at_head) = self.problem, self._parts
        tails, heads = problem.tails, problem.heads
        tail, head, floor, sets, vertices, degrees, size = self._blocks(q)
        # Solving for the change since the last prices keeps large terms from cancelling in dy.
        last = self._prices
        rest = problem.weights - tail - head + floor - last[tails] - last[heads]
        right = problem.vertex_weights + vertices - problem.sets.T @ sets - size
        right += problem.at_ends(tail + at_tail * rest, head + at_head * rest) + (self.k - 1) * last
        dy = rest * self._inverse
        over = problem.at_ends(dy, dy) + (degrees - last) / self._degrees
        over = blas.dtrsv(self._c, over, lower=True)
        dx = solve_factored(self._a, right - over @ self._b)
        change = blas.dtrsv(self._c, self._b @ dx + over, lower=True, trans=True)
        self._prices = last + change
        dy += at_tail * dx[tails] + at_head * dx[heads]
        dy -= (change[tails] + change[heads]) * self._inverse
        ds[:] = self._slacks(dx, dy, 0)
        self._blocks(ds)[5][:] = (degrees - self._prices) / self._degrees

    def proof(self, p: Floats) -> Proof:
        tail, _, _, sets, _, degrees, size = self._blocks(p)
        return repair(self.problem, tail, sets, degrees, size[0])

    def point(self, s: Floats) -> tuple[Floats, float]:
        _, _, y, _, x, _, _ = self._blocks(s)
        return x.copy(), float(self.problem.weights @ y + self.problem.vertex_weights @ x)
