"""An ordered partition of the vertices into independent sets."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field

import numpy as np

from ewmcp_scip.errors import InputError
from ewmcp_scip.instance import Instance
from ewmcp_scip.runtime.arrays import Ints
from ewmcp_scip.runtime.jit import kernel


@dataclass(frozen=True, eq=False)
class Coloring:
    """An ordered partition of the vertices.

    Attributes:
        colors: The class of each vertex, from 0 to `count - 1`, which is also their order.
        count: The number of classes.

    Raises:
        InputError: The colours are no flat array of numbers from 0.

    Examples:
        >>> from ewmcp_scip.coloring import Coloring
        >>> [each.tolist() for each in Coloring([1, 0, 1]).classes()]
        [[1], [0, 2]]
    """

    colors: Ints
    count: int = field(init=False)

    def __post_init__(self) -> None:
        colors = np.array(self.colors, np.int32)
        if colors.ndim != 1 or colors.min(initial=0) < 0:
            raise InputError("colours must be a flat array of numbers from 0")
        colors.flags.writeable = False
        object.__setattr__(self, "colors", colors)
        object.__setattr__(self, "count", int(colors.max(initial=-1)) + 1)

    @property
    def sizes(self) -> Ints:
        """The number of vertices in each class."""
        return np.bincount(self.colors, minlength=self.count)

    def classes(self) -> list[Ints]:
        """The vertices of each class, as ascending positions."""
        return np.split(np.argsort(self.colors, kind="stable"), np.cumsum(self.sizes))[:-1]

    def arranged(self, classes: Ints) -> "Coloring":
        """Put the classes in another order.

        Args:
            classes: Each class once.

        Returns:
            The same partition with `classes[0]` first, and so on.
        """
        return Coloring(np.argsort(classes)[self.colors])


def from_classes(instance: Instance, classes: Iterable[Iterable[Hashable]]) -> Coloring:
    """The user's lists of labels, in their order. Empty lists are dropped."""
    try:
        members = [instance.vertices(labels) for labels in classes]
    except TypeError:
        raise InputError("a colouring is a name or a list of lists of vertex labels") from None
    members = [vertices for vertices in members if len(vertices)]
    listed = np.concatenate([np.empty(0, np.int64), *members])
    times = np.bincount(listed, minlength=instance.n)
    for vertex in np.flatnonzero(times != 1)[:1]:
        problem = "more than once in" if times[vertex] else "missing from"
        raise InputError(f"vertex {instance.labels[vertex]!r} is {problem} the colouring")
    colors = np.empty(instance.n, np.int32)
    colors[listed] = np.repeat(np.arange(len(members)), [len(vertices) for vertices in members])
    return Coloring(colors)


def validated(instance: Instance, coloring: Coloring) -> Coloring:
    """The colouring, if it is one of this graph."""
    if len(coloring.colors) != instance.n:
        raise InputError(f"the colouring has {len(coloring.colors)} vertices, not {instance.n}")
    u, v = _first_clash(instance.indptr, instance.indices, coloring.colors)
    if u >= 0:
        ends = f"{instance.labels[u]!r} and {instance.labels[v]!r}"
        raise InputError(f"vertices {ends} are adjacent, yet in one class of the colouring")
    return coloring


@kernel
def _first_clash(indptr: Ints, indices: Ints, colors: Ints) -> tuple[int, int]:
    for u in range(len(colors)):
        for v in indices[indptr[u] : indptr[u + 1]]:
            if colors[u] == colors[np.uint32(v)]:
                return u, v
    return -1, -1
