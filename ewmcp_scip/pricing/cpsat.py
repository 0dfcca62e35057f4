"""The exact pricing problem in OR-Tools CP-SAT."""

from typing import Any

import numpy as np

from ewmcp_scip.pricing.tabu import make_maximal
from ewmcp_scip.runtime.arrays import Bools, Ints
from ewmcp_scip.runtime.clock import Clock
from ewmcp_scip.runtime.interrupts import wait_for


def clique_cover(adjacent: Bools) -> list[Ints]:
    """Maximal cliques that hold every edge: fewer and stronger rows than one for each edge."""
    apart, uncovered = ~adjacent, np.triu(adjacent)
    cliques = []
    for u, row in enumerate(uncovered):
        while row.any():
            chosen = np.zeros(len(row), bool)
            chosen[[u, row.argmax()]] = True
            make_maximal(apart, chosen, np.argsort(~row, kind="stable"))
            cliques.append(np.flatnonzero(chosen))
            uncovered[np.ix_(cliques[-1], cliques[-1])] = False
    return cliques


def heavier_set(
    cliques: list[Ints], weights: Ints, floor: int, clock: Clock, seed: int
) -> list[Ints] | None:
    """A list of one independent set heavier than `floor`, or of none. None if it was stopped."""
    from ortools.sat.python import cp_model

    model = cp_model.CpModel()
    x = [model.new_bool_var("") for _ in weights]
    for clique in cliques:
        model.add_at_most_one(x[v] for v in clique.tolist())
    weight = cp_model.LinearExpr.weighted_sum(x, weights.tolist())
    model.add(weight > floor)
    model.maximize(weight)
    solver = cp_model.CpSolver()
    solver.parameters.stop_after_first_solution = True
    status = run_cpsat(solver, model, clock, seed)
    if status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return [np.flatnonzero([solver.value(each) for each in x])]
    return [] if status == cp_model.INFEASIBLE else None


def run_cpsat(solver: Any, model: Any, clock: Clock, seed: int) -> Any:
    """Solve on one thread until the clock expires. Returns the status, or None if it hangs on."""
    from ortools.sat.python import cp_model

    solver.parameters.num_workers = 1
    solver.parameters.random_seed = seed % 2**31
    solver.parameters.max_time_in_seconds = clock.remaining
    solver.parameters.catch_sigint_signal = False  # Or the next Ctrl-C kills the process.
    status = wait_for(lambda: solver.solve(model), clock, solver.stop_search)
    if status == cp_model.MODEL_INVALID:
        raise RuntimeError(f"CP-SAT refused the model: {solver.solution_info()}")
    return status
