"""Ordinary models and calls that tempt the plugins into a wrong "optimal" or "infeasible"."""

import random

import networkx as nx
import pytest
from pyscipopt import SCIP_PARAMSETTING, Model, quicksum

import ewmcp_scip as ew
from tests.plugins.helpers import heaviest, optimum, quiet_model
from tests.plugins.linear_models import by_hand
from tests.support import all_cliques, brute_force, random_instance

GRAPH = random_instance(3, 9, 0.7)
CURE = "f1, f11 or sets"
FORMULATIONS = ["compact", "f1", "f11", "sets"]


def best(graph, allowed):
    return max(weight for weight, members in all_cliques(graph) if allowed(set(members)))


@pytest.mark.parametrize("formulation", ["compact", "f1"])
def test_a_cardinality_constraint(formulation):
    for seed in range(15):
        model, clique = heaviest(graph := random_instance(seed, 9, 0.7), formulation)
        model.addConsCardinality([clique.x[v] for v in range(6)], 2)
        assert optimum(model) == pytest.approx(best(graph, lambda c: len(c - {6, 7, 8}) <= 2))


@pytest.mark.parametrize("formulation", ["compact", "f1"])
def test_indicators_with_fractional_sides(formulation):
    def allowed(c):
        return (8 not in c or len(c & {0, 1, 2, 3}) <= 1) and (0 not in c or c & {3, 4, 5, 6})

    for seed in range(15):
        model, clique = heaviest(graph := random_instance(seed, 9, 0.7), formulation)
        model.addConsIndicator(quicksum(clique.x[v] for v in range(4)) <= 1.5, clique.x[8])
        model.addConsIndicator(quicksum(clique.x[v] for v in range(3, 7)) >= 0.5, clique.x[0])
        assert optimum(model) == pytest.approx(best(graph, allowed))


def test_a_nonlinear_row_under_aggressive_heuristics():
    for seed in range(10):
        model, clique = heaviest(graph := random_instance(seed, 8, 0.7))
        model.setHeuristics(SCIP_PARAMSETTING.AGGRESSIVE)
        t = model.addVar(ub=9)
        model.addCons(t * t <= 1 + 8 * clique.x[0])
        model.setObjective(clique.weight + 50 * t, "maximize")
        right = max(w + (150 if 0 in c else 50) for w, c in all_cliques(graph))
        assert optimum(model) == pytest.approx(right)


