"""Keeps a constraint that only Python can enforce from being lost in a copy or a file.

SCIP copies no Python plugin. Without this, the copy would solve to a wrong optimum.
"""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from pyscipopt import SCIP_STAGE, Conshdlr, Constraint, Variable

from ewmcp_scip.errors import InputError

_CURE = "give add_clique the formulation f1, f11 or sets"
_MARKER = "compact_clique_cannot_be_written__use_formulation_f1_f11_or_sets"
_INERT = dict.fromkeys(("separate", "enforce", "check", "propagate"), False)
_is_private = ContextVar("is_private", default=False)


@contextmanager
def unsealed() -> Iterator[None]:
    """Allow a copy or a file whose maker knows that it lacks the handler."""
    token = _is_private.set(True)
    try:
        yield
    finally:
        _is_private.reset(token)


def is_marker(constraint: Constraint) -> bool:
    return bool(constraint.name.startswith(_MARKER))


class Sealed(Conshdlr):
    """A handler whose model, once sealed, refuses to be copied or written."""

    markers: tuple[Constraint, ...] = ()

    def seal(self, variable: Variable) -> None:
        """The MPS writer asks no handler. So add rows that always hold, and spoil its file.

        Of a quadratic row without sides it writes the terms but not the row, which SCIP then
        refuses to read. Readers that skip those terms refuse the second row, for being quadratic.
        """
        model, square = self.model, variable * variable
        rows = square <= model.infinity(), square >= 0
        self._variable = variable
        self.markers = tuple(
            model.addCons(row, f"{_MARKER}_{self.name}_{number}", **_INERT)
            for number, row in enumerate(rows)
        )

    def consinit(self, constraints: list[Constraint]) -> None:
        """Quadratic rows would slow the solve."""
        for marker in filter(Constraint.ptr, self.markers if constraints else ()):
            self.model.delCons(self.model.getTransformedCons(marker))

    def consexitpre(self, constraints: list[Constraint]) -> None:
        """For a file of the presolved problem, a row whose name no reader takes stands in."""
        if constraints and self.markers and self._variable.ptr():
            row = self._variable >= self._variable.getLbOriginal()
            self.model.addCons(row, f"compact\n{_MARKER}", initial=False, propagate=False)

    def conscopy(self) -> None:
        if self.markers and not _is_private.get() and not self._is_solving():
            raise InputError(
                f"a compact clique is lost in a copy of the model, as in solveConcurrent(); {_CURE}"
            )

    def consprint(self, constraint: Any) -> None:
        if self.markers and not _is_private.get():
            raise InputError(f"a compact clique cannot be written; {_CURE}, or use ew.export")

    def _is_solving(self) -> bool:
        """Heuristics may copy: what they find is checked here before it counts."""
        model = self.model
        if model.getStage() in (SCIP_STAGE.PROBLEM, SCIP_STAGE.PRESOLVED, SCIP_STAGE.SOLVED):
            return False
        if model.getStatus() == "unknown":
            return True
        # A limit is reached, but SCIP may not have returned yet. Its clock runs until it does.
        before, until = model.getSolvingTime(), time.process_time() + 0.03
        while model.getSolvingTime() == before and time.process_time() < until:
            pass
        return bool(model.getSolvingTime() != before)
