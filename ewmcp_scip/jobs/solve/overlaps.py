"""A list of cliques that overlap little: one solve for each, under a row for each earlier one."""

import math
from collections.abc import Sequence

from ewmcp_scip.jobs.solve.by_search import solve_by_search
from ewmcp_scip.jobs.solve.requirements import Requirements
from ewmcp_scip.jobs.solve.run import Run, SolverState


def solve_in_turns(requirements: Requirements, run: Run, start: list[int] | None) -> SolverState:
    """Under a time limit, each turn but the last may take half of the time that is left."""
    goal, overlap, limit = run.options.goal(requirements), run.options.max_overlap, run.limit
    assert overlap is not None
    listed: list[Sequence[int]] = []
    while len(listed) < goal.top:
        if len(listed) + 1 < goal.top and limit < math.inf:
            run.set_limit((run.elapsed + limit) / 2)
        # A clique within the overlap keeps its own row, and so is found again.
        turn = goal._replace(top=1 + sum(len(clique) <= overlap for clique in listed))
        try:
            state = solve_by_search(requirements.apart_from(listed, overlap), run, start, turn)
        finally:
            run.set_limit(limit)
        known = set(map(tuple, listed))
        new = [each for each in state.cliques if tuple(each) not in known and (each or not listed)]
        listed, start = [*listed, *new[:1]], None
        run.listed = run.with_listed(state)._replace(cliques=listed)
        if not new or run.expired:
            is_whole = (state.finished and not new) or len(listed) == goal.top
            run.listed = run.listed._replace(finished=run.listed.finished and is_whole)
            break
    assert run.listed is not None
    return run.listed._replace(nodes=0)
