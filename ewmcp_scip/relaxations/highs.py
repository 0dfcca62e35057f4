"""HiGHS, as SciPy ships it, for sparse graphs with too many vertices for a dense matrix."""

import numpy as np
from scipy.optimize import linprog

from ewmcp_scip.relaxations.linear import LinearProgram
from ewmcp_scip.relaxations.program import Proof, SplitProgram, repair
from ewmcp_scip.runtime.clock import Clock
from ewmcp_scip.runtime.interrupts import wait_for


def solve_in_highs(program: SplitProgram, clock: Clock) -> tuple[Proof, bool]:
    """A proof, and whether it is the best one."""
    lp = LinearProgram.of(program)
    result = wait_for(
        lambda: linprog(
            lp.costs,
            -lp.matrix,
            -lp.needs,
            bounds=np.column_stack([np.zeros_like(lp.upper), lp.upper]),
            method="highs-ipm",
            options={"time_limit": clock.remaining},
        ),
        clock,
        stop=lambda: None,
    )
    if result is None or result.x is None:
        return repair(program), False
    proof = lp.proof(program, result.x)
    return proof, result.success and lp.confirms(proof, result.fun)
