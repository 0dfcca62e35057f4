"""A short set of solves, which `.ci/platforms` runs on other platforms and Pythons.

It starts no process, since an emulator may not be able to.
"""

import pytest
from pyscipopt import Model

import ewmcp_scip as ew
from tests.support import ROOT, all_cliques, brute_force, random_instance

GRAPH = random_instance(0, 24, 0.6)


@pytest.mark.parametrize("weights", ["positive", "signed", "real"])
def test_the_search_agrees_with_enumeration(weights):
    for seed in range(5):
        graph = random_instance(seed, 30, 0.6, weights)
        result = ew.solve(graph, threads=1)
        assert (result.status, result.weight) == ("optimal", brute_force(graph))


def test_two_threads_prove_the_optimum_of_a_file_and_resume_it(tmp_path):
    graph = ew.read(ROOT / "instances" / "random150.clq")
    for _ in range(2):
        result = ew.solve(graph, threads=2, checkpoint=tmp_path / "state.json")
        assert (result.status, result.weight) == ("optimal", 29541)


def test_a_complete_graph_with_a_size_agrees_with_enumeration():
    graph = random_instance(0, 14, 1.0, "signed")
    best = max(weight for weight, clique in all_cliques(graph) if len(clique) == 5)
    result = ew.solve(graph, size=5, threads=1)
    assert (result.status, result.weight) == ("optimal", best)


def test_a_model_with_the_plugins_agrees_with_enumeration():
    model = Model()
    model.hideOutput()
    model.setObjective(ew.add_clique(model, GRAPH).weight, "maximize")
    model.optimize()
    assert (model.getStatus(), model.getObjVal()) == ("optimal", pytest.approx(brute_force(GRAPH)))


def test_the_lp_bound_has_its_value():
    assert ew.bound(GRAPH, "ub1").value == pytest.approx(4444.583, rel=1e-5)
