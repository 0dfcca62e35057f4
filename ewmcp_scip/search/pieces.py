"""A search cut into pieces for many workers. Nothing here knows how they travel.

A piece is short, and returns what it has not finished. So every piece starts from the latest goal,
hard subtrees are split again and again, and a lost worker loses one piece.
"""

import math
from collections import deque
from typing import NamedTuple

from ewmcp_scip.search.frontier import Frontier, Task
from ewmcp_scip.search.podium import Podium
from ewmcp_scip.search.problem import Problem
from ewmcp_scip.search.sweep import Sweep

HANDLING = 20_000  # The client's time for one piece, in a worker's units of work: about 3 ms.
_MOST_ROOTS = 4096
_MOST_PARTS = 8


class Order:
    """What a worker is to do. Dask would look through a tuple or a dataclass for futures."""

    def __init__(self, piece: Frontier, goal: int, places: int, budget: int, parts: int) -> None:
        self.piece, self.goal, self.places, self.budget = piece, goal, places, budget
        self.parts = parts  # How many workers are to share what is left.


class Report(NamedTuple):
    rest: list[Frontier]
    cliques: list[list[int]]
    nodes: int
    work: int


class Dealer:
    """Keeps the pieces that wait, and sizes them so that neither it nor a worker is idle."""

    def __init__(self, frontier: Frontier, places: int, handling: int = HANDLING) -> None:
        self._places, self._handling, self._all_roots = places, handling, len(frontier.roots)
        self.roots, self.work = frontier.roots, 0
        self.pieces = deque([Frontier(range(0), frontier.tasks)] if frontier.tasks else [])

    @property
    def empty(self) -> bool:
        return not (self.roots or self.pieces)

    def deal(self, goal: int, running: int, slots: int) -> Order:
        size = min(1 + self._all_roots // (4 * slots), _MOST_ROOTS)
        if self.pieces:
            piece = self.pieces.popleft()
        else:
            piece, self.roots = Frontier(self.roots[-size:], []), self.roots[:-size]
        # A piece lasts while all others are handled. Else they would only queue up here.
        budget = self._handling * (30 + running // 2)
        if len(self.pieces) + len(self.roots) // size < slots // 2:
            parts = min(1 + slots // (running + 1), _MOST_PARTS)
            return Order(piece, goal, self._places, budget, parts)
        # Longer pieces need less handling, but the last ones keep the other workers waiting.
        relaxed = min(math.isqrt(20 * self._handling * self.work // slots), 700 * self._handling)
        return Order(piece, goal, self._places, max(budget, relaxed), 1)

    def take_back(self, report: Report) -> None:
        self.pieces += report.rest
        self.work += report.work


def work_on(problem: Problem, order: Order) -> Report:
    """Runs on a worker."""
    podium = Podium(problem, order.places, -float("inf"))

    def found(members: list[int]) -> None:
        podium.offer(problem.order[members].tolist())
        sweep.goal = max(sweep.goal, problem.scale.goal(podium.threshold))

    sweep = Sweep(problem, order.piece, 1, found)
    sweep.goal = order.goal
    # Long steps, since each return to Python competes with the worker's own threads.
    sweep.advance(lambda: sweep.work >= order.budget, 1 + order.budget // 4)
    cliques = [problem.places[list(clique.vertices)].tolist() for clique in podium.cliques]
    return Report(_leftovers(problem, sweep, order.parts), cliques, sweep.nodes, sweep.work)


def _leftovers(problem: Problem, sweep: Sweep, parts: int) -> list[Frontier]:
    """Neighbouring subtrees are about as hard, so they are dealt out in turn."""
    if sweep.done:
        return []
    if parts == 1:
        return [sweep.frontier()]
    sweep.split()
    tasks = as_tasks(problem, sweep.frontier())
    return [Frontier(range(0), tasks[part::parts]) for part in range(min(parts, len(tasks)))]


def as_tasks(problem: Problem, piece: Frontier) -> list[Task]:
    graph, roots = problem.graph, piece.roots[::-1]
    rows = (graph.earlier[graph.starts[root] : graph.starts[root + 1]] for root in roots)
    return piece.tasks + [Task([v], sorted(r.tolist())) for v, r in zip(roots, rows, strict=True)]
