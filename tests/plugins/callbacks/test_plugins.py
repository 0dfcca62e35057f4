import dataclasses

import networkx as nx
import pytest
from pyscipopt import SCIP_RESULT, Model, Pricer, quicksum

import ewmcp_scip as ew
from ewmcp_scip import plugins
from ewmcp_scip.bounds import hybrid, ub2, ub3
from ewmcp_scip.coloring import color, reorder
from tests.plugins.helpers import heaviest, optimum, quiet_model
from tests.plugins.linear_models import by_hand
from tests.support import SHARED, WEIGHTS, all_cliques, brute_force, needs_shared, random_instance

GRAPH = random_instance(0, 16, 0.6)
MEDIUM = random_instance(0, 40, 0.7)


@pytest.mark.parametrize("level", ["all", "bounds"])
@pytest.mark.parametrize("formulation", ["compact", "f1"])
@pytest.mark.parametrize("kind", WEIGHTS)
def test_every_kind_of_weight_is_solved_exactly(level, formulation, kind):
    for seed in range(3):
        graph = random_instance(seed, 14, 0.6, kind, vertex_weights=seed == 1)
        model, clique = heaviest(graph, formulation, level)
        model.optimize()
        weight = {vertices: weight for weight, vertices in all_cliques(graph)}[(*clique.members(),)]
        assert weight == pytest.approx(brute_force(graph), rel=1e-15, abs=1e-9)


@pytest.mark.parametrize("level", ["all", "bounds"])
def test_huge_weights_that_differ_by_one_are_told_apart_without_a_heuristic(level):
    for seed in range(10):
        graph = random_instance(seed, 12, 0.6, "huge")
        chosen = ["propagator", "branching", "relaxator", *["search"] * (level == "all")]
        assert optimum(heaviest(graph, plugins=chosen)[0]) == brute_force(graph)


@pytest.mark.parametrize("name", ["ub2", "ub3", "hybrid"])
@pytest.mark.parametrize(("factor", "sense"), [(1, "maximize"), (-10, "minimize")])
def test_one_node_shows_the_combinatorial_bound_as_scips_own(name, factor, sense):
    graph = random_instance(0, 30, 0.5)
    coloring = reorder(graph, color(graph), "size-asc")
    bound = {
        "ub2": ub2(graph, coloring),
        "ub3": ub3(graph, coloring.count),
        "hybrid": hybrid(graph),
    }
    found = {}
    for chosen in ("none", plugins.Relaxator(name)):
        model, clique = heaviest(graph, "f1", chosen)
        model.setObjective(factor * clique.weight + 37, sense)
        model.setParams({"limits/nodes": 1, "separating/maxroundsroot": 0})
        model.setParams({"presolving/maxrounds": 0, "branching/mostinf/priority": 10**6})
        model.setHeuristics(3)
        model.optimize()
        found[chosen == "none"] = (model.getDualbound() - 37) / factor
    assert found[False] == pytest.approx(bound[name])
    assert found[False] < found[True]


@pytest.mark.parametrize("chosen", [("convex",), ("split",), ()])
def test_the_bounds_for_complete_graphs_know_the_size(chosen):
    graph, found = dataclasses.replace(random_instance(0, 30, 1), clique_size=15), []
    for plugin in (plugins.Relaxator(*chosen), plugins.Relaxator("ub2")):
        model, _ = heaviest(graph, plugins=plugin)
        model.setParam("limits/nodes", 1)
        model.optimize()
        found.append(model.getDualbound())
    assert ew.solve(graph).weight <= found[0] < found[1] / 2


@pytest.mark.parametrize("level", ["all", "bounds"])
def test_a_node_limit_ends_a_hard_solve_with_a_bound_below_ub2(level):
    graph = random_instance(0, 250, 0.9)
    model, _ = heaviest(graph, plugins=level)
    model.setParam("limits/nodes", 1)
    model.optimize()
    assert model.getStatus() == "nodelimit"
    assert (
        model.getObjVal() < model.getDualbound() <= ub2(graph, reorder(graph, color(graph))) + 1e-6
    )


