"""A parallel search on the workers of a Dask cluster."""

import queue
from contextlib import suppress
from typing import Any

from ewmcp_scip.runtime.clock import Clock
from ewmcp_scip.runtime.cluster import submit
from ewmcp_scip.search.parallel.pieces import Dealer, as_tasks, work_on
from ewmcp_scip.search.params.scheduling import CLUSTER
from ewmcp_scip.search.preparation.prepared import Prepared
from ewmcp_scip.search.pruning.rule import PruningRule
from ewmcp_scip.search.tree.frontier import Frontier
from ewmcp_scip.search.tree.incumbents import Incumbents


def _rebuild(kind: type[PruningRule], *recipe: Any) -> PruningRule:
    return kind(Prepared.rebuild(*recipe))


class ClusterSearch:
    """Stands in for a `ParallelSearch`. Each step collects finished pieces and deals new ones."""

    def __init__(
        self, rule: PruningRule, frontier: Frontier, client: Any, incumbents: Incumbents
    ) -> None:
        self._problem, self._client, self._incumbents = rule.problem, client, incumbents
        self._dealer = Dealer(rule.adopt(frontier), incumbents.goal.top)
        # Computed and not scattered, so that the scheduler can make it again if a worker dies.
        self._copy = submit(client, _rebuild, type(rule), *rule.problem.recipe(), pure=False)
        self._running: dict[Any, Frontier] = {}
        self._finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._slots, self._counted = 1, -float("inf")
        self._clock = Clock()
        self._cutoff, self.nodes = -float("inf"), 0

    def require(self, cutoff: float) -> None:
        self._cutoff = cutoff

    @property
    def done(self) -> bool:
        return self._dealer.empty and not self._running

    @property
    def roots(self) -> range:
        return self._dealer.roots

    @property
    def work(self) -> int:
        return self._dealer.work

    def frontier(self) -> Frontier:
        pieces = [*self._dealer.pieces, *self._running.values()]
        tasks = [task for piece in pieces for task in as_tasks(self._problem, piece)]
        return Frontier(self.roots, tasks)

    def step(self, work: int) -> None:
        with suppress(queue.Empty):
            self._collect(self._finished.get(timeout=CLUSTER.wait_seconds if self._running else 0))
            while True:
                self._collect(self._finished.get_nowait())
        while not self._dealer.empty and len(self._running) < self._count_slots():
            self._submit()

    def pause(self) -> None:
        """The workers go on, since `frontier` counts their pieces as not begun."""

    def _count_slots(self) -> int:
        """How many pieces may be under way at once."""
        if self._clock.elapsed > self._counted + CLUSTER.recount_seconds:
            self._slots = CLUSTER.pieces_per_thread * max(1, sum(self._client.nthreads().values()))
            self._counted = self._clock.elapsed
        return self._slots

    def _submit(self) -> None:
        order = self._dealer.deal(self._cutoff, len(self._running), self._slots)
        future = submit(self._client, work_on, self._copy, order, pure=False)
        self._running[future] = order.piece
        future.add_done_callback(self._finished.put)

    def _collect(self, future: Any) -> None:
        report = future.result()
        del self._running[future]
        self.nodes += report.nodes
        self._dealer.take_back(report)
        self._incumbents.submit(*report.cliques)
