"""One validated, immutable graph with weights and the user's labels."""

import math
import reprlib
import warnings
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ewmcp_scip.errors import InputError, InputWarning
from ewmcp_scip.runtime.arrays import Floats, Ints

Weight = int | float

_TOO_HEAVY = "the weights add up to more than a 64-bit float holds; scale them down"


@dataclass(frozen=True, eq=False)
class LinearRule:
    """`lower <= coefficients @ x <= upper`, where x marks the clique. A side may be infinite."""

    name: str  # What is added up, for messages.
    coefficients: Floats
    lower: float = -math.inf
    upper: float = math.inf


@dataclass(frozen=True, eq=False, repr=False)
class Instance:
    """An undirected simple graph in compressed sparse rows. Build one with `from_edges`.

    Inside the package a vertex is its position in `labels`. The neighbours of vertex v are
    `indices[indptr[v]:indptr[v + 1]]`, ascending, and `weights` runs parallel to `indices`.

    Attributes:
        labels: The user's name for each vertex.
        indptr: Where each vertex's row starts, as int64.
        indices: The neighbours, as int32.
        weights: The weight of each edge, once in the row of each end.
        vertex_weights: The weight of each vertex.
        clique_size: The exact size that the source asks for, as MDPLIB does.
        rules: Linear rules that the source sets, such as a knapsack's budget. Each has a `name`,
            `coefficients` for the vertices, and a `lower` and an `upper` limit on their sum.

    Examples:
        >>> import ewmcp_scip as ew
        >>> graph = ew.Instance.from_edges("abc", [0, 1], [1, 2], [3, 4])
        >>> graph
        Instance(3 vertices, 2 edges)
        >>> graph.neighbors(1).tolist()
        [0, 2]
    """

    labels: Sequence[Hashable]
    indptr: Ints
    indices: Ints
    weights: Floats
    vertex_weights: Floats
    clique_size: int | None = None
    rules: tuple[LinearRule, ...] = ()

    def __post_init__(self) -> None:
        # Read-only arrays are a type of their own in Numba: always freezing avoids recompiling.
        for array in (self.indptr, self.indices, self.weights, self.vertex_weights):
            array.flags.writeable = False

    @classmethod
    def from_edges(
        cls,
        labels: Sequence[Hashable],
        tails: ArrayLike,
        heads: ArrayLike,
        weights: ArrayLike,
        vertex_weights: ArrayLike | None = None,
        *,
        clique_size: int | None = None,
        where: Callable[[int], str] = lambda edge: "",
    ) -> "Instance":
        """Build from edges in any order and direction. Repeats are merged, self-loops dropped.

        Args:
            labels: A distinct name for each vertex.
            tails: One end of each edge, as a position in `labels`.
            heads: The other end.
            weights: The weight of each edge.
            vertex_weights: The weight of each vertex; 0 by default.
            clique_size: The exact size that a clique must have.
            where: `where(i)` prefixes a message about edge i, such as "graph.clq, line 7: ".

        Returns:
            The graph.

        Raises:
            InputError: An end is out of range, a weight is not finite, or an edge has two weights.
        """
        n = len(labels)
        u, v = _as_positions(tails), _as_positions(heads)
        c = as_weights(weights, where)
        own = np.zeros(n) if vertex_weights is None else as_weights(vertex_weights).copy()
        _check_values(labels, u, v, c, own, where)
        return cls(labels, *_rows(n, *_distinct_edges(labels, u, v, c, where)), own, clique_size)

    def __repr__(self) -> str:
        return f"Instance({self.n} vertices, {self.m} edges)"

    @property
    def n(self) -> int:
        """The number of vertices."""
        return len(self.labels)

    @property
    def m(self) -> int:
        """The number of edges."""
        return len(self.indices) // 2

    @property
    def degrees(self) -> Ints:
        """The degree of each vertex."""
        return np.diff(self.indptr)

    @cached_property
    def integral(self) -> bool:
        """Whether every weight is a whole number."""
        return all(np.array_equal(w, np.rint(w)) for w in (self.weights, self.vertex_weights))

    @cached_property
    def _positions(self) -> dict[Hashable, int]:
        return {label: vertex for vertex, label in enumerate(self.labels)}

    def vertices(self, labels: Iterable[Hashable]) -> Ints:
        """Look up labels.

        Args:
            labels: Labels of this graph.

        Returns:
            Their positions.

        Raises:
            InputError: A label is not in the graph.
        """
        try:
            return np.array([self._positions[label] for label in labels], np.int64)
        except KeyError as error:
            raise InputError(f"vertex {error.args[0]!r} is not in the graph") from None

    def neighbors(self, vertex: int) -> Ints:
        """The vertices adjacent to one.

        Args:
            vertex: A position in `labels`.

        Returns:
            Their positions, ascending.
        """
        return self.indices[self.indptr[vertex] : self.indptr[vertex + 1]]

    def edges(self) -> tuple[Ints, Ints, Floats]:
        """Tails, heads and weights of all edges, with tail < head, sorted."""
        tails = np.repeat(np.arange(self.n, dtype=np.int32), self.degrees)
        forward = tails < self.indices
        return tails[forward], self.indices[forward], self.weights[forward]

    def subgraph(self, vertices: ArrayLike, vertex_weights: ArrayLike | None = None) -> "Instance":
        """An induced subgraph.

        Args:
            vertices: Ascending positions.
            vertex_weights: Other weights for these vertices.

        Returns:
            The subgraph, with the same labels, and without a clique size or rules.
        """
        chosen = np.asarray(vertices, np.int64)
        position = np.full(self.n, -1, np.int32)
        position[chosen] = np.arange(len(chosen))
        degrees = self.indptr[chosen + 1] - self.indptr[chosen]
        ends = np.concatenate([[0], np.cumsum(degrees)])
        entries = np.repeat(self.indptr[chosen] - ends[:-1], degrees) + np.arange(ends[-1])
        heads = position[self.indices[entries]]
        inside = np.flatnonzero(heads >= 0)
        own = self.vertex_weights[chosen] if vertex_weights is None else vertex_weights
        return Instance(
            [self.labels[vertex] for vertex in chosen.tolist()],
            np.searchsorted(inside, ends).astype(np.int64),
            heads[inside],
            self.weights[entries[inside]],
            np.array(own, np.float64),
        )

    def total(self, weights: Floats) -> Weight:
        """Add up without losing digits.

        Args:
            weights: Some of this graph's weights.

        Returns:
            Their sum: an exact `int` if the graph is `integral`, else correctly rounded.
        """
        return sum(map(int, weights.tolist())) if self.integral else math.fsum(weights.tolist())


