"""The convex rule and the split rule, as the search sees them."""

from collections.abc import Callable
from functools import cache, partial
from typing import ClassVar

from ewmcp_scip.runtime.arrays import Ints
from ewmcp_scip.runtime.clock import compilation
from ewmcp_scip.search.preparation.prepared import Prepared
from ewmcp_scip.search.storage.dense import ANY_SIZE, Dense
from ewmcp_scip.search.tree.frontier import Frontier, as_rootless
from ewmcp_scip.search.tree.worker import Worker


@cache
def _workers() -> dict[str, Callable[[Dense, Ints], Worker]]:
    """Imported late: most solves never need these kernels, and declaring them takes a while."""
    with compilation:
        from ewmcp_scip.search.pruning.binary.node import CONVEX, SPLIT
        from ewmcp_scip.search.pruning.binary.worker import BinaryWorker
    kinds = {ConvexRule.name: CONVEX, SplitRule.name: SPLIT}
    return {name: partial(BinaryWorker, rule=kind) for name, kind in kinds.items()}


class _BinaryRule:
    name: ClassVar[str]
    has_roots: ClassVar[bool] = False

    def __init__(self, problem: Prepared) -> None:
        self.problem = problem

    def adopt(self, frontier: Frontier) -> Frontier:
        return as_rootless(frontier)

    def worker(self) -> Worker:
        return _workers()[self.name](self.problem.dense, self.problem.order)


class ConvexRule(_BinaryRule):
    """For a fixed size, and for weights of both signs."""

    name: ClassVar[str] = "convex"

    @staticmethod
    def suits(problem: Prepared) -> bool:
        return problem.is_nearly_complete and (problem.dense.size != ANY_SIZE or problem.is_signed)


class SplitRule(_BinaryRule):
    """For a budget, and for a small size."""

    name: ClassVar[str] = "split"

    @staticmethod
    def suits(problem: Prepared) -> bool:
        return problem.is_nearly_complete and max(problem.dense.size, problem.dense.budget) >= 0
