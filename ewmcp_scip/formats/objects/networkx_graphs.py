"""NetworkX graphs."""

from typing import Any

import numpy as np

from ewmcp_scip.formats.listing import Listing
from ewmcp_scip.formats.objects.attributes import attribute_names, with_attributes
from ewmcp_scip.formats.options import Options


def from_networkx(graph: Any, options: Options) -> Listing:
    options.allow("a NetworkX graph", "weight", "vertex_weight")
    weight, own = attribute_names(options)
    labels = list(graph)
    position = {label: vertex for vertex, label in enumerate(labels)}
    edges = list(graph.edges(data=True))
    tails = np.array([position[edge[0]] for edge in edges], np.int64)
    heads = np.array([position[edge[1]] for edge in edges], np.int64)
    return with_attributes(
        Listing(labels, tails, heads, directed=graph.is_directed()),
        (weight, [edge[2].get(weight) for edge in edges]),
        (own, [attributes.get(own) for _, attributes in graph.nodes(data=True)]),
    )
