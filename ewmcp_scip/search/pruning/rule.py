"""What the search asks of a pruning rule."""

from typing import ClassVar, Protocol

from ewmcp_scip.search.preprocessing.prepared import Prepared
from ewmcp_scip.search.tree.frontier import Frontier
from ewmcp_scip.search.tree.worker import Worker


class Rule(Protocol):
    """A way to bound nodes and to branch. Threads, checkpoints and clusters serve every rule."""

    name: ClassVar[str]
    colors: ClassVar[bool]  # Then its tree has a root for each vertex, and the hybrid bound helps.
    problem: Prepared

    def __init__(self, problem: Prepared) -> None: ...

    @staticmethod
    def suits(problem: Prepared) -> bool:
        """Whether it is worth a trial. Every rule is right on every problem."""

    def adopt(self, frontier: Frontier) -> Frontier:
        """The same cliques, in the form that its workers take."""

    def worker(self) -> Worker:
        """A new one, for one thread."""
