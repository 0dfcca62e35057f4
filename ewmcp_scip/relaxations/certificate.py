"""The proof behind a bound of the UB1 family, in the graph's own labels and weights."""

from collections.abc import Hashable
from functools import cached_property

import numpy as np

from ewmcp_scip.instance import Instance
from ewmcp_scip.relaxations import family
from ewmcp_scip.relaxations.program import Proof


class Certificate:
    """The proof of a bound of the UB1 family.

    Each edge's weight is split between its ends. Each vertex's own weight and shares are covered
    by the weights of the independent sets that hold it. A clique meets a set at most once, so it
    weighs no more than all the sets together.

    Examples:
        >>> import ewmcp_scip as ew
        >>> proof = ew.bound([("a", "b", 3)], "ub1").certificate
        >>> round(sum(weight for _, weight in proof.sets), 3)
        3.0
    """

    def __init__(self, instance: Instance, proof: Proof) -> None:
        self._instance, self._proof = instance, proof

    @cached_property
    def split(self) -> dict[tuple[Hashable, Hashable], tuple[float, float]]:
        """For each edge (u, v), the shares of u and of v. Both are 0 if the edge is negative."""
        program, shares, labels = self._proof.program, self._proof.shares, self._instance.labels
        tails, heads, weights = self._instance.edges()
        both = np.zeros((len(weights), 2))
        both[weights > 0] = np.column_stack([shares, program.weights - shares])
        rows = zip(
            tails.tolist(), heads.tolist(), np.ldexp(both, program.exponent).tolist(), strict=True
        )
        return {(labels[u], labels[v]): (at_u, at_v) for u, v, (at_u, at_v) in rows}

    @cached_property
    def sets(self) -> list[tuple[tuple[Hashable, ...], float]]:
        """The labels and the weight of each independent set."""
        program, labels = self._proof.program, self._instance.labels
        weights = np.ldexp(self._proof.set_weights, program.exponent).tolist()
        members = (tuple(labels[v] for v in each.tolist()) for each in family.to_sets(program.sets))
        return list(zip(members, weights, strict=True))
