"""The graph that every other part works on, and the checks on the way to it."""

from ewmcp_scip.instance.edges import pair_keys
from ewmcp_scip.instance.graph import (
    Instance,
    LinearRule,
    Weight,
    all_rules,
    compatible,
    complete_graph,
    induced_weight,
)
from ewmcp_scip.instance.sense import (
    as_maximization,
    is_plain,
    require_plain,
    sign_of,
    users_bound,
)
from ewmcp_scip.instance.weights import as_weights

__all__ = [
    "Instance",
    "LinearRule",
    "Weight",
    "all_rules",
    "as_maximization",
    "as_weights",
    "compatible",
    "complete_graph",
    "induced_weight",
    "is_plain",
    "pair_keys",
    "require_plain",
    "sign_of",
    "users_bound",
]
