"""A solve in which SCIP owns the tree: with our bounds, or with no plugins at all."""

import math
from typing import Any

from pyscipopt import SCIP_EVENTTYPE, Eventhdlr, Model

from ewmcp_scip import blas
from ewmcp_scip.formulations import Formulation, formulate
from ewmcp_scip.jobs.model import OutOfTime, ask, new_model, poll, prepare
from ewmcp_scip.jobs.question import Question
from ewmcp_scip.jobs.run import Outcome, Run
from ewmcp_scip.jobs.tolerance import margin, widened
from ewmcp_scip.plugins.guard import Guard
from ewmcp_scip.search import Search
from ewmcp_scip.search.podium import Clique

_EVENTS = SCIP_EVENTTYPE.BESTSOLFOUND | SCIP_EVENTTYPE.NODESOLVED | SCIP_EVENTTYPE.LPSOLVED


def solve_by_scip(question: Question, run: Run, start: list[int] | None) -> Outcome:
    # Imported here, since the default solve has no use for them.
    from ewmcp_scip.plugins.entry import extend
    from ewmcp_scip.relaxations.scip import run_scip

    graph, factor = prepare(question.graph, run)
    model, name = new_model(run), run.options.formulation
    try:
        if run.options.plugins == "bounds":
            clique, _ = extend(model, graph, name, "bounds", poll=lambda: poll(run))
        else:
            clique = formulate(model, graph, name, poll=lambda: poll(run))
    except OutOfTime:
        return run.salvage(question)
    ask(model, question, dict(enumerate(clique.x)), clique.weight)
    if start is not None:
        solution = model.createSol()
        clique.assign(solution, start)
        model.addSol(solution)
    model.setParam("limits/gap", run.options.gap)
    observer = _Observer(question, run, clique, factor)
    observer.include(model)
    with blas.limited(1):
        if not run_scip(model, run):
            return run.salvage(question)
    observer.guard.check()
    return observer.conclude()


class _Observer(Eventhdlr):
    """Keeps SCIP's state, which cannot be asked for if SCIP overruns its time in an LP."""

    def __init__(self, question: Question, run: Run, clique: Formulation, factor: float) -> None:
        self._question, self._run, self._clique, self._factor = question, run, clique, factor
        self._margin = margin(question.graph, factor)
        run.reached = run.salvage(question)

    @property
    def outcome(self) -> Outcome:
        return self._run.salvage(self._question)

    def include(self, model: Model) -> None:
        model.includeEventhdlr(self, "observer", "follows the bounds")
        self.guard = Guard.of(model)
        self.guard.raises_later = True

    def eventinit(self) -> None:
        self.model.catchEvent(_EVENTS, self)

    def eventexec(self, event: Any) -> None:
        self.guard.call(lambda: self._observe(event.getType() == SCIP_EVENTTYPE.BESTSOLFOUND), None)

    def _observe(self, has_new_solution: bool) -> None:
        if has_new_solution:
            self._take_solution()
        else:
            self._take_bound()
        self._run.report(self._question, lambda: self.outcome)

    def _take_solution(self) -> None:
        solution = self.model.getBestSol()
        vertices = [v for v, x in enumerate(self._clique.x) if solution[x] > 0.5]
        # What SCIP takes for better may be worse.
        if self._question.verified(vertices).weight > self._weight:
            self._run.reached = self.outcome._replace(cliques=[vertices])
            self._run.announce(self._question, vertices)

    @property
    def _weight(self) -> float:
        cliques = self.outcome.cliques
        return self._question.verified(cliques[0]).weight if cliques else -math.inf

    def _take_bound(self) -> None:
        dual, bound = self.model.getDualbound(), self.outcome.bound
        if not self.model.isInfinity(abs(dual)):
            bound = min(bound, widened(dual / self._factor, self._margin, self._question.graph))
        self._run.reached = self.outcome._replace(bound=bound, nodes=self.model.getNTotalNodes())

    def conclude(self) -> Outcome:
        """SCIP's verdict if it stands with the margin, and else that of the exact search."""
        status = self.model.getStatus()
        if self.model.getNSols():
            self._take_solution()
        self._take_bound()
        outcome, weight = self.outcome, self._weight
        if status not in ("optimal", "infeasible", "gaplimit"):
            return outcome
        if outcome.cliques and outcome.bound - weight <= self._run.options.gap * abs(weight):
            return outcome._replace(finished=True)
        return _confirm(self._question, self._run, outcome)


def _confirm(question: Question, run: Run, outcome: Outcome) -> Outcome:
    search = Search(question.graph, question.rows, threads=run.options.threads, gap=run.options.gap)
    for vertices in outcome.cliques:
        search.offer(vertices)

    def take(clique: Clique) -> None:
        run.reached = outcome._replace(cliques=[clique.vertices])
        run.announce(question, clique.vertices)

    search.on_better = take
    search.run(stop=lambda: run.expired)
    cliques = [clique.vertices for clique in search.podium.cliques]
    return Outcome(cliques, min(search.bound, outcome.bound), outcome.nodes, search.done)
