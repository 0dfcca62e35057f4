"""Parameters: which models get ours, and that the user's own always stay."""

import pytest
from pyscipopt import SCIP_EVENTTYPE, SCIP_PARAMSETTING

from ewmcp_scip.plugins.scip.tuning import Tuning
from tests.plugins.helpers import heaviest, optimum
from tests.support import brute_force, random_instance

GRAPH = random_instance(0, 14, 0.6, "signed")
HARD = random_instance(0, 120, 0.9)


def parameters(model):
    return model.getParams() | {"propagating/genvbounds/timingmask": None}  # SCIP changes it.


def changed(model, before):
    return {name: value for name, value in parameters(model).items() if value != before[name]}


def test_parameters_are_listed_and_restored_and_the_users_own_are_kept():
    model, clique = heaviest(GRAPH, "f1")
    model.setParam("nodeselection/dfs/stdpriority", 7)
    before, during = parameters(model), {}
    events = [SCIP_EVENTTYPE.NODEFOCUSED, SCIP_EVENTTYPE.BESTSOLFOUND]
    model.attachEventHandlerCallback(lambda *_: during.update(changed(model, before)), events)
    model.optimize()
    in_presolve = {"presolving/maxrounds", "misc/allowstrongdualreds", "heuristics/trivial/freq"}
    assert during == {k: v for k, v in clique.parameters.items() if k not in in_presolve}
    assert model.getNConss() == model.getNConss(transformed=False)
    assert (during["lp/solvefreq"], model.getNLPs()) == (-1, 0)
    assert "nodeselection/dfs/stdpriority" not in during
    assert parameters(model) == before


def test_without_tuning_no_parameter_changes():
    model, clique = heaviest(GRAPH, tune=False)
    before = parameters(model)
    model.optimize()
    assert (parameters(model), clique.parameters) == (before, {})


def test_a_heuristic_that_the_user_asked_for_stays_on():
    model, clique = heaviest(GRAPH)
    model.setParam("heuristics/rins/freq", 1)
    model.optimize()
    assert {"heuristics/rins/freqofs", "heuristics/gins/freqofs"} - clique.parameters.keys() == {
        "heuristics/rins/freqofs"
    }


def switch_everything_off(model):
    for switch in (model.setPresolve, model.setHeuristics, model.setSeparating):
        switch(SCIP_PARAMSETTING.OFF)
    model.setParams({"lp/solvefreq": -1, "conflict/enable": False, "misc/usesymmetry": 0})
    model.setParams({"presolving/maxrestarts": 0, "misc/allowstrongdualreds": False})
    model.setParams({"nodeselection/dfs/stdpriority": 10**6, "propagating/pseudoobj/freq": -1})


@pytest.mark.parametrize("plugins", ["all", "bounds"])
@pytest.mark.parametrize("stop", ["presolve", "time", "nodes", "solutions", "end"])
def test_what_the_user_sets_after_a_solve_survives(stop, plugins):
    (model, _), (twin, _) = (
        heaviest(GRAPH if stop == "end" else HARD, plugins=plugins) for _ in range(2)
    )
    for each in (model, twin):
        if stop in ("time", "nodes", "solutions"):
            each.setParam(f"limits/{stop}", 0.1 if stop == "time" else 1)
    model.presolve() if stop == "presolve" else model.optimize()
    switch_everything_off(model)
    switch_everything_off(twin)
    model.freeTransform()
    assert changed(model, parameters(twin)) == {}


@pytest.mark.parametrize("node", [1, 3])
def test_time_that_runs_out_as_a_node_begins_leaves_the_lp_to_the_user(node, monkeypatch):
    model, _ = heaviest(HARD, plugins="bounds")
    before, enter_node = parameters(model), Tuning.enter_node

    def enter_late(tuning):
        if model.getNNodes() == node:
            model.setParam("limits/time", 0)
        enter_node(tuning)

    monkeypatch.setattr(Tuning, "enter_node", enter_late)
    model.optimize()
    assert (model.getStatus(), model.getNNodes(), model.getNLPs()) == ("timelimit", node, 0)
    model.setParam("lp/solvefreq", -1)
    model.freeTransform()
    assert changed(model, before) == {"lp/solvefreq": -1, "limits/time": 0}


def test_the_listed_parameters_can_be_kept():
    model, clique = heaviest(GRAPH)
    model.optimize()
    model.setParams(listed := clique.parameters)
    model.freeTransform()
    assert {name: model.getParam(name) for name in listed} == listed != {}


@pytest.mark.parametrize("tune", [True, False])
@pytest.mark.parametrize("plugins", ["none", "separator", "heuristic"])
def test_an_lp_that_is_never_solved_cuts_off_no_node(plugins, tune):
    for seed in range(25):
        graph = random_instance(seed, 9, 0.6)
        model, _ = heaviest(graph, plugins=plugins, tune=tune)
        model.setParams({"lp/solvefreq": -1, "nodeselection/dfs/stdpriority": 10**6})
        assert optimum(model) == brute_force(graph)
