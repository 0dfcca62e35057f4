"""Side rows as part of the objective. Any prices from 0 up keep a bound valid."""

from ewmcp_scip.runtime.jit import inline
from ewmcp_scip.runtime.simd.arrays import add_multiple, dot, set_all
from ewmcp_scip.runtime.simd.pointers import Pointer
from ewmcp_scip.search.pruning.binary.node import BinaryNode, row_of
from ewmcp_scip.search.pruning.binary.staging import ROUND_OFF


@inline
def charge_rows(node: BinaryNode, charges: Pointer) -> float:
    """Set what the rows charge each vertex, and return the constant that they add."""
    refund = 0.0
    set_all(charges, 0.0, node.width)
    for row in range(node.rows):
        coefficients, price = row_of(node, node.coefficients, row), node.prices[row]
        if price > 0:
            add_multiple(charges, price, coefficients, node.width)
            reach = (node.width * dot(coefficients, coefficients, node.width)) ** 0.5
            refund += price * (node.slacks[row] + ROUND_OFF * (abs(node.slacks[row]) + reach))
    return refund
