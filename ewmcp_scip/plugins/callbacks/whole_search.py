"""The relaxator of `ew.solve`, which hands the whole problem to a search at the root."""

from collections.abc import Callable
from typing import Any, NamedTuple

from pyscipopt import SCIP_PARAMSETTING, SCIP_RESULT, Model
from pyscipopt.scip import Relax

from ewmcp_scip.formulations import Formulation
from ewmcp_scip.formulations.submitting import submit_cliques
from ewmcp_scip.plugins.scip.guard import Guard
from ewmcp_scip.plugins.scip.objective_map import ObjectiveMap


class Answer(NamedTuple):
    vertices: list[int] | None  # Of the best clique, if there is one.
    bound: float
    proved: bool


class WholeSearch(Relax):
    """It suits a model whose objective is the clique's weight, and whose rows the search knows."""

    def __init__(self, formulation: Formulation, search: Callable[[], Answer]) -> None:
        self._formulation, self._search = formulation, search

    def include(self, model: Model) -> None:
        """Add the plugin, and switch off all that SCIP would do before calling it."""
        self.guard = Guard.of(model)
        model.includeRelax(self, "whole_search", "solves the clique problem", priority=10**6)
        model.setHeuristics(SCIP_PARAMSETTING.OFF)
        model.setParams(
            {
                "presolving/maxrounds": 0,
                "presolving/maxrestarts": 0,
                "propagating/maxroundsroot": 0,
                "misc/usesymmetry": 0,
                "misc/scaleobj": False,
                "lp/solvefreq": -1,
                "display/verblevel": 0,  # Else SCIP checks the clique again, to print the outcome.
            }
        )

    def relaxexec(self) -> dict[str, Any]:
        return self.guard.call(self._solve_root, {"result": SCIP_RESULT.DIDNOTRUN})

    def _solve_root(self) -> dict[str, Any]:
        vertices, bound, proved = self._search()
        if vertices is not None and not submit_cliques(self.model, {self._formulation: vertices}):
            raise RuntimeError("SCIP rejected the search's clique; please report this")
        if proved:
            return {"result": SCIP_RESULT.CUTOFF}
        self.model.interruptSolve()
        lowerbound = ObjectiveMap.measure(self.model, self._formulation.w).internal(bound)
        return {"result": SCIP_RESULT.SUSPENDED, "lowerbound": lowerbound}