@pytest.mark.parametrize(
    ("plugin", "formulation", "counter"),
    [
        (plugins.Relaxator, "compact", "cutoffs"),
        (plugins.Propagator, "compact", "fixings"),
        (plugins.Branching, "compact", "calls"),
        (plugins.Heuristic, "compact", "solutions"),
        (plugins.Separator, "f1", "cuts"),
        (plugins.SubtreeSearch, "compact", "cutoffs"),
    ],
)
def test_each_plugin_works_alone_and_counts_its_work(plugin, formulation, counter):
    model, clique = heaviest(GRAPH, formulation, plugin())
    model.setParam("presolving/maxrounds", 1)
    assert optimum(model) == brute_force(GRAPH)
    (statistics,) = clique.statistics.values()
    assert getattr(statistics, counter) > 0
    assert statistics.seconds > 0
    assert plugin.key in clique.summary()


def test_rows_over_x_end_at_the_root():
    model, clique = heaviest(MEDIUM)
    model.addCons(quicksum(v * x for v, x in clique.x.items()) <= 90)
    model.addCons(clique.x[30] + clique.x[31] >= 1)
    model.addCons(clique.x[1] + clique.x[2] + clique.x[3] <= 1)
    assert optimum(model) == max(
        weight
        for weight, c in all_cliques(MEDIUM)
        if sum(c) <= 90 and {30, 31} & set(c) and len({1, 2, 3} & set(c)) <= 1
    )
    assert model.getNNodes() == 1


@pytest.mark.parametrize("vtype", ["C", "I"])
def test_a_soft_budget_ends_at_the_root(vtype):
    model, clique = heaviest(MEDIUM)
    excess = model.addVar(vtype=vtype)
    model.addCons(quicksum(v * x for v, x in clique.x.items()) <= 100 + excess)
    model.setObjective(clique.weight - 9 * excess, "maximize")
    best = max(weight - 9 * max(0, sum(c) - 100) for weight, c in all_cliques(MEDIUM))
    assert (optimum(model), model.getNNodes()) == (pytest.approx(best), 1)


@pytest.mark.parametrize("formulation", ["compact", "f1"])
def test_the_cheapest_clique_of_a_given_weight_ends_at_the_root(formulation):
    model, clique = heaviest(MEDIUM, formulation)
    model.addCons(clique.weight >= 2500)
    model.setObjective(quicksum(v * x for v, x in clique.x.items()), "minimize")
    best = min(sum(c) for weight, c in all_cliques(MEDIUM) if weight >= 2500)
    assert (optimum(model), model.getNNodes()) == (best, 1)


def test_a_budget_that_many_other_variables_share_is_priced():
    model, clique = heaviest(MEDIUM)
    items = [model.addVar(vtype="B") for _ in range(24)]
    model.addCons(quicksum(items) + 2 * quicksum(clique.x.values()) <= 24)
    model.setObjective(clique.weight + quicksum(9 * k * z for k, z in enumerate(items)), "maximize")
    assert optimum(model) == max(w + 9 * sum(range(2 * len(c), 24)) for w, c in all_cliques(MEDIUM))
    assert model.getNNodes() < 300


def test_a_users_bound_sees_the_node_in_the_objectives_weights_and_prunes():
    seen = []

    def exact(graph):
        seen.append(graph)
        return brute_force(graph)

    model, clique = heaviest(GRAPH, plugins="heuristic")
    model.setObjective(-3 * clique.weight - clique.x[5], "minimize")
    clique.add_bound(exact)
    assert optimum(model) == -max(3 * w + (5 in c) for w, c in all_cliques(GRAPH))
    assert (seen[0].weights == 3 * GRAPH.weights).all()
    assert seen[0].vertex_weights[5] == 1
    assert clique.statistics["relaxator"].cutoffs == 1


def test_labels_are_the_users_own():
    graph = nx.Graph([("a", (1, 2), {"weight": 5}), ((1, 2), 3.5, {"weight": 7})])
    model, clique = heaviest(graph, "f1")
    assert (optimum(model), set(clique.members())) == (7, {(1, 2), 3.5})
    assert model.getVal(clique.x[3.5]) == model.getVal(clique.y[(1, 2), 3.5]) == 1


