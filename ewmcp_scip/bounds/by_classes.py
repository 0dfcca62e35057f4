"""UB2 (Shimizu, Yamaguchi and Masuda, 2020): a clique takes at most one vertex of each class."""

import numpy as np
from numpy.typing import ArrayLike

from ewmcp_scip.bounds.rounding import add_up, own_weights, positive_sum
from ewmcp_scip.coloring import ColoringChoice, color
from ewmcp_scip.instance import Instance
from ewmcp_scip.runtime.arrays import Floats, Ints
from ewmcp_scip.runtime.jit import kernel


def ub2(instance: Instance, coloring: ColoringChoice, offsets: ArrayLike | None = None) -> float:
    """Charge each vertex its heaviest edge into every earlier class; sum each class's largest.

    The classes count in the order of their colours: see `coloring.reorder`.
    """
    classes = color(instance, coloring)
    own = own_weights(instance, offsets)
    graph = instance.indptr, instance.indices, instance.weights
    return positive_sum(class_weights(*graph, own, classes.colors, classes.count))


@kernel
def class_weights(
    indptr: Ints, indices: Ints, weights: Floats, own: Floats, colors: Ints, count: int
) -> Floats:
    """The largest sigma of each class. Maxima start at 0, for a class that the clique skips."""
    largest, into = np.zeros(count), np.zeros(count)
    for v in range(len(own)):
        neighbors, row = indices[indptr[v] : indptr[v + 1]], weights[indptr[v] : indptr[v + 1]]
        for at in range(len(row)):
            other = np.uint32(colors[np.uint32(neighbors[at])])
            into[other] = max(into[other], row[at])
        sigma = own[v]
        few_classes = count <= len(row)  # Walk the shorter list, to stay linear in the edges.
        for at in range(min(count, len(row))):
            visited = at if few_classes else colors[neighbors[at]]
            if visited < colors[v]:
                sigma = add_up(sigma, into[visited])
            into[visited] = 0.0
        largest[colors[v]] = max(largest[colors[v]], sigma)
    return largest
