"""Whether the tree will be finished in time, and what else deserves work if not.

There are two rough estimates of the tree's size:

- The *pace estimate* is the time that the open roots need, at the rate at which roots were finished
  in the later half of the time so far. The first roots are by far the slowest.
- The *bound estimate* is W (B / T)^6, where the dual bound has reached B with work W, and T is the
  cutoff.

Either may be wrong by orders of magnitude, so both must agree before the tree is given up.
"""

import math
from collections import deque
from enum import Enum, auto
from typing import NamedTuple

from ewmcp_scip.search.params.scheduling import CREDIT, FORECAST


class Outlook(Enum):
    FINE = auto()
    SLOW = auto()  # The pace estimate is against the tree.
    DOUBTFUL = auto()  # Both are, by a wide margin. Or it is early, and the end is not in sight.
    HOPELESS = auto()  # It is also late. This is final.


class Work(NamedTuple):
    """Units of work, by what they are for."""

    local_search: float = 0
    dual_bound: float = 0
    tree: float = 0


class Estimates(NamedTuple):
    seconds: float | None  # The pace estimate. None if the tree has no roots to count.
    work_ratio: float  # The bound estimate, over the work so far.
    closed_gap: float  # The fraction of its first gap that the dual bound has closed.
    is_improving: bool = False  # The local search has found a better clique not long ago.
    gap: float = math.inf  # Between the dual bound and the cutoff, as a fraction of the cutoff.


_CREDIT_RATES = {
    Outlook.FINE: Work(),
    Outlook.SLOW: Work(CREDIT.slow_local_search),
    Outlook.DOUBTFUL: Work(CREDIT.doubtful_local_search),
    Outlook.HOPELESS: Work(CREDIT.hopeless_local_search, CREDIT.hopeless_dual_bound),
}


def outlook(estimates: Estimates, elapsed: float, limit: float) -> Outlook:
    is_late = elapsed > FORECAST.give_up * limit
    if elapsed <= FORECAST.start * limit:  # The user may interrupt a solve that seems endless.
        is_endless = (estimates.seconds or 0) > FORECAST.endless * elapsed
        is_worth_it = estimates.is_improving and elapsed > FORECAST.min_seconds
        return Outlook.DOUBTFUL if is_endless and is_worth_it else Outlook.FINE
    if estimates.seconds is None:
        is_stuck = is_late and estimates.closed_gap < FORECAST.min_closed_gap
        return Outlook.HOPELESS if is_stuck and estimates.gap > FORECAST.small_gap else Outlook.FINE
    is_very_slow = estimates.seconds > FORECAST.very_slow * max(limit - elapsed, elapsed)
    is_far = estimates.work_ratio > FORECAST.far or elapsed > FORECAST.last_stretch * limit
    if is_very_slow and is_far:
        return Outlook.HOPELESS if is_late else Outlook.DOUBTFUL
    return Outlook.SLOW if estimates.seconds > FORECAST.slow * limit else Outlook.FINE


class Forecast:
    """Follows one search. `credit` is the extra work that its outlooks have earned so far."""

    def __init__(self) -> None:
        self.outlook, self.credit = Outlook.FINE, Work()
        self._marks: deque[tuple[float, int]] = deque()  # Seconds, and the roots open then.
        self._work = 0.0

    def pace_estimate(self, elapsed: float, open_roots: int) -> float:
        marks = self._marks
        if not marks or elapsed > FORECAST.mark_spacing * marks[-1][0]:
            marks.append((elapsed, open_roots))
        while len(marks) > 1 and marks[1][0] <= elapsed / 2:
            marks.popleft()
        finished = marks[0][1] - open_roots + 2  # With some that are under way.
        return open_roots / finished * elapsed / 2

    def update(self, latest: Outlook, work: float) -> None:
        """Credit the work since the last update. `work` is that of all trees so far."""
        new_work, self._work = max(0, work - self._work), work
        if self.outlook is not Outlook.HOPELESS:
            self.outlook = latest
        pairs = zip(self.credit, _CREDIT_RATES[self.outlook], strict=True)
        self.credit = Work(*(credit + rate * new_work for credit, rate in pairs))
