"""The colourings by name."""

from collections.abc import Hashable, Iterable

import numpy as np

from ewmcp_scip.coloring.greedy import color_by_saturation, color_in_order
from ewmcp_scip.coloring.partition import Coloring, from_classes, validated
from ewmcp_scip.errors import InputError, require_known
from ewmcp_scip.instance import Instance
from ewmcp_scip.runtime.arrays import Ints

COLORINGS = ("dsatur", "paper", "random")

ColoringChoice = str | Coloring | Iterable[Iterable[Hashable]]


def color(instance: Instance, coloring: ColoringChoice = "dsatur", seed: int = 0) -> Coloring:
    """Colour by a named method, or validate the caller's `Coloring` or lists of labels.

    - `dsatur` (Brélaz, 1979): next the vertex that sees most colours, then the largest degree.
    - `paper`: what Ciccarelli et al. (arXiv:2507.06898) call DSatur. Next the vertex with most
      coloured neighbours, then the first position when positions are sorted as text.
    - `random`: the vertices in an order drawn from `seed`.

    Args:
        instance: The graph.
        coloring: One of these names, a `Coloring`, or lists of labels.
        seed: For `random`.

    Returns:
        A proper colouring of the graph.

    Raises:
        InputError: The name is unknown, or the classes are no proper colouring.

    Examples:
        >>> from ewmcp_scip import as_instance, coloring
        >>> path = as_instance([("a", "b"), ("b", "c")])
        >>> coloring.color(path).colors.tolist()
        [1, 0, 1]
    """
    if isinstance(coloring, Coloring):
        return validated(instance, coloring)
    if not isinstance(coloring, str):
        return validated(instance, from_classes(instance, coloring))
    require_known("colouring", coloring, COLORINGS)
    if coloring == "random":
        order = generator(seed).permutation(instance.n)
        return Coloring(color_in_order(instance.indptr, instance.indices, order))
    return _by_saturation(instance, distinct=coloring == "dsatur")


def generator(seed: int) -> np.random.Generator:
    if not isinstance(seed, int | np.integer) or seed < 0:
        raise InputError(f"the seed must be a whole number from 0, not {seed!r}")
    return np.random.default_rng(seed)


def _by_saturation(instance: Instance, distinct: bool) -> Coloring:
    degrees = instance.degrees
    ranked = np.argsort(-degrees, kind="stable") if distinct else _sorted_as_text(instance.n)
    first = int(ranked[degrees[ranked].argmax()]) if instance.n else 0
    return Coloring(color_by_saturation(instance.indptr, instance.indices, ranked, first, distinct))


def _sorted_as_text(n: int) -> Ints:
    """0, 1, 10, 100, 11, ...: pad with zeros on the right, and put the shorter of equals first."""
    padded = np.arange(n, dtype=np.int64)
    for digits in range(1, len(str(n))):
        padded[: 10**digits] *= 10
    return np.argsort(padded, kind="stable")
