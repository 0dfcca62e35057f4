"""A tabu search on the core's matrix. A move adds a vertex, drops one, or swaps two.

It runs in rounds, of several kinds, since no one kind suits all graphs. Each starts by forcing a
random vertex in.
"""

from typing import Any, NamedTuple

import numpy as np

from ewmcp_scip.runtime.arrays import Floats, Ints
from ewmcp_scip.runtime.jit import inline, lean_kernel
from ewmcp_scip.runtime.simd.bits import first
from ewmcp_scip.runtime.simd.pointers import pointer, skip
from ewmcp_scip.runtime.simd.vectors import at_least, load, no_edge, splat
from ewmcp_scip.search.heuristic.chance import below
from ewmcp_scip.search.storage.graph import Graph, Limits
from ewmcp_scip.search.storage.layout import Matrix, apart_from, matrix_at, weights_of

_NONE = -1

PROGRESS = np.dtype(
    [
        ("random", np.uint64),
        ("step", np.int64),
        ("ticks", np.int64),  # A measure of time: about one for each move that is looked at.
        ("rounds", np.int64),
        ("deadline", np.int64),  # The step at which this round ends, unless it improves.
        ("seed", np.int64),  # The vertex that the next round starts with.
        ("curiosity", np.float64),  # This round's bonus for a vertex that has long been left out.
        ("size", np.int64),
        ("weight", np.int64),
        ("round_weight", np.int64),
        ("best_size", np.int64),
        ("best_weight", np.int64),
    ]
)


class TabuState(NamedTuple):
    progress: Any  # One record of PROGRESS.
    members: Ints
    best: Ints
    inside: Ints  # The members as a set.
    gains: Ints  # Lanes that wrap, so that a missing edge can be taken off again.
    rivals: Ints  # Lanes: how many members a vertex is not adjacent to.
    frozen: Ints  # The step until which a vertex may not move.
    slacks: Floats
    penalties: Floats  # For each unit by which a row is broken.


@lean_kernel
def tabu_search(graph: Graph, rows: Limits, state: TabuState, ticks: int) -> None:
    """Go on for some time, and keep the heaviest feasible clique in `state.best`."""
    now = state.progress[0]
    matrix = matrix_at(graph.core, (graph.core_size + 63) >> 6, graph.lane)
    end = now.ticks + ticks
    while now.ticks < end:
        now.step += 1
        now.ticks += 8 + 3 * matrix.words + (1 + len(rows.limits)) * now.size // 2
        enter, leave = _choose(graph, matrix, rows, state)
        for vertex, sign in ((leave, -1), (enter, 1)):
            if vertex != _NONE:
                _move(matrix, rows, state, vertex, sign)
        if now.weight > now.round_weight and _penalty(rows, state, _NONE, _NONE) == 0:
            now.round_weight = now.weight
            now.deadline = now.step + _patience(now)
            if now.weight > now.best_weight:
                now.best_weight, now.best_size = now.weight, now.size
                for i in range(now.size):
                    state.best[i] = state.members[i]


@inline
def _patience(now: Any) -> int:
    """Short rounds suit some graphs and long ones others, so each length gets equal time."""
    return (16 + now.size) << first(now.rounds | 16)


@inline
def _choose(graph: Graph, matrix: Matrix, rows: Limits, state: TabuState) -> tuple[int, int]:
    """The vertices that enter and leave in the best move that is not tabu."""
    now = state.progress[0]
    if now.step >= now.deadline:
        return _start_round(graph, matrix, state)
    best, enter, leave = -np.inf, _NONE, _NONE
    for i in range(now.size):
        u = state.members[i]
        value = -state.gains[u] - _penalty(rows, state, _NONE, u)
        if value > best and state.frozen[u] < now.step:
            best, leave = value, u
    turn = below(now, matrix.words)  # Ties should not always go to the same end.
    for index in range(turn, turn + matrix.words):
        word = index if index < matrix.words else index - matrix.words
        rivals = load(skip(pointer(state.rivals.ctypes.data, graph.lane), 64 * word), word)
        near = at_least(splat(1, rivals), rivals) & ~state.inside[word]
        while near and 64 * word + first(near) < graph.core_size:
            v = 64 * word + first(near)
            if state.frozen[v] < now.step:
                u = _rival(matrix, state, v) if state.rivals[v] else _NONE
                value = _change(matrix, state, v, u) - _penalty(rows, state, v, u)
                value += now.curiosity * (1 - 20 / (20 + now.step - state.frozen[v]))
                if now.rounds == 1 and u == _NONE and len(rows.limits) == 0:
                    value = 2.0**63 * (graph.core_size - v)  # First fit, which suits codes.
                now.ticks += 1 + len(rows.limits) // 2
                if value > best:
                    best, enter, leave = value, v, u
            near &= near - 1
    return enter, leave


@inline
def _start_round(graph: Graph, matrix: Matrix, state: TabuState) -> tuple[int, int]:
    """Drop the seed's rivals, or in every fourth round all members, and then add the seed."""
    now = state.progress[0]
    v, afresh = now.seed, now.rounds % 4 == 1
    for i in range(now.size):
        u = state.members[i]
        if afresh or u == v or apart_from(matrix, v)[u >> 6] >> (u & 63) & 1:
            return _NONE, u
    now.rounds += 1
    now.round_weight, now.deadline = -(2**62), now.step + 8 * _patience(now)
    now.seed, now.curiosity = below(now, graph.core_size), 0.0
    if now.best_size and below(now, 2):
        now.curiosity = abs(now.best_weight) / now.best_size / (2 << below(now, 4))
    return v, _NONE


@inline
def _rival(matrix: Matrix, state: TabuState, v: int) -> int:
    """The one member that is not adjacent to v."""
    word = 0
    while not apart_from(matrix, v)[word] & state.inside[word]:
        word += 1
    return 64 * word + first(apart_from(matrix, v)[word] & state.inside[word])


@inline
def _change(matrix: Matrix, state: TabuState, enter: int, leave: int) -> int:
    if leave == _NONE:
        return state.gains[enter]
    gain = state.gains.dtype.type(state.gains[enter] - weights_of(matrix, leave)[enter])
    return gain - state.gains[leave]


@inline
def _penalty(rows: Limits, state: TabuState, enter: int, leave: int) -> float:
    total = 0.0
    for row in range(len(rows.limits)):
        excess = -state.slacks[row]
        if enter != _NONE:
            excess += rows.coefficients[row, enter]
        if leave != _NONE:
            excess -= rows.coefficients[row, leave]
        total += max(excess, 0.0) * state.penalties[row]
    return total


@inline
def _move(matrix: Matrix, rows: Limits, state: TabuState, v: int, sign: int) -> None:
    now, gain = state.progress[0], state.gains[v]
    if sign > 0:
        state.members[now.size] = v
    else:
        i = now.size - 1
        while state.members[i] != v:
            i -= 1
        state.members[i] = state.members[now.size - 1]
    now.size += sign
    now.weight += sign * gain
    state.inside[v >> 6] ^= 1 << (v & 63)
    state.frozen[v] = now.step + (1 + below(now, 2) if sign > 0 else 3 + below(now, 12))
    gains, row = pointer(state.gains.ctypes.data, gain), weights_of(matrix, v)
    rivals = pointer(state.rivals.ctypes.data, gain)
    for u in range(64 * matrix.words):
        gains[u] += sign * row[u]
    for u in range(64 * matrix.words):
        rivals[u] += sign if row[u] == no_edge(gain) else 0
    gains[v] = gain
    for i in range(len(rows.limits)):
        state.slacks[i] -= sign * rows.coefficients[i, v]
