"""Hands cliques to SCIP as a solution."""

from collections.abc import Iterable, Mapping

from pyscipopt import Heur, Model, Variable

from ewmcp_scip.formulations import Formulation
from ewmcp_scip.formulations.submitting import submit


def submit_cliques(
    model: Model,
    cliques: Mapping[Formulation, Iterable[int]],
    others: Iterable[tuple[Variable, float]] = (),
    finder: Heur | None = None,
) -> bool:
    """Whether SCIP stores these vertices, with these other values and 0 for the rest."""
    ours = [pair for clique, vertices in cliques.items() for pair in clique.values(vertices)]
    return submit(model, [*ours, *others], finder)
