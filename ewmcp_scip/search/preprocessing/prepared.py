"""An instance made ready for the kernels: ordered, scaled, and with a dense core."""

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from ewmcp_scip.instance import Instance
from ewmcp_scip.runtime.arrays import Ints
from ewmcp_scip.search.preprocessing.ordering import arrange, by_degree, inverse, smallest_last
from ewmcp_scip.search.preprocessing.rows import Rows, as_limits, in_units, satisfies
from ewmcp_scip.search.preprocessing.scaling import choose_scale
from ewmcp_scip.search.storage.graph import Graph
from ewmcp_scip.search.storage.layout import allocate, matrix_bytes
from ewmcp_scip.search.storage.subgraphs import build_core

_SPARSE_CORE = 1024
_DENSE_CORE = 4096


class Prepared:
    """Read by all threads and changed by none. Vertex v here is `order[v]` of the instance."""

    def __init__(self, instance: Instance, rows: Rows | None, order: Ints | None = None) -> None:
        self.instance, self.rows = instance, rows
        dense = 16 * instance.m > instance.n**2
        self.order = (
            order
            if order is not None
            else by_degree(instance)
            if dense
            else smallest_last(instance)
        )
        ordered = arrange(instance, self.order)
        own = instance.vertex_weights[self.order]
        self.colors = ordered.colors
        self.most = int(ordered.colors.max(initial=-1)) + 1  # No clique has more vertices.
        self.span = int(np.diff(ordered.starts).max(initial=0)) + 1  # Nor has any task.
        self._true_limits = as_limits(rows, self.order, self.most)
        self.limits = in_units(self._true_limits)
        may_be_empty = bool((self.limits.limits >= 0).all())
        self.scale = choose_scale(ordered, own, instance.integral, may_be_empty)
        costless = (self._true_limits.coefficients <= 0).all(axis=0)
        harmless = (ordered.lightest >= 0) & (own >= 0) & costless
        core_size = min(instance.n, _DENSE_CORE if dense else _SPARSE_CORE)
        self.lane_bytes = np.dtype(self.scale.lane).itemsize
        self._memory, core = allocate(matrix_bytes(words(core_size), self.lane_bytes))
        weights = self.scale.units(ordered.weights), self.scale.units(own)
        self.graph = Graph(
            ordered.starts, ordered.earlier, *weights, harmless, core, core_size, self.scale.lane(0)
        )
        build_core(self.graph, np.zeros(instance.n, np.int32))

    def recipe(self) -> tuple[Instance, Rows | None, Ints]:
        """What another process needs for the same problem. The user's labels stay here."""
        return replace(self.instance, labels=range(self.instance.n)), self.rows, self.order

    @staticmethod
    def rebuild(instance: Instance, rows: Rows | None, order: Ints) -> "Prepared":
        # Arrays arrive writable or not, and each would be another type to compile for.
        return Prepared(replace(instance), rows, order.copy())

    def __reduce__(self) -> tuple[Any, ...]:
        return Prepared.rebuild, self.recipe()  # The core's address means nothing elsewhere.

    @cached_property
    def places(self) -> Ints:
        """Each of the instance's vertices in the search's numbering."""
        return inverse(self.order)

    def admits(self, vertices: Ints) -> bool:
        """Whether these vertices of the instance satisfy the rows."""
        return not len(self.limits.limits) or satisfies(self._true_limits, self.places[vertices])


def words(size: int) -> int:
    return max(1, (size + 63) // 64)
