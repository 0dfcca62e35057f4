"""Verifies a clique. It does no search, and shares no code with the search."""

from collections import Counter
from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from typing import Any, Unpack

import numpy as np

from ewmcp_scip.errors import InputError
from ewmcp_scip.formats import ReaderOptions, as_instance, takes_graph
from ewmcp_scip.instance import Instance, Weight
from ewmcp_scip.runtime.arrays import Floats

_REAL_TOLERANCE = 1e-9


@dataclass(frozen=True)
class Verdict:
    """What `check` found. It is true if `valid`.

    Attributes:
        valid: Whether the clique is as claimed.
        weight: Its true weight, or None if it is no clique.
        reason: What is wrong, if anything.

    Examples:
        >>> import ewmcp_scip as ew
        >>> ew.check([("a", "b", 3)], ["a", "b"], claimed=4)
        Verdict(valid=False, weight=3, reason='it weighs 3, not 4')
    """

    valid: bool
    weight: Weight | None
    reason: str = ""

    def __bool__(self) -> bool:
        return self.valid


@takes_graph
def check(
    graph: Any,
    clique: Iterable[Hashable],
    claimed: float | None = None,
    **reading: Unpack[ReaderOptions],
) -> Verdict:
    """Whether these labels are a clique, of the size that the graph asks for and as claimed.

    Args:
        graph: Anything that `as_instance` takes.
        clique: The labels of its vertices.
        claimed: The weight that it is said to have.
        **reading: How to read the graph, as in `as_instance`.

    Returns:
        The verdict. A wrong clique is no error.

    Raises:
        InputError: The graph or an option is wrong.

    Examples:
        >>> import ewmcp_scip as ew
        >>> ew.check([("a", "b", 3), ("b", "c", 4)], ["a", "c"]).reason
        "vertices 'a' and 'c' are not adjacent"
    """
    instance, labels = as_instance(graph, **reading), list(clique)
    try:
        part = instance.subgraph(np.sort(instance.vertices(dict.fromkeys(labels))))
    except InputError as error:
        return Verdict(False, None, str(error))
    if reason := _flaw(part, labels):
        return Verdict(False, None, reason)
    terms = np.concatenate([part.edges()[2], part.vertex_weights])
    weight = instance.total(terms)
    if instance.clique_size not in (None, part.n):
        return Verdict(False, weight, f"it has {part.n} vertices, not {instance.clique_size}")
    tolerance = 0 if instance.integral else _tolerance(terms, weight)
    claimed = claimed.item() if isinstance(claimed, np.generic) else claimed  # NumPy would round.
    if claimed is not None and claimed != weight and not abs(claimed - weight) < tolerance:
        return Verdict(False, weight, f"it weighs {weight}, not {claimed}")
    return Verdict(True, weight)


def _tolerance(terms: Floats, weight: float) -> float:
    """Nine digits will do, but half a unit is never forgiven unless a float sum can lose it."""
    lost = np.count_nonzero(terms) * 2.0**-53 * float(np.abs(terms).sum())
    return min(_REAL_TOLERANCE * abs(weight), max(0.5, float(lost)))


def _flaw(part: Instance, labels: list[Hashable]) -> str:
    if len(labels) > part.n:
        return f"vertex {Counter(labels).most_common(1)[0][0]!r} is listed twice"
    for v in np.flatnonzero(part.degrees < part.n - 1)[:1].tolist():
        u = np.setdiff1d(np.arange(part.n), [v, *part.neighbors(v)])[0]
        return f"vertices {part.labels[v]!r} and {part.labels[u]!r} are not adjacent"
    return ""
