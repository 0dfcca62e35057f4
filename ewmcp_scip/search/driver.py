"""The exact search: shares the time between the tree, the local search and the dual bound."""

import math
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from ewmcp_scip.bounds import ub2
from ewmcp_scip.coloring import Coloring, color, reorder
from ewmcp_scip.instance import Instance
from ewmcp_scip.runtime.arrays import Ints
from ewmcp_scip.search.dual_bound import DualBound
from ewmcp_scip.search.heuristic.local_search import LocalSearch
from ewmcp_scip.search.parallel.cluster import ClusterSearch
from ewmcp_scip.search.parallel.threads import SLICE, ParallelSearch
from ewmcp_scip.search.preprocessing.prepared import Prepared
from ewmcp_scip.search.preprocessing.rows import Rows
from ewmcp_scip.search.pruning.coloring.rule import ColoringRule
from ewmcp_scip.search.pruning.rule import Rule
from ewmcp_scip.search.shares import Shares
from ewmcp_scip.search.tree.frontier import Frontier, State
from ewmcp_scip.search.tree.incumbents import Clique, Incumbents

_HOPELESS = 50  # How many times too long the tree must seem to take.


class Search:
    """Finds the heaviest clique that satisfies `rows` and weighs more than `floor`.

    The empty clique counts. With `top`, it finds that many saturated cliques (see `Incumbents`).
    With `gap`, it looks only for cliques that beat the best by that share. With a Dask `client`,
    its workers search the tree.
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
        self.problem = Prepared(instance, rows, state and state.order)
        self.rule: Rule = ColoringRule(self.problem)
        self.incumbents = Incumbents(self.problem, top, floor)
        self.on_better: Callable[[Clique], None] = lambda clique: None
        self._floor, self._gap = floor, gap
        self._threads, self._client, self._earlier = threads, client, state
        self._local_search = LocalSearch(self.problem, seed)
        self._shares = Shares(self._local_search.first_effort, 0.03 if client is None else 0.01)
        frontier = state.frontier if state else Frontier(range(instance.n), [])
        self.tree: ParallelSearch | ClusterSearch = (
            ParallelSearch(self.rule, frontier, threads, self._found)
            if client is None
            else ClusterSearch(self.rule, frontier, client, top, self._found)
        )
        self._left_at_quarter = len(frontier.roots)
        self._dual_bound: DualBound | None = None
        self._raise_cutoff()
        for vertices in [[], *(state.cliques if state else [])]:
            self.submit(vertices)

    @property
    def best(self) -> Clique | None:
        return self.incumbents.cliques[0] if self.incumbents.cliques else None

    @property
    def done(self) -> bool:
        return self.tree.done or bool(
            self._dual_bound and self._dual_bound.proven <= self.tree.cutoff
        )

    @property
    def nodes(self) -> int:
        parts = self.tree, self._dual_bound and self._dual_bound.tree, self._earlier
        return sum(part.nodes for part in parts if part)

    @property
    def bound(self) -> float:
        """No feasible clique weighs more, or else none weighs more than `floor`."""
        known = max(self.best.weight if self.best else self._floor, self._wanted)
        return known if self.done else max(known, self.problem.scale.below(self.dual_bound.proven))

    @property
    def dual_bound(self) -> DualBound:
        if self._dual_bound is None:
            threads = self._threads if self._client is None else 1
            tree = ParallelSearch(self.rule, Frontier(range(0), []), threads, self._found)
            self._dual_bound = DualBound(tree, self._first_proven())
        return self._dual_bound

    def state(self) -> State:
        """Ask only between calls of `run`."""
        cliques = [list(clique.vertices) for clique in self.incumbents.cliques]
        if self.done:
            return State(self.problem.order, Frontier(range(0), []), cliques, None, self.nodes)
        return State(self.problem.order, self.tree.frontier(), cliques, self.bound, self.nodes)

    def open_vertices(self) -> Ints:
        """Those of the core, of the best clique and of any that may yet be found, ascending."""
        roots, tasks = self.tree.frontier()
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
        left, shares = len(self.tree.roots), self._shares
        if elapsed < limit / 4:
            self._left_at_quarter = left
        elif elapsed > limit / 2 and shares.hopeless_from is None and self._dual_bound:
            slow = left > _HOPELESS * (self._left_at_quarter - left + 2)
            far = self._dual_bound.estimate(self.tree.cutoff) > _HOPELESS * self._work
            if slow and (far or elapsed > 0.9 * limit):
                shares.hopeless_from = self._work
        return shares.hopeless_from is not None

    def tighten(self, bound: float) -> None:
        """Take note of a bound that was proved in another way."""
        self.dual_bound.proven = min(self.dual_bound.proven, self.problem.scale.above(bound))

    def submit(self, vertices: Iterable[int]) -> None:
        """Take note of a clique of the instance's vertices."""
        with self.tree.lock:
            before = self.best
            if self.incumbents.submit(vertices):
                self._raise_cutoff()
                if self.best and self.best is not before:
                    self.on_better(self.best)

    def run(self, nodes: float = math.inf, stop: Callable[[], bool] = lambda: False) -> None:
        """Work until done, for about so many more nodes, or until `stop()`. Call again to go on."""
        end = self.nodes + nodes
        step = int(min(SLICE, max(nodes, 1)))

        def over() -> bool:
            return self.nodes >= end or stop()

        def tree_may_pause() -> bool:
            self._improve()
            return self.done or over() or self._owed_to_bound() > self._turn

        while self._improve() and not stop():
            pass
        while not self.done and not over():
            if self._owed_to_bound() > 0:
                self._tighten_bound(over)
            if not self.done:
                self.tree.advance(tree_may_pause, step)

    def _tighten_bound(self, over: Callable[[], bool]) -> None:
        dual_bound = self.dual_bound
        # A cluster's workers must not wait for long: this thread hands out their work.
        end = dual_bound.tree.work + (math.inf if self._client is None else 10 * SLICE)

        def may_pause() -> bool:
            self._improve()
            return over() or self._owed_to_bound() <= 0 or dual_bound.tree.work > end

        dual_bound.advance(self.tree, may_pause)

    @property
    def _work(self) -> int:
        return self.tree.work + (self._dual_bound.tree.work if self._dual_bound else 0)

    @property
    def _turn(self) -> int:
        """The least work for which the threads change over to the bound."""
        return 100_000 + self._work // 200

    def _owed_to_bound(self) -> float:
        return self._shares.for_bound(self._work) - (self._work - self.tree.work)

    def _improve(self) -> bool:
        """Give the local search some of its due. Returns whether its first effort goes on."""
        heuristic = self._local_search
        owed = int(min(self._shares.for_local_search(self._work) - heuristic.work, 2 * SLICE))
        due = owed > SLICE // 20 or heuristic.work < heuristic.first_effort
        if due and (found := heuristic.run(owed)):
            self._found(found)
        return heuristic.work < heuristic.first_effort

    def _found(self, members: list[int]) -> None:
        self.submit(self.problem.order[members].tolist())

    @property
    def _wanted(self) -> float:
        """What a clique must beat. It never falls, so what was pruned stays pruned."""
        threshold = self.incumbents.threshold
        if not self._gap or threshold == -math.inf:
            return threshold
        factor = 1 + self._gap if threshold > 0 else max(0, 1 - self._gap)
        return max(threshold, threshold * factor)

    def _raise_cutoff(self) -> None:
        self.tree.cutoff = self.problem.scale.cutoff(self._wanted)
        if self._dual_bound:
            self._dual_bound.tree.cutoff = max(self._dual_bound.tree.cutoff, self.tree.cutoff)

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
    problem = Prepared(instance, rows)
    incumbents = Incumbents(problem, 1, -math.inf)
    incumbents.submit([])
    heuristic = LocalSearch(problem, seed)
    found = heuristic.run(int(10 * effort * heuristic.first_effort))
    incumbents.submit(problem.order[found or []].tolist())
    return incumbents.cliques[0] if incumbents.cliques else None
