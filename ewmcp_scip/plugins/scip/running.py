"""Runs SCIP under our clock, so that a time limit and Ctrl-C reach it in every stage."""

from typing import Any

from ewmcp_scip.runtime.clock import Clock
from ewmcp_scip.runtime.interrupts import wait_for


def run_scip(model: Any, clock: Clock) -> bool:
    """Solve until the clock expires. False if SCIP has not come back: leave the model alone."""
    if clock.expired:
        return False
    model.setParam("limits/time", min(clock.remaining, model.infinity()))
    model.setParam("misc/catchctrlc", False)  # SCIP's handler writes to standard output.

    def solve() -> bool:
        model.optimizeNogil()
        return True

    # Lowering the time limit is allowed in every stage, which `interruptSolve` is not.
    return bool(wait_for(solve, clock, lambda: model.setParam("limits/time", 0.0)))
