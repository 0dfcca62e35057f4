"""One solve: what the plugins ask of SCIP and tell it, in the user's terms."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from pyscipopt import SCIP_RESULT, Heur, Model

from ewmcp_scip.formulations.compact import local_bounds
from ewmcp_scip.formulations.submitting import submit_cliques
from ewmcp_scip.plugins.model.linear_model import with_infinities
from ewmcp_scip.plugins.model.side_rows import Domain
from ewmcp_scip.plugins.node.objective import NodeObjective
from ewmcp_scip.plugins.node.subproblem import Subproblem
from ewmcp_scip.plugins.params import CALLBACKS, OBJECTIVE, SUB_SCIP
from ewmcp_scip.plugins.scip.clocks import CallbackClock
from ewmcp_scip.plugins.scip.objective_map import ObjectiveMap
from ewmcp_scip.plugins.scip.tuning import Tuning
from ewmcp_scip.plugins.solving.cliques import CliqueModel, Part
from ewmcp_scip.plugins.solving.shared_rows import lagrangian_objective
from ewmcp_scip.runtime.arrays import Floats, Ints
from ewmcp_scip.runtime.clock import Clock


def margin(size: float) -> float:
    """What to add to a bound for SCIP, whose epsilon stops covering round-off in huge numbers."""
    return OBJECTIVE.round_off * size if size > OBJECTIVE.huge else 0.0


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
        self,
        model: Model,
        clique_model: CliqueModel,
        tuning: Tuning,
        search_mode: bool,
        is_decided: Callable[[], bool],
    ) -> None:
        """`is_decided` gives the portfolio its turn, and tells whether that has ended the solve."""
        self.is_decided = is_decided
        self.model, self.clique_model, self.tuning = model, clique_model, tuning
        variables = clique_model.linear.variables
        self.variables = [model.getTransformedVar(variables[c]) for c in clique_model.watched]
        for variable in self.variables[: clique_model.first_other]:
            model.markDoNotMultaggrVar(variable)  # Its local bounds would go stale.
        self.objective_map: ObjectiveMap | None = None
        self.hints: dict[tuple[Part, str], BranchingHint] = {}  # By the plugin that wishes it.
        self.search_mode = search_mode
        if self.search_mode and (absorbed := lagrangian_objective(clique_model)):
            clique_model.put_first(absorbed)
        for part in clique_model.parts if search_mode else ():
            for objective in (each for each in part.objectives if len(each.loose) > 1):
                obj = np.where(objective.absorbed, 0, objective.obj)[clique_model.first_other :]
                clock = self._completion_clock()
                objective.loose_bound = clique_model.residual.upper_bound(obj, clock)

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
        return -self.model.feastol() - OBJECTIVE.long_round_off * abs(objective.form.constant)

    def cases(self, part: Part, objective: NodeObjective, domain: Domain) -> list[Subproblem]:
        """Its subproblems. A linear node objective enters those of another as a row."""
        extra = []
        for other in part.objectives:
            if other is not objective and other.form.is_objective and not other.has_edges:
                costs, room = -other.instance.vertex_weights, other.rest(domain) - self.threshold()
                if not self.clique_model.is_integral:
                    room -= OBJECTIVE.row_improvement * np.abs(costs).max(initial=1)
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
            is_chosen = np.isin(range(len(each.links.x)), found[0])
            domain.lower[each.x] = domain.upper[each.x] = is_chosen
        return self.submit_all([cliques[each] for each in self.clique_model.parts], finder)

    def submit_all(self, cliques: list[Ints], finder: Heur | None = None) -> Submission:
        """Try a clique for each part, with the best values of the other variables."""
        clique_model, linear = self.clique_model, self.clique_model.linear
        before = self.model.getNBestSolsFound()
        values = clique_model.values(cliques)
        others, value = clique_model.residual.complete(values, self._completion_clock())
        if others is not None:
            formulations = (part.links.formulation for part in clique_model.parts)
            variables = (linear.variables[column] for column in clique_model.others)
            rest = zip(variables, others.tolist(), strict=True)
            submit_cliques(self.model, dict(zip(formulations, cliques, strict=True)), rest, finder)
        bound = linear.offset + (linear.obj * values).sum() + value
        return Submission(self.model.getNBestSolsFound() > before, bound, others)

    def good_cliques(self, part: Part, domain: Domain, seed: int = 0) -> list[Ints]:
        """What local search finds for each case of the main node objective, the best case first."""
        found, clock = [], CallbackClock(self.model, CALLBACKS.shrinking_seconds)
        for case in self.cases(part, part.main, domain):
            if not len(case.free):
                found.append((case.base, case.chosen))
            elif clique := case.good_clique(seed, clock):
                found.append(clique)
        return [vertices for _, vertices in sorted(found, key=lambda pair: -pair[0])]

    def _completion_clock(self) -> Clock:
        seconds = (
            SUB_SCIP.residual_seconds if self.search_mode else SUB_SCIP.lp_mode_residual_seconds
        )
        return CallbackClock(self.model, seconds.of(self.model.getSolvingTime()))
