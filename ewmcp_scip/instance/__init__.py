"""The graph that every other part works on, and the checks on the way to it."""

from ewmcp_scip.instance.edges import pair_keys
from ewmcp_scip.instance.graph import (
    Instance,
    LinearRule,
    Weight,
    all_rules,
    complete_graph,
    induced_weight,
)
from ewmcp_scip.instance.weights import as_weights

__all__ = [
    "Instance",
    "LinearRule",
    "Weight",
    "all_rules",
    "as_weights",
    "complete_graph",
    "induced_weight",
    "pair_keys",
]
