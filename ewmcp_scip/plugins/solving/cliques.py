"""The user's model as the plugins see it, read once when solving starts."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ewmcp_scip.formulations.formulation import weight_of
from ewmcp_scip.instance import Instance
from ewmcp_scip.plugins.analysis.forms import MAX_ROWS, Form, forms_of
from ewmcp_scip.plugins.analysis.linear_model import LinearModel, row_sums
from ewmcp_scip.plugins.analysis.links import Links
from ewmcp_scip.plugins.analysis.residual import Residual
from ewmcp_scip.plugins.analysis.side_rows import Domain, SideRows
from ewmcp_scip.plugins.node.objective import NodeObjective
from ewmcp_scip.runtime.arrays import Bools, Floats, Ints

_MAX_ROW_ENTRIES = 20_000_000  # Side rows are dense. Leaving some out only weakens the bounds.


@dataclass(frozen=True, eq=False)
class Part:
    """One clique of the model."""

    links: Links
    x: slice  # Among the watched columns.
    rows: SideRows
    objectives: list[NodeObjective]
    weight: NodeObjective | None  # The weight variable of the compact formulation.

    @property
    def main(self) -> NodeObjective:
        """The node objective that the search maximises: the first in which edges count."""
        return next(
            (objective for objective in self.objectives if objective.has_edges), self.objectives[0]
        )


class CliqueModel:
    """Bounds come from the original model, so no reduction of presolve can make them wrong."""

    def __init__(self, linear: LinearModel, cliques: list[Links], feastol: float) -> None:
        self.linear = linear
        self._is_edge = np.zeros(len(linear.gains), bool)  # y, and the weight variables.
        self._is_edge[np.concatenate([[*links.y, *links.w] for links in cliques]).astype(int)] = (
            True
        )
        x = np.concatenate([links.x for links in cliques])
        self.others = np.setdiff1d(np.flatnonzero(~self._is_edge), x)
        self.watched = np.concatenate([x, self.others])
        self.first_other = len(x)
        self.original = Domain(linear.lower[self.watched], linear.upper[self.watched])
        self._tolerances = linear.tolerances(feastol)
        self.residual = Residual(linear, self.others, self._tolerances)
        self.parts = self._make_parts(cliques)
        self.has_priced_rows = False
        self.is_integral = self._has_integral_objective(cliques)

    @property
    def hides_edges(self) -> bool:
        """Whether a compact clique has edges that count, of which SCIP's LP knows nothing."""
        return any(len(part.links.w) and part.main.has_edges for part in self.parts)

    def put_first(self, form: Form) -> None:
        """Put another bound on the objective before all the others."""
        objectives = [self._objective(form, part.links, part.x, part.rows) for part in self.parts]
        _make_peers(objectives)
        for part, objective in zip(self.parts, objectives, strict=True):
            part.objectives.insert(0, objective)
        self.has_priced_rows = True

    def values(self, cliques: list[Ints]) -> Floats:
        """All columns for these vertices of each part, with 0 for the other variables."""
        values = np.zeros(len(self.linear.gains))
        for part, vertices in zip(self.parts, cliques, strict=True):
            links, chosen = part.links, np.zeros(len(part.links.x), bool)
            chosen[vertices] = True
            values[links.x] = chosen
            if len(links.y):
                values[links.y] = chosen[links.tails] & chosen[links.heads]
            if len(links.w):
                values[links.w] = weight_of(links.formulation.instance, chosen)
        return values

    def threshold(self, incumbent: float) -> float:
        """The value that a bound must exceed to promise a better solution than `incumbent`."""
        size, offset = abs(incumbent), self.linear.offset
        if not self.is_integral or size + abs(offset) > 2.0**51:
            return incumbent + 1e-9 + 4e-15 * size
        # SCIP's own cutoff, incumbent + 1 - 1e-4, rounds to incumbent + 1 from 10^12 on.
        steps = math.floor(incumbent - offset + min(0.25, 1e-6 + 4e-15 * size))
        return offset + steps + 1 - min(0.5, 1e-4 + 1e-12 * size)

    def _has_integral_objective(self, cliques: list[Links]) -> bool:
        whole = self.linear.integer.copy()
        for links in cliques:
            whole[links.y], whole[links.w] = True, links.formulation.instance.integral
        gains = self.linear.gains
        return bool(((gains == 0) | (whole & (gains % 1 == 0))).all())

    def _make_parts(self, cliques: list[Links]) -> list[Part]:
        matrix = self.linear.matrix
        side = ~np.logical_or.reduce([links.structural for links in cliques])
        edge_counts = row_sums(matrix, self._is_edge[matrix.indices])
        weighing = self._weighing_rows(cliques, np.flatnonzero(side & (edge_counts > 0)))
        forms = forms_of(self.linear, weighing, self._is_edge, self.others)
        parts, start = [], 0
        for links in cliques:
            x = slice(start, start := start + len(links.x))
            rows = self._side_rows(links, x, side & (edge_counts == 0)).with_totals()
            objectives = [self._objective(form, links, x, rows) for form in forms]
            w = Form(np.isin(np.arange(matrix.shape[1]), links.w).astype(float), 0.0, False)
            weight = self._objective(w, links, x, rows) if len(links.w) else None
            parts.append(Part(links, x, rows, objectives, weight))
        for same_form in zip(*(part.objectives for part in parts), strict=True):
            _make_peers(same_form)
        return parts

    def _weighing_rows(self, cliques: list[Links], rows: Ints) -> Ints:
        """The first few rows that weigh a clique, unlike F11's rows for one vertex's edges."""
        matrix, weighs = self.linear.matrix[rows], np.zeros(len(rows), bool)
        for links in cliques:
            weighs |= np.diff(matrix[:, links.w].indptr) > 0
            edges = matrix[:, links.y]
            counts = np.diff(edges.indptr)
            tails, heads = links.tails[edges.indices], links.heads[edges.indices]
            first, is_star = np.repeat(edges.indptr[:-1], counts), counts == 0
            for center in (tails[first], heads[first]):
                is_star |= row_sums(edges, (tails != center) & (heads != center)) == 0
            weighs |= ~is_star
        return rows[weighs][:MAX_ROWS]

    def _side_rows(self, links: Links, x: slice, eligible: Bools) -> SideRows:
        own = self.linear.matrix[:, links.x]
        rows = np.flatnonzero(eligible & (np.diff(own.indptr) > 0))
        rows = rows[: _MAX_ROW_ENTRIES // max(len(links.x), 1)]
        rest = self.linear.matrix[rows][:, self.watched]
        rest.data[(rest.indices >= x.start) & (rest.indices < x.stop)] = 0
        rest.eliminate_zeros()
        return SideRows(own[rows].toarray(), rest, self.linear.sides[rows], self._tolerances[rows])

    def _objective(self, form: Form, links: Links, x: slice, rows: SideRows) -> NodeObjective:
        gains = form.gains[self.watched]
        gains[: self.first_other] = 0
        integer = self.linear.integer[self.watched]
        return NodeObjective(form, _share(form, links), x, rows, gains, self.original, integer)


def _make_peers(objectives: Sequence[NodeObjective]) -> None:
    for objective in objectives:
        objective.peers = [peer for peer in objectives if peer is not objective]


def _share(form: Form, links: Links) -> Instance:
    """The graph, weighted as the form weighs this clique, without the edges that rows forbid."""
    instance, factor = links.formulation.instance, form.gains[links.w].sum()
    own, kept = form.gains[links.x] + factor * instance.vertex_weights, links.open_edges()
    if not len(links.y) and kept.all():
        weights = factor * instance.weights
        return Instance(instance.labels, instance.indptr, instance.indices, weights, own)
    weights = form.gains[links.y] if len(links.y) else factor * instance.edges()[2]
    edges = links.tails[kept], links.heads[kept], weights[kept]
    return Instance.from_edges(instance.labels, *edges, own)
