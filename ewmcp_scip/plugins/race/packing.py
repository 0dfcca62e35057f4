"""Chooses listed cliques: an LP prices them all, and small MIPs take the most promising."""

from collections.abc import Callable, Generator
from contextlib import closing
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from pyscipopt import LP, SCIP_PARAMSETTING
from scipy.sparse import block_diag, csc_array, csr_array, eye_array, hstack, vstack

from ewmcp_scip.plugins.analysis.linear_model import LinearModel
from ewmcp_scip.plugins.finding.program import Block, Program
from ewmcp_scip.plugins.race.turns import (
    Rival,
    RivalTurn,
    Update,
    add_rows_and_objective,
    add_variables,
    solve_in_turns,
)
from ewmcp_scip.plugins.scip.private import private_model
from ewmcp_scip.runtime.arrays import Floats, Ints

_PRICED = 60  # Columns that a pool adds to the LP in one round.
_FIRST_COLUMNS = 120
_GROWTH = 4


class Pool(NamedTuple):
    """The cliques from which some interchangeable blocks each take one."""

    blocks: list[Block]
    lines: csr_array  # For each clique, x and then the weight.
    gains: Floats
    loads: csr_array  # The shared rows, by x and then the weight.

    def select(self, cliques: Ints) -> "Pool":
        return self._replace(lines=self.lines[cliques], gains=self.gains[cliques])

    def least_gain(self, values: Floats) -> float:
        """Among the cliques that these values give its blocks."""
        x = self.lines[:, :-1]
        sizes, chosen = np.diff(x.indptr), [values[block.x] for block in self.blocks]
        return min(self.gains[(x @ c == sizes) & (sizes == c.sum())][0] for c in chosen)


