"""The proof behind a bound of the UB1 family, in the graph's own labels and weights."""

from collections.abc import Hashable
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ewmcp_scip.instance import Instance, sign_of
from ewmcp_scip.relaxations import family
from ewmcp_scip.relaxations.program import Proof
from ewmcp_scip.runtime.arrays import Floats


class Certificate:
    """The proof of a bound of the UB1 family.

    Each edge's weight is split between its ends. Each vertex's own weight and shares are covered
    by the weights of the independent sets that hold it. A clique meets a set at most once, so it
    weighs no more than all the sets together, plus `constant`.

    When minimising, the signs and inequalities are reversed: shares and sets weigh 0 or less, and a
    clique weighs no less than that total.

    Attributes:
        constant: The graph's, which every clique's weight includes.

    Examples:
        >>> import ewmcp_scip as ew
        >>> proof = ew.bound([("a", "b", 3)], "ub1").certificate
        >>> round(sum(weight for _, weight in proof.sets), 3)
        3.0
    """

    def __init__(self, instance: Instance, proof: Proof) -> None:
        self._instance, self._proof = instance, proof
        self.constant = instance.constant

    @cached_property
    def split(self) -> dict[tuple[Hashable, Hashable], tuple[float, float]]:
        """For each edge (u, v), the shares of u and of v. Both are 0 if the edge only does harm."""
        program, shares, labels = self._proof.program, self._proof.shares, self._instance.labels
        tails, heads, weights = self._instance.edges()
        both = np.zeros((len(weights), 2))
        both[sign_of(self._instance) * weights > 0] = np.column_stack(
            [shares, program.weights - shares]
        )
        rows = zip(tails.tolist(), heads.tolist(), self._unscaled(both).tolist(), strict=True)
        return {(labels[u], labels[v]): (at_u, at_v) for u, v, (at_u, at_v) in rows}

    @cached_property
    def sets(self) -> list[tuple[tuple[Hashable, ...], float]]:
        """The labels and the weight of each independent set."""
        program, labels = self._proof.program, self._instance.labels
        weights = self._unscaled(self._proof.set_weights).tolist()
        members = (tuple(labels[v] for v in each.tolist()) for each in family.to_sets(program.sets))
        return list(zip(members, weights, strict=True))

    def _unscaled(self, values: ArrayLike) -> Floats:
        signed = sign_of(self._instance) * np.ldexp(values, self._proof.program.exponent)
        return signed + 0.0  # No zero gets a sign.
