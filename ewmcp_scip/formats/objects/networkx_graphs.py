"""NetworkX graphs."""

from typing import Any

import numpy as np

from ewmcp_scip.formats.listing import Listing
from ewmcp_scip.formats.objects.attributes import (
    attribute_names,
    doubt_weights,
    relabelled,
    with_attributes,
)
from ewmcp_scip.formats.options import Options


def from_networkx(graph: Any, options: Options) -> Listing:
    options.allow("a NetworkX graph", "weight", "vertex_weight", "label_attribute")
    weight, own = attribute_names(options)
    labels = list(graph)
    position = {label: vertex for vertex, label in enumerate(labels)}
    edges = list(graph.edges(data=True))
    tails = np.array([position[edge[0]] for edge in edges], np.int64)
    heads = np.array([position[edge[1]] for edge in edges], np.int64)
    listing = Listing(labels, tails, heads, directed=graph.is_directed())
    if (name := options.label_attribute) is not None:
        listing = relabelled(listing, name, [label for _, label in graph.nodes(data=name)])
    weights = [edge[2].get(weight) for edge in edges]
    doubt_weights(weight, weights, (edge[2] for edge in edges))
    return with_attributes(
        listing,
        (weight, weights),
        (own, [attributes.get(own) for _, attributes in graph.nodes(data=True)]),
    )
