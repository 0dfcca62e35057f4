"""Says where the zeros of a full matrix, which are no edges, keep vertices apart.

In an adjacency matrix that is what they mean. Among distances or correlations a zero is a value.
"""

import math
from collections.abc import Callable

import numpy as np

from ewmcp_scip.errors import warn
from ewmcp_scip.formats.options import Options
from ewmcp_scip.instance import Instance

_ADVICE = 'to let them weigh 0, give --zero-edges or --missing zero (in Python, missing="zero")'


def doubt_zeros(graph: Instance, place: str, options: Options) -> None:
    """When the matrix is read."""
    if _look_like_values(graph):
        warn(place + _message(graph))
    elif _are_a_minority(graph):
        options.note(place + _message(graph))


def doubt_under_size(graph: Instance) -> None:
    """When a job is given a size, as one is who selects from items. No graph is doubted twice."""
    if graph.zero_pairs and not _look_like_values(graph):
        warn(_message(graph))


def with_zeros_as_edges(graph: Instance, completed: Callable[[], Instance]) -> Instance:
    """For a matrix that was read before it was known that its least weight is sought."""
    if not (graph.minimize and graph.zero_pairs):
        return graph
    if graph.m + graph.zero_pairs == _pairs(graph):
        return completed()
    warn(
        "the zeros of the matrix were read as no edges; to let them weigh 0, read it with minimize"
    )
    return graph


def _pairs(graph: Instance) -> int:
    return math.comb(graph.n, 2)


def _are_a_minority(graph: Instance) -> bool:
    lacking = _pairs(graph) - graph.m
    return 0 < lacking <= _pairs(graph) / 2 and not (graph.weights == 1).all()


def _look_like_values(graph: Instance) -> bool:
    """They are few, or they part equal items, which have equal rows."""
    if not _are_a_minority(graph):
        return False
    rows = [graph.weights[graph.indptr[v] : graph.indptr[v + 1]] for v in _lacking_pair(graph)]
    return graph.m >= 0.75 * _pairs(graph) or np.array_equal(rows[0], rows[1])


def _lacking_pair(graph: Instance) -> tuple[int, int]:
    v = int(graph.degrees.argmin())
    return v, int(np.setdiff1d(np.arange(graph.n), [v, *graph.neighbors(v)])[0])


def _message(graph: Instance) -> str:
    pair = tuple(graph.labels[v] for v in _lacking_pair(graph))
    return (
        f"a zero in the matrix is no edge, so {_pairs(graph) - graph.m:,} of {_pairs(graph):,} "
        f"pairs, such as {pair}, cannot be chosen together; {_ADVICE}"
    )
