"""The linear part of the user's original model, as arrays."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from pyscipopt import Model, Variable
from scipy.sparse import csr_array, hstack, vstack

from ewmcp_scip.formulations.sealing import is_marker
from ewmcp_scip.runtime.arrays import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class LinearModel:
    """Maximise `gains @ values + offset` subject to `matrix @ values <= sides`.

    Other kinds of constraint are left out. So this is a relaxation, and its bounds stay valid.
    """

    variables: list[Variable]
    column_of: dict[int, int]  # By the variable's address, since names may repeat.
    lower: Floats
    upper: Floats
    integer: Bools
    matrix: csr_array
    sides: Floats
    is_whole_model: bool  # No constraint was left out.
    other_kinds: set[str]  # The handlers of those that are not plain rows.
    sign: float  # -1 where the user minimises.
    gains: Floats
    offset: float

    @classmethod
    def read(cls, model: Model) -> "LinearModel":
        variables = model.getVars()
        column_of = {variable.ptr(): column for column, variable in enumerate(variables)}
        sign = 1.0 if model.getObjectiveSense() == "maximize" else -1.0
        return cls(
            variables,
            column_of,
            with_infinities(model, np.array([v.getLbOriginal() for v in variables])),
            with_infinities(model, np.array([v.getUbOriginal() for v in variables])),
            np.array([v.vtype() in ("BINARY", "INTEGER") for v in variables], bool),
            *_read_rows(model, column_of),
            sign,
            sign * np.array([v.getObj() for v in variables]),
            sign * model.getObjoffset(),
        )

    def columns(self, variables: Iterable[Variable]) -> Ints:
        """The column of each variable, or -1 if the model does not have it."""
        return np.array([self.column_of.get(v.ptr(), -1) for v in variables], np.int64)

    def binary(self, columns: Ints) -> Bools:
        return self.integer[columns] & (self.lower[columns] >= 0) & (self.upper[columns] <= 1)

    def tolerances(self, feastol: float) -> Floats:
        """How far each row may be violated: as in SCIP, but only by round-off if it is whole."""
        matrix = self.matrix
        fractional = (matrix.data % 1 != 0) | ~self.integer[matrix.indices]
        inexact = (row_sums(matrix, fractional) > 0) | (self.sides % 1 != 0)
        round_off = 1e-9 + 1e-14 * row_sums(matrix, np.abs(matrix.data))
        return round_off + inexact * 0.9 * feastol * np.maximum(1, np.abs(self.sides))


def with_infinities(model: Model, values: Floats) -> Floats:
    return np.where(np.abs(values) >= model.infinity(), np.copysign(np.inf, values), values)


def entry_rows(matrix: csr_array) -> Ints:
    return np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr))


def row_sums(matrix: csr_array, entries: Floats | Bools) -> Floats:
    """Sums by row of an array that runs parallel to `matrix.data`."""
    return np.bincount(entry_rows(matrix), entries, matrix.shape[0]).astype(float)


def least_activity(matrix: csr_array) -> csr_array:
    """Times the lower bounds followed by the upper bounds, it gives each row's least activity."""
    least = hstack([matrix.maximum(0), matrix.minimum(0)], format="csr")
    least.eliminate_zeros()  # Times an infinite bound, a stored zero would be NaN.
    return least


def _read_rows(model: Model, column_of: dict[int, int]) -> tuple[csr_array, Floats, bool, set[str]]:
    members: list[Variable] = []
    values: list[float] = []
    ends, lower, upper, others = [0], [], [], set()
    for row in model.getConss(transformed=False):
        if row.isLinearType() and row.isChecked() and not row.isModifiable():
            members += model.getConsVars(row)
            values += model.getConsVals(row)
            ends.append(len(values))
            lower.append(model.getLhs(row))
            upper.append(model.getRhs(row))
        elif not is_marker(row):
            others.add(row.getConshdlrName())
    # A knapsack or logic row may hold a negated variable. Such rows land in a spare column.
    spare = len(column_of)
    columns = np.array([column_of.get(at, spare) for at in map(Variable.ptr, members)], np.int64)
    matrix = csr_array((np.array(values), columns, ends), shape=(len(lower), spare + 1))
    readable = np.tile(row_sums(matrix, columns == spare) == 0, 2)
    sides = with_infinities(model, np.concatenate([upper, np.negative(lower)]))
    kept = np.flatnonzero(readable & np.isfinite(sides))
    matrix = vstack([matrix, -matrix], format="csr")[kept][:, :spare]
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    return matrix, sides[kept], bool(readable.all()) and not others, others
