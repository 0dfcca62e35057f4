"""Several cliques as a set packing: a column for each clique of the graph.

Interchangeable cliques share their columns, which removes the symmetry between them.
"""

from collections.abc import Generator
from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array

from ewmcp_scip.plugins.analysis.linear_model import row_sums
from ewmcp_scip.plugins.finding.program import Block, Program
from ewmcp_scip.plugins.race.listing import list_cliques
from ewmcp_scip.plugins.race.packing import Packing, Pool
from ewmcp_scip.plugins.race.turns import Rival, RivalTurn, Update
from ewmcp_scip.runtime.arrays import Bools, Floats


def pack_teams(turn: RivalTurn, program: Program) -> Rival:
    """Gives up if the cliques are too many to list."""
    linear = program.linear
    owners = sum(np.diff(linear.matrix[:, [*b.x, b.w]].indptr) > 0 for b in program.blocks)
    others = np.diff(linear.matrix[:, program.others].indptr)
    weakest = _weakest_column(program, (owners == 1) & (others == 1))
    capping = row_sums(linear.matrix, linear.matrix.indices == weakest) > 0
    private = (owners == 1) & (others == 0)
    shared = ~private & ~capping
    pools = yield from _make_pools(program, private, shared, capping, weakest, turn.host.feastol())
    if pools is None:
        return
    rest = program.others[program.others != weakest]
    if weakest < 0:
        packing = Packing(turn, program, linear.with_rows(shared), rest, pools)
        yield from packing.solve(lambda: turn.incumbent)
    else:
        aimless = replace(linear.with_rows(shared), gains=0 * linear.gains, offset=0.0)
        yield from _raise_weakest(Packing(turn, program, aimless, rest, pools), weakest)


def _weakest_column(program: Program, may_cap: Bools) -> int:
    """The t of `maximise t`, if each of its rows caps it by one clique alone. Else -1."""
    linear = program.linear
    gaining = np.flatnonzero(linear.gains)
    if len(gaining) != 1 or linear.gains[gaining[0]] < 0 or gaining[0] not in program.others:
        return -1
    column = linear.matrix[:, gaining].toarray()[:, 0]
    covered = all(linear.matrix[np.flatnonzero(column)][:, [*b.x, b.w]].nnz for b in program.blocks)
    return int(gaining[0]) if covered and ((column == 0) | (may_cap & (column > 0))).all() else -1


def _make_pools(
    program: Program, private: Bools, shared: Bools, capping: Bools, weakest: int, feastol: float
) -> Generator[Update, None, list[Pool] | None]:
    """A column's gain is its part of the objective, or else the value that it allows `weakest`."""
    linear, pools = program.linear, dict[tuple[bytes, ...], Pool]()
    loose_sides = linear.sides + linear.tolerances(feastol)
    for block in program.blocks:
        columns = np.append(block.x, block.w)
        own = linear.matrix[:, columns]
        is_touched = np.diff(own.indptr) > 0
        rows, caps = _with_sides(own, loose_sides, private & is_touched), np.zeros((0, 0))
        rows = np.vstack([rows, _bound_rows(program, block, feastol)])
        if weakest >= 0:
            scales = linear.matrix[:, [weakest]].toarray()[capping & is_touched]
            caps = _with_sides(own, linear.sides, capping & is_touched) / scales
        graph, loads = block.graph, own[np.flatnonzero(shared)]
        loads.sort_indices()
        traits = [graph.indptr, graph.indices, graph.weights, graph.vertex_weights]
        traits += [np.unique(rows, axis=0), caps, linear.gains[columns]]
        key = tuple((a + 0).tobytes() for a in (*traits, loads.indptr, loads.indices, loads.data))
        if key not in pools:
            if (lines := (yield from list_cliques(graph, rows[:, :-1], rows[:, -1]))) is None:
                return None
            gains = lines @ linear.gains[columns]
            if weakest >= 0:
                gains = (caps[:, -1] - lines @ caps[:, :-1].T).min(axis=1)
            pools[key] = Pool([], lines, gains, loads)
        pools[key].blocks.append(block)
    return list(pools.values())


def _with_sides(own: csr_array, sides: Floats, wanted: Bools) -> Floats:
    return np.column_stack([own[np.flatnonzero(wanted)].toarray(), sides[wanted]])


def _bound_rows(program: Program, block: Block, feastol: float) -> Floats:
    """Rows, with their sides, for fixed vertices and for the bounds of the weight."""
    columns, linear = np.append(block.x, block.w), program.linear
    sides = np.concatenate([linear.upper[columns], -linear.lower[columns]]) + feastol
    trivial = np.concatenate([np.ones(len(block.x)), [np.inf], np.zeros(len(block.x)), [np.inf]])
    binding = np.flatnonzero(sides < trivial)
    rows = np.zeros((len(binding), len(columns) + 1))
    rows[np.arange(len(binding)), binding % len(columns)] = np.where(binding < len(columns), 1, -1)
    rows[:, -1] = sides[binding]
    return rows


def _raise_weakest(packing: Packing, weakest: int) -> Rival:
    """Bisection: is there a packing of cliques that all allow a given level?"""
    linear = packing.program.linear
    scale, offset = linear.gains[weakest], linear.offset
    pools = [
        pool._replace(gains=np.minimum(pool.gains, linear.upper[weakest])) for pool in packing.pools
    ]
    if linear.integer[weakest]:
        pools = [pool._replace(gains=np.floor(pool.gains + 1e-6)) for pool in pools]
    levels = np.unique(np.concatenate([pool.gains for pool in pools]))
    levels = levels[levels >= linear.lower[weakest] - 1e-6]  # Those that are still in doubt.
    best, teams = -np.inf, len(packing.program.blocks)
    while len(levels := levels[offset + scale * levels > max(best, packing.turn.incumbent)]):
        yield Update(None, offset + scale * levels[-1])
        level = levels[len(levels) // 2]
        strong = [pool.select(np.flatnonzero(pool.gains >= level)) for pool in pools]
        least = teams * (level - 1e-3 * (1 + abs(level)))
        found, bound = yield from replace(packing, pools=strong).find_any(least)
        if found is not None:
            found[weakest] = min(pool.least_gain(found) for pool in strong)
            best = offset + scale * found[weakest]
            yield Update(found)
        elif bound <= least:
            levels = levels[levels < level]
        else:
            return
    yield Update(None, max(best, packing.turn.incumbent))
