"""The kernel that checks a matrix in compressed sparse rows against its transpose."""

from ewmcp_scip.runtime.arrays import Floats, Ints
from ewmcp_scip.runtime.jit import lean_kernel
from ewmcp_scip.runtime.simd.pointers import start_of


@lean_kernel
def mirror(
    indptr: Ints, indices: Ints, values: Floats, cursors: Ints, relative: float, absolute: float
) -> bool:
    """Whether each entry above the diagonal has one below it, and the other way round.

    The two may differ by the lesser of the tolerances. The lower one then gets the upper's value.
    Each row must ascend. `cursors` starts as a copy of `indptr`, and ends at each row's first
    entry that is not below the diagonal.
    """
    heads, weights, at, n = start_of(indices), start_of(values), start_of(cursors), len(indptr) - 1
    for v in range(n):
        end = indptr[v + 1]
        if at[v] < end and heads[at[v]] < v:
            return False
        for entry in range(at[v] + (at[v] < end and heads[at[v]] == v), end):
            u, c = heads[entry], weights[entry]
            other = at[u]
            if other == start_of(indptr)[u + 1] or heads[other] != v:
                return False
            if weights[other] != c:
                if not abs(weights[other] - c) <= min(relative * abs(c), absolute):
                    return False
                weights[other] = c
            at[u] = other + 1
    return True
