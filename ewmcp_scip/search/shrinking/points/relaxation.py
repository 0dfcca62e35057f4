"""The continuous problem on a working set, with the matrix C and the vertex weights w:

    maximise w'x + x'Cx / 2   over   0 <= x <= 1,  sum(x) = k,  A x <= b.

Pairwise steps solve it, as in Platt's sequential minimal optimisation with the second-order choice
of Fan, Chen and Lin (2005). The rows enter by the alternating direction method of multipliers. If
the weight is not concave, the result is a local maximum. No bound depends on its accuracy.
"""

from collections.abc import Generator

import numpy as np

from ewmcp_scip.runtime.arrays import Bools, Floats
from ewmcp_scip.runtime.jit import lean_kernel
from ewmcp_scip.runtime.simd.pointers import row_of, start_of
from ewmcp_scip.search.params.points import RELAXATION
from ewmcp_scip.search.shrinking.points.working_set import WorkingSet
from ewmcp_scip.search.storage.graph import Inequalities


def relax(
    working: WorkingSet, rows: Inequalities, forced: Bools, x: Floats
) -> Generator[None, None, Floats]:
    """Improve x in place, keeping its sum. Returns the Lagrange multipliers of the rows."""
    typical = float(np.abs(working.matrix).mean() + working.own.std() / x.sum()) or 1.0
    lengths = np.abs(rows.coefficients).max(axis=1, initial=1)
    a, b = rows.coefficients / lengths[:, None], rows.rhs / lengths
    y, penalty, hessian = np.zeros(len(b)), typical / RELAXATION.penalty_growth, working.matrix
    for iteration in range(RELAXATION.max_iterations):
        if len(b) and iteration % RELAXATION.iterations_per_penalty == 0:
            penalty *= RELAXATION.penalty_growth
            hessian = working.matrix - (penalty * a.T) @ a
        slacks = np.maximum(b - a @ x - y / penalty, 0)
        gradient = working.own + hessian @ x - (y + penalty * (slacks - b)) @ a
        before, tolerance = a @ x, RELAXATION.tolerance * typical * x.sum()
        curvatures, lower = hessian.diagonal().copy(), forced.astype(float)
        for _ in range(RELAXATION.max_batches):
            if _ascend(hessian, curvatures, lower, x, gradient, tolerance):
                break
            yield
        change = np.maximum(y + penalty * (a @ x - b), 0) - y
        y += change
        residuals = np.append(change / penalty, a @ x - before)
        if np.abs(residuals).max(initial=0) <= RELAXATION.residual:
            break
        yield
    return y / lengths


@lean_kernel
def _ascend(
    hessian: Floats, diagonal: Floats, lower: Floats, point: Floats, slopes: Floats, enough: float
) -> bool:
    """A batch of steps, each from one vertex to another. Returns whether none is steep `enough`."""
    x, gradient, n = start_of(point), start_of(slopes), len(point)
    for _ in range(1 + RELAXATION.batch_entries // n):
        rising, steepest = -1, -np.inf
        for v in range(n):
            slope = gradient[v] if x[v] < 1 else -np.inf
            if slope > steepest:
                rising, steepest = v, slope
        if rising < 0:
            return True
        row, falling, most, length = row_of(hessian, rising), -1, 0.0, 0.0
        for v in range(n):
            if x[v] > start_of(lower)[v] and steepest - gradient[v] > enough:
                slope, room = steepest - gradient[v], min(1 - x[rising], x[v] - lower[v])
                bend = 2 * row[v] - diagonal[rising] - diagonal[v]
                step = room if bend * room <= slope else slope / bend
                if step * (slope - bend * step / 2) > most:
                    falling, most, length = v, step * (slope - bend * step / 2), step
        if falling < 0:
            return True
        x[rising] = 1 if length == 1 - x[rising] else x[rising] + length
        x[falling] -= length
        other = row_of(hessian, falling)
        for v in range(n):
            gradient[v] += length * (row[v] - other[v])
    return False
