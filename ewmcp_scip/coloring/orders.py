"""The five orders of the classes that Ciccarelli et al. compare for UB2."""

import numpy as np

from ewmcp_scip.coloring.heaviest import heaviest
from ewmcp_scip.coloring.partition import Coloring
from ewmcp_scip.errors import InputError
from ewmcp_scip.instance import Instance
from ewmcp_scip.runtime.arrays import Floats

ORDERS = ("natural", "size-asc", "size-desc", "weight-asc", "weight-desc")


def reorder(instance: Instance, coloring: Coloring, order: str = "size-asc") -> Coloring:
    """The same classes, sorted. Ties keep their order; descending is ascending reversed."""
    if order not in ORDERS:
        raise InputError(f"unknown order {order!r}; choose from {', '.join(ORDERS)}")
    if order == "natural":
        return coloring
    key, direction = order.split("-")
    scores = coloring.sizes if key == "size" else _star_weights(instance, coloring)
    ascending = np.argsort(scores, kind="stable")
    return coloring.arranged(ascending if direction == "asc" else ascending[::-1])


def _star_weights(instance: Instance, coloring: Coloring) -> Floats:
    """For each class, the mean over its vertices of their k - 1 heaviest edges' total."""
    starts, weights = heaviest(instance.indptr, instance.weights, max(coloring.count - 1, 0))
    totals = np.bincount(np.repeat(coloring.colors, np.diff(starts)), weights, coloring.count)
    return totals / np.maximum(coloring.sizes, 1)
