"""What one side row `row @ x <= slack` says about a list of candidates, under any rule.

The candidates are the first `size` of `vertices`, and candidate v has the coefficient
`row[names[v]]`. Each list may be an array or a pointer.
"""

from ewmcp_scip.runtime.arrays import Floats
from ewmcp_scip.runtime.jit import inline
from ewmcp_scip.runtime.simd.pointers import Pointer


@inline
def budget(row: Floats, slack: float, names: Pointer, vertices: Pointer, size: int) -> float:
    """What positive coefficients may add up to, if all the negative ones help."""
    for i in range(size):
        slack -= min(row[names[vertices[i]]], 0.0)
    return slack


@inline
def keep_affordable(row: Floats, slack: float, names: Pointer, vertices: Pointer, size: int) -> int:
    """Move the candidates that fit to the front, in their order, and return their number."""
    room, kept = budget(row, slack, names, vertices, size), 0
    for i in range(size):
        v = vertices[i]
        if max(row[names[v]], 0.0) <= room:
            vertices[i], vertices[kept] = vertices[kept], v
            kept += 1
    return kept


@inline
def fitting_sizes(ascending: Pointer, size: int, slack: float) -> tuple[int, int]:
    """The least and greatest k whose k smallest coefficients fit. The least is greater if none."""
    fewest, most = (0, 0) if slack >= 0 else (size + 1, -1)
    for k in range(1, size + 1):
        slack -= ascending[k - 1]
        if slack >= 0:
            fewest, most = min(fewest, k), k
    return fewest, most
