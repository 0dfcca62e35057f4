"""Two bounds for each of many points, from planes above the weight f(y) = w'y + y'Cy / 2.

The *tangent plane* is for distances of negative type. Take any x with the same sum as y. Then
(y - x)'C(y - x) <= 0, and so

    f(y) <= (w + Cx)'y - x'Cx / 2.

It needs only the columns of C where x is not 0, and is best at the relaxation's optimum. For
another size, x is scaled. Rows A y <= b add u'(b - A y), which is not negative for any u >= 0.

The *star plane* is for any weights, and needs all pairs once. As in UB3, a vertex brings at most
its own weight and half of its heaviest edges.
"""

import math
from collections.abc import Generator

import numpy as np

from ewmcp_scip.instance import PointSet
from ewmcp_scip.presolve.vertex_bounds import Sizes, best_sum, under_plane
from ewmcp_scip.runtime.arrays import Bools, Floats, Ints
from ewmcp_scip.search.params.points import PLANES
from ewmcp_scip.search.storage.graph import Inequalities


def is_concave(points: PointSet) -> bool:
    return points.metric.is_negative_type and points.factor > 0


def margin(points: PointSet, size: int) -> float:
    """More than estimates and round-off can change the weight of so many points, or a plane."""
    own = size * float(np.abs(points.vertex_weights).max(initial=0))
    estimates = 2 * size**2 * abs(points.factor) * points.metric.error
    return estimates + PLANES.round_off * (size**2 * points.largest + own)


def extreme_weight(points: PointSet, size: int) -> float:
    """No set of at most so many points has a weight of greater magnitude."""
    own = size * float(np.abs(points.vertex_weights).max(initial=0))
    return math.comb(size, 2) * points.largest + own + margin(points, size)


def first_bounds(points: PointSet, sizes: Sizes, forced: Bools) -> Floats:
    """The star plane with the diameter in place of every edge. SciPy's distances are >= 0."""
    is_negative = points.factor < 0 and isinstance(points.metric.name, str)
    edges = 0 if is_negative else math.comb(sizes.most, 2) * points.largest
    return under_plane(points.vertex_weights, sizes, forced) + edges + margin(points, sizes.most)


def tangent_bounds(
    points: PointSet,
    x: Floats,
    pulls: Floats,
    dualized: tuple[Inequalities, Floats],
    sizes: Sizes,
    forced: Bools,
    cutoff: float,
) -> Floats:
    """`pulls` is Cx, and `dualized` has the rows and their multipliers."""
    (a, b), u = dualized
    own, total, square = points.vertex_weights - u @ a, float(x.sum()), float(x @ pulls)
    costs = u @ (np.abs(b) + sizes.most * np.abs(a).max(axis=1, initial=0))
    constant = u @ b + PLANES.round_off * costs + margin(points, sizes.most)
    each = np.arange(max(sizes.fewest, 1), sizes.most + 1)
    constants = constant - (each / total) ** 2 * square / 2
    crude = constants + each * (own.max() + each / total * pulls.max())
    ranking = np.argsort(-crude)
    tried = ranking[: PLANES.max_sizes]
    tried = tried[crude[tried] > cutoff]
    bounds = np.full(points.n, crude[ranking[len(tried) :]].max(initial=-np.inf))
    for size, offset in zip(each[tried].tolist(), constants[tried], strict=True):
        profits = own + size / total * pulls
        np.maximum(bounds, under_plane(profits, Sizes(size, size), forced) + offset, out=bounds)
    return bounds


def star_profits(points: PointSet, sizes: Sizes, threads: int) -> Generator[float, None, Floats]:
    """It yields the fraction of the points that it has done."""

    def heaviest(block: Floats, rows: Ints) -> tuple[Ints, Floats]:
        block[np.arange(len(rows)), rows] = -np.inf
        return rows, best_sum(block, sizes.less(1))

    profits = points.vertex_weights.copy()
    for rows, sums in points.scan(np.arange(points.n), heaviest, threads):
        profits[rows] += sums / 2
        yield float(rows[-1] + 1) / points.n
    return profits
