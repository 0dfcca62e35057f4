"""Reads a quadratic constraint from SCIP's expression tree, which no parameter changes.

PySCIPOpt's `getTermsQuadratic` drops constants, and takes `exp(x)` in a sum for a variable.
"""

from pyscipopt import Constraint

from ewmcp_scip.plugins.scip.native import library

Monomial = tuple[float, list[int]]  # A coefficient, and the addresses of up to two variables.


def quadratic_terms(constraint: Constraint) -> list[Monomial] | None:
    """Of a nonlinear constraint. None unless it is a sum of variables, products and squares."""
    api, terms = library(), list[Monomial]()
    waiting = [(1.0, api.SCIPgetExprNonlinear(constraint.ptr()))]
    while waiting:
        factor, expression = waiting.pop()
        if _kind(expression) == b"sum":
            if constant := api.SCIPgetConstantExprSum(expression):
                terms.append((factor * constant, []))
            children, coefficients = _children(expression), api.SCIPgetCoefsExprSum(expression)
            waiting += [(factor * coefficients[k], each) for k, each in enumerate(children)][::-1]
        elif monomial := _monomial(expression):
            terms.append((factor * monomial[0], monomial[1]))
        else:
            return None
    return terms


def _monomial(expression: int) -> Monomial | None:
    api, kind = library(), _kind(expression)
    coefficient, factors = 1.0, [expression]
    if kind == b"prod":
        coefficient, factors = api.SCIPgetCoefExprProduct(expression), _children(expression)
    elif kind == b"pow" and api.SCIPgetExponentExprPow(expression) == 2:
        factors = 2 * _children(expression)
    if len(factors) > 2 or any(_kind(each) != b"var" for each in factors):
        return None
    return coefficient, [api.SCIPgetVarExprVar(each) for each in factors]


def _kind(expression: int) -> bytes:
    api = library()
    return bytes(api.SCIPexprhdlrGetName(api.SCIPexprGetHdlr(expression)))


def _children(expression: int) -> list[int]:
    api = library()
    return list(api.SCIPexprGetChildren(expression)[: api.SCIPexprGetNChildren(expression)])
