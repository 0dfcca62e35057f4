"""The five orders of the classes that Ciccarelli et al. compare for UB2."""

import numpy as np

from ewmcp_scip.coloring.heaviest import heaviest
from ewmcp_scip.coloring.partition import Coloring
from ewmcp_scip.errors import require_known
from ewmcp_scip.instance import Instance, as_maximization
from ewmcp_scip.runtime.arrays import Floats

ORDERS = ("natural", "size-asc", "size-desc", "weight-asc", "weight-desc")


def reorder(instance: Instance, coloring: Coloring, order: str = "size-asc") -> Coloring:
    """Sort the classes. Ties keep their order; descending is ascending reversed.

    Args:
        instance: The graph.
        coloring: A colouring of it.
        order: "natural", "size-asc", "size-desc", "weight-asc" or "weight-desc".

    Returns:
        The same classes in that order.

    Raises:
        InputError: The order is unknown.

    Examples:
        >>> from ewmcp_scip import as_instance, coloring
        >>> path = as_instance([("a", "b"), ("b", "c")])
        >>> coloring.reorder(path, coloring.color(path), "size-desc").sizes.tolist()
        [2, 1]
    """
    require_known("order", order, ORDERS)
    if order == "natural":
        return coloring
    key, direction = order.split("-")
    scores = coloring.sizes if key == "size" else _star_weights(instance, coloring)
    ascending = np.argsort(scores, kind="stable")
    return coloring.arranged(ascending if direction == "asc" else ascending[::-1])


def _star_weights(instance: Instance, coloring: Coloring) -> Floats:
    """For each class, the mean over its vertices of their k - 1 best edges' total."""
    graph = as_maximization(instance)
    starts, weights = heaviest(graph.indptr, graph.weights, max(coloring.count - 1, 0))
    totals = np.bincount(np.repeat(coloring.colors, np.diff(starts)), weights, coloring.count)
    return totals / np.maximum(coloring.sizes, 1)
