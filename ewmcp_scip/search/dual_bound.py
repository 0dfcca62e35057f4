"""The dual bound, which is tightened while the search runs.

A search with a made-up cutoff proves that nothing reaches it, and is cheap while that is high.
Each pass aims lower than the last. The cost can jump a hundredfold for a small step, so a pass that
overruns its budget raises its cutoff and goes on: what it has pruned stays pruned.
"""

from collections.abc import Callable

from ewmcp_scip.search.parallel.cluster import ClusterSearch
from ewmcp_scip.search.parallel.threads import SLICE, ParallelSearch
from ewmcp_scip.search.tree.frontier import Frontier

_STEEPNESS = 6  # Halving the cutoff multiplies the work by about 2**6.


class DualBound:
    """No clique that is yet to be found reaches the cutoff `proven`."""

    def __init__(self, tree: ParallelSearch, proven: int) -> None:
        self.tree, self.proven, self._first = tree, proven, proven
        self._step = 0.5  # The share of the gap that a pass tries to close.
        self._start = self._budget = 0

    def advance(self, real: ParallelSearch | ClusterSearch, until: Callable[[], bool]) -> None:
        """Work on one pass over what the real search has left."""
        if self.tree.done:
            self._begin_pass(real.frontier(), real.cutoff)
        if self.tree.cutoff >= self.proven:  # A bound from elsewhere has overtaken this pass.
            self.tree.abandon()
            return
        self.tree.cutoff = max(self.tree.cutoff, real.cutoff)
        self.tree.advance(lambda: until() or self._spent > self._budget)
        if self.tree.done:
            self.proven = min(self.proven, self.tree.cutoff)
            if 3 * self._spent < self._budget:
                self._step = min(0.5, 1.5 * self._step)
        elif self._spent > self._budget:
            self._step /= 2
            self.tree.cutoff += max(0, self.proven - self.tree.cutoff) // 2
            self._budget += self._budget // 2

    def estimate(self, cutoff: int) -> float:
        """A guess of the work that proving `cutoff` takes, from how far the bound has come."""
        if cutoff <= 0:
            return 0.0
        return self.tree.work * max(1.0, min(self.proven / cutoff, 1e9)) ** _STEEPNESS

    def closed(self, cutoff: int) -> float:
        """The share of the first gap that the bound has closed."""
        return (self._first - self.proven) / max(self._first - cutoff, 1)

    @property
    def _spent(self) -> int:
        return self.tree.work - self._start

    def _begin_pass(self, frontier: Frontier, cutoff: int) -> None:
        self._start = self.tree.work
        self._budget = max(2 * SLICE, self._start)
        gap = self.proven - max(cutoff, -abs(self.proven))  # There may be no clique yet.
        self.tree.restart(frontier)
        self.tree.cutoff = self.proven - max(1, int(self._step * gap))
