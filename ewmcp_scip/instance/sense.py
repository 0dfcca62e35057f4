"""Between the user's objective and the maximisation that the search, bounds and plugins take.

With s = -1 when minimising and else 1, a clique that weighs w for the user weighs
s (w - constant) in the maximisation, in which the empty clique weighs 0.
"""

import math
import sys
from dataclasses import replace
from fractions import Fraction

from ewmcp_scip.errors import InputError
from ewmcp_scip.instance.graph import Instance, Weight


def sign_of(instance: Instance) -> int:
    return -1 if instance.minimize else 1


def is_plain(instance: Instance) -> bool:
    """Whether it is its own maximisation."""
    return not (instance.minimize or instance.constant)


def as_maximization(instance: Instance) -> Instance:
    """The same cliques under the same rules, of which the user's best is the heaviest."""
    if not instance.minimize:
        return replace(instance, constant=0.0) if instance.constant else instance
    edges, own = 0.0 - instance.weights, 0.0 - instance.vertex_weights  # No zero gets a sign.
    return replace(instance, weights=edges, vertex_weights=own, minimize=False, constant=0.0)


def users_bound(instance: Instance, bound: Weight) -> Weight:
    """An upper bound on the maximisation as a bound on `instance`, rounded away from its cliques.

    An `int` stays one if the instance is `integral`.
    """
    sign = sign_of(instance)
    if instance.constant and abs(bound) < math.inf:
        exact = Fraction(bound) + sign * Fraction(instance.constant)
        bound = int(exact) if isinstance(bound, int) and instance.integral else _float_above(exact)
    return 0 - bound if instance.minimize else bound


def require_plain(instance: Instance, what: str, advice: str) -> None:
    """For code that knows only of the heaviest clique, and of an empty one that weighs 0."""
    if not is_plain(instance):
        fact = "is to be minimised" if instance.minimize else "has a constant in its weight"
        raise InputError(f"this graph {fact}, which {what} cannot honour; {advice}")


def _float_above(exact: Fraction) -> float:
    most = Fraction(sys.float_info.max)
    nearest = float(max(-most, min(exact, most)))
    return nearest if nearest >= exact else math.nextafter(nearest, math.inf)
