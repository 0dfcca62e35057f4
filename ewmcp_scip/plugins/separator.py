"""Cuts off LP solutions that put more than 1 on an independent set."""

from pyscipopt import Model, Sepa

from ewmcp_scip.formulations.independent_sets import include_separator, separate
from ewmcp_scip.plugins.plugin import Outcome, Plugin
from ewmcp_scip.plugins.problem import Part
from ewmcp_scip.plugins.solving import Solving


class Separator(Plugin, Sepa):
    """Adds `sum(x[v] for v in S) <= 1` for maximal independent sets S, found greedily."""

    key = "separator"

    def include(self, model: Model, name: str, rank: int) -> None:
        include_separator(model, self, name)

    def sepaexeclp(self) -> Outcome:
        return self.run(self._separate)

    def _separate(self, solving: Solving, part: Part) -> int:
        result, cuts = separate(self, part.lead.share, part.links.formulation.x)
        self.statistics.cuts += cuts
        return result
