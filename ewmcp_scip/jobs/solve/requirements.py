"""Which cliques the user asks for: their sizes, and vertices that are forced in or out."""

import math
from collections.abc import Hashable, Iterable, Sequence
from numbers import Integral
from typing import Any

import numpy as np

from ewmcp_scip.errors import InputError
from ewmcp_scip.instance import Instance
from ewmcp_scip.jobs.check import check
from ewmcp_scip.jobs.result import Solution
from ewmcp_scip.runtime.arrays import Ints
from ewmcp_scip.search import Rows


class Requirements:
    """`graph` has only the vertices that may take part, and `rows` says the rest."""

    def __init__(
        self,
        instance: Instance,
        min_size: int | None = None,
        max_size: int | None = None,
        include: Iterable[Hashable] = (),
        exclude: Iterable[Hashable] = (),
    ) -> None:
        self.instance = instance
        exact = instance.clique_size
        self.least = max(whole_number("min_size", min_size, 0) or 0, exact or 0)
        limits = [whole_number("max_size", max_size, 0), exact]
        self.most = min((size for size in limits if size is not None), default=math.inf)
        inside, outside = (_vertices(instance, labels) for labels in (include, exclude))
        for v in np.intersect1d(inside, outside)[:1].tolist():
            raise InputError(f"vertex {instance.labels[v]!r} is both included and excluded")
        self.forced = [instance.labels[v] for v in inside.tolist()]
        self.graph = _allowed(instance, inside, outside)
        self.rows = self._rows()

    def _rows(self) -> Rows | None:
        rows: list[tuple[Any, float, float]] = []
        if self.least > 0 or self.most < math.inf:
            n = self.graph.n
            rows.append((np.ones(n), min(self.least, n + 1), min(self.most, n)))
        if self.forced:
            marks = np.bincount(self.graph.vertices(self.forced), minlength=self.graph.n)
            rows.append((marks, len(self.forced), math.inf))
        return Rows(*(np.array(part, float) for part in zip(*rows, strict=True))) if rows else None

    def start(self, labels: Iterable[Hashable]) -> list[int]:
        """The vertices in `graph` of the user's starting clique."""
        labels = [self.instance.labels[v] for v in _vertices(self.instance, labels).tolist()]
        if reason := check(self.instance, labels).reason or self._objection(labels):
            raise InputError(f"the starting clique is not feasible: {reason}")
        try:
            return self.graph.vertices(labels).tolist()
        except InputError:
            raise InputError("the starting clique has a vertex that is excluded") from None

    def verified(self, vertices: Sequence[int]) -> Solution:
        """A solver's clique of `graph`, checked and weighed again."""
        labels = [self.graph.labels[v] for v in sorted(vertices)]
        verdict = check(self.instance, labels)
        if (reason := verdict.reason or self._objection(labels)) or verdict.weight is None:
            raise RuntimeError(f"the solver returned {labels}, but {reason}; please report this")
        return Solution(verdict.weight, labels)

    def _objection(self, labels: list[Hashable]) -> str:
        if not self.least <= len(labels) <= self.most:
            return f"its size, {len(labels)}, is outside the limits"
        return next((f"it lacks vertex {v!r}" for v in self.forced if v not in labels), "")


def whole_number(name: str, value: int | None, least: int) -> int | None:
    if value is not None and (not isinstance(value, Integral) or value < least):
        raise InputError(f"{name} must be a whole number from {least}, not {value!r}")
    return None if value is None else int(value)


def _vertices(instance: Instance, labels: Iterable[Hashable]) -> Ints:
    if isinstance(labels, str) or not isinstance(labels, Iterable):
        raise InputError(f"expected a list of vertex labels, not {labels!r}")
    labels = list(labels)
    return np.unique(instance.vertices(labels)) if labels else np.zeros(0, np.int64)


def _allowed(instance: Instance, inside: Ints, outside: Ints) -> Instance:
    if len(inside) + len(outside) == 0:
        return instance
    links = np.zeros(instance.n, np.int64)
    for v in inside.tolist():
        links[instance.neighbors(v)] += 1
    allowed = links == len(inside)
    allowed[inside], allowed[outside] = True, False
    return instance.subgraph(np.flatnonzero(allowed))
