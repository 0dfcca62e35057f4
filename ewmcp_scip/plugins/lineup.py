"""Which rivals a solve gets."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from pyscipopt import Model

from ewmcp_scip.formulations import Formulation
from ewmcp_scip.instance import Instance
from ewmcp_scip.plugins.analysis.linear_model import LinearModel
from ewmcp_scip.plugins.callbacks.plugin import Plugin
from ewmcp_scip.plugins.finding.products import find_products
from ewmcp_scip.plugins.finding.program import Block, Program, restate
from ewmcp_scip.plugins.member import Member
from ewmcp_scip.plugins.race.schedule import Runner, Schedule
from ewmcp_scip.plugins.race.teams import pack_teams
from ewmcp_scip.plugins.race.turns import Rival, RivalTurn
from ewmcp_scip.plugins.race.twins import lp_twin, search_twin
from ewmcp_scip.plugins.solving.mode import is_hopeless_for_lp
from ewmcp_scip.plugins.solving.state import Solving

AddPrivately = Callable[[Model, Instance, list[Plugin]], Formulation]

_MAX_LP_PAIRS = 200_000
_LP_WEIGHTS = 1e-2, 1e7  # Where the heaviest lies outside, an LP's tolerances blur the optimum.


def may_race(members: list[Member]) -> bool:
    """Whether rivals that rest on an LP are wanted, small enough to build, and as exact."""
    graphs = [member.formulation.instance for member in members]
    weights = (part for graph in graphs for part in (graph.weights, graph.vertex_weights))
    heaviest = max(np.abs(part).max(initial=0) for part in weights)
    return bool(
        all("search" in member.plugins for member in members)
        and (heaviest == 0 or _LP_WEIGHTS[0] <= heaviest <= _LP_WEIGHTS[1])
        and sum(graph.n**2 for graph in graphs) <= 2 * _MAX_LP_PAIRS
    )


class Lineup:
    """`solving` is what the plugins inside the user's model work with, if there are any."""

    def __init__(
        self, turn: RivalTurn, linear: LinearModel, members: list[Member], solving: Solving | None
    ) -> None:
        self._turn, self._linear, self._members, self._solving = turn, linear, members, solving
        self._stand_ins: list[Plugin] = []

    def schedule(self, is_linear: bool, add: AddPrivately) -> Schedule | None:
        """None if the user's own solve has no rival."""
        members, solving = self._members, self._solving
        graphs = [member.formulation.instance for member in members]
        lp: Runner | None = Runner("LP mode")
        races = may_race(members)
        ours = (
            [Runner("packing", self._pack(), has_hull=True)] if races and len(members) > 1 else []
        )
        if solving is None or any(member.is_hidden for member in members):
            if all(member.plugins for member in members):
                ours.append(Runner("search mode", self._search(add)))
        elif solving.search_mode or solving.clique_model.hides_edges:
            ours.append(Runner("search mode"))
            twin = lp_twin(self._turn, solving.clique_model, is_linear)
            lp = Runner("LP mode", twin) if races else None
        if len(ours) + (lp is not None) < 2:
            return None
        edges = sum(np.count_nonzero(graph.weights) for graph in graphs) // 2
        return Schedule(lp, ours, int(edges), self._is_hopeless)

    @cached_property
    def _program(self) -> Program:
        linear, groups, compact = self._linear, [], []
        for member in self._members:
            graph, w = member.formulation.instance, member.formulation.w
            x = linear.columns(member.formulation.x)
            if w is None:
                groups.append(x)
            else:
                compact.append(Block(graph, x, int(linear.columns([w])[0])))
        if not groups:
            return Program(linear, compact)
        return restate(linear, find_products(linear), groups, compact)

    def _pack(self) -> Rival:
        yield from pack_teams(self._turn, self._program)

    def _search(self, add: AddPrivately) -> Rival:
        member_of = {self._linear.columns(m.formulation.x).tobytes(): m for m in self._members}

        def add_clique(model: Model, block: Block) -> Formulation:
            member = member_of[block.x.tobytes()]
            plugins = [each.stand_in(each.work is None) for each in member.plugins.values()]
            self._stand_ins += plugins
            return add(model, block.graph, plugins)

        yield from search_twin(self._turn, self._program, add_clique)

    def _is_hopeless(self) -> bool:
        works = [plugin.work[0] for plugin in self._stand_ins if plugin.work]
        solving = works[0] if works else self._solving
        is_single = solving is not None and len(self._members) == 1
        return is_single and is_hopeless_for_lp(solving.clique_model)  # type: ignore[union-attr]
