"""The convex bound: any tangent plane of a concave function lies above it.

So a node needs no converged solve. Its point takes a few steps uphill from its parent's, until the
plane closes the node or plainly cannot. `node.dual` is the gradient at the point.
"""

import numpy as np

from ewmcp_scip.runtime.jit import inline, subroutine
from ewmcp_scip.runtime.simd.arrays import add_multiple, argmax, dot, place_of
from ewmcp_scip.runtime.simd.pointers import Pointer
from ewmcp_scip.runtime.simd.reals import (
    DOUBLES,
    filled,
    fused,
    greatest,
    if_greater,
    larger,
    read,
    smaller,
    summed,
    write,
)
from ewmcp_scip.search.pruning.binary.node import (
    BinaryNode,
    BinaryStack,
    is_thorough,
    node_at,
    row_of,
    spare,
)
from ewmcp_scip.search.pruning.binary.pricing import charge_rows

_FAR = 1e300


@subroutine
def convex_bound(
    stack: BinaryStack, depth: int, wanted: int, least: float, gains: Pointer
) -> float:
    """A bound on the node. `gains` gets the slopes of the plane that gives it."""
    node, up, down = node_at(stack, depth), spare(stack, 1), spare(stack, 2)
    costs = spare(stack, 3)
    charge = charge_rows(node, costs)
    if wanted >= 0:
        _restore_size(node, wanted, costs, up)
    steps, bound, is_first = 0, np.inf, is_thorough(stack)
    limit = (20 if node.stage.fresh else 4) * (node.frame.count + 20)
    while True:
        moved = True
        for _ in range(4 + steps // 8):
            if moved:
                moved = _pair_step(node, costs, up, down) if wanted >= 0 else _step(node, costs, up)
                steps += 1
        bound, value = _plane(node, wanted, costs, charge, gains)
        doubt = min(value - least, 0.01 * abs(value)) * 0.1 if is_first else value - least
        settled = value >= least and bound - value <= doubt
        if node.rows and bound >= least and steps < limit and _reprice(node, bound - least):
            charge = charge_rows(node, costs)
        elif bound < least or settled or not moved or steps >= limit:
            break
    stack.progress[0].work += 1 + (steps + 4) * (node.width + 60) // 350
    return bound


@inline
def _reprice(node: BinaryNode, gap: float) -> bool:
    """One step of each price against its row's slack. Whether any is still far from right."""
    unsettled = False
    for row in range(node.rows):
        coefficients, give = row_of(node, node.coefficients, row), 1e-300
        excess = dot(coefficients, node.point, node.width) - node.slacks[row]
        for v in range(node.stage.size):
            inside = 1.0 if 0 < node.point[v] < 1 else 0.1 * node.free[v]
            give += inside * coefficients[v] ** 2 / (1e-9 - node.diagonal[v])
        change = max(excess / give / 2, -node.prices[row])
        node.prices[row] += change
        unsettled |= change * excess > 1e-4 * min(gap, 1.0)
    return unsettled


@inline
def _move(node: BinaryNode, v: int, to: float) -> None:
    add_multiple(node.dual, to - node.point[v], row_of(node, node.matrix, v), node.width)
    node.point[v] = to


@inline
def _restore_size(node: BinaryNode, wanted: int, costs: Pointer, scores: Pointer) -> None:
    """Fixing vertices has changed the point's sum."""
    lacking = wanted - dot(node.point, node.free, node.width)
    for _ in range(node.frame.count):
        if abs(lacking) < 1e-9:
            return
        sign, end = (1.0, 1.0) if lacking > 0 else (-1.0, 0.0)
        for at in range(0, node.width, DOUBLES):
            room = (end - read(node.point, at)) * read(node.free, at) * sign
            slope = (read(node.dual, at) - read(costs, at)) * sign
            write(scores, at, if_greater(room, 0, slope, -_FAR))
        v = argmax(scores, node.width)
        to = min(max(node.point[v] + lacking, 0.0), 1.0)
        lacking -= to - node.point[v]
        _move(node, v, to)


@inline
def _step(node: BinaryNode, costs: Pointer, scores: Pointer) -> bool:
    """Move the one vertex that gains most by it."""
    best = filled(scores, 0)
    for at in range(0, node.width, DOUBLES):
        slope, x = (
            (read(node.dual, at) - read(costs, at)) * read(node.free, at),
            read(node.point, at),
        )
        curve = 1e-300 - read(node.diagonal, at)
        move = smaller(larger(slope / curve, 0 - x), 1 - x)
        gain = move * (slope - move * curve * 0.5)
        write(scores, at, gain)
        best = larger(gain, best)
    if not greatest(best) > 1e-18:
        return False
    v = place_of(scores, greatest(best), node.width)
    _move(node, v, min(max(node.point[v] - (node.dual[v] - costs[v]) / node.diagonal[v], 0.0), 1.0))
    return True


@inline
def _pair_step(node: BinaryNode, costs: Pointer, up: Pointer, down: Pointer) -> bool:
    """Move some of one vertex to the steepest other. The first is the one that gains most by it."""
    best = filled(up, -_FAR)
    for at in range(0, node.width, DOUBLES):
        slope = read(node.dual, at) - read(costs, at)
        slope = if_greater(read(node.free, at), read(node.point, at), slope, -_FAR)
        write(up, at, slope)
        best = larger(slope, best)
    top = greatest(best)
    u = place_of(up, top, node.width)
    row, best = row_of(node, node.matrix, u), filled(up, 0)
    for at in range(0, node.width, DOUBLES):
        rise = larger(top - (read(node.dual, at) - read(costs, at)), 0)
        curve = larger(read(row, at) * 2 - read(node.diagonal, at) - node.diagonal[u], 1e-300)
        move = smaller(rise / curve, smaller(read(node.point, at), 1 - node.point[u]))
        gain = move * (rise - move * curve * 0.5)
        write(down, at, gain)
        best = larger(gain, best)
    if not greatest(best) > 1e-18:
        node.frame.price = top if top > -_FAR else 0.0
        return False
    v = place_of(down, greatest(best), node.width)
    rise, curve = top - node.dual[v] + costs[v], 2 * row[v] - node.diagonal[u] - node.diagonal[v]
    move = min(rise / max(curve, 1e-300), node.point[v], 1 - node.point[u])
    _move(node, u, 1.0 if move == 1 - node.point[u] else node.point[u] + move)
    _move(node, v, node.point[v] - move)
    node.frame.price = top - rise / 2
    return True


@inline
def _plane(
    node: BinaryNode, wanted: int, costs: Pointer, charge: float, gains: Pointer
) -> tuple[float, float]:
    """The most that the tangent plane reaches on the node, and the value at the point."""
    price = _size_price(node, costs) if wanted >= 0 else 0.0
    base = reach = at_point = filled(gains, 0)
    for at in range(0, node.width, DOUBLES):
        x, gradient = read(node.point, at), read(node.dual, at)
        slope = (gradient - read(costs, at) - price) * read(node.free, at)
        base = fused(x, read(node.linear, at) - gradient, base)
        reach, at_point = reach + larger(slope, 0), fused(x, slope, at_point)
        write(gains, at, slope)
    height = node.frame.constant + charge + price * wanted + 0.5 * summed(base) + node.stage.margin
    return height + summed(reach), height + summed(at_point)


@inline
def _size_price(node: BinaryNode, costs: Pointer) -> float:
    """Any price gives a bound. The best is close to the slopes of the fractional vertices."""
    weights = total = filled(costs, 0)
    for at in range(0, node.width, DOUBLES):
        inside = read(node.point, at) * (1 - read(node.point, at))
        weights += inside
        total = fused(inside, read(node.dual, at) - read(costs, at), total)
    return summed(total) / summed(weights) if summed(weights) > 1e-9 else node.frame.price


@inline
def convex_scores(node: BinaryNode, scores: Pointer) -> None:
    """How much each vertex adds to the bound by being fractional."""
    for at in range(0, node.width, DOUBLES):
        x = read(node.point, at)
        score = x * (x - 1) * read(node.diagonal, at) + x * 1e-30
        write(scores, at, if_greater(read(node.free, at), 0, score, -1))
