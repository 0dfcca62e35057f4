"""A program written out as a sparse matrix, for general LP solvers."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ewmcp_scip.relaxations.program import Proof, SplitProgram, repair
from ewmcp_scip.runtime.arrays import Floats, Ints


@dataclass(frozen=True)
class LinearProgram:
    """Minimise `costs @ v` subject to `matrix @ v >= needs` and `0 <= v <= upper`.

    The first rows are the vertices. The columns are the tails' shares, in F11 then the heads'
    shares and the prices, and last the sets. One unit here is `scale` units of the problem.
    """

    costs: Floats
    matrix: sparse.csr_array
    needs: Floats
    upper: Floats
    scale: float

    @classmethod
    def of(cls, program: SplitProgram) -> "LinearProgram":
        # Solvers have absolute tolerances, made for numbers of moderate size.
        heaviest = max(program.weights.max(initial=1), program.vertex_weights.max(initial=1))
        scale = 2.0 ** (math.frexp(heaviest)[1] - 8)
        c, w = program.weights / scale, program.vertex_weights / scale
        tails, heads = _incidence(program.tails, program.n), _incidence(program.heads, program.n)
        sets, k = program.sets.T, program.k
        if k is None:  # The head takes the rest of an edge, so only the n vertex rows remain.
            matrix, needs = sparse.hstack([heads - tails, sets], "csr"), w + heads @ c
        else:
            edges, prices = sparse.eye_array(program.m), (1 - k) * sparse.eye_array(program.n)
            vertex_rows = [-tails, -heads, prices, sparse.csr_array(np.ones((program.n, 1))), sets]
            edge_rows = [edges, edges, (tails + heads).T, None, None]
            matrix = sparse.block_array([vertex_rows, edge_rows], format="csr")
            needs = np.concatenate([w, c])
        costs, upper = np.zeros(matrix.shape[1]), np.full(matrix.shape[1], np.inf)
        costs[-sets.shape[1] :], upper[: program.m] = 1, c
        if k is not None:
            costs[-sets.shape[1] - 1] = k
        return cls(costs, matrix, needs, upper, scale)

    def proof(self, program: SplitProgram, values: Floats) -> Proof:
        """Repair a solver's values. The program may have gained sets, and the values with it."""
        shares, rest = np.split(values * self.scale, [program.m])
        if program.k is None:
            return repair(program, shares, rest)
        _, prices, size, set_weights = np.split(rest, np.cumsum([program.m, program.n, 1]))
        return repair(program, shares, set_weights, prices, size[0])

    def confirms(self, proof: Proof, optimum: float) -> bool:
        """Whether the repair left the solver's optimum standing."""
        return proof.units / self.scale <= optimum + 1e-6 * max(1, optimum)


def _incidence(ends: Ints, n: int) -> sparse.csr_array:
    return sparse.csr_array((np.ones(len(ends)), (ends, np.arange(len(ends)))), (n, len(ends)))
