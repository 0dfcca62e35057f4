"""Finds the rows that make x a clique and y its edges, and adds those that a model lacks."""

import numpy as np
from pyscipopt import Constraint, Expr, ExprCons, Model
from pyscipopt.scip import Term
from scipy.sparse import csr_array

from ewmcp_scip.formulations import Formulation
from ewmcp_scip.formulations.independent_sets import cover_non_edges, non_edges
from ewmcp_scip.formulations.linear import add_at_most_one, add_edge_needs_end
from ewmcp_scip.instance import Instance
from ewmcp_scip.plugins.analysis.linear_model import LinearModel
from ewmcp_scip.runtime.arrays import Bools, Ints

_DENSE_LIMIT = 4096  # A larger compact formulation never pays for an n-by-n matrix.


class Links:
    """One clique's columns, and what the rows of the model say about them."""

    def __init__(self, linear: LinearModel, formulation: Formulation) -> None:
        self.linear, self.formulation = linear, formulation
        self.x, self.y = linear.columns(formulation.x), linear.columns(formulation.y)
        self.w = linear.columns([] if formulation.w is None else [formulation.w])
        self.tails, self.heads, _ = formulation.instance.edges()
        self.structural = np.zeros(len(linear.sides), bool)  # Rows that `graph` stands for.
        self._apart = self._find_packing_rows()
        self._linked = np.zeros((len(self.y), 3), bool)  # y <= tail, y <= head, y >= both - 1.
        if len(self.y):
            self._find_linking_rows()

    @property
    def intact(self) -> bool:
        """Whether every feasible solution is a clique, with y the product of its ends."""
        linear = self.linear
        if (np.concatenate([self.x, self.y, self.w]) < 0).any() or not linear.binary(self.x).all():
            return False
        if handler := self.formulation.handler:
            return handler.name in linear.other_kinds
        products = self._linked.all() and (linear.lower[self.y] >= 0).all()
        return bool(products and not self._uncovered().any())

    @property
    def y_rises_freely(self) -> bool:
        """Whether raising a y to the product of its ends never hurts a solution."""
        linear = self.linear
        presses_down = linear.matrix[np.flatnonzero(~self.structural)][:, self.y].data > 0
        likes_up = (linear.gains[self.y] >= 0) & (linear.upper[self.y] >= 1)
        return bool(linear.is_whole_model and likes_up.all() and not presses_down.any())

    def open_edges(self) -> Bools:
        """The edges whose ends no conflict row keeps apart."""
        if self._apart is None:
            return np.ones(len(self.tails), bool)
        return ~self._apart[self.tails, self.heads]

    def add_missing(self, model: Model, prefix: str) -> list[Constraint]:
        """Make the model `intact`. Returns those of the new rows that push a y up."""
        x, y = self.formulation.x, self.formulation.y
        for number, members in enumerate(cover_non_edges(self._instance, self._uncovered())):
            add_at_most_one(model, [x[v] for v in members], f"{prefix}set{number}")
        for edge, kind in np.argwhere(~self._linked[:, :2]).tolist():
            end = (self.tails, self.heads)[kind][edge]
            add_edge_needs_end(model, y[edge], x[end], f"{prefix}link{edge}_{kind}")
        for edge in np.flatnonzero(self.linear.lower[self.y] < 0).tolist():
            model.chgVarLb(y[edge], 0.0)
        return self._add_lifting(model, prefix)

    def _add_lifting(self, model: Model, prefix: str) -> list[Constraint]:
        """Most models lack all of them, so the rows share their terms and use no operators."""
        x, y = [Term(variable) for variable in self.formulation.x], self.formulation.y
        edges = np.flatnonzero(~self._linked[:, 2])
        rows = []
        for edge, u, v in np.column_stack([edges, self.tails[edges], self.heads[edges]]).tolist():
            row = ExprCons(Expr({x[u]: 1.0, x[v]: 1.0, Term(y[edge]): -1.0}), None, 1.0)
            rows.append(model.addCons(row, f"{prefix}link{edge}_2"))
        return rows

    @property
    def _instance(self) -> Instance:
        return self.formulation.instance

    def _uncovered(self) -> Bools:
        assert self._apart is not None
        return non_edges(self._instance) & ~self._apart

    def _find_packing_rows(self) -> Bools | None:
        """The pairs of vertices that share a row which allows one of its vertices only."""
        if len(self.w) and len(self.x) > _DENSE_LIMIT:
            return None
        matrix = self.linear.matrix
        packing = self.linear.packing_rows(np.isin(np.arange(matrix.shape[1]), self.x))
        self.structural |= packing
        members = csr_array(matrix[np.flatnonzero(packing)][:, self.x], dtype=bool)
        return (members.T @ members).toarray()

    def _find_linking_rows(self) -> None:
        rows, edges, ends = self._rows_like(length=2, y_sign=1, side=0)
        for kind, end in enumerate((self.tails, self.heads)):
            self._record(rows, edges, kind, ends[:, 0] == self.x[end[edges]])
        rows, edges, ends = self._rows_like(length=3, y_sign=-1, side=1)
        wanted = np.sort(np.column_stack([self.x[self.tails[edges]], self.x[self.heads[edges]]]))
        self._record(rows, edges, 2, (ends == wanted).all(axis=1))

    def _record(self, rows: Ints, edges: Ints, kind: int, matches: Bools) -> None:
        self._linked[edges[matches], kind] = True
        self.structural[rows[matches]] = True

    def _rows_like(self, length: int, y_sign: int, side: int) -> tuple[Ints, Ints, Ints]:
        """Multiples of `y_sign * (y - the rest) <= side`: their rows, edges and other columns."""
        matrix, scale = self.linear.matrix, self.linear.scales
        shaped = (np.diff(matrix.indptr) == length) & (self.linear.sides == side * scale)
        rows = np.flatnonzero(shaped & (scale > 1e-3))
        entries = matrix.indptr[rows, None] + np.arange(length)
        edge_of = np.full(matrix.shape[1], -1)
        edge_of[self.y] = np.arange(len(self.y))
        columns = matrix.indices[entries]
        is_y = edge_of[columns] >= 0
        signs = np.where(is_y, y_sign, -y_sign)
        good = (is_y.sum(axis=1) == 1) & (matrix.data[entries] == signs * scale[rows, None]).all(1)
        columns, is_y = columns[good], is_y[good]
        return rows[good], edge_of[columns[is_y]], columns[~is_y].reshape(-1, length - 1)
