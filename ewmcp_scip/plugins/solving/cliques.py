"""The user's model as the plugins see it, read once when solving starts."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ewmcp_scip.formulations.formulation import weight_of
from ewmcp_scip.instance import Instance, altered, scaled
from ewmcp_scip.plugins.model.forms import LinearForm, forms_of
from ewmcp_scip.plugins.model.linear_model import LinearModel, row_sums
from ewmcp_scip.plugins.model.links import Links
from ewmcp_scip.plugins.model.residual import Residual
from ewmcp_scip.plugins.model.side_rows import Domain, SideRows
from ewmcp_scip.plugins.node.objective import NodeObjective
from ewmcp_scip.plugins.params import MODEL, OBJECTIVE
from ewmcp_scip.runtime.arrays import Bools, Floats, Ints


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
        return next((each for each in self.objectives if each.has_edges), self.objectives[0])


class CliqueModel:
    """Bounds come from the original model, so no reduction of presolve can make them wrong."""

    def __init__(self, linear: LinearModel, cliques: list[Links], feastol: float) -> None:
        self.linear = linear
        edges = np.concatenate([part for links in cliques for part in (links.y, links.w)])
        self._is_edge = np.isin(np.arange(len(linear.obj)), edges)  # y, and the weight variables.
        x = np.concatenate([links.x for links in cliques])
        self.others = np.setdiff1d(np.flatnonzero(~self._is_edge), x)
        self.watched = np.concatenate([x, self.others])
        self.first_other = len(x)
        self.original = Domain(linear.lower[self.watched], linear.upper[self.watched])
        self._tolerances = linear.tolerances(feastol)
        self.residual = Residual(linear, self.others, self._tolerances)
        self.parts = self._make_parts(cliques)
        self.has_dualized_rows = False
        self.is_integral = self._has_integral_objective(cliques)

    @property
    def hides_edges(self) -> bool:
        """Whether a compact clique has edges that count, of which SCIP's LP knows nothing."""
        return any(len(part.links.w) and part.main.has_edges for part in self.parts)

    def put_first(self, form: LinearForm) -> None:
        """Put another bound on the objective before all the others."""
        objectives = [self._objective(form, part.links, part.x, part.rows) for part in self.parts]
        _make_peers(objectives)
        for part, objective in zip(self.parts, objectives, strict=True):
            part.objectives.insert(0, objective)
        self.has_dualized_rows = True

    def values(self, cliques: list[Ints]) -> Floats:
        """All columns for these vertices of each part, with 0 for the other variables."""
        values = np.zeros(len(self.linear.obj))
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
        if not self.is_integral or size + abs(offset) > OBJECTIVE.max_whole:
            return incumbent + OBJECTIVE.improvement.of(size)
        steps = math.floor(incumbent - offset + OBJECTIVE.whole_incumbent.of(size))
        return offset + steps + 1 - OBJECTIVE.whole_improvement.of(size)

    def _has_integral_objective(self, cliques: list[Links]) -> bool:
        whole = self.linear.integer.copy()
        for links in cliques:
            whole[links.y], whole[links.w] = True, links.formulation.instance.integral
        obj = self.linear.obj
        return bool(((obj == 0) | (whole & (obj % 1 == 0))).all())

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
            w = LinearForm(np.isin(np.arange(matrix.shape[1]), links.w).astype(float), 0.0, False)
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
        return rows[weighs][: MODEL.max_edge_rows]

    def _side_rows(self, links: Links, x: slice, eligible: Bools) -> SideRows:
        on_x = self.linear.matrix[:, links.x]
        rows = np.flatnonzero(eligible & (np.diff(on_x.indptr) > 0))
        rows = rows[: MODEL.max_row_entries // max(len(links.x), 1)]
        rest = self.linear.matrix[rows][:, self.watched]
        rest.data[(rest.indices >= x.start) & (rest.indices < x.stop)] = 0
        rest.eliminate_zeros()
        return SideRows(on_x[rows].toarray(), rest, self.linear.rhs[rows], self._tolerances[rows])

    def _objective(self, form: LinearForm, links: Links, x: slice, rows: SideRows) -> NodeObjective:
        obj = form.obj[self.watched]
        obj[: self.first_other] = 0
        integer = self.linear.integer[self.watched]
        return NodeObjective(form, _weighted(form, links), x, rows, obj, self.original, integer)


def _make_peers(objectives: Sequence[NodeObjective]) -> None:
    for objective in objectives:
        objective.peers = [peer for peer in objectives if peer is not objective]


def _weighted(form: LinearForm, links: Links) -> Instance:
    """The graph, weighted as the form weighs this clique, without the edges that rows forbid."""
    instance, factor = links.formulation.instance, form.obj[links.w].sum()
    w_v, kept = form.obj[links.x] + factor * instance.vertex_weights, links.open_edges()
    if not len(links.y) and kept.all():
        return altered(scaled(instance, factor), vertex_weights=w_v, rules=(), clique_size=None)
    weights = form.obj[links.y] if len(links.y) else factor * instance.edges()[2]
    edges = links.tails[kept], links.heads[kept], weights[kept]
    return Instance.from_edges(instance.labels, *edges, w_v)
