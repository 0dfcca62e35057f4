"""Time within a solve, for work that SCIP cannot stop by itself."""

import math

from pyscipopt import Model

from ewmcp_scip.plugins.scip.native import CLOCK_RESOLUTION, is_stopped
from ewmcp_scip.runtime.clock import Clock


class CallbackClock(Clock):
    """A limit on one piece of work. It also expires when the model's solve is stopped."""

    def __init__(self, model: Model, seconds: float = math.inf) -> None:
        left = model.getParam("limits/time") - model.getSolvingTime()
        super().__init__(max(0.0, min(seconds, left)))
        self._model = model

    @property
    def expired(self) -> bool:
        return super().expired or is_stopped(self._model)


class SolvingTime:
    """SCIP's solving time, also where SCIP's own clock is too coarse to share it out."""

    def __init__(self, model: Model) -> None:
        self._model, self._seconds = model, 0.0
        self._clock = Clock()
        self._theirs, self._ours = model.getSolvingTime(), 0.0

    def now(self) -> float:
        """Seconds so far, without compiling. SCIP's clock stands still between the user's calls."""
        theirs, ours = self._model.getSolvingTime(), self._clock.elapsed
        self._seconds += min(ours - self._ours, theirs - self._theirs + CLOCK_RESOLUTION)
        self._theirs, self._ours = theirs, ours
        return self._seconds
