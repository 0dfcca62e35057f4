"""Complete graphs: of points under a metric, and of a graph whose missing pairs weigh 0."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import replace

import numpy as np

from ewmcp_scip.errors import InputError
from ewmcp_scip.formats.options import Options
from ewmcp_scip.instance import Instance, PointSet, complete_graph
from ewmcp_scip.instance.metrics import are_bits, metric_of
from ewmcp_scip.instance.weights import TOO_HEAVY
from ewmcp_scip.runtime.memory import require_memory_for_complete_graph

_FEW_POINTS = 256  # The edges of so many take a millisecond, and shrinking them would take longer.


def completed(instance: Instance, options: Options, place: str = "") -> Instance:
    """With an edge of weight 0 for each pair that has none."""
    n = instance.n
    if instance.m == n * (n - 1) // 2:
        return instance
    require_memory_for_complete_graph(n)
    if place:  # Only files have limits.
        options.check_size(place, n, n * (n - 1) // 2)
    square = np.zeros((n, n))
    tails = np.repeat(np.arange(n, dtype=np.int32), instance.degrees)
    square[tails, instance.indices] = instance.weights
    full = complete_graph(instance.labels, square, instance.vertex_weights)
    return replace(
        instance, indptr=full.indptr, indices=full.indices, weights=full.weights, zero_pairs=0
    )


def of_points(
    labels: Sequence[Hashable], points: np.ndarray, options: Options, place: str = ""
) -> Instance:
    """Only a few points get their edges at once."""
    n, name = len(labels), options.metric
    if points.dtype.kind == "f" and not np.isfinite(points).all():
        i, j = np.argwhere(~np.isfinite(points))[0]
        cause = f"coordinate {j} of point {labels[i]!r} is {points[i, j]}, not a finite number"
        raise InputError(place + cause)
    if str(name).lower() == "tanimoto" and not are_bits(points):  # On counts, definitions differ.
        i, j = np.argwhere((points != 0) & (points != 1))[0]
        cause = f"coordinate {j} of point {labels[i]!r} is {points[i, j]:g}"
        raise InputError(f"{place}tanimoto compares bits, one in each column, but {cause}")
    if place:  # Only files have limits. That on edges is for the memory that they take.
        options.check_size(place, n, 0 if options.max_edges is None else math.comb(n, 2))
    try:
        graph = PointSet.of(labels, metric_of(points, name))
        return graph.explicit() if n <= _FEW_POINTS else _with_diameter(graph)
    except InputError as error:
        raise type(error)(f"{place}{error}") from None
    except (ValueError, TypeError) as error:
        cause = " ".join(str(error).split())
        advice = "give euclidean, manhattan, cosine, tanimoto or another name of SciPy's pdist"
        raise InputError(f"{place}cannot use the metric {name!r} ({cause}); {advice}") from None


def _with_diameter(points: PointSet) -> PointSet:
    """Where no formula gives it, this computes every distance once, and so checks them all."""
    if points.metric.diameter is None:
        largest = max(float(np.abs(block).max()) for _, block in points.upper_blocks())
        if not math.isfinite(points.m * largest):
            raise InputError(TOO_HEAVY)
        points.metric.diameter = largest
    return points
