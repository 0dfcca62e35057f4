"""pandas data frames: a list of edges, or a matrix with the same labels down and across."""

from typing import Any

import numpy as np

from ewmcp_scip.errors import InputError
from ewmcp_scip.formats.listing import Listing
from ewmcp_scip.formats.options import Options
from ewmcp_scip.formats.tables import columns, matrices
from ewmcp_scip.formats.text.numbers import is_number
from ewmcp_scip.instance import as_weights


def from_frame(frame: Any, options: Options) -> Listing:
    names = frame.columns.tolist()
    if options.columns is None and _is_matrix(frame):
        square = frame.loc[frame.columns]
        exact = square.to_numpy(object if frame.dtypes.nunique() > 1 else None)
        return matrices.from_dense(exact, options, names)
    options.allow("a data frame of edges", "weight", "columns")
    numeric = [_holds_numbers(frame.iloc[:, j]) for j in range(len(names))]
    tail, head, weight = columns.choose(names, numeric, options, "the data frame: ")

    def row(i: int) -> str:
        return f"row {frame.index[i]}: "

    # Each column is taken alone: together, integer labels would turn into floats.
    ends = np.empty(2 * len(frame), object)
    for side, j in enumerate((tail, head)):
        for i in np.flatnonzero(frame.iloc[:, j].isna().to_numpy())[:1]:
            raise InputError(f"{row(i)}an end of the edge is missing")
        ends[side::2] = frame.iloc[:, j].to_numpy(object)
    position: dict[Any, int] = {}
    try:
        found = np.array([position.setdefault(end, len(position)) for end in ends.tolist()], int)
    except TypeError as error:
        raise InputError(f"the data frame has a label that cannot name a vertex: {error}") from None
    unweighted = weight is None or options.by_rule
    weights = None if unweighted else as_weights(frame.iloc[:, weight].to_numpy(), row)
    return Listing(list(position), found[::2], found[1::2], weights)


def _holds_numbers(column: Any) -> bool:
    """Also as objects or text, so that such weights are not passed over."""
    return column.dtype.kind in "iuf" or any(is_number(str(cell)) for cell in column.iloc[:20])


def _is_matrix(frame: Any) -> bool:
    n = len(frame)
    if frame.shape != (n, n) or not frame.index.is_unique or set(frame.index) != set(frame.columns):
        return False
    if not all(dtype.kind in "iufb" for dtype in frame.dtypes) and n in (2, 3):
        return False
    if n in (2, 3) and list(frame.columns) == list(range(n)) and np.diagonal(frame).any():
        advice = "give columns=(0, 1, 2), or a NumPy array"
        raise InputError(f"the data frame may be a matrix or a list of edges; {advice}")
    return True
