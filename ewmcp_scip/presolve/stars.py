"""Kernels on the part of a graph that is left. A *star* is a vertex with its edges in that part."""

from typing import NamedTuple

import numpy as np

from ewmcp_scip.instance import Instance, altered
from ewmcp_scip.presolve.params import PEELING
from ewmcp_scip.runtime.arrays import Floats, Ints
from ewmcp_scip.runtime.jit import lean_kernel
from ewmcp_scip.runtime.simd.pointers import start_of


class View(NamedTuple):
    """Some vertices of a graph, as kernels take them."""

    indptr: Ints
    indices: Ints
    weights: Floats
    vertices: Ints  # Ascending.
    places: Ints  # For each vertex of the graph, its place in `vertices`, or -1.


class Stars(NamedTuple):
    """For each vertex, of its edges within the view."""

    degrees: Ints
    strengths: Floats  # The sum of the positive weights.
    heaviest: Floats  # The greatest weight, or 0.


def view_of(graph: Instance, vertices: Ints) -> View:
    places = np.full(graph.n, -1, np.int32)
    places[vertices] = np.arange(len(vertices))
    return View(graph.indptr, graph.indices, graph.weights, vertices.astype(np.int64), places)


def stars_of(graph: Instance, vertices: Ints) -> Stars:
    stars = Stars(np.zeros(len(vertices), np.int64), *np.zeros((2, len(vertices))))
    _sum_stars(view_of(graph, vertices), stars)
    return stars


@lean_kernel
def _sum_stars(view: View, out: Stars) -> None:
    heads, weights, places = start_of(view.indices), start_of(view.weights), start_of(view.places)
    for i, v in enumerate(view.vertices):
        degree, strength, heaviest = 0, 0.0, 0.0
        for entry in range(view.indptr[v], view.indptr[v + 1]):
            is_inside = places[heads[entry]] >= 0
            c = max(weights[entry], 0.0) * is_inside
            degree, strength, heaviest = degree + is_inside, strength + c, max(heaviest, c)
        out.degrees[i], out.strengths[i], out.heaviest[i] = degree, strength, heaviest


def induced(graph: Instance, vertices: Ints) -> Instance:
    """`graph.subgraph(vertices)`, by a kernel if there are enough edges to repay loading it."""
    entries = 2 * graph.m >= PEELING.min_entries and int(graph.degrees[vertices].sum())
    if entries < PEELING.min_entries:
        return graph.subgraph(vertices)
    indptr, room = np.zeros(len(vertices) + 1, np.int64), min(entries, len(vertices) ** 2) + 1
    indices, weights = np.empty(room, np.int32), np.empty(room)
    _copy_rows(view_of(graph, vertices), indptr, indices, weights)
    return altered(
        graph.subgraph(()),
        labels=[graph.labels[v] for v in vertices.tolist()],
        indptr=indptr,
        indices=indices[: indptr[-1]],
        weights=weights[: indptr[-1]],
        vertex_weights=graph.vertex_weights[vertices],
    )


@lean_kernel
def _copy_rows(view: View, indptr: Ints, indices: Ints, copies: Floats) -> None:
    heads, weights, places = start_of(view.indices), start_of(view.weights), start_of(view.places)
    end = 0
    for i, v in enumerate(view.vertices):
        for entry in range(view.indptr[v], view.indptr[v + 1]):
            place = places[heads[entry]]
            start_of(indices)[end], start_of(copies)[end] = place, weights[entry]
            end += place >= 0  # No branch: it would often be mispredicted.
        indptr[i + 1] = end
