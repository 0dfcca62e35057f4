"""The exact search: shares the time between the tree, the local search and the falling bound."""

import math
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from ewmcp_scip.arrays import Ints
from ewmcp_scip.bounds import ub2
from ewmcp_scip.coloring import Coloring, color, reorder
from ewmcp_scip.instance import Instance
from ewmcp_scip.search.descent import Descent
from ewmcp_scip.search.frontier import Frontier, State
from ewmcp_scip.search.podium import Clique, Podium
from ewmcp_scip.search.problem import Problem
from ewmcp_scip.search.remote import RemoteSweep
from ewmcp_scip.search.rows import Rows
from ewmcp_scip.search.shares import Shares
from ewmcp_scip.search.sweep import SLICE, Sweep
from ewmcp_scip.search.walker import Walker

_HOPELESS = 50  # How many times too long the tree must seem to take.


class Search:
    """Finds the heaviest clique that satisfies `rows` and weighs more than `floor`.

    The empty clique counts. With `top`, it finds that many saturated cliques (see `Podium`). With
    `gap`, it looks only for cliques that beat the best by that share. With a Dask `client`, its
    workers search the tree.
    """

    def __init__(
        self,
        instance: Instance,
        rows: Rows | None = None,
        floor: float = -math.inf,
        threads: int = 1,
        seed: int = 0,
        *,
        top: int = 1,
        gap: float = 0.0,
        state: State | None = None,
        client: Any = None,
    ) -> None:
        self.problem = Problem(instance, rows, state and state.order)
        self.podium = Podium(self.problem, top, floor)
        self.on_better: Callable[[Clique], None] = lambda clique: None
        self._floor, self._gap = floor, gap
        self._threads, self._client, self._earlier = threads, client, state
        self._walker = Walker(self.problem, seed)
        self._shares = Shares(self._walker.first_effort, 0.03 if client is None else 0.01)
        frontier = state.frontier if state else Frontier(range(instance.n), [])
        self.sweep: Sweep | RemoteSweep = (
            Sweep(self.problem, frontier, threads, self._found)
            if client is None
            else RemoteSweep(self.problem, frontier, client, top, self._found)
        )
        self._left_at_quarter = len(frontier.roots)
        self._descent: Descent | None = None
        self._raise_goal()
        for vertices in [[], *(state.cliques if state else [])]:
            self.offer(vertices)

    @property
    def best(self) -> Clique | None:
        return self.podium.cliques[0] if self.podium.cliques else None

    @property
    def done(self) -> bool:
        return self.sweep.done or bool(self._descent and self._descent.proven <= self.sweep.goal)

    @property
    def nodes(self) -> int:
        parts = self.sweep, self._descent and self._descent.sweep, self._earlier
        return sum(part.nodes for part in parts if part)

    @property
    def bound(self) -> float:
        """No feasible clique weighs more, or else none weighs more than `floor`."""
        known = max(self.best.weight if self.best else self._floor, self._wanted)
        return known if self.done else max(known, self.problem.scale.below(self.descent.proven))

    @property
    def descent(self) -> Descent:
        if self._descent is None:
            threads = self._threads if self._client is None else 1
            sweep = Sweep(self.problem, Frontier(range(0), []), threads, self._found)
            self._descent = Descent(sweep, self._first_proven())
        return self._descent

    def state(self) -> State:
        """Ask only between calls of `run`."""
        cliques = [list(clique.vertices) for clique in self.podium.cliques]
        if self.done:
            return State(self.problem.order, Frontier(range(0), []), cliques, None, self.nodes)
        return State(self.problem.order, self.sweep.frontier(), cliques, self.bound, self.nodes)

    def open_vertices(self) -> Ints:
        """Those of the core, of the best clique and of any that may yet be found, ascending."""
        roots, tasks = self.sweep.frontier()
        is_open = np.arange(len(self.problem.order)) < max(roots.stop, self.problem.graph.core_size)
        for clique, candidates in tasks:
            is_open[clique + candidates] = True
        best = np.array(self.best.vertices if self.best else [], np.int32)
        return np.union1d(self.problem.order[is_open], best)

    def plan(self, elapsed: float, limit: float) -> bool:
        """Whether the tree plainly cannot be finished in time. It then gets little of the work.

        Two rough guesses must agree: the pace of the roots, and how far the bound has come. For
        the last tenth of the time, the first will do.
        """
        left, shares = len(self.sweep.roots), self._shares
        if elapsed < limit / 4:
            self._left_at_quarter = left
        elif elapsed > limit / 2 and shares.hopeless_from is None and self._descent:
            slow = left > _HOPELESS * (self._left_at_quarter - left + 2)
            far = self._descent.estimate(self.sweep.goal) > _HOPELESS * self._work
            if slow and (far or elapsed > 0.9 * limit):
                shares.hopeless_from = self._work
        return shares.hopeless_from is not None

    def tighten(self, bound: float) -> None:
        """Take note of a bound that was proved in another way."""
        self.descent.proven = min(self.descent.proven, self.problem.scale.above(bound))

    def offer(self, vertices: Iterable[int]) -> None:
        """Take note of a clique of the instance's vertices."""
        with self.sweep.lock:
            before = self.best
            if self.podium.offer(vertices):
                self._raise_goal()
                if self.best and self.best is not before:
                    self.on_better(self.best)

    def run(self, nodes: float = math.inf, stop: Callable[[], bool] = lambda: False) -> None:
        """Work until done, for about so many more nodes, or until `stop()`. Call again to go on."""
        end = self.nodes + nodes
        step = int(min(SLICE, max(nodes, 1)))

        def over() -> bool:
            return self.nodes >= end or stop()

        def tree_may_pause() -> bool:
            self._walk()
            return self.done or over() or self._owed_to_bound() > self._turn

        while self._walk() and not stop():
            pass
        while not self.done and not over():
            if self._owed_to_bound() > 0:
                self._lower_bound(over)
            if not self.done:
                self.sweep.advance(tree_may_pause, step)

    def _lower_bound(self, over: Callable[[], bool]) -> None:
        descent = self.descent
        # A cluster's workers must not wait for long: this thread hands out their work.
        end = descent.sweep.work + (math.inf if self._client is None else 10 * SLICE)

        def may_pause() -> bool:
            self._walk()
            return over() or self._owed_to_bound() <= 0 or descent.sweep.work > end

        descent.advance(self.sweep, may_pause)

    @property
    def _work(self) -> int:
        return self.sweep.work + (self._descent.sweep.work if self._descent else 0)

    @property
    def _turn(self) -> int:
        """The least work for which the threads change over to the bound."""
        return 100_000 + self._work // 200

    def _owed_to_bound(self) -> float:
        return self._shares.for_bound(self._work) - (self._work - self.sweep.work)

    def _walk(self) -> bool:
        """Give the local search some of what it is owed. Returns whether its first walk goes on."""
        walker = self._walker
        owed = int(min(self._shares.for_walk(self._work) - walker.work, 2 * SLICE))
        due = owed > SLICE // 20 or walker.work < walker.first_effort
        if due and (found := walker.walk(owed)):
            self._found(found)
        return walker.work < walker.first_effort

    def _found(self, members: list[int]) -> None:
        self.offer(self.problem.order[members].tolist())

    @property
    def _wanted(self) -> float:
        """What a clique must beat. It never falls, so what was pruned stays pruned."""
        threshold = self.podium.threshold
        if not self._gap or threshold == -math.inf:
            return threshold
        factor = 1 + self._gap if threshold > 0 else max(0, 1 - self._gap)
        return max(threshold, threshold * factor)

    def _raise_goal(self) -> None:
        self.sweep.goal = self.problem.scale.goal(self._wanted)
        if self._descent:
            self._descent.sweep.goal = max(self._descent.sweep.goal, self.sweep.goal)

    def _first_proven(self) -> int:
        instance, problem = self.problem.instance, self.problem
        colorings = [Coloring(problem.colors[problem.places])]
        if problem.graph.core_size == instance.n:  # On a huge graph DSatur would delay Ctrl-C.
            colorings.append(color(instance))
        bounds = [ub2(instance, reorder(instance, each, "size-asc")) for each in colorings]
        if self._earlier and self._earlier.bound is not None:
            bounds.append(self._earlier.bound)
        return problem.scale.above(min(bounds))


def local_search(
    instance: Instance, rows: Rows | None = None, seed: int = 0, effort: float = 1.0
) -> Clique | None:
    """A heavy feasible clique, with no proof. The effort grows with the instance."""
    problem = Problem(instance, rows)
    podium = Podium(problem, 1, -math.inf)
    podium.offer([])
    walker = Walker(problem, seed)
    found = walker.walk(int(10 * effort * walker.first_effort))
    podium.offer(problem.order[found or []].tolist())
    return podium.cliques[0] if podium.cliques else None
