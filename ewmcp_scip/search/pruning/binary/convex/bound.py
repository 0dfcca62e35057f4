"""The convex bound at a node: a tangent plane of a concave function lies above it.

Let f be the node's concave function, less the dualised rows, and let g be its gradient at any point
p. If k more vertices are wanted, then for any multiplier mu and each binary x with sum(x) = k,

    f(x) <= f(p) + g @ (x - p) + mu (k - sum(x))
         <= f(p) - g @ p + mu k + sum over the free v of max(0, g(v) - mu).

Without a size, mu is 0. So a node needs no converged solve. Its point takes a few steps of
coordinate ascent from its parent's, until the plane closes the node or f(p) shows that it cannot.
`node.dual` is the gradient without the rows, and g(v) - mu is the reduced cost of v.
"""

import numpy as np

from ewmcp_scip.runtime.jit import inline, subroutine
from ewmcp_scip.runtime.simd import reals
from ewmcp_scip.runtime.simd.arrays import add_multiple, argmax, dot, place_of
from ewmcp_scip.runtime.simd.pointers import Pointer
from ewmcp_scip.runtime.simd.reals import DOUBLES, greatest, larger, read, smaller, summed
from ewmcp_scip.search.params.binary import CONVEX_BOUND, TOLERANCE
from ewmcp_scip.search.pruning.binary import node as layout
from ewmcp_scip.search.pruning.binary.lagrangian import dualize_rows
from ewmcp_scip.search.pruning.binary.node import BinaryNode, BinaryStack, row_of


