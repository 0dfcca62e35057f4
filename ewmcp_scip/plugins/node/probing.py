"""Kernels that bound a node once for each vertex, which is too many calls to make from Python.

The bound is UB2, refined as in MEWCat (Liu, Xiao and Zhou, AAAI 2024), and UB3 where the rows
allow fewer vertices than there are colours.
"""

from typing import NamedTuple

import numpy as np

from ewmcp_scip.runtime.arrays import Bools, Floats, Ints
from ewmcp_scip.runtime.jit import kernel, lean_kernel, subroutine

NO_EDGE = -np.inf
_PATIENCE = 3  # Vertices are probed weakest first, so few fail once this many in a row have held.


class DenseGraph(NamedTuple):
    """Cliques with `rows @ x <= sides`, on a dense matrix."""

    matrix: Floats
    offsets: Floats
    rows: Floats
    sides: Floats
    ascending: Ints  # For each row, the vertices sorted by their coefficient.


class Work(NamedTuple):
    members: Ints  # The candidates. Colouring sorts them by class.
    class_ends: Ints
    present: Ints
    own: Floats
    sigma: Floats
    upper: Floats
    into: Floats
    through: Floats
    tops: Floats
    star: Floats
    scores: Floats
    slack: Floats


def workspace(graph: DenseGraph) -> Work:
    size = max(len(graph.offsets), len(graph.sides)) + 1
    return Work(*np.zeros((3, size), np.int64), *np.empty((9, size)))


@kernel
def settle(
    indptr: Ints, indices: Ints, weights: Floats, own: Floats, chosen: Bools, allowed: Bools
) -> tuple[float, Floats, Bools]:
    """The chosen vertices' weight (-inf if no clique), each vertex's offset, and who may join."""
    offsets, links = own.copy(), np.zeros(len(own), np.int64)
    weight, size = 0.0, 0
    for v in range(len(own)):
        if chosen[v]:
            weight += offsets[v] if links[v] == size else -np.inf
            size += 1
            for at in range(indptr[v], indptr[v + 1]):
                offsets[indices[at]] += weights[at]
                links[indices[at]] += 1
    free = np.empty(len(own), np.bool_)
    for v in range(len(own)):
        free[v] = allowed[v] and not chosen[v] and links[v] == size
    return weight, offsets, free


@kernel
def dense(indptr: Ints, indices: Ints, weights: Floats, vertices: Ints) -> Floats:
    position = np.full(len(indptr), -1, np.int64)
    for i in range(len(vertices)):
        position[vertices[i]] = i
    matrix = np.full((len(vertices), len(vertices)), NO_EDGE)
    for i in range(len(vertices)):
        for at in range(indptr[vertices[i]], indptr[vertices[i] + 1]):
            if position[indices[at]] >= 0:
                matrix[i, position[indices[at]]] = weights[at]
    return matrix


@lean_kernel
def probe(graph: DenseGraph, work: Work, floor: float, alive: Bools) -> tuple[float, int, int]:
    """Clear `alive` for vertices that are in no clique heavier than `floor`.

    Returns a bound on those cliques, a vertex that all of them have, and the weakest vertex left.
    Either vertex may be -1.
    """
    weakest = _eliminate(graph, work, floor, alive)
    bound = _bound_without(graph, work, alive, -1)
    strongest = -1
    for v in range(len(alive)):
        if alive[v] and (strongest < 0 or work.scores[v] > work.scores[strongest]):
            strongest = v
    if strongest >= 0 and bound > floor >= _bound_without(graph, work, alive, strongest):
        return bound, strongest, weakest
    return bound, -1, weakest


@subroutine
def _eliminate(graph: DenseGraph, work: Work, floor: float, alive: Bools) -> int:
    n, scores = len(alive), work.scores
    for v in range(n):
        scores[v] = graph.offsets[v]
        for u in range(n):
            scores[v] += _affinity(graph, u, v)
    held, weakest, last = 0, -1, -1
    while held < _PATIENCE:
        v = _next_weakest(scores, alive, last)
        if v < 0:
            break
        if _bound_with(graph, work, alive, v) > floor:
            held, weakest, last = held + 1, v if held == 0 else weakest, v
        else:
            held, weakest, last, alive[v] = 0, -1, -1, False
            for u in range(n):
                scores[u] -= _affinity(graph, v, u)
    return weakest


@subroutine
def _affinity(graph: DenseGraph, u: int, v: int) -> float:
    return 0.5 * max(graph.matrix[u, v], 0.0)


@subroutine
def _next_weakest(scores: Floats, alive: Bools, last: int) -> int:
    """The successor of `last` in the order of scores; the first if `last` is -1."""
    found = -1
    for v in range(len(alive)):
        later = last < 0 or scores[v] > scores[last] or (scores[v] == scores[last] and v > last)
        if alive[v] and later and (found < 0 or scores[v] < scores[found]):
            found = v
    return found


@subroutine
def _bound_with(graph: DenseGraph, work: Work, alive: Bools, vertex: int) -> float:
    count = 0
    for v in range(len(alive)):
        if alive[v] and graph.matrix[vertex, v] > NO_EDGE:
            work.members[count], work.own[v] = v, graph.offsets[v] + graph.matrix[vertex, v]
            count += 1
    for row in range(len(graph.sides)):
        work.slack[row] = graph.sides[row] - graph.rows[row, vertex]
    return graph.offsets[vertex] + _bound(graph, work, count)


@subroutine
def _bound_without(graph: DenseGraph, work: Work, alive: Bools, vertex: int) -> float:
    count = 0
    for v in range(len(alive)):
        if alive[v] and v != vertex:
            work.members[count], work.own[v] = v, graph.offsets[v]
            count += 1
    for row in range(len(graph.sides)):
        work.slack[row] = graph.sides[row]
    return _bound(graph, work, count)


