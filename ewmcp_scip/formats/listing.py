"""A graph as its source lists it, and the way from there to an `Instance`."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ewmcp_scip.errors import InputError, warn
from ewmcp_scip.formats.options import Options
from ewmcp_scip.formats.text.decoding import Text
from ewmcp_scip.instance import Instance, LinearRule, complete_graph, pair_keys
from ewmcp_scip.runtime.arrays import Floats, Ints

_ROUNDING = 1e-6  # Of an entry's size and the usual size. A 32-bit float has seven digits.
_MERGE_ADVICE = "say how to merge arcs with --directed sum, max, min or mean (in Python, directed=)"


@dataclass(frozen=True)
class Listing:
    """Edges or arcs in the source's order, as positions in `labels`."""

    labels: Sequence[Hashable]
    tails: Ints
    heads: Ints
    weights: Floats | None = None
    lines: Ints | None = None
    vertex_weights: Floats | None = None
    name: str | None = None  # The file's.
    directed: bool = False  # The source says so.
    mirrored: bool = False  # As in a matrix: undirected if each entry has an equal opposite.
    twice: bool = False  # Each edge is listed at both its ends, and is no pair of arcs.
    clique_size: int | None = None
    rules: tuple[LinearRule, ...] = ()
    zeros: int = 0  # How many entries of a full matrix, off its diagonal, are no edge for being 0.
    numbers: Ints | None = None  # What the benchmark rule adds up, if not the positions from 1.

    def where(self, i: int | None = None) -> str:
        if self.name is None:
            return ""
        line = "" if self.lines is None or i is None else f", line {self.lines[i]}"
        return f"{self.name}{line}: "

    def pair(self, i: int) -> tuple[Hashable, Hashable]:
        return self.labels[self.tails[i]], self.labels[self.heads[i]]

    def keys(self) -> Ints:
        return pair_keys(len(self.labels), self.tails, self.heads)

    def select(self, chosen: Ints) -> "Listing":
        return replace(
            self,
            tails=self.tails[chosen],
            heads=self.heads[chosen],
            weights=None if self.weights is None else self.weights[chosen],
            lines=None if self.lines is None else self.lines[chosen],
        )

    def undirected(self, merge: str | None) -> "Listing":
        if merge is not None and not self.twice:
            return _merged(self, merge)
        if self.directed:
            raise InputError(f"{self.where()}the graph is directed; {_MERGE_ADVICE}")
        if self.mirrored:
            return _check_mirrored(_evened(self))
        return self

    def instance(self, options: Options) -> Instance:
        weights = np.ones(len(self.tails)) if self.weights is None else self.weights
        graph = self._complete(weights) or Instance.from_edges(
            self.labels, self.tails, self.heads, weights, self.vertex_weights, where=self.where
        )
        if self.zeros and options.missing == "none":
            _doubt_zeros(graph, self.where(), options)
        if self.clique_size is None and not self.rules:
            return graph
        return replace(graph, clique_size=self.clique_size, rules=self.rules)

    def _complete(self, weights: Floats) -> Instance | None:
        """A file that lists every pair once needs no sorting. Its reader has checked the labels."""
        n = len(self.labels)
        if self.name is None or len(weights) != n * (n - 1) // 2:
            return None
        square = np.full((n, n), np.nan)
        square[self.tails, self.heads] = square[self.heads, self.tails] = weights
        np.fill_diagonal(square, 0)
        try:
            return complete_graph(self.labels, square, self.vertex_weights)
        except InputError:  # A pair is left out, or `from_edges` will say what is wrong and where.
            return None


class Edges:
    """Collects a file's edges block by block, within the limit on their number."""

    def __init__(self, text: Text, options: Options) -> None:
        self.count = self.zeros = 0
        self._text, self._options = text, options
        self._columns: tuple[list[np.ndarray], ...] = ([], [], [], [])

    def add(self, tails: Ints, heads: Ints, weights: Floats | None, lines: Ints) -> None:
        self.count += len(tails)
        self._options.check_size(self._text.place(), edges=self.count)
        parts = narrowed(tails), narrowed(heads), weights, narrowed(lines)
        for column, part in zip(self._columns, parts, strict=True):
            if part is not None and len(part):
                column.append(part)

    def add_entries(self, tails: Ints, heads: Ints, weights: Floats, lines: Ints) -> None:
        """Of a full matrix, in which a zero is no edge unless the options say so."""
        zeros = (weights == 0) & (tails != heads)
        kept = (weights != 0) | (zeros & self._options.keeps_zeros)
        self.zeros += int(np.count_nonzero(zeros & ~kept))
        self.add(tails[kept], heads[kept], weights[kept], lines[kept])

    def listing(self, labels: Sequence[Hashable]) -> Listing:
        tails, heads, weights, lines = map(_joined, self._columns)
        known = weights if len(weights) else None
        return Listing(labels, tails, heads, known, lines, name=self._text.name, zeros=self.zeros)


