"""Reads quadratic constraints from SCIP's own text format.

PySCIPOpt's `getTermsQuadratic` drops constants, and takes `exp(x)` in a sum for a variable.
"""

import re
from pathlib import Path

from pyscipopt import Model

from ewmcp_scip.formulations.sealing import unsealed
from ewmcp_scip.runtime.scratch import scratch_folder

Monomial = tuple[float, list[int]]  # A coefficient, and its factors as places in `getVars()`.

_NUMBER = r"[\d.]+(?:e[+-]?\d+)?"
_ROW = re.compile(r"^ *\[nonlinear\] <c(\d+)>: (?:\S+ <= )?(\S+) [<=>]= \S+;$", re.MULTILINE)
_TERM = re.compile(rf"([+-]?)(?:({_NUMBER})\*)?(?:<x(\d+)>(?:\*<x(\d+)>)?|\(<x(\d+)>\)\^2)")


def read_quadratics(model: Model) -> dict[int, list[Monomial]]:
    """The terms of each constraint that is a plain sum of products, by its place in the model."""
    with scratch_folder() as folder, unsealed():
        path = Path(folder, "model.cip")
        model.writeProblem(str(path), genericnames=True, verbose=False)
        text = path.read_text(errors="replace")
    return {int(place): _terms(body) for place, body in _ROW.findall(text) if _is_sum(body)}


def _is_sum(body: str) -> bool:
    terms = [term[0] for term in _TERM.finditer(body)]
    return "".join(terms) == body and all(term[0] in "+-" for term in terms[1:])


def _terms(body: str) -> list[Monomial]:
    return [
        (float(sign + (size or "1")), [int(at) for at in (first, second, base, base) if at])
        for sign, size, first, second, base in _TERM.findall(body)
    ]
