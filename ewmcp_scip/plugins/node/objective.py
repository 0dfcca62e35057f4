"""A form as one clique sees it: a weighted graph, plus whatever the rest of the model can add."""

import numpy as np

from ewmcp_scip.instance import Instance
from ewmcp_scip.plugins.analysis.forms import Form
from ewmcp_scip.plugins.analysis.linear_model import least_activity
from ewmcp_scip.plugins.analysis.side_rows import Case, Domain, SideRows, opening_costs, slacks
from ewmcp_scip.plugins.node.probing import settle
from ewmcp_scip.plugins.node.subproblem import Subproblem
from ewmcp_scip.runtime.arrays import Bools, Floats


class NodeObjective:
    """The form adds up the clique's weight in `share`, the peers' weights and `gains @ others`."""

    def __init__(
        self,
        form: Form,
        share: Instance,
        x: slice,
        rows: SideRows,
        gains: Floats,
        original: Domain,
        integer: Bools,
    ) -> None:
        self.form, self.share, self.x, self.rows, self.gains = form, share, x, rows, gains
        self.has_edges = bool(share.weights.any())
        self.peers: list[NodeObjective] = []  # The same form, as the model's other cliques see it.
        self.ceiling = np.inf  # A proven bound on the weight in `share`, for the whole tree.
        self.loose_ceiling = np.inf  # The same for the gains of the `loose` variables.
        self._openings = opening_costs(rows, share, gains, original, integer)
        self._opened = np.isin(np.arange(len(gains)), self._openings.indices)
        binary = integer & (original.upper - original.lower <= 1)
        self._slacks = slacks(rows, gains, ~self._opened & ~binary)
        self.priced = self._opened.copy()
        self.priced[[slack.column for slack in self._slacks]] = True
        self.loose = np.flatnonzero((gains != 0) & ~self.priced)
        self._least = least_activity(rows.rest)
        without_slacks = rows.rest.tolil()
        for slack in self._slacks:
            without_slacks[slack.rows, slack.column] = 0
        self._least_without_slacks = least_activity(without_slacks.tocsr())

    def alone(self, domain: Domain) -> Subproblem | None:
        """The weight in `share` and nothing else, or None if the node has no clique."""
        return next(iter(self._subproblems(domain, priced=False)), None)

    def cases(self, domain: Domain, extra: list[tuple[Floats, float]]) -> list[Subproblem]:
        """No solution at the node has a higher value than the best of these subproblems.

        `extra` has more rows over the whole of x, each with its side.
        """
        return self._subproblems(domain, True, extra)

    def rest(self, domain: Domain) -> float:
        """A bound on all but this clique's weight in `share`."""
        return self._unpriced_rest(domain) + self._best_gains(np.flatnonzero(self.priced), domain)

    def _unpriced_rest(self, domain: Domain) -> float:
        peers = [peer._bound_alone(domain) for peer in self.peers]
        if -np.inf in peers:
            return -np.inf
        loose = min(self._best_gains(self.loose, domain), self.loose_ceiling)
        return self.form.constant + sum(peers) + loose

    def _bound_alone(self, domain: Domain) -> float:
        subproblem = self.alone(domain)
        return -np.inf if subproblem is None else min(subproblem.bound(), self.ceiling)

    def _best_gains(self, columns: np.ndarray, domain: Domain) -> float:
        if not len(columns):
            return 0.0
        gains = self.gains[columns]
        return float(gains @ np.where(gains > 0, domain.upper[columns], domain.lower[columns]))

    def _subproblems(
        self, domain: Domain, priced: bool, extra: list[tuple[Floats, float]] | None = None
    ) -> list[Subproblem]:
        share, is_chosen = self.share, domain.lower[self.x] > 0.5
        graph = share.indptr, share.indices, share.weights, share.vertex_weights
        weight, offsets, is_free = settle(*graph, is_chosen, domain.upper[self.x] > 0.5)
        rest = self._unpriced_rest(domain) if priced else 0.0
        if -np.inf in (weight, rest):
            return []
        chosen, free = is_chosen.nonzero()[0], is_free.nonzero()[0]
        if priced and self._openings.nnz:
            losses = self._openings @ np.where(self._opened, domain.upper - domain.lower, 0)
            rest += self._best_gains(self._opened.nonzero()[0], domain) - losses[chosen].sum()
            offsets -= losses
        rows, sides, tolerances = self._projected_rows(domain, priced, extra or [])
        cases = [
            Case(weight + rest, offsets[free], rows[:, free], sides - rows @ is_chosen, tolerances)
        ]
        for slack in self._slacks if priced else ():
            cases = [part for case in cases for part in case.split(slack, domain)]
        return [
            Subproblem(share, chosen, free, case.base, case.offsets, *binding)
            for case in cases
            if (binding := _binding_rows(case)) is not None
        ]

    def _projected_rows(
        self, domain: Domain, priced: bool, extra: list[tuple[Floats, float]]
    ) -> tuple[Floats, Floats, Floats]:
        """The rows over x alone, with each other variable where it leaves the most room."""
        rows, sides, tolerances = self.rows.own, self.rows.sides, self.rows.tolerances
        least = self._least_without_slacks if priced else self._least
        if least.nnz:
            sides = sides - least @ np.concatenate(domain)
        for row, side in extra:
            rows, sides = np.vstack([rows, row]), np.append(sides, side)
            tolerances = np.append(tolerances, 0.0)
        return rows, sides, tolerances


def _binding_rows(case: Case) -> tuple[Floats, Floats] | None:
    """The rows that some x would violate, or None if every x violates one."""
    rows, sides = case.rows, case.sides + case.tolerances
    if len(sides):
        if (np.minimum(rows, 0).sum(axis=1) > sides).any():
            return None
        binding = np.maximum(rows, 0).sum(axis=1) > sides
        rows, sides = rows[binding], sides[binding]
    return np.ascontiguousarray(rows), sides