@subroutine
def convex_bound(
    stack: BinaryStack, depth: int, remaining: int, cutoff: float, slopes: Pointer
) -> float:
    """A bound on the node. `slopes` gets the slopes of the plane that gives it."""
    node, vectors = layout.node_at(stack, depth), layout.scratch(stack)
    up, down, costs = vectors.rising, vectors.falling, vectors.row_terms
    row_constant = dualize_rows(node, costs)
    if remaining >= 0:
        _restore_size(node, remaining, costs, up)
    steps, bound, is_first = 0, np.inf, layout.is_thorough(stack)
    limit = CONVEX_BOUND.first_steps if node.reduced.fresh else CONVEX_BOUND.steps
    limit *= node.frame.count + CONVEX_BOUND.extra_vertices
    while True:
        moved = True
        for _ in range(4 + steps // 8):
            if moved:
                moved = (
                    _pair_step(node, costs, up, down) if remaining >= 0 else _step(node, costs, up)
                )
                steps += 1
        bound, value = _plane(node, remaining, costs, row_constant, slopes)
        accuracy = value - cutoff
        if is_first:
            accuracy = (
                min(accuracy, CONVEX_BOUND.root_gap * abs(value)) * CONVEX_BOUND.root_accuracy
            )
        settled = value >= cutoff and bound - value <= accuracy
        if (
            node.rows
            and bound >= cutoff
            and steps < limit
            and _step_multipliers(node, bound - cutoff)
        ):
            row_constant = dualize_rows(node, costs)
        elif bound < cutoff or settled or not moved or steps >= limit:
            break
    stack.progress[0].work += 1 + (steps + 4) * (node.width + 60) // 350
    return bound


@inline
def _step_multipliers(node: BinaryNode, gap: float) -> bool:
    """One step of each row's multiplier. Returns whether any is still far from its best."""
    unsettled = False
    for row in range(node.rows):
        coefficients, curvature = row_of(node, node.coefficients, row), TOLERANCE.tiny
        excess = dot(coefficients, node.point, node.width) - node.slacks[row]
        for v in range(node.reduced.size):
            inside = 1.0 if 0 < node.point[v] < 1 else CONVEX_BOUND.at_bound_weight * node.free[v]
            curvature += inside * coefficients[v] ** 2 / (TOLERANCE.small - node.diagonal[v])
        change = max(excess / curvature / 2, -node.multipliers[row])
        node.multipliers[row] += change
        unsettled |= change * excess > CONVEX_BOUND.multiplier_accuracy * min(gap, 1.0)
    return unsettled


@inline
def _move(node: BinaryNode, v: int, to: float) -> None:
    add_multiple(node.dual, to - node.point[v], row_of(node, node.matrix, v), node.width)
    node.point[v] = to


@inline
def _restore_size(node: BinaryNode, remaining: int, costs: Pointer, scores: Pointer) -> None:
    """Fixing vertices has changed the point's sum."""
    lacking = remaining - dot(node.point, node.free, node.width)
    for _ in range(node.frame.count):
        if abs(lacking) < TOLERANCE.small:
            return
        sign, end = (1.0, 1.0) if lacking > 0 else (-1.0, 0.0)
        for at in range(0, node.width, DOUBLES):
            room = (end - read(node.point, at)) * read(node.free, at) * sign
            slope = (read(node.dual, at) - read(costs, at)) * sign
            reals.write(scores, at, reals.if_greater(room, 0, slope, -TOLERANCE.huge))
        v = argmax(scores, node.width)
        to = min(max(node.point[v] + lacking, 0.0), 1.0)
        lacking -= to - node.point[v]
        _move(node, v, to)


@inline
def _step(node: BinaryNode, costs: Pointer, scores: Pointer) -> bool:
    """Move the one vertex that gains most by it."""
    best = reals.filled(scores, 0)
    for at in range(0, node.width, DOUBLES):
        slope = (read(node.dual, at) - read(costs, at)) * read(node.free, at)
        x = read(node.point, at)
        curve = TOLERANCE.tiny - read(node.diagonal, at)
        move = smaller(larger(slope / curve, 0 - x), 1 - x)
        gain = move * (slope - move * curve * 0.5)
        reals.write(scores, at, gain)
        best = larger(gain, best)
    if not greatest(best) > TOLERANCE.negligible:
        return False
    v = place_of(scores, greatest(best), node.width)
    _move(node, v, min(max(node.point[v] - (node.dual[v] - costs[v]) / node.diagonal[v], 0.0), 1.0))
    return True


@inline
def _pair_step(node: BinaryNode, costs: Pointer, up: Pointer, down: Pointer) -> bool:
    """Move some of one vertex to the steepest other. The first is the one that gains most by it."""
    best = reals.filled(up, -TOLERANCE.huge)
    for at in range(0, node.width, DOUBLES):
        slope = read(node.dual, at) - read(costs, at)
        slope = reals.if_greater(read(node.free, at), read(node.point, at), slope, -TOLERANCE.huge)
        reals.write(up, at, slope)
        best = larger(slope, best)
    top = greatest(best)
    u = place_of(up, top, node.width)
    row, best = row_of(node, node.matrix, u), reals.filled(up, 0)
    for at in range(0, node.width, DOUBLES):
        rise = larger(top - (read(node.dual, at) - read(costs, at)), 0)
        curve = larger(
            read(row, at) * 2 - read(node.diagonal, at) - node.diagonal[u], TOLERANCE.tiny
        )
        move = smaller(rise / curve, smaller(read(node.point, at), 1 - node.point[u]))
        gain = move * (rise - move * curve * 0.5)
        reals.write(down, at, gain)
        best = larger(gain, best)
    if not greatest(best) > TOLERANCE.negligible:
        node.frame.mu = top if top > -TOLERANCE.huge else 0.0
        return False
    v = place_of(down, greatest(best), node.width)
    rise, curve = top - node.dual[v] + costs[v], 2 * row[v] - node.diagonal[u] - node.diagonal[v]
    move = min(rise / max(curve, TOLERANCE.tiny), node.point[v], 1 - node.point[u])
    _move(node, u, 1.0 if move == 1 - node.point[u] else node.point[u] + move)
    _move(node, v, node.point[v] - move)
    node.frame.mu = top - rise / 2
    return True


@inline
def _plane(
    node: BinaryNode, remaining: int, costs: Pointer, row_constant: float, slopes: Pointer
) -> tuple[float, float]:
    """The most that the tangent plane reaches on the node, and the value at the point."""
    mu = _size_multiplier(node, costs) if remaining >= 0 else 0.0
    base = reach = at_point = reals.filled(slopes, 0)
    for at in range(0, node.width, DOUBLES):
        x, gradient = read(node.point, at), read(node.dual, at)
        slope = (gradient - read(costs, at) - mu) * read(node.free, at)
        base = reals.fused(x, read(node.linear, at) - gradient, base)
        reach, at_point = reach + larger(slope, 0), reals.fused(x, slope, at_point)
        reals.write(slopes, at, slope)
    height = node.frame.constant + row_constant + mu * remaining + 0.5 * summed(base)
    height += node.reduced.margin
    return height + summed(reach), height + summed(at_point)


@inline
def _size_multiplier(node: BinaryNode, costs: Pointer) -> float:
    """Any mu gives a bound. The best is close to the slopes of the fractional vertices."""
    weights = total = reals.filled(costs, 0)
    for at in range(0, node.width, DOUBLES):
        inside = read(node.point, at) * (1 - read(node.point, at))
        weights += inside
        total = reals.fused(inside, read(node.dual, at) - read(costs, at), total)
    return summed(total) / summed(weights) if summed(weights) > TOLERANCE.small else node.frame.mu


@inline
def convex_scores(node: BinaryNode, scores: Pointer) -> None:
    """How much each vertex adds to the bound by being fractional, skewed about x = 1/2."""
    for at in range(0, node.width, DOUBLES):
        x = read(node.point, at)
        skew = (1 + CONVEX_BOUND.branching_skew * x) * (2 / (2 + CONVEX_BOUND.branching_skew))
        score = x * (x - 1) * read(node.diagonal, at) * skew + x * TOLERANCE.tie_break
        reals.write(scores, at, reals.if_greater(read(node.free, at), 0, score, -1))
