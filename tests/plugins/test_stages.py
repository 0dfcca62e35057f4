"""A program sees what it would see with plain SCIP, whatever it calls and whenever."""

import functools
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from pyscipopt import SCIP_EVENTTYPE, SCIP_STAGE, Model, quicksum

import ewmcp_scip as ew
from benchmarks import attach_scale
from ewmcp_scip.plugins.scip import native
from tests.plugins.helpers import heaviest, optimum, quiet_model
from tests.plugins.linear_models import by_hand, by_products
from tests.support import all_cliques, brute_force, random_instance

GRAPH = random_instance(0, 12, 0.8)
WAYS = ["found", "products", "attach", "compact", "f1"]


def written(way, graph=GRAPH):
    """A model that maximises the weight, its x, and its handle."""
    if way in ("compact", "f1"):
        model, clique = heaviest(graph, way)
        return model, clique.x, clique
    model = quiet_model()
    typed = (by_products if way == "products" else by_hand)(model, graph)
    model.setObjective(typed.weight, "maximize")
    handle = ew.attach(model, graph, typed.x, typed.y) if way == "attach" else ew.attach(model)[0]
    return model, typed.x, handle


def without_dual_reductions(model):
    model.setParams({"misc/allowstrongdualreds": False, "misc/allowweakdualreds": False})


def in_a_thread(call):
    with ThreadPoolExecutor(1) as pool:
        pool.submit(call).result()


@pytest.mark.parametrize("clock", [1, 2])
@pytest.mark.parametrize("run", [lambda call: call(), in_a_thread])
@pytest.mark.parametrize("name", ["presolve", "optimize", "optimizeNogil"])
def test_a_callback_can_tell_presolve_from_a_solve(name, run, clock):
    """If this fails, SCIP has changed how it starts its clock."""
    model, seen = quiet_model(), set()
    model.setObjective(by_hand(model, GRAPH).weight, "maximize")
    model.setParams({"timing/clocktype": clock, "limits/nodes": 1})

    def look(*_):
        if model.getStage() < SCIP_STAGE.SOLVING:
            seen.add(native.is_optimizing(model))

    model.attachEventHandlerCallback(look, [SCIP_EVENTTYPE.BESTSOLFOUND])
    run(functools.partial(getattr(Model, name), model))
    assert seen == {name != "presolve"}
    assert 0 <= model.getSolvingTime() == model.getSolvingTime() < 1e6


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("stop", ["presolve", "no nodes"])
def test_a_row_can_follow_presolve(way, stop):
    model, x, _ = written(way)
    without_dual_reductions(model)
    model.setParam("limits/nodes", 0)
    model.presolve() if stop == "presolve" else model.optimize()
    assert model.getStage() == SCIP_STAGE.PRESOLVED
    model.resetParam("limits/nodes")
    model.addCons(quicksum(x.values()) <= 3)
    assert optimum(model) == pytest.approx(max(w for w, c in all_cliques(GRAPH) if len(c) <= 3))


@pytest.mark.parametrize("way", ["found", "compact"])
def test_the_search_knows_a_late_row(way):
    """Plain SCIP would need hours, and so would a search without the row."""
    graph = random_instance(0, 40, 1)
    model, x, _ = written(way, graph)
    without_dual_reductions(model)
    model.setParams({"presolving/maxrounds": 1, "heuristics/trivial/freq": -1})
    model.presolve()
    model.addCons(quicksum(x.values()) <= 12)
    model.setParam("limits/nodes", 20)
    assert optimum(model) == pytest.approx(ew.solve(graph, max_size=12).weight)


@pytest.mark.parametrize("way", ["found", "attach", "compact", "f1"])
def test_a_count_can_follow_presolve(way):
    model, _, _ = written(way, graph := random_instance(0, 8, 0.8))
    model.setParamsCountsols()
    without_dual_reductions(model)
    model.presolve()
    model.count()
    assert model.getNCountedSols() == len(list(all_cliques(graph)))


@pytest.mark.parametrize("way", WAYS)
def test_a_late_variable_counts_in_the_objective(way):
    model, _, handle = written(way)
    model.setParams({"misc/scaleobj": False, "heuristics/trivial/freq": -1})
    model.presolve()
    model.addVar(vtype="B", obj=-1000)  # The transformed problem minimises.
    assert optimum(model) == pytest.approx(brute_force(GRAPH) + 1000)
    assert "objective has grown" in handle.statistics["search"].note


