"""A small problem on which kernels load or compile before SCIP's clock starts."""

from collections.abc import Hashable

import numpy as np

from ewmcp_scip.coloring import color
from ewmcp_scip.instance import Instance
from ewmcp_scip.plugins.callbacks.plugin import Plugin
from ewmcp_scip.plugins.node.probing import settle
from ewmcp_scip.plugins.node.subproblem import Subproblem
from ewmcp_scip.search import local_search

_VERTICES = 40
_warm: set[Hashable] = set()


def warm_up(instance: Instance, plugin: Plugin) -> None:
    """Once for each kind of plugin and of graph, since a model may have many cliques."""
    sizes = np.abs(np.append(instance.weights, instance.vertex_weights))
    heaviest, density = sizes.max(initial=0), 2 * instance.m / max(instance.n, 1) ** 2
    kind = instance.integral, np.frexp(heaviest)[1], instance.n.bit_length(), round(density, 1)
    if (kind, None) not in _warm:
        _warm_up_nodes(_sample_of(instance))
    if (kind, plugin.kernels) not in _warm:
        plugin.warm_up(_sample_of(instance))
    _warm.update([(kind, None), (kind, plugin.kernels)])


def _sample_of(instance: Instance) -> Subproblem:
    """A part of the user's own graph, since the search has a kernel for each range of weights."""
    free = np.sort(np.argsort(-instance.degrees)[:_VERTICES])
    size_row = np.ones((1, len(free))), np.full(1, 2.0)
    return Subproblem(instance, free[:0], free, 0.0, instance.vertex_weights[free], *size_row)


def _warm_up_nodes(sample: Subproblem) -> None:
    graph = sample.graph()
    nobody = np.zeros(graph.n, bool)
    settle(graph.indptr, graph.indices, graph.weights, graph.vertex_weights, nobody, nobody)
    color(graph)
    sample.bound()
    local_search(graph, sample.search_rows(), effort=0.01)
