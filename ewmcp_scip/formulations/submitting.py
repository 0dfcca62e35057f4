"""Submits a solution to SCIP during a solve."""

from collections.abc import Iterable, Mapping

from pyscipopt import Heur, Model, Variable

from ewmcp_scip.formulations.formulation import Formulation


def submit(
    model: Model, values: Iterable[tuple[Variable, float]], finder: Heur | None = None
) -> bool:
    """Whether SCIP stores these values of original variables, with 0 for the rest.

    The solution is one of the transformed problem, which may have constraints that the original
    lacks. Variables that presolve has removed take the values that it gives them.
    """
    values = [(variable, value) for variable, value in values if value]
    transformed = [(model.getTransformedVar(variable), value) for variable, value in values]
    if not all(variable.isActive() for variable, _ in transformed):
        original = model.createOrigSol()
        for variable, value in values:
            original[variable] = value
        transformed = [(v, model.getSolVal(original, v)) for v in model.getVars(transformed=True)]
        model.freeSol(original)
    solution = model.createSol(finder)
    for variable, value in transformed:
        solution[variable] = value
    return model.trySol(solution, printreason=False)


def submit_cliques(
    model: Model,
    cliques: Mapping[Formulation, Iterable[int]],
    others: Iterable[tuple[Variable, float]] = (),
    finder: Heur | None = None,
) -> bool:
    """Whether SCIP stores these vertices, with these other values and 0 for the rest."""
    ours = [pair for clique, vertices in cliques.items() for pair in clique.values(vertices)]
    return submit(model, [*ours, *others], finder)
