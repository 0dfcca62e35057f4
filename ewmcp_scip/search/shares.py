"""How a search divides its work between the tree, the local search and the dual bound.

All is counted in work and none in seconds, so that a search on one thread is deterministic.
"""

import math
from dataclasses import dataclass

WARM_UP = 2_500_000  # A search that ends within this much work needs no dual bound.


@dataclass
class Shares:
    """The tree gets nearly all, until it is plain that it cannot be finished in time."""

    first_effort: int
    bound_share: float
    search_share: float  # The local search's, in the long run.
    hopeless_from: int | None = None  # The work done when the tree was given up on.

    def for_bound(self, work: int) -> float:
        return self.bound_share * (work - WARM_UP) + 0.9 * self._late(work)

    def for_local_search(self, work: int) -> float:
        """Much of the early work, when a better clique saves most."""
        early = self.first_effort + 50 * math.sqrt(work)
        return early + self.search_share * work + 0.2 * self._late(work)

    def _late(self, work: int) -> int:
        return 0 if self.hopeless_from is None else work - self.hopeless_from
