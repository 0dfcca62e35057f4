"""What a program does to the transformed problem between `presolve()` and the solve."""

from pyscipopt import Constraint, Model, Variable

Row = tuple[float, float, list[int], list[float]]  # Its sides, variables and coefficients.


class PresolvedProblem:
    """The constraints at the end of presolve. From then on SCIP lets nobody delete one."""

    def __init__(self, model: Model) -> None:
        self._model, constraints = model, model.getConss()
        self._known = {constraint.ptr() for constraint in constraints}
        # SCIP has yet to rewrite the rows that hold a variable which presolve has removed.
        self._rows = {
            row.ptr(): self._read(row)
            for row in filter(Constraint.isLinear, constraints)
            if all(map(Variable.isActive, model.getConsVars(row)))
        }

    def new_constraints(self) -> list[Constraint] | None:
        """Those that were added or tightened since. None if a row was changed in another way."""
        found = []
        for constraint in self._model.getConss():
            if (before := self._rows.get(constraint.ptr())) and constraint.isLinear():
                if (row := self._read(constraint)) != before:
                    if row[0] < before[0] or row[1] > before[1] or row[2:] != before[2:]:
                        return None
                    found.append(constraint)
            elif constraint.ptr() not in self._known:
                found.append(constraint)
        return [each for each in found if each.isChecked() and not each.isLocal()]

    def _read(self, row: Constraint) -> Row:
        model = self._model
        terms = sorted(
            zip(map(Variable.ptr, model.getConsVars(row)), model.getConsVals(row), strict=True)
        )
        return model.getLhs(row), model.getRhs(row), [v for v, _ in terms], [c for _, c in terms]
