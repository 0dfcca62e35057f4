"""In the user's model, `weight` is the user's own: not negated, and with the constant."""

from dataclasses import replace

import pytest

import ewmcp_scip as ew
from tests.plugins.helpers import quiet_model
from tests.support import all_cliques, random_instance

GRAPH = random_instance(1, 9, 0.7, "signed", vertex_weights=True)
WEIGHTS = [weight + 0.5 for weight, _ in all_cliques(GRAPH)]


def added(model, graph, how):
    if how != "attach":
        return ew.add_clique(model, graph, how)
    return ew.attach(model, graph, [model.addVar(vtype="B") for _ in graph.labels], edges(model))


def edges(model):
    return [model.addVar(ub=1) for _ in range(GRAPH.m)]


@pytest.mark.parametrize("how", ["compact", "f11", "attach"])
@pytest.mark.parametrize(("sense", "best"), [("minimize", min), ("maximize", max)])
def test_the_objective_decides_the_sense(how, sense, best):
    model, graph = quiet_model(), replace(GRAPH, minimize=True, constant=0.5)
    clique = added(model, graph, how)
    model.setObjective(clique.weight, sense)
    clique.optimize()
    assert model.getObjVal() == pytest.approx(best(WEIGHTS))
    assert ew.check(clique.instance, clique.members(), best(WEIGHTS))
