"""`count()`, which needs every solution and not only the best."""

from pyscipopt import Model

_EXCLUSION = "Bounddisjunction created by countsols"


def is_counting(model: Model) -> bool:
    return bool(model.getParam("constraints/countsols/active"))


def drop_exclusions(model: Model) -> None:
    """After a node of a count, in a model whose only continuous variables are compact weights.

    Beside a continuous variable, SCIP excludes each counted point by a constraint. With general
    integers SCIP 10 writes it from local bounds, and so loses other points. Here none is needed:
    nothing branches on a weight, so no point is reached twice.
    """
    if (constraints := model.getConss()) and constraints[-1].name == _EXCLUSION:
        model.delCons(constraints[-1])