def test_a_budget_shared_with_unbounded_edge_variables():
    for seed in range(10):
        graph, rng, model = random_instance(seed, 9, 0.7), random.Random(seed), quiet_model()
        clique = by_hand(model, graph, vtype="C")
        profits = sorted((rng.randint(20, 150) for _ in range(5)), reverse=True)
        extras = [model.addVar(vtype="B", obj=profit) for profit in profits]
        model.addCons(quicksum(clique.y.values()) + 3 * quicksum(extras) <= 12)
        model.addCons(quicksum(extras) <= 3)
        model.setObjective(clique.weight, "maximize", clear=False)
        ew.attach(model, graph, clique.x, clique.y)
        rooms = ((w, 12 - len(c) * (len(c) - 1) // 2) for w, c in all_cliques(graph))
        right = max(w + sum(profits[: min(3, room // 3)]) for w, room in rooms if room >= 0)
        assert optimum(model) == pytest.approx(right)


@pytest.mark.parametrize("solved", [False, True])
@pytest.mark.parametrize("formulation", FORMULATIONS)
def test_a_model_takes_one_problem_after_another(formulation, solved):
    model, old = heaviest(GRAPH, formulation)
    for seed in range(6):
        if solved:
            model.optimize()
        model.freeProb()
        model.createProbBasic()
        clique = ew.add_clique(model, graph := random_instance(seed, 9, 0.7), formulation)
        model.setObjective(clique.weight, "maximize")
        assert optimum(model) == pytest.approx(brute_force(graph))
        model.freeTransform()
    for use in (old.members, old.optimize, lambda: old.add_bound(len)):
        with pytest.raises(ew.InputError, match="freed or replaced"):
            use()


def test_the_same_file_can_be_read_and_attached_again_and_again(tmp_path):
    model, path = quiet_model(), str(tmp_path / "model.lp")
    clique = by_hand(model, GRAPH)
    names = [{key: v.name for key, v in part.items()} for part in (clique.x, clique.y)]
    model.setObjective(clique.weight, "maximize")
    model.writeProblem(path, verbose=False)
    for _ in range(4):
        model.readProblem(path)
        found = {variable.name: variable for variable in model.getVars()}
        handle = ew.attach(model, GRAPH, *({k: found[n] for k, n in p.items()} for p in names))
        assert optimum(model) == brute_force(GRAPH)
        assert handle.statistics["heuristic"].calls


def test_a_clique_that_joins_one_from_a_file_has_names_of_its_own(tmp_path):
    path, model = str(tmp_path / "model.lp"), quiet_model()
    heaviest(GRAPH, "f1")[0].writeProblem(path, verbose=False)
    model.readProblem(path)
    other = random_instance(4, 9, 0.7)
    model.setObjective(ew.add_clique(model, other, "f1").weight, "maximize", clear=False)
    model.writeProblem(path, verbose=False)
    model.readProblem(path)
    assert optimum(model) == brute_force(GRAPH) + brute_force(other)


@pytest.mark.parametrize("plugins", ["all", "none"])
@pytest.mark.parametrize("spoil", [lambda m, _: m.relax(), lambda m, c: m.delVar(c.x[2])])
def test_compact_without_its_binaries_is_refused(spoil, plugins):
    model, clique = heaviest(GRAPH, plugins=plugins)
    spoil(model, clique)
    with pytest.raises(ew.InputError, match=CURE):
        clique.optimize()
    assert model.getStatus() == "userinterrupt"


@pytest.mark.parametrize("formulation", ["f1", "f11", "sets"])
def test_rows_relax_to_the_same_lp_with_and_without_plugins(formulation):
    models = [heaviest(GRAPH, formulation, plugins)[0] for plugins in ("all", "none")]
    for model in models:
        model.relax()
    assert optimum(models[0]) == pytest.approx(optimum(models[1]))
    assert models[0].getObjVal() > brute_force(GRAPH)


def test_once_the_handlers_constraint_is_deleted_nothing_asks_for_a_clique():
    model, clique = heaviest(GRAPH)
    for constraint in model.getConss():
        model.delCons(constraint)
    model.setObjective(quicksum(clique.x.values()), "maximize")
    assert optimum(model) == GRAPH.n


@pytest.mark.parametrize("plugins", ["all", "none"])
def test_a_deleted_set_does_not_come_back_as_a_cut(plugins):
    model, clique = heaviest(nx.cycle_graph(5), "sets", plugins)
    for row in model.getConss():
        if "set" in row.name:
            model.delCons(row)
    model.setPresolve(SCIP_PARAMSETTING.OFF)
    model.setHeuristics(SCIP_PARAMSETTING.OFF)
    model.addCons(2 * quicksum(clique.x.values()) <= 9)
    assert optimum(model) == pytest.approx(3)


@pytest.mark.parametrize("formulation", ["compact", "f1"])
def test_counting_finds_every_clique(formulation):
    model, _ = heaviest(GRAPH, formulation)
    model.setParamsCountsols()
    model.count()
    assert model.getNCountedSols() == len(list(all_cliques(GRAPH)))


def stopped(model):
    model.setParam("limits/solutions", 1)
    model.optimize()


def read(path):
    model = quiet_model()
    model.readProblem(str(path))
    return model


@pytest.fixture
def messages(monkeypatch):
    """What callbacks raise, which SCIP would only print."""
    raised = []
    monkeypatch.setattr("sys.unraisablehook", lambda error: raised.append(str(error.exc_value)))
    return raised


@pytest.mark.parametrize("before", [lambda model: None, Model.presolve, stopped, Model.optimize])
@pytest.mark.parametrize("original", [False, True])
def test_a_copy_of_compact_is_refused_and_the_model_goes_on(before, original, messages):
    model, _ = heaviest(GRAPH, plugins="none")
    before(model)
    with pytest.raises(Exception, match="SCIP"):
        Model(sourceModel=model, origcopy=original)
    assert CURE in messages[0]
    model.resetParam("limits/solutions")
    assert optimum(model) == brute_force(GRAPH)


def test_a_concurrent_solve_of_compact_is_refused(messages):
    with pytest.raises(Exception, match="SCIP"):
        heaviest(GRAPH)[0].solveConcurrent()
    assert CURE in messages[0]


def test_scips_heuristics_may_copy_compact(messages):
    model, _ = heaviest(graph := random_instance(0, 20, 0.6), plugins="none")
    model.setHeuristics(SCIP_PARAMSETTING.AGGRESSIVE)
    model.setParams({"heuristics/zeroobj/freq": 0, "heuristics/mutation/nwaitingnodes": 0})
    assert (optimum(model), messages) == (brute_force(graph), [])


@pytest.mark.parametrize("suffix", ["lp", "cip", "pip", "gms"])
def test_compact_cannot_be_written(suffix, tmp_path, messages):
    with pytest.raises(Exception, match="SCIP"):
        heaviest(GRAPH)[0].writeProblem(str(tmp_path / f"model.{suffix}"))
    assert CURE in messages[0]


@pytest.mark.parametrize("options", [{}, {"genericnames": True}, {"trans": True}])
def test_an_mps_file_of_compact_cannot_be_read(options, tmp_path, capfd):
    model, _ = heaviest(GRAPH, tune=False)
    if options.get("trans"):
        model.presolve()
    model.writeProblem(str(path := tmp_path / "model.mps"), **options)
    with pytest.raises(OSError, match="read error"):
        read(path)
    assert options or "use_formulation_f1_f11_or_sets" in capfd.readouterr().err


def test_a_users_bound_is_asked_even_if_the_search_needs_none():
    for plugins in ("all", "bounds", "search"):
        seen, (model, clique) = [], heaviest(GRAPH, plugins=plugins)
        clique.add_bound(lambda graph, seen=seen: seen.append(graph) or 1e9)
        assert optimum(model) == brute_force(GRAPH)
        assert seen


def test_reader_options_reach_the_plugins():
    graph = nx.Graph([(1, 2, {"minutes": 5}), (2, 3, {"minutes": 7})])
    assert optimum(heaviest(graph, weight="minutes")[0]) == 7
    model = quiet_model()
    own = by_hand(model, GRAPH)
    assert ew.attach(model, GRAPH, own.x, own.y, weight=None).instance.weights.max() == 1
    with pytest.raises(ew.InputError, match="hours"):
        heaviest(graph, weight="hours")
