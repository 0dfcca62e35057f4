"""Submits a solution to SCIP during a solve."""

from collections.abc import Iterable

from pyscipopt import Heur, Model, Variable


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
