"""One thread's part of a tree, and the signals that all threads of a tree share."""

from collections.abc import Iterable
from typing import Protocol

from ewmcp_scip.runtime.arrays import Ints
from ewmcp_scip.search.tree.frontier import Task

# The slots of the int64 array that the threads share.
CUTOFF = 0  # A clique is reported if it has at least this many units.
FIRST_ROOT, NEXT_ROOT = 1, 2  # No thread has begun the roots in range(FIRST_ROOT, NEXT_ROOT).
RECALLED = 3  # Not 0 if kernels are to return to Python, to pause or to give work away.
CUTOFF_WEIGHT = 4  # The bits of a float: the cutoff for pruning rules that work in true weights.
SHARED_SLOTS = 5

# Why `Worker.explore` returned.
PAUSED = 0  # Its budget is spent, or it was recalled.
FOUND = 1  # One or more cliques have reached the cutoff.
IDLE = 2  # Its stack is empty, and no root is left.


class Worker(Protocol):
    """A depth-first search that can pause at any node, and be taken apart into tasks.

    What it stores for a node, be it bit sets or a fractional point, is up to its pruning rule.
    """

    @property
    def nodes(self) -> int: ...

    @property
    def work(self) -> int:
        """Deterministic time: an estimate from counted operations, in units of about 0.1 µs."""

    @property
    def busy(self) -> bool:
        """Whether its stack holds an open node."""

    @property
    def root_bound(self) -> tuple[float, bool]:
        """An upper bound on the task that it began last, or infinity, and whether that is final."""

    def begin(self, task: Task) -> None:
        """Put a task on the stack, which must be empty."""

    def explore(self, shared: Ints, budget: int) -> int:
        """Search for about `budget` units of work. Returns PAUSED, FOUND or IDLE."""

    def take_cliques(self) -> list[list[int]]:
        """Those for which `explore` has just returned FOUND, in the instance's vertices."""

    def open_tasks(self) -> Iterable[Task]:
        """All that is left to do here. The worker stays as it is."""

    def give_away(self) -> list[Task]:
        """Remove and return the largest subtrees that it has not begun."""

    def clear(self) -> None:
        """Empty the stack."""
