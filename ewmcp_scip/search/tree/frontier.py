"""What is left of a search, as plain data for threads, checkpoints and clusters."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ewmcp_scip.instance import Instance, compatible
from ewmcp_scip.runtime.arrays import Bools, Ints


class Task(NamedTuple):
    """A subtree: all cliques that extend `clique` by vertices of `candidates`."""

    clique: list[int]
    candidates: list[int]


class Frontier(NamedTuple):
    """The open part of a tree, with vertices numbered in the search's order.

    The root v stands for all cliques whose greatest vertex is v.
    """

    roots: range
    tasks: list[Task]


class State(NamedTuple):
    """All that is needed to resume a search."""

    order: Ints  # The instance's vertex for each number.
    frontier: Frontier
    cliques: list[list[int]]  # The best so far, as vertices of the instance.
    bound: float | None  # None once nothing is left.
    nodes: int
    rule: str = "coloring"  # Under colouring, each task's clique begins with its greatest vertex.


def as_rootless(frontier: Frontier) -> Frontier:
    """The same cliques, and perhaps the empty one, with each root written as a task."""
    roots, tasks = frontier
    if roots.start == 0:
        return Frontier(range(0), [Task([], list(roots))] * bool(roots) + tasks)
    return Frontier(range(0), [Task([v], list(range(v))) for v in roots] + tasks)


def still_open(frontier: Frontier, instance: Instance, order: Ints) -> Frontier:
    """The part of a frontier that is left after edges were deleted, which gave `instance`."""
    tasks = []
    for clique, candidates in frontier.tasks:
        chosen = np.zeros(instance.n, bool)
        chosen[order[clique]] = True
        fits = compatible(instance, chosen)[order]
        if fits[clique].all():
            tasks.append(Task(clique, [v for v in candidates if fits[v]]))
    return Frontier(frontier.roots, tasks)


def widened(state: State, vertices: Ints, n: int) -> State:
    """The state of a search on these of n vertices, as one of all. The others come last."""
    if len(vertices) == n:
        return state
    order = np.append(vertices[state.order], np.delete(np.arange(n), vertices))
    return state._replace(order=order, cliques=[vertices[c].tolist() for c in state.cliques])


def narrowed(state: State, cliques: Sequence[Sequence[int]] = ()) -> tuple[Bools, State]:
    """The vertices that a state and further cliques need, and the state of a search on those."""
    (roots, tasks), order, cliques = state.frontier, state.order, [*state.cliques, *cliques]
    last = max((max(clique + candidates, default=-1) for clique, candidates in tasks), default=-1)
    is_needed = np.zeros(len(order), bool)
    is_needed[order[: max(roots.stop, last + 1)]] = True
    is_needed[[v for clique in cliques for v in clique]] = True
    places = (is_needed.cumsum() - 1).astype(np.int32)
    renumbered = [places[list(clique)].tolist() for clique in cliques]
    return is_needed, state._replace(order=places[order[is_needed[order]]], cliques=renumbered)
