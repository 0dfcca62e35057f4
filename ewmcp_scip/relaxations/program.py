"""The one linear program behind every LP bound, and the repair that makes any point of it a proof.

    minimise    sum of set weights + k * size price
    edge (u, v): share of u + share of v >= c(u, v) - degree price of u - degree price of v
    vertex u:    weights of its sets + size price >= w(u) + its shares + (k - 1) * its degree price

with every variable at least 0. The prices exist in F11 alone. This is the dual of the LP over x
and y, so each feasible point bounds every clique from above.
"""

import math
from dataclasses import dataclass

import numpy as np

from ewmcp_scip.instance import Instance
from ewmcp_scip.relaxations.family import Family
from ewmcp_scip.runtime.arrays import Floats, Ints
from ewmcp_scip.runtime.jit import kernel

# Weights are rounded up to whole units, with no vertex carrying more than 2**_BITS of them. A
# proof is then added up in integers, where no rounding error can make it invalid.
_BITS = 44


@dataclass(frozen=True)
class SplitProgram:
    """The positive edges and the vertex weights, in whole units of `2**exponent`."""

    tails: Ints
    heads: Ints
    weights: Floats
    vertex_weights: Floats
    exponent: int
    sets: Family
    k: int | None = None  # The largest clique size, in F11.

    @classmethod
    def build(cls, instance: Instance, sets: Family, k: int | None = None) -> "SplitProgram":
        tails, heads, c = instance.edges()
        kept = c > 0
        tails, heads, c, w = tails[kept], heads[kept], c[kept], instance.vertex_weights
        top = math.frexp(max(c.max(initial=0), w.max(initial=0)))[1]
        scaled = np.ldexp(c, -top)
        busiest = _at_ends(tails, heads, scaled, scaled, instance.n).max(initial=0) + 1
        exponent = top + math.frexp(busiest)[1] - _BITS
        c, w = _whole_units(c, exponent), _whole_units(w, exponent)
        # A vertex that costs all that its edges bring is useless, however much more it costs.
        w = np.maximum(w, -_at_ends(tails, heads, c, c, instance.n))
        return cls(tails, heads, c, w, exponent, sets, k)

    @property
    def n(self) -> int:
        return len(self.vertex_weights)

    @property
    def m(self) -> int:
        return len(self.weights)

    def at_ends(self, for_tails: Floats, for_heads: Floats) -> Floats:
        """For each vertex, the sum of what its edges give it."""
        return _at_ends(self.tails, self.heads, for_tails, for_heads, self.n)

    def objective(self, x: Floats) -> float:
        """The weight of a fractional clique, when no degree row limits its edges."""
        edges = self.weights @ np.minimum(x[self.tails], x[self.heads])
        return float(edges + self.vertex_weights @ x)


@dataclass(frozen=True)
class Proof:
    """A feasible point of a program, in its units."""

    program: SplitProgram
    shares: Ints  # What each edge gives to its tail. Its head takes the rest.
    set_weights: Ints
    units: int

    @property
    def value(self) -> float:
        """The bound, in the graph's own weights."""
        near = float(self.units)
        above = near if near >= self.units else math.nextafter(near, math.inf)
        with np.errstate(over="ignore"):
            return float(np.ldexp(above, self.program.exponent))


def repair(
    program: SplitProgram,
    shares: Floats | None = None,
    set_weights: Floats | None = None,
    degree_prices: Floats | None = None,
    size_price: float = 0.0,
) -> Proof:
    """A proof near a solver's point, however wrong that is. Without one, edges split evenly."""
    sets, k, most = program.sets, program.k or 0, 2.0 ** (_BITS + 1)
    rest, needs = program.weights, program.vertex_weights.astype(np.int64)
    if degree_prices is not None:
        prices = _whole(degree_prices, most)
        rest = np.maximum(rest - prices[program.tails] - prices[program.heads], 0)
        needs += (k - 1) * prices
    size = int(_whole(np.array(size_price), most))
    split = _whole(rest / 2 if shares is None else shares, rest)
    needs += program.at_ends(split.astype(np.float64), rest - split).astype(np.int64) - size
    weights = np.zeros(sets.shape[0], np.int64)
    if set_weights is not None and (sets.T @ np.abs(set_weights)).max(initial=0) < 2.0**60:
        weights = _whole(set_weights, most)
    _cover(sets.indptr, sets.indices, weights, needs)
    return Proof(program, split, weights, sum(weights.tolist()) + k * size)


@kernel
def _cover(starts: Ints, members: Ints, weights: Ints, needs: Ints) -> None:
    """Give each set in turn the least weight that meets the needs of all its members."""
    for i in range(len(weights)):
        for at in range(starts[i], starts[i + 1]):
            needs[members[at]] -= weights[i]
    for i in range(len(weights)):
        change = -weights[i]
        for at in range(starts[i], starts[i + 1]):
            change = max(change, needs[members[at]])
        weights[i] += change
        for at in range(starts[i], starts[i + 1]):
            needs[members[at]] -= change


def _at_ends(tails: Ints, heads: Ints, for_tails: Floats, for_heads: Floats, n: int) -> Floats:
    sums = np.bincount(tails, for_tails, n) + np.bincount(heads, for_heads, n)
    return sums.astype(np.float64, copy=False)


def _whole_units(weights: Floats, exponent: int) -> Floats:
    with np.errstate(over="ignore", under="ignore"):
        units = np.ceil(np.ldexp(weights, -exponent))
    return np.where(weights > 0, np.maximum(units, 1), units)  # Underflow must not round down.


def _whole(values: Floats, most: Floats | float) -> Ints:
    return np.rint(np.fmin(np.fmax(values, 0), most)).astype(np.int64)  # NaN becomes 0.
