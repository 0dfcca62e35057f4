import pytest

import ewmcp_scip as ew
from ewmcp_scip.plugins import Propagator, Relaxator
from ewmcp_scip.plugins.solving.state import Solving
from tests.plugins.helpers import heaviest, optimum, quiet_model
from tests.plugins.linear_models import SINGLES
from tests.support import brute_force, random_instance

GRAPH = random_instance(0, 12, 0.6)


@pytest.fixture
def model():
    return quiet_model()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda model: ew.add_clique(None, GRAPH), r"expected a pyscipopt\.Model"),
        (lambda model: ew.add_clique(model, GRAPH, plugins="most"), "unknown plugins 'most'"),
        (lambda model: ew.add_clique(model, GRAPH, plugins=None), "unknown plugins None"),
        (lambda model: ew.add_clique(model, GRAPH, "f3"), "unknown formulation 'f3'"),
        (lambda model: ew.add_clique(model, GRAPH).members(), "has no solution"),
        (lambda model: ew.add_clique(model, GRAPH).add_bound(7), "must be a function"),
        (lambda model: Relaxator("ub9"), "unknown bound 'ub9'"),
    ],
)
def test_bad_arguments(model, call, message):
    with pytest.raises(ew.InputError, match=message):
        call(model)


def test_a_plugin_object_serves_one_clique(model):
    ew.add_clique(model, GRAPH, plugins=[propagator := Propagator()])
    with pytest.raises(ew.InputError, match="already serves a clique"):
        ew.add_clique(model, GRAPH, plugins=propagator)


def failing_bound(graph):
    raise KeyError("my own mistake")


@pytest.mark.parametrize("formulation", ["compact", "f1"])
def test_an_error_in_a_plugin_is_printed_and_kept(formulation, capfd):
    model, clique = heaviest(random_instance(0, 40, 0.7), formulation, "bounds")
    clique.add_bound(failing_bound)
    model.optimize()
    assert model.getStatus() == "userinterrupt"
    assert "my own mistake" in capfd.readouterr().err
    assert isinstance(clique.error, KeyError)
    with pytest.raises(KeyError, match="my own mistake"):
        clique.members()


@pytest.mark.filterwarnings("ignore::pytest.PytestUnraisableExceptionWarning")
def test_scip_cannot_finish_the_node_of_an_error_and_call_it_optimal():
    # Every vertex is in the clique, so the root's LP is integral.
    model, clique = heaviest(random_instance(0, 6, 1), "f1", Relaxator(failing_bound))
    model.setHeuristics(3)
    model.setParams({"presolving/maxrounds": 0, "propagating/dualfix/freq": -1})
    with pytest.raises(KeyError, match="my own mistake"):
        clique.optimize()
    assert model.getStatus() != "optimal"


@pytest.mark.parametrize("plugin", [name for name in SINGLES if name != "separator"])
def test_a_solve_after_an_error_starts_afresh(plugin, monkeypatch):
    model, clique = heaviest(GRAPH, plugins=plugin)
    with monkeypatch.context() as patch, pytest.raises(ZeroDivisionError):
        patch.setattr(Solving, "domain", lambda self: 1 / 0)
        clique.optimize()
    assert model.getStatus() != "optimal"
    model.freeTransform()
    assert optimum(model) == brute_force(GRAPH)
    assert clique.error is None


def test_an_error_while_reading_the_model_stops_the_solve(monkeypatch):
    model, clique = heaviest(GRAPH)
    monkeypatch.setattr(Solving, "__init__", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        clique.optimize()
    assert model.getStatus() == "userinterrupt"


@pytest.mark.parametrize("value", [float("nan"), -1, None, "5"])
def test_a_bound_that_cannot_be_one_is_an_error(value):
    _, clique = heaviest(GRAPH, plugins=Relaxator(lambda graph: value))
    with pytest.raises(ew.InputError, match="even the empty clique weighs 0"):
        clique.optimize()