@pytest.mark.parametrize("formulation", ["compact", "f1", "f11", "sets"])
@pytest.mark.parametrize("n", [0, 1, 3])
def test_graphs_without_edges(formulation, n):
    assert optimum(heaviest(nx.empty_graph(n), formulation)[0]) == 0


@pytest.mark.parametrize("size", [0, 2, 3, 16])
def test_the_size_that_an_instance_asks_for_is_kept(size):
    model, _ = heaviest(dataclasses.replace(GRAPH, clique_size=size))
    model.optimize()
    best = max((weight for weight, c in all_cliques(GRAPH) if len(c) == size), default=None)
    assert (model.getObjVal() if model.getStatus() == "optimal" else None) == best


def test_an_objective_limit_prunes_only_what_is_no_better():
    for limit, status in [(-0.5, "optimal"), (-1, "optimal"), (0.5, "infeasible")]:
        model, _ = heaviest(GRAPH)
        model.setObjlimit(brute_force(GRAPH) + limit)
        model.optimize()
        assert model.getStatus() == status


def test_attach_adds_exactly_the_missing_rows():
    model = quiet_model()
    full = by_hand(model, GRAPH)
    assert ew.attach(model, GRAPH, full.x, full.y).rows_added == 0
    bare = by_hand(model, GRAPH, keep=lambda: False, vtype="C")
    assert ew.attach(model, GRAPH, list(bare.x.values()), bare.y).rows_added > 3 * GRAPH.m
    model.setObjective(bare.weight, "maximize")
    copy = Model(sourceModel=model, origcopy=True)  # A copy has the rows, but no plugins.
    copy.hideOutput()
    assert optimum(copy) == pytest.approx(brute_force(GRAPH))


def test_the_plugins_stand_aside_once_a_clique_row_is_deleted():
    model, clique = heaviest(graph := nx.path_graph(3), "f1")
    model.delCons(next(row for row in model.getConss() if "apart" in row.name))
    assert optimum(model) == graph.size()
    assert all("deleted" in s.note and s.calls == 0 for s in clique.statistics.values())


def test_the_bounds_stand_aside_for_an_unbounded_variable():
    model, clique = heaviest(GRAPH)
    t = model.addVar()
    model.addCons(t * t <= 4 + 5 * clique.x[0] * t)
    model.setObjective(clique.weight + t, "maximize")
    model.setParams({"constraints/nonlinear/propfreq": -1, "presolving/maxrounds": 0})
    best = max(w + ((5 + 41**0.5) / 2 if 0 in c else 2) for w, c in all_cliques(GRAPH))
    assert optimum(model) == pytest.approx(best)
    assert "no bound" in clique.statistics["search"].note


class IdlePricer(Pricer):
    def pricerredcost(self):
        return {"result": SCIP_RESULT.SUCCESS}

    pricerfarkas = pricerredcost


def test_the_plugins_stand_aside_for_a_pricer():
    model, clique = heaviest(graph := random_instance(0, 8, 0.6), "f1")
    model.includePricer(IdlePricer(), "idle", "")
    assert optimum(model) == brute_force(graph)
    assert "pricing" in clique.statistics["search"].note


def test_symmetry_detection_does_not_confuse_vertices_that_only_the_handler_tells_apart():
    model, clique = heaviest(GRAPH, plugins="none")
    model.addCons(quicksum(clique.x.values()) <= 2)
    assert optimum(model) == GRAPH.weights.max()


def test_lp_mode_is_chosen_where_the_lp_is_strong():
    model, clique = heaviest(random_instance(0, 30, 1), "f1")
    model.addCons(quicksum((v + 3) * x for v, x in clique.x.items()) <= 200)
    model.setObjective(quicksum((v * 7 % 11) * x for v, x in clique.x.items()), "maximize")
    model.optimize()
    assert (model.getStatus(), clique.parameters) == ("optimal", {})


@needs_shared
@pytest.mark.parametrize(("name", "best"), [("brock200_2", 6542), ("keller4", 6745)])
def test_published_optima_with_a_size_row_that_allows_them(name, best):
    model, clique = heaviest(ew.read(next((SHARED / "data" / "dimacs").glob(f"{name}.*"))))
    model.addCons(quicksum(clique.x.values()) <= 12)
    assert optimum(model) == best
