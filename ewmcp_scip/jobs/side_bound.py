"""The hybrid bound, computed beside a long search. On structured graphs it is the better one."""

import threading

from ewmcp_scip.bounds import hybrid
from ewmcp_scip.clock import Clock
from ewmcp_scip.instance import Instance

_LONG_SECONDS = 30  # From here on, its second or so of one core is a small part of the solve.
_MOST_VERTICES = 10_000


class SideBound:
    """It has a thread of its own, since some of its steps are too long for a time limit."""

    def __init__(self, graph: Instance, seed: int) -> None:
        self._graph, self._seed = graph, seed
        self._clock: Clock | None = None
        self.value: float | None = None

    def consider(self, run: Clock, hopeless: bool) -> None:
        """Start, if it cannot cost a solve that finishes more than a tenth of its time."""
        due = hopeless or run.elapsed > min(_LONG_SECONDS, run.limit / 2)
        if due and self._clock is None and not run.expired and self._graph.n <= _MOST_VERTICES:
            self._clock = Clock(0.7 * run.remaining if hopeless else run.elapsed / 5)
            threading.Thread(target=self._compute).start()

    def cancel(self) -> None:
        if self._clock is not None:
            self._clock.limit = 0.0

    def _compute(self) -> None:
        self.value = hybrid(self._graph, seed=self._seed, clock=self._clock)
