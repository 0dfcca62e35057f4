"""How a search divides its work between the tree, the local search and the dual bound.

All is counted in work and none in seconds, so that a search on one thread is deterministic.
"""

import math
from collections import deque
from dataclasses import dataclass

WARM_UP = 2_500_000  # A search that ends within this much work needs no dual bound.


@dataclass
class Shares:
    """The tree gets nearly all, until it is plain that it cannot be finished in time."""

    first_effort: int
    bound_share: float
    search_share: float  # The local search's, in the long run.
    ease: int = 1  # Its work in the time of a unit of a large tree's.
    hopeless_from: int | None = None  # The work done when the tree was given up on.
    in_doubt: int = 0  # The work done while the tree seemed too large.

    def for_bound(self, work: int) -> float:
        return self.bound_share * (work - WARM_UP) + 0.9 * self._late(work)

    def for_local_search(self, work: int) -> float:
        """Much of the early work, when a better clique saves most."""
        early = self.first_effort + 30 * math.sqrt(work)
        spare = self.in_doubt + 0.5 * self._late(work)
        return early + self.search_share * work + self.ease * spare

    def _late(self, work: int) -> int:
        return 0 if self.hopeless_from is None else work - self.hopeless_from


class Pace:
    """How quickly the roots of a tree are finished."""

    def __init__(self, roots: int) -> None:
        self._marks = deque([(0.0, roots)])  # Seconds, and the roots that were left then.

    def seconds_needed(self, elapsed: float, left: int) -> float:
        """At the pace of the later half of the time. The first roots are by far the slowest."""
        marks = self._marks
        if elapsed > 1.1 * marks[-1][0]:
            marks.append((elapsed, left))
        while len(marks) > 1 and marks[1][0] <= elapsed / 2:
            marks.popleft()
        return left / (marks[0][1] - left + 2) * elapsed / 2
