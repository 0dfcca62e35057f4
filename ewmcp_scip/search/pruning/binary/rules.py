"""The convex rule and the split rule, as the search sees them."""

from typing import ClassVar

from ewmcp_scip.search.preprocessing.prepared import Prepared
from ewmcp_scip.search.pruning.binary.node import CONVEX, SPLIT
from ewmcp_scip.search.pruning.binary.worker import BinaryWorker
from ewmcp_scip.search.storage.dense import ANY_SIZE
from ewmcp_scip.search.tree.frontier import Frontier, as_rootless


class _BinaryRule:
    colors: ClassVar[bool] = False
    _kind: ClassVar[int]

    def __init__(self, problem: Prepared) -> None:
        self.problem = problem

    def adopt(self, frontier: Frontier) -> Frontier:
        return as_rootless(frontier)

    def worker(self) -> BinaryWorker:
        return BinaryWorker(self.problem.dense, self._kind)


class ConvexRule(_BinaryRule):
    """For a fixed size, and for weights of both signs."""

    name: ClassVar[str] = "convex"
    _kind = CONVEX

    @staticmethod
    def suits(problem: Prepared) -> bool:
        return problem.is_nearly_complete and (problem.dense.size != ANY_SIZE or problem.is_signed)


class SplitRule(_BinaryRule):
    """For a budget, and for a small size."""

    name: ClassVar[str] = "split"
    _kind = SPLIT

    @staticmethod
    def suits(problem: Prepared) -> bool:
        return problem.is_nearly_complete and max(problem.dense.size, problem.dense.budget) >= 0