@pytest.mark.parametrize("way", ["found", "compact"])
@pytest.mark.parametrize("side", [2, 4])
def test_a_row_of_the_presolved_problem_can_be_changed(way, side):
    model, x, _ = written(way)
    row = model.addCons(quicksum(x.values()) <= 3)
    model.setParams({"presolving/maxrounds": 0, "misc/usesymmetry": 0})
    model.presolve()
    model.chgRhs(model.getTransformedCons(row), side)
    assert optimum(model) == pytest.approx(max(w for w, c in all_cliques(GRAPH) if len(c) <= side))


def products(*changes):
    """104 is the optimum. With the variables' names off by one it would be 55."""
    model = quiet_model()
    x = [model.addVar(vtype="B", obj=gain) for gain in (1, 1, 1, 1, 50, 50, 1)]
    model.setMaximize()
    model.addCons(x[0] * x[1] + x[1] * x[2] + x[2] * x[3] + 5 * x[3] * x[4] <= 3)
    model.setParams(dict(changes))
    return model


def other_values(name):
    """Some that SCIP accepts, beside the default."""
    model = quiet_model()
    value = model.getParam(name)
    if isinstance(value, bool):
        return [not value]
    found = []
    for other in (value + 1, value - 1, 1000 * value, value / 1000, value / 1e10):
        if isinstance(other, type(value)) and other != value and abs(other) < 2**31 + value:
            try:
                model.setParam(name, other)
                found.append(other)
            except (ValueError, OverflowError):
                pass
    return found


def general_parameters(groups):
    parameters = quiet_model().getParams().items()
    names = [n for n, value in parameters if n.startswith(groups) and not isinstance(value, str)]
    return [(name, value) for name in names for value in other_values(name)]


def test_no_parameter_changes_what_is_read():
    changes = general_parameters(("write/", "reading/cip", "misc/", "timing/", "randomization/"))
    assert ("write/genericnamesoffset", 1) in changes
    for change in [*changes, ("numerics/infinity", 1e10), ("write/genericnamesoffset", 10**6)]:
        model = products(change)
        assert len(ew.attach(model)) == 1
        assert optimum(model) == pytest.approx(104), change


def test_products_are_read_to_the_last_digit_and_beside_a_constant():
    model, big = quiet_model(), 2**52
    x, t = [model.addVar(vtype="B") for _ in range(3)], model.addVar(lb=None, obj=1)
    model.setMaximize()
    model.addCons(t <= (big + 1) * x[0] * x[1] + big * x[1] * x[2] + 7)
    (clique,) = ew.attach(model)
    assert set(clique.instance.weights) == {0, big, big + 1}


def hard(way):
    model, x, handle = written(way, random_instance(0, 110, 1))
    model.addCons(quicksum(x.values()) <= 40)
    return model, handle


@pytest.mark.parametrize("way", ["found", "compact"])
def test_an_interrupt_from_a_thread_stops_the_search_and_keeps_its_bound(way):
    model, handle = hard(way)
    has_a_clique = threading.Event()
    handle.add_bound(lambda graph: has_a_clique.set() or 1e9)

    def interrupt():
        has_a_clique.wait()
        model.interruptSolve()

    (thread := threading.Thread(target=interrupt)).start()
    model.optimizeNogil()
    thread.join()
    assert model.getStatus() == "userinterrupt"
    assert ew.solve(handle.instance, 0.1, size=40).weight <= model.getDualbound() < 1e9


def test_a_bound_stays_valid_under_a_small_infinity():
    model, handle = hard("found")
    model.setParams({"numerics/infinity": 1e10, "limits/dual": handle.instance.weights.sum() / 4})
    model.optimize()
    assert model.getDualbound() >= ew.solve(handle.instance, 0.1, size=40).weight


def test_a_limit_on_the_dual_bound_reaches_a_rival():
    model, handle = hard("found")
    model.setParam("limits/dual", limit := handle.instance.weights.sum() / 4)
    model.optimize()
    assert (model.getStatus(), model.getDualbound() <= limit) == ("duallimit", True)


@pytest.mark.parametrize("shape", attach_scale.SHAPES)
def test_a_large_model_with_few_products_gets_no_graph_of_all_its_pairs(shape):
    assert ew.attach(attach_scale.build(shape, 2000)) == []
