import gc
import itertools
import os
import signal
import subprocess
import sys
import time
import weakref

import pytest
from pyscipopt import Eventhdlr, quicksum

import ewmcp_scip as ew
from tests.plugins.helpers import heaviest, optimum, quiet_model
from tests.plugins.linear_models import by_hand
from tests.support import ROOT, all_cliques, brute_force, random_instance

GRAPH = random_instance(0, 14, 0.6, "signed")


def python(program):
    environment = {**os.environ, "PYTHONPATH": str(ROOT)}
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    return subprocess.Popen([sys.executable, "-c", program], text=True, env=environment, **pipes)


@pytest.mark.parametrize("formulation", ["compact", "f1"])
@pytest.mark.parametrize("plugins", ["all", "bounds"])
def test_solve_edit_and_solve_again(formulation, plugins):
    model, clique = heaviest(GRAPH, formulation, plugins)
    size, cliques = model.addCons(quicksum(clique.x.values()) <= 9), list(all_cliques(GRAPH))
    for step in range(12):
        sense, best = [("maximize", max), ("minimize", min)][step % 2]
        model.setObjective((step + 1) * clique.weight + step * clique.x[step], sense)
        model.chgRhs(size, limit := 2 + step % 3)
        values = [(step + 1) * w + step * (step in c) for w, c in cliques if len(c) <= limit]
        assert optimum(model) == pytest.approx(best(values))
        model.freeTransform()


def test_a_second_clique_can_join_after_a_solve():
    model, first = heaviest(GRAPH)
    assert optimum(model) == brute_force(GRAPH)
    model.freeTransform()
    model.setObjective(first.weight + ew.add_clique(model, GRAPH, "f1").weight, "maximize")
    assert optimum(model) == 2 * brute_force(GRAPH)


def test_a_dropped_model_is_collected():
    model, clique = heaviest(GRAPH)
    model.optimize()
    reference = weakref.ref(model)
    del model, clique
    gc.collect()
    assert reference() is None


MANY_MODELS = """
import gc, resource
from tests.plugins.helpers import heaviest
from tests.plugins.linear_models import by_hand
from tests.support import random_instance

graph, kept = random_instance(0, 7, 0.6), []
for number in range(500):
    model, clique = heaviest(graph, "compact" if number % 2 else "sets")
    if number % 5:
        model.optimize()
    if number % 7 == 0:
        model.free()
    if number < 10:
        kept.append(clique)  # These are alive when the interpreter exits.
    if number in (200, 499):
        print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
"""


@pytest.mark.skipif(sys.platform == "win32", reason="needs the resource module")
def test_500_models_leave_no_memory_and_no_noise():
    process = python(MANY_MODELS)
    output, noise = process.communicate()
    early, late = map(int, output.split())
    assert (process.returncode, noise) == (0, "")
    assert late < 1.15 * early


@pytest.mark.parametrize("plugins", ["all", "bounds"])
def test_the_time_limit_stops_a_solve_that_can_then_go_on(plugins):
    model, clique = heaviest(random_instance(0, 300, 0.9), plugins=plugins)
    model.setParam("limits/solutions", 1)
    model.optimize()
    model.resetParam("limits/solutions")
    for _ in range(2):  # Without the limit, the solve would take hours.
        model.setParam("limits/time", model.getSolvingTime() + 0.2)
        model.optimize()
        assert model.getStatus() == "timelimit"
    assert model.getDualbound() > model.getObjVal() > 0
    assert len(clique.members()) > 20


def test_a_search_that_is_stopped_again_and_again_reaches_the_optimum():
    graph = random_instance(0, 90, 0.85)
    model, _ = heaviest(graph)
    for stops in itertools.takewhile(lambda _: model.getStatus() != "optimal", itertools.count()):
        model.setParam("limits/time", model.getSolvingTime() + 0.005 * 1.02**stops)
        model.optimize()
    assert model.getObjVal() == optimum(heaviest(graph)[0])


