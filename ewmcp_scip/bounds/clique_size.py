"""A bound on the number of vertices in a clique, from an approach to Lovász's theta number.

Let B have ones on its diagonal and nothing positive on the edges. A clique's indicator x, with q
ones, has x'Bx <= q, so x'(qB - J)x <= 0 for the all-ones J. Hence, if qB - J is positive definite,
no clique has q vertices. Finding a good B is heuristic; only `excludes` needs to be right.
"""

import math

import numpy as np
from numpy.typing import NDArray
from scipy import linalg

from ewmcp_scip.instance import Instance
from ewmcp_scip.runtime import blas
from ewmcp_scip.runtime.arrays import Bools
from ewmcp_scip.runtime.clock import Clock

Matrix = NDArray[np.float32]

_MOST_VERTICES = 4000
_MOST_STEPS = 24
_WORK = 4e9  # Steps times n^3.
_WORK_PER_EDGE = 4e4  # The least that a step may cost is out of proportion on sparser graphs.
_SECONDS_PER_CUBE = 1.2e-10  # Of one eigendecomposition, which no clock can interrupt.


def clique_size(instance: Instance, colors: int, clock: Clock) -> int:
    """No clique has more vertices than this, given that none has more than `colors`."""
    cube = instance.n**3
    if colors <= 2 or instance.n > _MOST_VERTICES or cube > _WORK_PER_EDGE * instance.m:
        return colors
    reserve = 3 * cube * _SECONDS_PER_CUBE  # One more step, the scaling and the proof.
    if clock.remaining <= reserve:
        return colors
    with blas.limited(1):  # More threads gain little here, and lose much on a busy machine.
        return _by_theta(instance, colors, clock, reserve)


def _by_theta(instance: Instance, colors: int, clock: Clock, reserve: float) -> int:
    splitting = _Splitting(_adjacency(instance), colors)
    try:
        for _ in range(max(1, min(_MOST_STEPS, instance.n // 2, int(_WORK / instance.n**3)))):
            splitting.step()
            if clock.expired:
                return colors
            if clock.remaining <= reserve:
                break
        matrix, theta = _best_multiple(splitting.off_diagonal())
    except linalg.LinAlgError:  # LAPACK's eigensolver may, rarely, not converge.
        return colors
    size = math.floor(theta * (1 + 1e-4))
    return size if size < colors and excludes(instance, matrix, size + 1) else colors


def excludes(instance: Instance, matrix: Matrix, size: int) -> bool:
    """Whether `matrix`, made into a B, proves that no clique has `size` vertices."""
    test = size * matrix.astype(np.float64) - 1
    np.minimum(test, -1, out=test, where=_adjacency(instance))
    # Cholesky's rounding can hide a negative eigenvalue of about n * eps * trace at most
    # (Higham, Accuracy and Stability of Numerical Algorithms, chapter 10).
    margin = 4 * (instance.n + 1) * np.finfo(np.float64).eps * instance.n * size
    np.fill_diagonal(test, size - 1 - margin)
    try:
        return bool(np.isfinite(linalg.cholesky(test.T, check_finite=False)).all())
    except linalg.LinAlgError:
        return False


def _adjacency(instance: Instance) -> Bools:
    adjacent = np.zeros((instance.n, instance.n), bool)
    adjacent[np.repeat(np.arange(instance.n), instance.degrees), instance.indices] = True
    return adjacent


class _Splitting:
    """Douglas-Rachford steps on: minimise t while [[t a^2, a 1'], [a 1, B]] is semidefinite.

    The border a, the pull on t and the relaxation were tuned for the first few dozen steps.
    """

    def __init__(self, adjacent: Bools, colors: int) -> None:
        n, density = len(adjacent), float(adjacent.mean())
        guess = min(colors, math.sqrt(n * density / (1 - density)))  # Theta of a random graph.
        step = 0.07 * n / guess
        self.adjacent = adjacent
        self.border = math.sqrt(40 / guess)
        self.pull = step / self.border**2
        self.feasible = np.zeros((n + 1, n + 1), np.float32)
        self.feasible[1:, 1:] = ~adjacent / (guess * (1 - density))
        self.feasible[0, 0] = guess * self.border**2
        self._restore_pattern()
        uniform = np.array([-1 / self.border] + [guess / n] * n, np.float32)  # The dual guess.
        self.point = self.feasible - step * np.outer(uniform, uniform)

    def step(self) -> None:
        values, vectors = linalg.eigh(self.point, driver="evd", check_finite=False)
        factor = vectors[:, values > 0] * np.sqrt(values[values > 0])
        semidefinite = factor @ factor.T
        self.feasible = 2 * semidefinite - self.point
        self.feasible[0, 0] -= self.pull
        self._restore_pattern()
        self.point += 1.7 * (self.feasible - semidefinite)

    def off_diagonal(self) -> Matrix:
        return self.feasible[1:, 1:] - np.eye(len(self.adjacent), dtype=np.float32)

    def _restore_pattern(self) -> None:
        inner = self.feasible[1:, 1:]
        inner -= np.maximum(inner, 0) * self.adjacent
        np.fill_diagonal(inner, 1)
        self.feasible[0, 1:] = self.feasible[1:, 0] = self.border


def _best_multiple(matrix: Matrix) -> tuple[Matrix, float]:
    """The multiple H of `matrix` for which B = I + H is definite and 1' B^-1 1 is least."""
    values, vectors = linalg.eigh(matrix, driver="evd", check_finite=False)
    scales = (1 - np.geomspace(1e-4, 0.5, 30)) / max(-values[0], 1e-6)
    thetas = (vectors.sum(axis=0) ** 2 / (1 + np.outer(scales, values))).sum(axis=1)
    return matrix * float(scales[thetas.argmin()]), float(thetas.min())
