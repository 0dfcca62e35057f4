"""What a figure proves that a solver computed in floating point."""

import math

import numpy as np

from ewmcp_scip.instance import Instance, Weight

# SCIP lets each variable, row and reduced cost be off by 1e-6 or less. An edge's variable depends
# on a few of these, so its weight may be miscounted by a few times that share.
_OF_EACH_WEIGHT, _OF_EACH_VARIABLE = 1e-5, 1e-6


def margin(graph: Instance, factor: float = 1.0) -> float:
    """How far a solver may misjudge any sum of the weights, which it was given times `factor`."""
    shares = (np.abs(w) * _OF_EACH_WEIGHT for w in (graph.weights / 2, graph.vertex_weights))
    variables = 1 + graph.n + graph.m
    return float(sum(share.sum() for share in shares)) + variables * _OF_EACH_VARIABLE / factor


def widened(bound: float, by: float, graph: Instance) -> Weight:
    """A solver's bound plus its margin. Whole weights win back a margin of less than 1."""
    safe = bound + by
    return math.floor(safe) if graph.integral and math.isfinite(safe) else safe