def narrowed(values: Ints) -> Ints:
    return values.astype(np.int32, copy=False) if values.max(initial=0) < 2**31 else values


def _joined(parts: list[np.ndarray]) -> np.ndarray:
    whole = np.concatenate(parts) if parts else np.zeros(0, np.int32)
    parts.clear()
    return whole


def _merged(arcs: Listing, merge: str) -> Listing:
    keys = arcs.keys()
    order = np.argsort(keys, kind="stable")
    firsts = np.flatnonzero(np.diff(keys[order], prepend=-1))
    weights = np.ones(len(order)) if arcs.weights is None else arcs.weights[order]
    combine: np.ufunc = {"max": np.maximum, "min": np.minimum}.get(merge, np.add)
    # An infinite weight must come through, so that it is refused.
    with np.errstate(all="ignore"):
        merged = combine.reduceat(np.where(np.isinf(weights), np.nan, weights), firsts)
        counts = np.diff(firsts, append=len(order))
        if combine is np.add and (np.abs(merged[counts > 1]) >= 2**53).any():
            warn(f"{arcs.where()}merged weights over 2**53 are rounded")
    edges = arcs.select(order[firsts])
    merged = merged / counts if merge == "mean" else merged
    return replace(edges, weights=merged, directed=False, mirrored=False)


def _doubt_zeros(graph: Instance, place: str, options: Options) -> None:
    """Among distances or correlations a zero is a value. Equal items, with equal rows, have one."""
    pairs = graph.n * (graph.n - 1) // 2
    lacking = pairs - graph.m
    if not 0 < lacking <= pairs / 2 or (graph.weights == 1).all():
        return
    v = int(graph.degrees.argmin())
    u = int(np.setdiff1d(np.arange(graph.n), [v, *graph.neighbors(v)])[0])
    rows = [graph.weights[graph.indptr[w] : graph.indptr[w + 1]] for w in (v, u)]
    tell = warn if lacking <= pairs / 4 or np.array_equal(rows[0], rows[1]) else options.note
    tell(
        f"{place}a zero in the matrix is no edge, so {lacking:,} of {pairs:,} pairs, such as "
        f"{graph.labels[v], graph.labels[u]}, cannot be chosen together; to let them weigh 0, give "
        '--missing zero (in Python, missing="zero") or --zero-edges'
    )


def _evened(entries: Listing) -> Listing:
    """Computed matrices, such as `1 - np.corrcoef(data)`, are symmetric but for rounding."""
    weights = entries.weights
    if weights is None or np.array_equal(weights, np.rint(weights)):
        return entries
    keys = entries.keys()
    order = np.argsort(keys, kind="stable")
    pairs = np.flatnonzero(np.diff(keys[order]) == 0)
    first, second = order[pairs], order[pairs + 1]
    with np.errstate(all="ignore"):
        sizes = np.abs(weights)
        slack = np.minimum(_ROUNDING * (sizes + np.median(sizes)), 0.25)
        close = np.abs(weights[first] - weights[second]) <= slack[first]
    weights = weights.copy()
    weights[second[close]] = weights[first[close]]
    noise = sizes <= slack  # On the diagonal, or opposite a zero.
    noise[first] = noise[second] = False
    evened = replace(entries, weights=weights)
    return evened.select(np.flatnonzero(~noise)) if noise.any() else evened


def _check_mirrored(entries: Listing) -> Listing:
    """Equal weights are left to `Instance`, which refuses an edge with two."""
    keys = entries.keys()
    upper, lower = entries.tails < entries.heads, entries.tails > entries.heads
    if np.array_equal(np.sort(keys[upper]), np.sort(keys[lower])):
        return entries
    lonely = (upper & ~np.isin(keys, keys[lower])) | (lower & ~np.isin(keys, keys[upper]))
    for i in np.flatnonzero(lonely)[:1]:
        pair = entries.pair(i)
        cause = f"the graph is not symmetric: it has {pair} without {pair[::-1]}"
        raise InputError(f"{entries.where(i)}{cause}; {_MERGE_ADVICE}")
    return entries
