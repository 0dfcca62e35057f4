"""The hybrid bound, computed once in a long search. On structured graphs it is the better one."""

from collections.abc import Callable

from ewmcp_scip.bounds import hybrid
from ewmcp_scip.instance import Instance
from ewmcp_scip.runtime.clock import Clock

_LONG_SECONDS = 30  # From here on, its second or so of one core is a small part of the solve.
_MOST_VERTICES = 10_000
# Its longest steps, which no clock can interrupt: importing SciPy, and passes over the edges.
_STEP_SECONDS, _STEP_SECONDS_PER_EDGE = 0.25, 5e-8
_HORIZON_SECONDS = 3.0


class SideBound:
    """The calling thread leaves the search for it, so it needs no thread of its own."""

    def __init__(self, graph: Instance, seed: int) -> None:
        self._graph, self._seed = graph, seed
        self._wanted = graph.n <= _MOST_VERTICES

    def seconds(self, run: Clock, hopeless: bool) -> float:
        """The time that it is due now: at most a tenth of that of a solve that may finish."""
        if not (self._wanted and (hopeless or run.elapsed > min(_LONG_SECONDS, run.limit / 2))):
            return 0.0
        spare = run.remaining - _STEP_SECONDS - _STEP_SECONDS_PER_EDGE * self._graph.m
        return max(0.0, min(spare, 0.7 * run.remaining if hopeless else run.elapsed / 5))

    def compute(self, seconds: float, stop: Callable[[], bool]) -> float:
        """The least bound within the time, or until `stop()`, which is asked after each step."""
        self._wanted = False
        return hybrid(self._graph, seed=self._seed, clock=_Turn(seconds, stop))


class _Turn(Clock):
    def __init__(self, seconds: float, stop: Callable[[], bool]) -> None:
        super().__init__(seconds)
        self._stop = stop

    @property
    def remaining(self) -> float:
        """Understated, so that no step is planned that would keep Ctrl-C waiting."""
        return min(super().remaining, _HORIZON_SECONDS)

    @property
    def expired(self) -> bool:
        return self._stop() or super().expired
