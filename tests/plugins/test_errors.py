import pytest
from pyscipopt import Model

import ewmcp_scip as ew
from ewmcp_scip.plugins import Propagator, Relaxator
from ewmcp_scip.plugins.solving.state import Solving
from tests.plugins.helpers import heaviest, optimum, quiet_model
from tests.plugins.linear_models import SINGLES, by_hand
from tests.support import brute_force, random_instance

GRAPH = random_instance(0, 12, 0.6)
EDGE = tuple(int(end[0]) for end in GRAPH.edges()[:2])


@pytest.fixture
def model():
    return quiet_model()


@pytest.fixture
def clique(model):
    clique = by_hand(model, GRAPH)
    model.setObjective(clique.weight, "maximize")
    return clique


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda m, x, y: x.pop(3), "x has no variable for vertex 3"),
        (lambda m, x, y: y.pop(EDGE), r"y has no variable for edge \(0, "),
        (lambda m, x, y: x.update({3: m.addVar(ub=1)}), r"x\[3\] is not binary"),
        (lambda m, x, y: x.update({3: m.addVar(vtype="I", ub=2)}), r"x\[3\] is not binary"),
        (lambda m, x, y: x.update({3: 1 - x[2]}), r"x\[3\] is Expr, not a SCIP variable"),
        (lambda m, x, y: x.update({3: x[2]}), "also stands for another vertex"),
        (lambda m, x, y: x.update({99: m.addVar(vtype="B")}), "vertex 99 is not in the graph"),
        (lambda m, x, y: y.update({EDGE[::-1]: m.addVar()}), "two variables for edge"),
        (lambda m, x, y: x.update({3: Model().addVar(vtype="B")}), "not a variable of this model"),
    ],
)
def test_wrong_variables_are_named_and_nothing_is_added(model, clique, spoil, message):
    x, y, rows = dict(clique.x), dict(clique.y), model.getNConss()
    spoil(model, x, y)
    with pytest.raises(ew.InputError, match=message):
        ew.attach(model, GRAPH, x, y)
    assert model.getNConss() == rows
    ew.attach(model, GRAPH, clique.x, clique.y)
    assert optimum(model) == brute_force(GRAPH)


def test_a_living_model_does_not_lend_its_variables(clique):
    with pytest.raises(ew.InputError, match="not a variable of this model"):
        ew.attach(quiet_model(), GRAPH, clique.x, clique.y)


def test_attaching_twice_is_refused(model, clique):
    ew.attach(model, GRAPH, clique.x, clique.y)
    with pytest.raises(ew.InputError, match="already belongs to a clique"):
        ew.attach(model, GRAPH, clique.x, clique.y)


@pytest.mark.parametrize("begin", [Model.optimize, Model.presolve])
def test_attaching_too_late_says_what_to_do(model, clique, begin):
    begin(model)
    with pytest.raises(ew.InputError, match="freeTransform"):
        ew.attach(model, GRAPH, clique.x, clique.y)
    with pytest.raises(ew.InputError, match="freeTransform"):
        ew.add_clique(model, GRAPH)
    model.freeTransform()
    ew.attach(model, GRAPH, clique.x, clique.y)
    assert optimum(model) == brute_force(GRAPH)


def test_a_freed_model_is_refused(model):
    clique = ew.add_clique(model, GRAPH)
    model.free()
    for use in (clique.members, clique.optimize, lambda: ew.add_clique(model, GRAPH)):
        with pytest.raises(ew.InputError, match="has been freed"):
            use()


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
