"""Hands a node's whole subproblem to the search kernel, with all that the rows say about x."""

from collections.abc import Generator
from enum import Enum, auto

import numpy as np
from pyscipopt import SCIP_RESULT, Model
from pyscipopt.scip import Relax

from ewmcp_scip.arrays import Ints
from ewmcp_scip.clock import Clock
from ewmcp_scip.formulations.formulation import linear
from ewmcp_scip.plugins.advice import split_against
from ewmcp_scip.plugins.goal import Goal
from ewmcp_scip.plugins.plugin import UNBOUNDED, Outcome, Plugin
from ewmcp_scip.plugins.problem import Part
from ewmcp_scip.plugins.side_rows import Domain
from ewmcp_scip.plugins.solving import Solving, margin
from ewmcp_scip.plugins.subproblem import Subproblem
from ewmcp_scip.search import Search

_FIRST_SLICE = 20_000  # Nodes, after which it is mostly clear whether the rows tell the truth.
_SLICE_SECONDS = 0.1
_BUDGET = 2_000_000  # Nodes of the search that one node of SCIP is worth.


class Verdict(Enum):
    REFUTED = auto()  # Nothing in the subproblem beats the incumbent.
    OPEN = auto()  # SCIP has to branch.
    STALE = auto()  # A new incumbent has changed the rows.


class SubtreeSearch(Plugin, Relax):
    """The search's value is a bound. If SCIP accepts a solution that meets it, the node is done.

    It works in slices and returns to SCIP between them, which is how limits and Ctrl-C reach it.
    """

    key = "search"
    time_share = 0.04

    def include(self, model: Model, name: str, rank: int) -> None:
        model.includeRelax(self, name, "searches a clique's subtree", priority=2000 - rank)

    def warm_up(self, sample: Subproblem) -> None:
        Search(sample.graph(), sample.search_rows()).run(nodes=1)

    def start(self) -> None:
        super().start()
        self._work: Generator[None, None, int] | None = None
        self._domain = Domain(np.empty(0), np.empty(0))  # Of the latest work.
        self._finished_node = -1

    def relaxexec(self) -> Outcome:
        return self.run(self._advance)

    def _advance(self, solving: Solving, part: Part) -> int:
        self.let_team_see_root(solving)
        domain = solving.domain()
        if self._finished_node == solving.node and domain.key() == self._domain.key():
            return SCIP_RESULT.DIDNOTRUN
        if self._work is None or not self._continues(domain):
            self._work, self._domain = self._solve_node(solving, part, domain), domain
        work, self._work = self._work, None
        try:
            next(work)
        except StopIteration as stop:
            self._finished_node = solving.node
            return stop.value
        self._work = work
        return SCIP_RESULT.SUSPENDED

    def _continues(self, domain: Domain) -> bool:
        """Whether the work under way covers this node, as after more fixings or a time limit."""
        ours = self._domain
        return bool((domain.lower >= ours.lower).all() and (domain.upper <= ours.upper).all())

    def _solve_node(
        self, solving: Solving, part: Part, domain: Domain
    ) -> Generator[None, None, int]:
        if self.model.getDepth() == 0:
            yield from self._prove_ceilings(solving, part, domain)
        verdict = Verdict.STALE
        while verdict is Verdict.STALE:
            verdict, cases = Verdict.REFUTED, solving.cases(part, part.lead, domain)
            if any(case.base == np.inf for case in cases):
                return self.stand_aside(UNBOUNDED)
            for case in cases:
                verdict = yield from self._refute(solving, part, case, domain, case is cases[-1])
                if verdict is not Verdict.REFUTED:
                    break
        return SCIP_RESULT.CUTOFF if verdict is Verdict.REFUTED else SCIP_RESULT.SUCCESS

    def _refute(
        self, solving: Solving, part: Part, case: Subproblem, domain: Domain, is_last: bool
    ) -> Generator[None, None, Verdict]:
        goal, offered = part.lead, -np.inf
        search = Search(case.graph(), case.search_rows(), solving.target(goal) - case.base)
        while True:
            self._run_slice(solving, part, search)
            if (best := search.best) is not None and best.weight > offered:
                offered, vertices = best.weight, case.extended(best.vertices)
                improved = self._offer(solving, part, vertices, domain)
                if improved and not goal.form.is_objective:
                    yield
                    return Verdict.STALE
            floor = solving.target(goal) - case.base
            if search.bound <= floor:
                return Verdict.REFUTED
            if is_last and goal.form.is_objective:
                solving.raise_bound(case.base + search.bound)
            # A clique that promises more than SCIP granted keeps the bound up, whatever else comes.
            if offered > floor or search.done or search.nodes >= self._budget(solving):
                return Verdict.OPEN
            yield

    def _offer(self, solving: Solving, part: Part, vertices: Ints, domain: Domain) -> bool:
        offer = solving.offer(part, vertices, domain)
        self.statistics.solutions += offer.improved
        if split := split_against(solving, part, vertices, offer.others, domain):
            solving.splits[part, self.key] = split
        return offer.improved

    def _run_slice(self, solving: Solving, part: Part, search: Search) -> None:
        clock = Clock(max(0.0, min(_SLICE_SECONDS, self.seconds_allowed(solving, part))))
        search.run(nodes=max(_FIRST_SLICE, search.nodes), stop=lambda: clock.expired)

    def _budget(self, solving: Solving) -> float:
        """Where the plugins lead, SCIP's tree is a slower way to do the same: search to the end."""
        if not solving.leading:
            return _BUDGET
        limits = [self.model.getParam(f"limits/{name}") for name in ("nodes", "totalnodes")]
        return _BUDGET * min((limit for limit in limits if limit >= 0), default=np.inf)

    def _prove_ceilings(
        self, solving: Solving, part: Part, domain: Domain
    ) -> Generator[None, None, None]:
        """Find the heaviest clique once, where other cliques' bounds or the LP can use it."""
        goals = part.lead.peers if solving.leading else [part.lead]
        for goal in goals:
            if goal.has_edges and goal.ceiling == np.inf and (alone := goal.alone(domain)):
                search = Search(alone.graph(), alone.search_rows())
                self._run_slice(solving, part, search)
                while not search.done and search.nodes < self._budget(solving):
                    yield
                    self._run_slice(solving, part, search)
                goal.ceiling = alone.base + search.bound
                if not solving.leading and search.done:
                    self._add_ceiling_row(solving, part, goal)

    def _add_ceiling_row(self, solving: Solving, part: Part, goal: Goal) -> None:
        links, variables = part.links, solving.problem.linear.variables
        columns = np.concatenate([links.x, links.y, links.w])
        members = [self.model.getTransformedVar(variables[column]) for column in columns]
        if np.isfinite(goal.ceiling):
            side = goal.ceiling + margin(abs(goal.ceiling))
            self.model.addCons(
                linear(members, goal.form.gains[columns].tolist()) <= side, "ceiling"
            )
            self.statistics.cuts += 1
