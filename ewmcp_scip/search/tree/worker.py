"""One thread's part of a tree, and the signals that all threads share."""

from collections.abc import Iterable
from typing import Protocol

from ewmcp_scip.runtime.arrays import Ints
from ewmcp_scip.search.tree.frontier import Task

# What the threads share: the least weight that is wanted, in units; the roots that are left (from
# FIRST_ROOT up to NEXT_ROOT, exclusive); a request to return to Python; and that weight as a float.
CUTOFF, FIRST_ROOT, NEXT_ROOT, CALLED, LEAST = range(5)

# Why `explore` returned.
PAUSED, FOUND, IDLE = range(3)


class Worker(Protocol):
    """A depth-first search that can pause at any node, and be taken apart into tasks.

    What it keeps at a node, be it bit sets or a point in floating point, is its rule's own affair.
    """

    @property
    def nodes(self) -> int: ...

    @property
    def work(self) -> int:
        """A measure of time that is the same in every run: about 0.1 microseconds each."""

    @property
    def busy(self) -> bool: ...

    @property
    def root_bound(self) -> tuple[float, bool]:
        """On the task that it began last, or infinity, and whether that is its last word."""

    def begin(self, task: Task) -> None: ...

    def explore(self, shared: Ints, budget: int) -> int:
        """Search until a clique reaches the cutoff, nothing is left, or the budget is spent."""

    def clique(self) -> list[int]:
        """The one that was just found."""

    def open_tasks(self) -> Iterable[Task]:
        """All that is left to do here. The worker stays as it is."""

    def give_away(self) -> list[Task]:
        """Part with the largest subtrees that it has not begun."""

    def clear(self) -> None: ...