def complete_graph(labels: Sequence[Hashable], square: Floats, own: Floats | None) -> Instance:
    """From distinct labels and a symmetric matrix of finite weights, whose diagonal is ignored."""
    n = len(labels)
    own, others = np.zeros(n) if own is None else own, max(n - 1, 0)
    # Between two entries of the diagonal lie n that are not on it.
    weights = square.ravel()[1:].reshape(others, n + 1)[:, :n].flatten()
    with np.errstate(over="ignore"):
        if not np.isfinite(sum(np.abs(row / 2).sum() for row in square) + np.abs(own).sum()):
            raise InputError(_TOO_HEAVY)
    columns = np.arange(others, dtype=np.int32)
    indices = (columns + (columns >= np.arange(n, dtype=np.int32)[:, None])).ravel()
    return Instance(labels, np.arange(n + 1, dtype=np.int64) * others, indices, weights, own)


def all_rules(instance: Instance) -> list[LinearRule]:
    """The instance's rules, after one for its clique size if it has one."""
    if (size := instance.clique_size) is None:
        return list(instance.rules)
    return [LinearRule("size", np.ones(instance.n), size, size), *instance.rules]


def induced_weight(instance: Instance, vertices: ArrayLike) -> Weight:
    """The weight of ascending `vertices` and the edges between them. No whole row is read."""
    members = np.asarray(vertices, np.int32)
    parts = [instance.vertex_weights[members]]
    for count, vertex in enumerate(members.tolist()):
        neighbors, earlier = instance.neighbors(vertex), members[:count]
        places = neighbors.searchsorted(earlier)
        adjacent = neighbors.searchsorted(earlier, "right") > places
        parts.append(instance.weights[instance.indptr[vertex] + places[adjacent]])
    return instance.total(np.concatenate(parts))


def as_weights(values: ArrayLike, where: Callable[[int], str] = lambda i: "") -> Floats:
    """Numbers as float64. An integer that would be rounded is refused: the optimum could change."""
    try:
        if np.iscomplexobj(values):
            raise TypeError
        weights = np.asarray(values, np.float64)
    except (TypeError, ValueError, OverflowError):
        given = np.asarray(values, object).ravel()
        return np.array([_as_weight(value, where(i)) for i, value in enumerate(given)])
    if not (isinstance(values, np.ndarray) and values.dtype.kind == "f"):
        large = np.flatnonzero(np.abs(weights) >= 2**53)
        given = np.asarray(values, object).ravel() if len(large) else weights
        for i in large.tolist():
            _as_weight(given[i], where(i))
    return weights


def _as_weight(value: Any, place: str) -> float:
    try:
        weight = float(None if np.iscomplexobj(value) else value)  # type: ignore[arg-type]
    except OverflowError:
        raise InputError(f"{place}a weight is too large for a 64-bit float") from None
    except (TypeError, ValueError):
        raise InputError(f"{place}the weight {reprlib.repr(value)} is not a real number") from None
    if isinstance(value, Integral) and int(weight) != int(value):
        raise InputError(
            f"{place}the weight {value} is an integer over 2**53 that a 64-bit float cannot hold; "
            f"give it as a real ({value}.0) to accept rounding"
        )
    return weight