INTERRUPTED = """
from tests.plugins.helpers import heaviest
from tests.plugins.linear_models import by_hand
from tests.support import random_instance

model, clique = heaviest(random_instance(0, 300, 0.9))
clique.add_bound(lambda graph: print("searching", flush=True) or 1e9)
model.optimize()
print(model.getStatus(), len(clique.members()) > 20)
"""


@pytest.mark.skipif(sys.platform == "win32", reason="sends SIGINT")
def test_ctrl_c_reaches_a_running_search():
    with python(INTERRUPTED) as process:
        try:
            assert process.stdout.readline() == "searching\n"
            time.sleep(0.2)
            process.send_signal(signal.SIGINT)
            assert "userinterrupt True" in process.communicate(timeout=600)[0]
        finally:
            process.kill()


def test_the_objective_may_come_first_and_the_rows_last():
    model = quiet_model()
    bonus = model.addVar(vtype="B", obj=50)
    model.setMaximize()
    clique = ew.add_clique(model, GRAPH)
    model.setObjective(clique.weight, "maximize", clear=False)
    model.addCons(bonus <= clique.x[0])
    assert optimum(model) == max(w + 50 * (0 in c) for w, c in all_cliques(GRAPH))


@pytest.mark.parametrize(
    ("name", "value", "status"), [("gap", 3, "gaplimit"), ("solutions", 1, "sollimit")]
)
def test_other_limits_reach_a_running_search(name, value, status):
    model, _ = heaviest(random_instance(0, 300, 0.9))
    model.setParam(f"limits/{name}", value)
    model.optimize()
    assert model.getStatus() == status


def test_rows_that_sat_out_one_solve_bind_in_the_next():
    model, graph = quiet_model(), random_instance(0, 24, 1)
    x = {v: model.addVar(vtype="B") for v in range(24)}
    y = {edge: model.addVar(vtype="B") for edge in itertools.combinations(x, 2)}
    model.addCons(quicksum(x.values()) <= 3)
    clique = ew.attach(model, graph, x, y)
    profit = quicksum(v * x[v] for v in x)
    model.setObjective(profit, "maximize")
    assert optimum(model) == 21 + 22 + 23
    assert not all(row.isChecked() for row in model.getConss(transformed=False))
    model.freeTransform()
    model.setObjective(profit - clique.weight, "maximize")
    triples = (c for k in range(4) for c in itertools.combinations(x, k))
    assert optimum(model) == max(sum(c) - graph.subgraph(c).weights.sum() / 2 for c in triples)


def test_rows_that_sit_out_leave_the_others_in_their_order():
    model, graph = quiet_model(), random_instance(0, 16, 1)
    typed = by_hand(model, graph, keep=lambda: False)
    model.addConss([y <= typed.x[end] for edge, y in typed.y.items() for end in edge])
    ew.attach(model, graph, typed.x, typed.y)
    names = [model.addCons(x <= 1).name for x in typed.x.values()]
    model.setObjective(quicksum(typed.x.values()), "maximize")
    seen = []

    class Look(Eventhdlr):
        def eventinit(self):
            seen.extend(row.name for row in model.getConss())

    model.includeEventhdlr(Look(), "look", "")
    model.optimize()
    assert (len(seen), seen[-16:]) == (2 * graph.m + 16, names)


OUTLIVING = """
import sys
from ewmcp_scip.plugins import Recorder
from tests.plugins.helpers import heaviest, quiet_model
from tests.support import random_instance

sys.models = [heaviest(random_instance(0, 7, 0.6), plugins="none")[0], quiet_model()]
Recorder().include(sys.models[1])
for model in sys.models:
    model.optimize()
"""


def test_a_model_may_outlive_pyscipopt():
    process = python(OUTLIVING)
    assert (process.communicate()[1], process.returncode) == ("", 0)
