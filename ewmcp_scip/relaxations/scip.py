"""The LP bounds as SCIP models, and UB1* with SCIP's pricing loop."""

import math
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np
from pyscipopt import SCIP_PARAMSETTING, Model, quicksum

from ewmcp_scip.instance import Instance
from ewmcp_scip.plugins.callbacks.pricer import IndependentSetPricer
from ewmcp_scip.plugins.scip.running import run_scip
from ewmcp_scip.relaxations import family
from ewmcp_scip.relaxations.linear import LinearProgram
from ewmcp_scip.relaxations.program import Proof, SplitProgram, repair
from ewmcp_scip.runtime.arrays import Floats, Ints
from ewmcp_scip.runtime.clock import Clock


def solve_in_scip(program: SplitProgram, clock: Clock) -> tuple[Proof, bool]:
    """A proof, and whether it is the best one."""
    lp = LinearProgram.of(program)
    model, variables, _ = _build(lp, clock, modifiable=False)
    if not run_scip(model, clock) or model.getStatus() != "optimal":
        return repair(program), False
    proof = lp.proof(program, _values(model, model.getBestSol(), variables))
    return proof, lp.confirms(proof, model.getObjVal())


def price_in_scip(
    program: SplitProgram, instance: Instance, seed: int, clock: Clock
) -> tuple[Proof, bool]:
    """The proof of the last master, and whether no independent set can improve it."""
    lp = LinearProgram.of(program)
    model, variables, rows = _build(lp, clock, modifiable=True)
    if clock.expired:
        return repair(program), False
    pricer = _KeepingPricer(instance, rows, variables, seed, clock)
    pricer.include(model)
    pricer.guard.raises_later = True
    solved = run_scip(model, clock) and model.getStatus() == "optimal" and not pricer.stopped
    pricer.guard.check()
    if pricer.master is None:
        return repair(program), False
    added, values = pricer.master
    sets = family.join(program.sets, family.from_sets(added, program.n))
    proof = lp.proof(replace(program, sets=sets), values)
    return proof, solved and lp.confirms(proof, model.getObjVal())


class _KeepingPricer(IndependentSetPricer):
    """Keeps the solution of each master, since SCIP keeps none when pricing is stopped."""

    def __init__(
        self, instance: Instance, rows: list[Any], variables: list[Any], seed: int, clock: Clock
    ) -> None:
        super().__init__(instance, dict(zip(instance.labels, rows, strict=True)), seed=seed)
        self._variables, self._watch = variables, clock
        self.master: tuple[list[Ints], Floats] | None = None

    def _improving_sets(self) -> list[Ints] | None:
        variables = self._variables + [variable for _, variable in self.columns]
        added = [self._instance.vertices(labels) for labels, _ in self.columns]
        self.master = added, _values(self.model, None, variables)
        return super()._improving_sets()

    def _clock(self) -> AbstractContextManager[Clock]:
        return nullcontext(self._watch)


def _build(lp: LinearProgram, clock: Clock, modifiable: bool) -> tuple[Any, list[Any], list[Any]]:
    """The model with its variables and rows. It is incomplete if the clock has expired."""
    model, variables, rows = Model(), [], []
    model.hideOutput()
    for switch in (model.setPresolve, model.setHeuristics, model.setSeparating):
        switch(SCIP_PARAMSETTING.OFF)
    model.setParams({"propagating/maxroundsroot": 0, "numerics/dualfeastol": 1e-8})
    for cost, upper in zip(lp.costs.tolist(), lp.upper.tolist(), strict=True):
        if clock.expired:
            break
        variables.append(model.addVar(obj=cost, ub=upper if math.isfinite(upper) else None))
    columns, entries = lp.matrix.indices, lp.matrix.data
    for need, (start, end) in zip(lp.needs.tolist(), pairwise(lp.matrix.indptr), strict=True):
        if clock.expired:
            break
        terms = zip(entries[start:end].tolist(), columns[start:end].tolist(), strict=True)
        total = quicksum(entry * variables[column] for entry, column in terms)
        rows.append(model.addCons(total >= need, modifiable=modifiable))
    return model, variables, rows


def _values(model: Any, solution: Any, variables: list[Any]) -> Floats:
    return np.array([model.getSolVal(solution, variable) for variable in variables])