def _as_positions(ends: ArrayLike) -> Ints:
    positions = np.asarray(ends)
    return positions if positions.dtype == np.int32 else positions.astype(np.int64, copy=False)


def _check_values(
    labels: Sequence[Hashable],
    u: Ints,
    v: Ints,
    c: Floats,
    own: Floats,
    where: Callable[[int], str],
) -> None:
    n = len(labels)
    if u.ndim != 1 or not u.shape == v.shape == c.shape:
        raise InputError("tails, heads and weights must be flat and equally long")
    if own.shape != (n,):
        raise InputError(f"{n} vertices need {n} vertex weights, not {own.size}")
    if not isinstance(labels, range) and len(set(labels)) != n:
        raise InputError("two vertices have the same label")
    for i in np.flatnonzero((np.minimum(u, v) < 0) | (np.maximum(u, v) >= n))[:1]:
        raise InputError(f"{where(i)}edge ({u[i]}, {v[i]}) has an end outside 0 to {n - 1}")
    for i in np.flatnonzero(~np.isfinite(c))[:1]:
        edge = (labels[u[i]], labels[v[i]])
        raise InputError(f"{where(i)}the weight of edge {edge} is {c[i]}, not a finite number")
    for i in np.flatnonzero(~np.isfinite(own))[:1]:
        raise InputError(f"the weight of vertex {labels[i]!r} is {own[i]}, not a finite number")
    with np.errstate(over="ignore"):
        if not np.isfinite(np.abs(c).sum() + np.abs(own).sum()):
            raise InputError(f"{where(int(np.abs(c).argmax())) if len(c) else ''}{_TOO_HEAVY}")


def pair_keys(n: int, tails: Ints, heads: Ints) -> Ints:
    """One number for each unordered pair, which sorts by the lower end and then the higher."""
    keys = np.minimum(tails, heads).astype(np.int64, copy=False)
    keys *= n
    keys += np.maximum(tails, heads)
    return keys


def _distinct_edges(
    labels: Sequence[Hashable], u: Ints, v: Ints, c: Floats, where: Callable[[int], str]
) -> tuple[Ints, Ints, Floats]:
    """Each edge that is no self-loop once, sorted, with tail < head."""
    keys = pair_keys(len(labels), u, v)
    loops = np.flatnonzero(u == v)
    if len(loops):
        more = f" and {len(loops) - 1} more" if len(loops) > 1 else ""
        message = f"{where(loops[0])}dropped the self-loop at vertex {labels[u[loops[0]]]!r}{more}"
        warnings.warn(message, InputWarning, stacklevel=3)
        keys[loops] = 0  # Below every edge's.
    order = _sort(keys)[len(loops) :]
    keys, weights = keys[len(loops) :], c.take(order)
    repeats = np.flatnonzero(keys[1:] == keys[:-1]) + 1
    for at in repeats[weights[repeats] != weights[repeats - 1]][:1]:
        earlier, i = order[at - 1 : at + 1]
        raise InputError(
            f"{where(i)}edge {(labels[u[i]], labels[v[i]])} has two weights, {c[earlier]} and "
            f"{c[i]}; if these are arcs, merge them with --directed sum, max, min or mean"
        )
    del order
    if len(repeats):
        keys, weights = np.delete(keys, repeats), np.delete(weights, repeats)
    return (keys // len(labels)).astype(np.int32), (keys % len(labels)).astype(np.int32), weights


def _sort(keys: Ints) -> Ints:
    """Sort int64 keys from 0 in place, stably, and return where each came from."""
    shift = len(keys).bit_length()
    if int(keys.max(initial=0)).bit_length() + shift > 64:
        low = keys & (2**32 - 1)  # Two passes, as in a radix sort.
        order = _sort(low)
        keys[:] = keys.take(order) >> 32
        second = _sort(keys)
        keys[:] = keys << 32 | low.take(second)
        return order.take(second)
    # Sorting key and position as one number is several times as fast as argsort.
    packed = keys.view(np.uint64)
    packed <<= np.uint64(shift)
    packed |= np.arange(len(keys), dtype=np.uint64)
    packed.sort()
    order = keys & ((1 << shift) - 1)
    packed >>= np.uint64(shift)
    return order


def _rows(n: int, tails: Ints, heads: Ints, c: Floats) -> tuple[Ints, Ints, Floats]:
    """Sparse rows from sorted edges. A row is its lower neighbours, then its higher ones."""
    counts = np.stack([np.bincount(heads, minlength=n), np.bincount(tails, minlength=n)], axis=1)
    indptr = np.zeros(n + 1, np.int64)
    np.cumsum(counts.sum(axis=1), out=indptr[1:])
    higher = np.repeat(np.tile([False, True], n), counts.ravel())
    by_head = _sort(heads.astype(np.int64))
    indices, weights = np.empty(len(higher), np.int32), np.empty(len(higher))
    indices[higher], weights[higher] = heads, c
    indices[~higher], weights[~higher] = tails.take(by_head), c.take(by_head)
    return indptr, indices, weights
