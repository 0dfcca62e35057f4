"""What is left of a search, as plain data for threads, checkpoints and clusters."""

from typing import NamedTuple

from ewmcp_scip.runtime.arrays import Ints


class Task(NamedTuple):
    """The cliques that have all of `clique`, which is not empty, and otherwise only candidates."""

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
