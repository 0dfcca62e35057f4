"""One solve: what the plugins ask of SCIP and tell it, in the user's terms."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from pyscipopt import SCIP_RESULT, Heur, Model

from ewmcp_scip.formulations.compact import local_bounds
from ewmcp_scip.formulations.submitting import submit_cliques
from ewmcp_scip.plugins.analysis.linear_model import with_infinities
from ewmcp_scip.plugins.analysis.side_rows import Domain
from ewmcp_scip.plugins.node.objective import NodeObjective
from ewmcp_scip.plugins.node.subproblem import Subproblem
from ewmcp_scip.plugins.scip.clocks import CallbackClock
from ewmcp_scip.plugins.scip.objective_map import ObjectiveMap
from ewmcp_scip.plugins.scip.tuning import Tuning
from ewmcp_scip.plugins.solving.cliques import CliqueModel, Part
from ewmcp_scip.plugins.solving.shared_rows import priced_objective
from ewmcp_scip.runtime.arrays import Floats, Ints
from ewmcp_scip.runtime.clock import Clock
from ewmcp_scip.search import local_search

_COMPLETION_SECONDS = 1.0


def margin(size: float) -> float:
    """What to add to a bound for SCIP, whose epsilon stops covering round-off in huge numbers."""
    return 1e-14 * size if size > 1e9 else 0.0


class Submission(NamedTuple):
    """What became of some cliques."""

    improved: bool  # SCIP has a new incumbent.
    bound: float  # On the objective of any solution with these cliques.
    others: Floats | None  # The values that were tried for the other variables.


class BranchingHint(NamedTuple):
    """A wish to branch on a watched column, at a point between two integers."""

    node: int
    column: int
    point: float = 0.5


class Solving:
    """Values are in the maximising sense: the objective's own, negated if the user minimises."""

    def __init__(
        self, model: Model, clique_model: CliqueModel, tuning: Tuning, search_mode: bool
    ) -> None:
        self.is_decided: Callable[[], bool] = lambda: False  # By a rival, in the turn it is owed.
        self.model, self.clique_model, self.tuning = model, clique_model, tuning
        variables = clique_model.linear.variables
        self.variables = [
            model.getTransformedVar(variables[c]) for c in clique_model.watched.tolist()
        ]
        for variable in self.variables[: clique_model.first_other]:
            model.markDoNotMultaggrVar(variable)  # Its local bounds would go stale.
        self.objective_map: ObjectiveMap | None = None
        self.hints: dict[tuple[Part, str], BranchingHint] = {}  # By the plugin that wishes it.
        self.search_mode = search_mode
        if self.search_mode and (priced := priced_objective(clique_model)):
            clique_model.put_first(priced)
        for objective in (
            objective for part in clique_model.parts for objective in part.objectives
        ):
            if self.search_mode and len(objective.loose) > 1:
                gains = np.where(objective.priced, 0, objective.gains)[clique_model.first_other :]
                objective.loose_ceiling = clique_model.residual.ceiling(
                    gains, self._completion_clock()
                )

    @property
    def node(self) -> int:
        """Tells the current node from all others of this solve, restarts included."""
        return self.model.getNTotalNodes()

    def domain(self) -> Domain:
        lower, upper = local_bounds(self.variables)
        if len(self.clique_model.others):
            lower, upper = with_infinities(self.model, lower), with_infinities(self.model, upper)
        return Domain(lower, upper)

    def threshold(self) -> float:
        """What the objective must exceed to beat the incumbent, or the user's objective limit."""
        incumbent = self.model.getPrimalbound()
        if self.model.isInfinity(abs(incumbent)):
            return -np.inf
        return self.clique_model.threshold(self.clique_model.linear.sign * incumbent)

    def target(self, objective: NodeObjective) -> float:
        """What a node objective must exceed in a solution that matters."""
        if objective.form.is_objective:
            return self.threshold()
        return -self.model.feastol() - 1e-12 * abs(objective.form.constant)

    def cases(self, part: Part, objective: NodeObjective, domain: Domain) -> list[Subproblem]:
        """Its subproblems. A linear node objective enters those of another as a row."""
        extra = []
        for other in part.objectives:
            if other is not objective and other.form.is_objective and not other.has_edges:
                costs, room = -other.share.vertex_weights, other.rest(domain) - self.threshold()
                if (
                    not self.clique_model.is_integral
                ):  # The search's tolerance admits the incumbent.
                    room -= 2e-9 * np.abs(costs).max(initial=1)
                if not np.isnan(room):
                    extra.append((costs, room))
        return objective.cases(domain, extra)

    def raise_bound(self, value: float) -> None:
        """Tell SCIP that no solution at this node is worth more than `value`."""
        linear = self.clique_model.linear
        if abs(value) < self.model.infinity() / 10:
            self.objective_map = self.objective_map or ObjectiveMap.measure(self.model)
            safe = value + margin(abs(value) + abs(linear.offset))
            internal = self.objective_map.internal(linear.sign * safe)
            self.model.updateNodeLowerbound(self.model.getCurrentNode(), internal)

    def fix(self, columns: Ints, value: bool) -> int:
        """Fix binary watched columns at this node, and return the result for SCIP."""
        tighten = self.model.tightenVarLb if value else self.model.tightenVarUb
        result = SCIP_RESULT.DIDNOTFIND
        for column in columns.tolist():
            infeasible, tightened = tighten(self.variables[column], float(value))
            if infeasible:
                return SCIP_RESULT.CUTOFF
            if tightened:
                result = SCIP_RESULT.REDUCEDDOM
        return result

    def submit(
        self, part: Part, vertices: Ints, domain: Domain, finder: Heur | None = None
    ) -> Submission:
        """Try a clique, with cliques for the other parts that suit it."""
        domain, cliques = Domain(domain.lower.copy(), domain.upper.copy()), {}
        for each in (part, *(other for other in self.clique_model.parts if other is not part)):
            found = [vertices] if each is part else self.good_cliques(each, domain)
            if not found:
                return Submission(False, np.inf, None)
            cliques[each] = found[0]
            domain.lower[each.x] = domain.upper[each.x] = np.isin(
                range(len(each.links.x)), found[0]
            )
        return self.submit_all([cliques[each] for each in self.clique_model.parts], finder)

    def submit_all(self, cliques: list[Ints], finder: Heur | None = None) -> Submission:
        """Try a clique for each part, with the best values of the other variables."""
        clique_model, linear, before = (
            self.clique_model,
            self.clique_model.linear,
            self.model.getNBestSolsFound(),
        )
        values = clique_model.values(cliques)
        others, gain = clique_model.residual.complete(values, self._completion_clock())
        if others is not None:
            formulations = (part.links.formulation for part in clique_model.parts)
            rest = zip(
                (linear.variables[c] for c in clique_model.others), others.tolist(), strict=True
            )
            submit_cliques(self.model, dict(zip(formulations, cliques, strict=True)), rest, finder)
        bound = linear.offset + (linear.gains * values).sum() + gain
        return Submission(self.model.getNBestSolsFound() > before, bound, others)

    def good_cliques(self, part: Part, domain: Domain, seed: int = 0) -> list[Ints]:
        """What local search finds for each case of the main node objective, the best case first."""
        found = []
        for case in self.cases(part, part.main, domain):
            if not len(case.free):
                found.append((case.base, case.chosen))
            elif clique := local_search(case.graph(), case.search_rows(), seed):
                found.append((case.base + clique.weight, case.extended(clique.vertices)))
        return [vertices for _, vertices in sorted(found, key=lambda pair: -pair[0])]

    def _completion_clock(self) -> Clock:
        """Little at first, since no rival gets a turn meanwhile."""
        now = self.model.getSolvingTime()
        share = min(_COMPLETION_SECONDS, 0.1 + 0.1 * now) if self.search_mode else 0.03 + 0.02 * now
        return CallbackClock(self.model, share)
