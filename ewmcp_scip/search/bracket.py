"""The two ends between which the optimum lies, and the means to move them other than the tree."""

import math

from ewmcp_scip.search.dual_bound import DualBound
from ewmcp_scip.search.heuristic.local_search import LocalSearch
from ewmcp_scip.search.parallel.threads import ParallelSearch
from ewmcp_scip.search.pruning.rule import PruningRule
from ewmcp_scip.search.root import first_bound
from ewmcp_scip.search.tree.frontier import Frontier
from ewmcp_scip.search.tree.incumbents import Incumbents


class Bracket:
    """The local search raises the incumbents, and the passes lower the dual bound.

    `known` is a dual bound from before the passes, or infinity.
    """

    def __init__(
        self, incumbents: Incumbents, rule: PruningRule, seed: int, threads: int, known: float
    ) -> None:
        self.incumbents, self.known, self._threads = incumbents, known, threads
        self.local_search = LocalSearch(rule.problem, seed)
        self.improved_at = 0  # The work of the local search at its last better clique.
        self.passes: DualBound | None = None
        self.use(rule)

    def use(self, rule: PruningRule) -> None:
        """Keep the bound, and begin the passes anew under this rule and its scale."""
        self.known = self.peek_bound
        self.rule, self.passes = rule, None
        self.follow_cutoff()

    def follow_cutoff(self) -> None:
        self.cutoff_units = self.rule.problem.scale.cutoff_units(self.incumbents.cutoff)
        if self.passes:
            self.passes.tree.cutoff_units = max(self.passes.tree.cutoff_units, self.cutoff_units)

    def begin_passes(self) -> DualBound:
        """The first call computes the bound that they start from, unless one is known."""
        if self.passes is None:
            problem, nothing = self.rule.problem, Frontier(range(0), [])
            bound = self.known if self.known < math.inf else first_bound(problem)
            tree = ParallelSearch(self.rule, nothing, self._threads, self.incumbents.submit)
            self.passes = DualBound(tree, problem.scale.above(bound))
        return self.passes

    @property
    def is_closed(self) -> bool:
        return self.passes is not None and self.passes.proven <= self.cutoff_units

    @property
    def bound(self) -> float:
        if self.is_closed:
            return self.incumbents.final_bound
        proven = self.rule.problem.scale.below(self.begin_passes().proven)
        return max(self.incumbents.final_bound, proven)

    @property
    def peek_bound(self) -> float:
        """Unlike `bound`, it never computes the first bound, and may be infinite."""
        return self.bound if self.passes else self.known

    @property
    def pass_work(self) -> int:
        return self.passes.tree.work if self.passes else 0

    def tighten(self, bound: float) -> None:
        """Take note of a bound that was proved in another way."""
        passes = self.begin_passes()
        passes.proven = min(passes.proven, self.rule.problem.scale.above(bound))

    def improve(self, work: int) -> None:
        for clique in self.local_search.run(work):
            best = self.incumbents.best
            self.incumbents.submit(clique)
            if self.incumbents.best is not best:
                self.improved_at = self.local_search.work
