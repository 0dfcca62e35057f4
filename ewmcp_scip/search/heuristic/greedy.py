"""A greedy clique in the neighbourhood of each vertex in turn, on the adjacency lists.

The next member is the candidate with the most gain plus strength, where its *strength* is the
weight of its edges to the other candidates. Strengths are estimated from a sample of the
candidates, and again whenever half of the candidates are gone.
"""

from typing import Any, NamedTuple

import numpy as np

from ewmcp_scip.instance import Instance
from ewmcp_scip.runtime.arrays import Bools, Floats, Ints
from ewmcp_scip.runtime.jit import inline, lean_kernel
from ewmcp_scip.runtime.simd.pointers import Pointer, row_of, start_of
from ewmcp_scip.search.params.local_search import GREEDY
from ewmcp_scip.search.storage.graph import Inequalities, Lists

_PROGRESS = np.dtype(
    [
        ("seed", np.int64),  # The place of the next one in `seeds`.
        ("entries", np.int64),  # Of adjacency lists, that have been read.
        ("best_size", np.int64),
        ("best_weight", np.float64),
    ]
)


class _GreedyState(NamedTuple):
    progress: Any  # One record of _PROGRESS.
    seeds: Ints
    is_used: Bools  # Whether a vertex has been in a clique, and so would be a seed of the same.
    vertices: Ints  # The candidates, the members and the best clique.
    hits: Ints  # For a candidate, the members that it is adjacent to.
    sums: Floats  # For a candidate, its gain and its strength.
    slacks: Floats


class Greedy:
    """Takes the vertices as seeds by descending strength, and then begins again.

    `rows` are in the order of the instance's vertices, and admit at most `max_size` of them.
    """

    def __init__(self, instance: Instance, rows: Inequalities, max_size: int) -> None:
        n, degrees, self._rows, self._max_size = instance.n, instance.degrees, rows, max_size
        self._lists = Lists.of(instance)
        strengths, has_edges = instance.vertex_weights.copy(), degrees > 0
        strengths[has_edges] += np.add.reduceat(instance.weights, instance.indptr[:-1][has_edges])
        self._state = _GreedyState(
            progress=np.zeros(1, _PROGRESS),
            seeds=np.argsort(-strengths, kind="stable").astype(np.int64),
            is_used=np.zeros(n, bool),
            vertices=np.zeros((3, degrees.max(initial=0) + 1), np.int32),
            hits=np.zeros(n, np.int32),
            sums=np.zeros((2, n)),
            slacks=rows.rhs.copy(),
        )
        self._progress = self._state.progress[0]

    @property
    def entries(self) -> int:
        return int(self._progress["entries"])

    def run(self, entries: int) -> Ints | None:
        """Read about so many entries. Returns the best clique from these seeds, ascending."""
        progress, state = self._progress, self._state
        if progress["seed"] == len(state.seeds):
            progress["seed"], state.is_used[:] = 0, False
        progress["best_size"], progress["best_weight"] = 0, -np.inf
        _grow_cliques(self._lists, self._rows, state, self._max_size, entries)
        best = np.sort(state.vertices[2, : progress["best_size"]]).astype(np.int64)
        return best if len(best) else None


@lean_kernel
def _grow_cliques(
    lists: Lists, rows: Inequalities, state: _GreedyState, most: int, budget: int
) -> None:
    now = state.progress[0]
    end = now.entries + budget
    while now.entries < end and now.seed < len(state.seeds):
        seed = state.seeds[now.seed]
        now.seed += 1
        now.entries += GREEDY.entries_per_step
        if not state.is_used[seed]:
            size, weight = _grow(lists, rows, state, seed, most)
            if weight > now.best_weight:
                now.best_size, now.best_weight = size, weight
                for i in range(size):
                    row_of(state.vertices, 2)[i] = row_of(state.vertices, 1)[i]


@inline
def _grow(
    lists: Lists, rows: Inequalities, state: _GreedyState, v: int, most: int
) -> tuple[int, float]:
    """The size and weight of the heaviest feasible clique on the way from v to a maximal one."""
    candidates, members = row_of(state.vertices, 0), row_of(state.vertices, 1)
    hits, gains, strengths = start_of(state.hits), row_of(state.sums, 0), row_of(state.sums, 1)
    count = lists.indptr[v + 1] - lists.indptr[v]
    for i in range(count):
        u = candidates[i] = lists.indices[lists.indptr[v] + i]
        hits[u], gains[u] = 0, lists.vertex_weights[u]
    for row in range(len(rows.rhs)):
        state.slacks[row] = rows.rhs[row]
    size, weight, gains[v] = 0, 0.0, lists.vertex_weights[v]
    best_size, best_weight, estimated_at, sample = 0, -np.inf, 2 * count, 1
    while size < most:
        members[size], state.is_used[v], hits[v] = v, True, -1
        size, weight, is_feasible = size + 1, weight + gains[v], True
        for row in range(len(rows.rhs)):
            state.slacks[row] -= rows.coefficients[row, v]
            is_feasible &= state.slacks[row] >= 0
        if is_feasible and weight >= best_weight:
            best_size, best_weight = size, weight
        _add_row(lists, state, v, gains, True)
        count = _keep_candidates(rows, state, count, size)
        if count == 0:
            break
        if 2 * count <= estimated_at or size == 1:
            estimated_at, sample = count, _estimate_strengths(lists, state, count)
        share, highest = min(count, most - size - 1) / sample, -np.inf
        for i in range(count):
            score = gains[candidates[i]] + share * strengths[candidates[i]]
            if score >= highest:
                highest, v = score, candidates[i]
    return best_size, best_weight


@inline
def _add_row(lists: Lists, state: _GreedyState, v: int, sums: Pointer, counts: bool) -> None:
    """It also adds to vertices that are no candidates, which is quicker than asking."""
    heads, weights, hits = start_of(lists.indices), start_of(lists.weights), start_of(state.hits)
    for entry in range(lists.indptr[v], lists.indptr[v + 1]):
        sums[heads[entry]] += weights[entry]
        if counts:
            hits[heads[entry]] += 1
    state.progress[0].entries += GREEDY.entries_per_step + lists.indptr[v + 1] - lists.indptr[v]


@inline
def _keep_candidates(rows: Inequalities, state: _GreedyState, count: int, size: int) -> int:
    """Those that are adjacent to all members, and that do not break a row or break it further."""
    candidates, kept = row_of(state.vertices, 0), 0
    for i in range(count):
        u = candidates[kept] = candidates[i]
        fits = start_of(state.hits)[u] == size
        for row in range(len(rows.rhs)):
            fits &= rows.coefficients[row, u] <= max(state.slacks[row], 0.0)
        kept += fits
    return kept


@inline
def _estimate_strengths(lists: Lists, state: _GreedyState, count: int) -> int:
    """Sum the edges to a sample of the candidates, and return its size."""
    candidates, strengths = row_of(state.vertices, 0), row_of(state.sums, 1)
    sample = min(count, GREEDY.sample)
    for i in range(count):
        strengths[candidates[i]] = 0
    for i in range(sample):
        _add_row(lists, state, candidates[i * count // sample], strengths, False)
    return sample
