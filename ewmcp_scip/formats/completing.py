"""Complete graphs: of points under a metric, and of a graph whose missing pairs weigh 0."""

from collections.abc import Hashable, Sequence
from dataclasses import replace

import numpy as np

from ewmcp_scip.errors import InputError
from ewmcp_scip.formats.options import Options
from ewmcp_scip.instance import Instance, complete_graph
from ewmcp_scip.runtime.arrays import Floats
from ewmcp_scip.runtime.memory import require_memory_for_complete_graph


def with_missing(instance: Instance, options: Options, place: str = "") -> Instance:
    n = instance.n
    if options.missing == "none" or instance.m == n * (n - 1) // 2:
        return instance
    _check_size(n, options, place)
    square = np.zeros((n, n))
    square[np.repeat(np.arange(n, dtype=np.int32), instance.degrees), instance.indices] = (
        instance.weights
    )
    graph = complete_graph(instance.labels, square, instance.vertex_weights)
    return replace(instance, indptr=graph.indptr, indices=graph.indices, weights=graph.weights)


def with_sense(instance: Instance, options: Options) -> Instance:
    """The option outranks what the source asks for."""
    if options.minimize in (None, instance.minimize):
        return instance
    return replace(instance, minimize=bool(options.minimize))


def of_points(
    labels: Sequence[Hashable], points: Floats, options: Options, place: str = ""
) -> Instance:
    from scipy.spatial.distance import pdist, squareform  # Slow to import.

    n, metric = len(labels), options.metric
    for i, j in np.argwhere(~np.isfinite(points))[:1]:
        cause = f"coordinate {j} of point {labels[i]!r} is {points[i, j]}, not a finite number"
        raise InputError(place + cause)
    _check_size(n, options, place)
    try:
        with np.errstate(all="ignore"):
            square = squareform(pdist(points, metric))
    except (ValueError, TypeError) as error:
        cause = " ".join(str(error).split())
        advice = "it is a name of SciPy's pdist, such as euclidean, cityblock, cosine or jaccard"
        raise InputError(f"{place}cannot use the metric {metric!r} ({cause}); {advice}") from None
    if not np.isfinite(square).all():
        i, j = np.argwhere(~np.isfinite(square))[0]
        pair = f"{labels[i]!r} and {labels[j]!r}"
        raise InputError(f"{place}the {metric} distance of {pair} is {square[i, j]}")
    return complete_graph(labels, square, None)


def _check_size(n: int, options: Options, place: str) -> None:
    require_memory_for_complete_graph(n)
    if place:  # Only files have limits.
        options.check_size(place, n, n * (n - 1) // 2)
