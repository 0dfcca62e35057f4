"""The search's order of the vertices, and each vertex's edges to earlier ones."""

from typing import NamedTuple

import numpy as np

from ewmcp_scip.instance import Instance
from ewmcp_scip.runtime.arrays import Floats, Ints
from ewmcp_scip.runtime.jit import lean_kernel
from ewmcp_scip.search.params.preparation import LAYOUT
from ewmcp_scip.search.preparation.likeness import by_likeness, is_dense_and_regular


class Ordered(NamedTuple):
    """Vertex v here is vertex `order[v]` of the instance."""

    order: Ints
    starts: Ints  # Vertex v's earlier neighbours are earlier[starts[v]:starts[v + 1]].
    earlier: Ints
    weights: Floats
    colors: Ints  # Greedy, in this order.
    lightest: Floats  # Of each vertex's edges, or 0 if that is less.
    largest: Floats  # Magnitude among each vertex's edges.
    totals: Floats  # Of the magnitudes.


def dense_order(instance: Instance) -> Ints:
    if not is_dense_and_regular(instance):
        return by_degree(instance)
    orders = by_likeness(instance), by_degree(instance)
    return min(orders, key=lambda order: arrange(instance, order).colors.max())


def sparse_order(instance: Instance) -> Ints:
    """Where all degrees are alike, removing vertices hardly changes their ranking."""
    is_even = instance.degrees.max(initial=0) * instance.n < LAYOUT.even_degrees * 2 * instance.m
    return (
        by_degree(instance)
        if is_even and instance.n > LAYOUT.sparse_core
        else smallest_last(instance)
    )


def by_degree(instance: Instance) -> Ints:
    """Ties keep the given order, which in a structured graph often colours well."""
    return (-instance.degrees).argsort(kind="stable").astype(np.int32)


def smallest_last(instance: Instance) -> Ints:
    """The order of degeneracy, in which no vertex has many earlier neighbours."""
    degrees = instance.degrees.astype(np.int32)
    queue = by_degree(instance)[::-1].copy()
    slots = np.searchsorted(degrees[queue], np.arange(instance.n + 1)).astype(np.int32)
    _peel(instance.indptr, instance.indices, degrees, queue, inverse(queue), slots)
    return queue[::-1].copy()


def inverse(order: Ints) -> Ints:
    places = np.empty_like(order)
    places[order] = np.arange(len(order))
    return places


@lean_kernel
def _peel(
    indptr: Ints, indices: Ints, degrees: Ints, queue: Ints, places: Ints, slots: Ints
) -> None:
    """Remove a vertex of least degree again and again. The queue stays sorted by degree."""
    for done in range(len(queue)):
        v = queue[done]
        for entry in range(indptr[v], indptr[v + 1]):
            u = indices[entry]
            if places[u] > done:
                front = max(slots[degrees[u]], done + 1)
                other = queue[front]
                queue[front], queue[places[u]] = u, other
                places[other], places[u] = places[u], front
                slots[degrees[u]] = front + 1
                degrees[u] -= 1


def arrange(instance: Instance, order: Ints) -> Ordered:
    n, m = instance.n, instance.m
    lists = np.zeros(n + 1, np.int64), np.empty(m + 1, np.int32), np.empty(m + 1)
    result = Ordered(order, *lists, np.zeros(n, np.int32), *np.zeros((3, n)))
    rows = instance.indptr, instance.indices, instance.weights
    _arrange(*rows, inverse(order), np.full(n + 1, -1, np.int32), result)
    return result._replace(earlier=result.earlier[:m], weights=result.weights[:m])


@lean_kernel
def _arrange(
    indptr: Ints, indices: Ints, weights: Floats, places: Ints, seen_by: Ints, out: Ordered
) -> None:
    end = 0
    for v in range(len(places)):
        lightest = largest = total = 0.0
        for entry in range(indptr[out.order[v]], indptr[out.order[v] + 1]):
            u, c = places[indices[entry]], weights[entry]
            out.earlier[end], out.weights[end] = u, c
            end += u < v  # No branch: it would be mispredicted half of the time.
            lightest, largest, total = min(lightest, c), max(largest, abs(c)), total + abs(c)
        out.starts[v + 1] = end
        out.lightest[v], out.largest[v], out.totals[v] = lightest, largest, total
        for entry in range(out.starts[v], end):
            seen_by[out.colors[out.earlier[entry]]] = v
        while seen_by[out.colors[v]] == v:
            out.colors[v] += 1
