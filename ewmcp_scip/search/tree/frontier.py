"""What is left of a search, as plain data for threads, checkpoints and clusters."""

from typing import NamedTuple

import numpy as np

from ewmcp_scip.instance import Instance, compatible
from ewmcp_scip.runtime.arrays import Ints


class Task(NamedTuple):
    """The cliques that have all of `clique`, and otherwise only candidates."""

    clique: list[int]
    candidates: list[int]


class Frontier(NamedTuple):
    """Vertices are numbered in the search's order. A root stands for the cliques that end in it."""

    roots: range
    tasks: list[Task]


class State(NamedTuple):
    """All that is needed to go on with a search later."""

    order: Ints  # The instance's vertex for each number.
    frontier: Frontier
    cliques: list[list[int]]  # The best so far, as vertices of the instance.
    bound: float | None  # None once nothing is left.
    nodes: int
    rule: str = "coloring"  # Only its tasks all have a clique, whose first vertex is the greatest.


def as_rootless(frontier: Frontier) -> Frontier:
    """The same cliques in tasks alone, and perhaps the empty one."""
    roots, tasks = frontier
    if roots.start == 0:
        return Frontier(range(0), [Task([], list(roots))] * bool(roots) + tasks)
    return Frontier(range(0), [Task([v], list(range(v))) for v in roots] + tasks)


def still_open(frontier: Frontier, instance: Instance, order: Ints) -> Frontier:
    """The part of a frontier that is left in an instance with fewer edges."""
    tasks = []
    for clique, candidates in frontier.tasks:
        chosen = np.zeros(instance.n, bool)
        chosen[order[clique]] = True
        fits = compatible(instance, chosen)[order]
        if fits[clique].all():
            tasks.append(Task(clique, [v for v in candidates if fits[v]]))
    return Frontier(frontier.roots, tasks)
