"""The exact search: shares the time between the tree, the local search and the dual bound."""

import math
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from ewmcp_scip.bounds import ub2, ub3
from ewmcp_scip.coloring import Coloring, color, reorder
from ewmcp_scip.instance import Instance
from ewmcp_scip.runtime.arrays import Ints
from ewmcp_scip.search.dual_bound import DualBound
from ewmcp_scip.search.heuristic.local_search import LocalSearch
from ewmcp_scip.search.parallel.cluster import ClusterSearch
from ewmcp_scip.search.parallel.threads import SLICE, ParallelSearch
from ewmcp_scip.search.preprocessing.prepared import Prepared
from ewmcp_scip.search.preprocessing.rows import Rows
from ewmcp_scip.search.pruning import RULES
from ewmcp_scip.search.pruning.rule import Rule
from ewmcp_scip.search.race import Race
from ewmcp_scip.search.shares import Shares
from ewmcp_scip.search.tree.frontier import Frontier, State
from ewmcp_scip.search.tree.incumbents import Clique, Incumbents

_HOPELESS = 50  # How many times too long the tree must seem to take.
_TRIAL = 60_000  # The work that colouring gets before other rules are tried.


class Search:
    """Finds the heaviest clique that satisfies `rows` and weighs more than `floor`.

    The empty clique counts. With `top`, it finds that many saturated cliques (see `Incumbents`).
    With `gap`, it looks only for cliques that beat the best by that share. With a Dask `client`,
    its workers search the tree. It chooses its pruning rule by itself, unless `rule` names one.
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
        rule: str | None = None,
    ) -> None:
        self.problem = Prepared(instance, rows, state and state.order)
        self.incumbents = Incumbents(self.problem, top, floor)
        self.on_better: Callable[[Clique], None] = lambda clique: None
        self._floor, self._gap = floor, gap
        self._threads, self._client = threads, client
        self._local_search = LocalSearch(self.problem, seed)
        self._shares = Shares(
            self._local_search.first_effort,
            0.03 if client is None else 0.01,
            0.04 if self.problem.is_nearly_complete else 0.01,
        )
        self._top = top
        self._start = state.frontier if state else Frontier(range(instance.n), [])
        self._left_at_quarter = len(self._start.roots)
        self._other_nodes = state.nodes if state else 0
        self._known = state.bound if state and state.bound is not None else math.inf
        self._race: Race | None = None
        self._dual_bound: DualBound | None = None
        rule = rule or (state.rule if state and state.rule != "coloring" else None)
        self._rivals = [] if rule else [r for r in RULES.values() if r.suits(self.problem)][1:]
        self._use(RULES[rule or "coloring"](self.problem))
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
        parts = self.tree, self._dual_bound and self._dual_bound.tree, self._race
        return self._other_nodes + sum(part.nodes for part in parts if part)

    @property
    def bound(self) -> float:
        """No feasible clique weighs more, or else none weighs more than `floor`."""
        known = max(self.best.weight if self.best else self._floor, self._wanted)
        return known if self.done else max(known, self.problem.scale.below(self.dual_bound.proven))

    @property
    def dual_bound(self) -> DualBound:
        if self._dual_bound is None:
            bound = self._known if self._known < math.inf else self._simple_bound()
            threads = self._threads if self._client is None else 1
            tree = ParallelSearch(self.rule, Frontier(range(0), []), threads, self._found)
            self._dual_bound = DualBound(tree, self.problem.scale.above(bound))
        return self._dual_bound

    def state(self) -> State:
        """Ask only between calls of `run`."""
        order, cliques = (
            self.problem.order,
            [list(each.vertices) for each in self.incumbents.cliques],
        )
        if self.done:
            return State(order, Frontier(range(0), []), cliques, None, self.nodes)
        return State(order, self.tree.frontier(), cliques, self.bound, self.nodes, self.rule.name)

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
        the last tenth of the time, the first will do. A tree without roots has only the second.
        """
        left, shares = len(self.tree.roots), self._shares
        if elapsed < limit / 4:
            self._left_at_quarter = left
        elif elapsed > limit / 2 and shares.hopeless_from is None and self._dual_bound:
            slow = left > _HOPELESS * (self._left_at_quarter - left + 2)
            far = self._dual_bound.estimate(self.tree.cutoff) > _HOPELESS * self._work
            stuck = (
                self.rule.name != "coloring" and self._dual_bound.closed(self.tree.cutoff) < 0.35
            )
            if stuck or (slow and (far or elapsed > 0.9 * limit)):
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
        self._choose_rule(over, step)
        while not self.done and not self._rivals and not over():
            if self._owed_to_bound() > 0:
                self._tighten_bound(over)
            if not self.done:
                self.tree.advance(tree_may_pause, step)

    def _use(self, rule: Rule, tree: ParallelSearch | None = None) -> None:
        """Begin anew under this rule, or go on with its tree of the whole problem."""
        self.rule, self.tree = rule, self._new_tree(rule, tree)
        self._dual_bound = None
        self._raise_cutoff()

    def _new_tree(self, rule: Rule, begun: ParallelSearch | None) -> ParallelSearch | ClusterSearch:
        if begun and begun.done:
            return begun
        if self._client is not None:
            return ClusterSearch(rule, self._start, self._client, self._top, self._found)
        if begun and len(self._start.roots) == self.problem.instance.n:
            return begun
        return ParallelSearch(rule, self._start, self._threads, self._found)

    def _choose_rule(self, over: Callable[[], bool], step: int) -> None:
        """Most small problems end within the trial, and never load the other rules."""
        while self._rivals and self._race is None and not self.done and not over():
            if isinstance(self.tree, ParallelSearch) and self.tree.work < _TRIAL:
                if self._owed_to_bound() > 0:
                    self._tighten_bound(over)
                self.tree.advance_alone(step)
            else:
                bounds = {kind(self.problem): math.inf for kind in self._rivals}
                bounds[self.rule] = self._simple_bound()
                self._race = Race(bounds, lambda: self._wanted, self._found, self._threads)
        while self._race and not over():
            race = self._race
            next(race.steps, None)
            self._known = min(self._known, race.bound)
            if race.winner:
                nodes, self._race, self._rivals = self.nodes, None, []
                if race.winner is not self.rule:
                    self._use(race.winner, race.trees[race.winner])
                self._other_nodes += nodes - self.nodes
            if self._dual_bound:
                self.tighten(self._known)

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
        for found in heuristic.run(owed) if due else ():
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
        self.tree.require(self._wanted)
        if self._dual_bound:
            self._dual_bound.tree.cutoff = max(self._dual_bound.tree.cutoff, self.tree.cutoff)

    def _simple_bound(self) -> float:
        instance, problem = self.problem.instance, self.problem
        colorings = [Coloring(problem.colors[problem.places])]
        if problem.graph.core_size == instance.n:  # On a huge graph DSatur would delay Ctrl-C.
            colorings.append(color(instance))
        bounds = [ub2(instance, reorder(instance, each, "size-asc")) for each in colorings]
        if len(problem.limits.limits):
            bounds.append(ub3(instance, problem.room))
        return min(bounds)


def local_search(
    instance: Instance, rows: Rows | None = None, seed: int = 0, effort: float = 1.0
) -> Clique | None:
    """A heavy feasible clique, with no proof. The effort grows with the instance."""
    problem = Prepared(instance, rows)
    incumbents = Incumbents(problem, 1, -math.inf)
    incumbents.submit([])
    heuristic = LocalSearch(problem, seed)
    for found in heuristic.run(int(10 * effort * heuristic.first_effort)):
        incumbents.submit(problem.order[found].tolist())
    return incumbents.cliques[0] if incumbents.cliques else None