@subroutine
def _bound(graph: DenseGraph, work: Work, count: int) -> float:
    """A bound on the cliques among the first `count` members that keep within the slack."""
    count = _drop_misfits(graph, work, count)
    fewest, most = _sizes(graph, work, count)
    classes, refined = _color(graph, work, count)
    if fewest > min(most, classes) or not _classes_can_satisfy_rows(graph, work, classes):
        return -np.inf
    bound = min(refined, _best_classes(work, work.sigma, classes, fewest, most))
    if most < classes:
        _charge_half_stars(graph, work, count, most - 1)
        bound = min(bound, _best_classes(work, work.sigma, classes, fewest, most))
    return bound


@subroutine
def _drop_misfits(graph: DenseGraph, work: Work, count: int) -> int:
    for row in range(len(graph.sides)):
        spare, kept = work.slack[row], 0
        for i in range(count):
            spare -= min(graph.rows[row, work.members[i]], 0.0)
        for i in range(count):
            if graph.rows[row, work.members[i]] <= max(spare, 0.0):
                work.members[kept] = work.members[i]
                kept += 1
        count = kept
    return count


@subroutine
def _sizes(graph: DenseGraph, work: Work, count: int) -> tuple[int, int]:
    """The range of sizes k at which, in every row, the k smallest coefficients fit."""
    fewest, most = 0, count
    for i in range(count):
        work.present[work.members[i]] = 1
    for row in range(len(graph.sides)):
        used, size = 0.0, 0
        first, last = (0, 0) if work.slack[row] >= 0 else (count + 1, -1)
        for v in graph.ascending[row]:
            if work.present[v]:
                used, size = used + graph.rows[row, v], size + 1
                if used <= work.slack[row]:
                    first, last = min(first, size), size
        fewest, most = max(fewest, first), min(most, last)
    for i in range(count):
        work.present[work.members[i]] = 0
    return fewest, most


@subroutine
def _color(graph: DenseGraph, work: Work, count: int) -> tuple[int, float]:
    """Colour class by class, leaving UB2's sigma. Returns the classes and the refined bound.

    A clique whose last class holds v weighs at most `upper[v]`: each earlier class gives at most
    one neighbour u, which brings `sigma[u]` and its edge to v.
    """
    members, sigma, upper, into, through = (
        work.members,
        work.sigma,
        work.upper,
        work.into,
        work.through,
    )
    for i in range(count):
        v = members[i]
        sigma[v] = upper[v] = work.own[v]
        into[v] = through[v] = NO_EDGE
    done, classes, bound = 0, 0, 0.0
    while done < count:
        pick = done
        for i in range(done, count):
            v = members[i]
            sigma[v] += max(into[v], 0.0)
            upper[v] += max(through[v], 0.0)
            into[v] = through[v] = NO_EDGE
            if sigma[v] > sigma[members[pick]]:
                pick = i
        while pick >= 0:
            members[done], members[pick] = members[pick], members[done]
            bound = max(bound, upper[members[done]])
            pick = _join_class(graph, work, done, count)
            done += 1
        work.class_ends[classes] = done
        classes += 1
    return classes, bound


@subroutine
def _join_class(graph: DenseGraph, work: Work, at: int, count: int) -> int:
    """Put the member `at` in the open class. Returns where the next to join it is, or -1."""
    u = work.members[at]
    pick, best = -1, -np.inf
    for i in range(at + 1, count):
        v = np.uint64(work.members[i])
        weight = graph.matrix[np.uint64(u), v]
        work.into[v] = max(work.into[v], weight)
        work.through[v] = max(work.through[v], work.sigma[u] + weight)
        if work.into[v] == NO_EDGE and work.sigma[v] > best:
            pick, best = i, work.sigma[v]
    return pick


@subroutine
def _classes_can_satisfy_rows(graph: DenseGraph, work: Work, classes: int) -> bool:
    for row in range(len(graph.sides)):
        least, start = 0.0, 0
        for end in work.class_ends[:classes]:
            smallest = 0.0
            for i in range(start, end):
                smallest = min(smallest, graph.rows[row, work.members[i]])
            least, start = least + smallest, end
        if least > work.slack[row]:
            return False
    return True


@subroutine
def _charge_half_stars(graph: DenseGraph, work: Work, count: int, edges: int) -> None:
    """UB3's charges, in place of sigma: half of each vertex's heaviest edges."""
    for v in work.members[:count]:
        work.sigma[v], kept = work.own[v], 0
        for u in work.members[:count]:
            kept = _keep_largest(work.star, kept, edges, _affinity(graph, v, u))
        for half in work.star[:kept]:
            work.sigma[v] += half


@subroutine
def _best_classes(work: Work, charges: Floats, classes: int, fewest: int, most: int) -> float:
    """The most that `fewest` to `most` vertices of different classes are charged."""
    kept, start = 0, 0
    for end in work.class_ends[:classes]:
        largest = -np.inf
        for i in range(start, end):
            largest = max(largest, charges[work.members[i]])
        kept, start = _keep_largest(work.tops, kept, most, largest), end
    total = 0.0
    for i in range(kept):
        total += work.tops[i] if i < fewest else max(work.tops[i], 0.0)
    return total


@subroutine
def _keep_largest(descending: Floats, kept: int, limit: int, value: float) -> int:
    at = kept
    while at > 0 and descending[at - 1] < value:
        descending[at] = descending[at - 1]
        at -= 1
    descending[at] = value
    return min(kept + 1, limit)