@dataclass(frozen=True, eq=False)
class Packing:
    """The rows of `shared` tie the pools to each other, and to the `others` columns."""

    turn: RivalTurn
    program: Program
    shared: LinearModel
    others: Ints
    pools: list[Pool]

    def solve(self, floor: Callable[[], float], any_will_do: bool = False) -> Rival:
        """Look for solutions worth more than `floor()`, among ever more columns."""
        if not all(len(pool.gains) for pool in self.pools):
            yield Update(None, -np.inf)
            return
        ceilings = yield from self._ceilings()
        ranked, count, best = np.sort(np.concatenate(ceilings))[::-1], _FIRST_COLUMNS, -np.inf
        while ranked[0] > (least := max(best, floor())):
            yield Update(None, ranked[0])
            # Ties are cut too: with equal weights there are very many.
            taken = [np.argsort(-each, kind="stable")[:count] for each in ceilings]
            taken = [at[each[at] > least] for at, each in zip(taken, ceilings, strict=True)]
            left_out = max(
                np.delete(each, at).max(initial=-np.inf)
                for at, each in zip(taken, ceilings, strict=True)
            )
            pools = [pool.select(at) for pool, at in zip(self.pools, taken, strict=True)]
            bound = np.inf
            for values, bound in replace(self, pools=pools)._solve_mip(least, any_will_do):
                yield Update(values, min(ranked[0], max(bound, left_out)))
            if bound == np.inf:
                return
            best, count = max(best, bound), count * _GROWTH
            if left_out <= best:
                break
        yield Update(None, max(best, floor()))

    def find_any(self, floor: float) -> Generator[Update, None, Update]:
        """Returns a solution worth more than `floor`, or else the last bound."""
        update = Update()
        with closing(self.solve(lambda: floor, any_will_do=True)) as updates:
            for update in updates:
                if update.values is not None:
                    break
                yield Update()
        return update

    def _columns(self, pools: list[Pool]) -> csr_array:
        """The cliques of these pools in the shared rows, and then in one row for each pool."""
        loads = hstack([pool.loads @ pool.lines.T for pool in pools])
        counts = block_diag([csr_array(np.ones((1, len(pool.gains)))) for pool in pools])
        return csr_array(vstack([loads, counts]))

    def _ceilings(self) -> Generator[Update, None, list[Floats]]:
        """For each clique, a bound on the solutions that have it. Any prices give valid ones."""
        shared, others, pools = self.shared, self.others, self.pools
        prices = yield from self._prices()
        rates = shared.gains[others] - prices @ shared.matrix[:, others]
        ends = np.where(rates > 0, shared.upper[others], shared.lower[others])
        # Round-off must not leave a gain on a basic variable, which may be unbounded.
        noise = 1e-12 * (prices @ abs(shared.matrix[:, others]))
        ends[np.isinf(ends) & (abs(rates) <= noise)] = 0
        profits = [pool.gains - pool.lines @ (prices @ pool.loads) for pool in pools]
        tops = [len(pool.blocks) * each.max() for pool, each in zip(pools, profits, strict=True)]
        parts = np.array([shared.offset, *(prices * shared.sides), *(rates * ends), *tops])
        total = parts.sum() + 1e-13 * np.abs(parts).sum()
        ceilings = [total + each - each.max() for each in profits]
        gains = np.concatenate([shared.gains[others], *(pool.gains for pool in pools)])
        if (gains % 1 == 0).all() and (shared.integer | (shared.gains == 0))[others].all():
            return [shared.offset + np.floor(each - shared.offset + 1e-6) for each in ceilings]
        return ceilings

    def _prices(self) -> Generator[Update, None, Floats]:
        """The shared rows' duals, by column generation. Dear slacks keep the LP feasible."""
        shared, others, pools = self.shared, self.others, self.pools
        lp, rows = LP(sense="maximize"), len(shared.sides)
        for side in shared.sides.tolist():
            lp.addRow([], -lp.infinity(), side)
        for pool in pools:
            lp.addRow([], len(pool.blocks), len(pool.blocks))
        gains = np.concatenate([shared.gains[others], *(pool.gains for pool in pools)])
        scale, signs = np.abs(gains).max() or 1.0, np.repeat([-1.0, 1.0], [rows, len(pools)])
        _add_columns(lp, eye_array(len(signs)) * signs, np.full(len(signs), -100 * scale))
        bounds = shared.lower[others], shared.upper[others]
        _add_columns(lp, shared.matrix[:, others], shared.gains[others], *bounds)
        prices, fees = np.zeros(rows), np.full(len(pools), -np.inf)
        unused = [np.ones(len(pool.gains), bool) for pool in pools]
        while True:
            entering = []
            for pool, fee, is_new in zip(pools, fees, unused, strict=True):
                profits = pool.gains - pool.lines @ (prices @ pool.loads)
                at = np.flatnonzero(is_new & (profits > fee + 1e-7 * scale))
                if len(at) > _PRICED:
                    at = at[np.argpartition(-profits[at], _PRICED)[:_PRICED]]
                is_new[at] = False
                entering.append(pool.select(at))
            if not len(gains := np.concatenate([pool.gains for pool in entering])):
                return prices
            _add_columns(lp, self._columns(entering), gains)
            lp.solve(dual=False)
            if not lp.isOptimal():
                return prices
            duals = np.array(lp.getDual())
            prices, fees = np.maximum(duals[:rows], 0), duals[rows:]
            yield Update()

    def _solve_mip(self, floor: float, any_will_do: bool) -> Rival:
        """The last bound is infinite unless the MIP is solved."""
        mip, others = self._as_linear_model(), self.others
        with private_model(self.turn.host) as model:
            model.setPresolve(SCIP_PARAMSETTING.FAST)
            model.setSeparating(SCIP_PARAMSETTING.FAST)
            model.setHeuristics(SCIP_PARAMSETTING.FAST)
            model.setParams({"misc/usesymmetry": 0, "limits/solutions": 1 if any_will_do else -1})
            variables = add_variables(model, mip, np.arange(len(mip.gains)))
            yield from add_rows_and_objective(model, mip, variables)

            def read() -> tuple[Floats, float]:
                solution = model.getBestSol()
                found = np.array([solution[variable] for variable in variables.values()])
                found = np.where(mip.integer, np.rint(found), found)
                values, start = np.zeros(len(self.shared.gains)), len(others)
                values[others] = found[:start]
                for pool in self.pools:
                    times = found[start : (start := start + len(pool.gains))].astype(int)
                    x = pool.lines[np.repeat(np.arange(len(times)), times)].toarray()[:, :-1]
                    # In the order that SCIP's own symmetry handling leaves feasible.
                    for block, line in zip(pool.blocks, sorted(x.tolist())[::-1], strict=True):
                        values[block.x] = line
                return self.program.completed(values), float(mip.gains @ found + mip.offset)

            yield from solve_in_turns(model, self.turn, read, lambda: floor)

    def _as_linear_model(self) -> LinearModel:
        shared, others, pools = self.shared, self.others, self.pools
        cliques, counts = self._columns(pools), np.array([len(pool.blocks) for pool in pools])
        most = np.repeat(counts, [len(pool.gains) for pool in pools])
        rest = vstack([shared.matrix[:, others], csr_array((2 * len(pools), len(others)))])
        names = shared.sources.max(initial=0) + 1 + np.arange(len(pools))
        return replace(
            shared,
            lower=np.append(shared.lower[others], 0 * most),
            upper=np.append(shared.upper[others], most),
            integer=np.append(shared.integer[others], most > 0),
            matrix=csr_array(hstack([rest, vstack([cliques, -cliques[-len(pools) :]])])),
            sides=np.concatenate([shared.sides, counts, -counts]),
            sources=np.concatenate([shared.sources, names, names]),
            gains=np.concatenate([shared.gains[others], *(pool.gains for pool in pools)]),
        )


def _add_columns(
    lp: LP,
    matrix: csr_array,
    gains: Floats,
    lower: Floats | float = 0.0,
    upper: Floats | float = np.inf,
) -> None:
    columns = csc_array(matrix)
    columns.eliminate_zeros()
    entries = list(zip(columns.indices.tolist(), columns.data.tolist(), strict=True))
    lower, upper = (np.clip(0 * gains + b, -lp.infinity(), lp.infinity()) for b in (lower, upper))
    for column, gain in enumerate(gains.tolist()):
        start, end = columns.indptr[column : column + 2]
        lp.addCol(entries[start:end], gain, lower[column], upper[column])
