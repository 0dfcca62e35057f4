import pytest
from pyscipopt import SCIP_PARAMSETTING, SCIP_RESULT, Model, quicksum
from pyscipopt.scip import Relax

from ewmcp_scip.formulations import formulate
from ewmcp_scip.formulations.submitting import submit_cliques
from ewmcp_scip.plugins.scip.guard import Guard
from ewmcp_scip.plugins.scip.objective_map import ObjectiveMap
from tests.support import all_cliques, random_instance


class Root(Relax):
    def __init__(self, action):
        self.action = action

    def relaxexec(self):
        return self.guard.call(self.action, {"result": SCIP_RESULT.DIDNOTRUN})


def with_root(model, action):
    model.hideOutput()
    model.setHeuristics(SCIP_PARAMSETTING.OFF)
    root = Root(action)
    root.guard = Guard.of(model)
    model.includeRelax(root, "root", "", freq=0)


@pytest.mark.parametrize(("factor", "sense"), [(10, "maximize"), (-0.25, "minimize")])
def test_a_mapped_bound_is_the_dual_bound_of_a_scaled_and_shifted_objective(factor, sense):
    instance = random_instance(0, 12, 0.6)
    model, value = Model(), factor * (max(all_cliques(instance))[0] + 5) + 37
    formulation = formulate(model, instance, "f1")
    model.setObjective(factor * formulation.weight + 37, sense)
    model.setParams({"limits/nodes": 1, "lp/solvefreq": -1})
    success = {"result": SCIP_RESULT.SUCCESS}
    with_root(model, lambda: success | {"lowerbound": ObjectiveMap.measure(model).internal(value)})
    Guard.of(model).optimize()
    assert model.getDualbound() == pytest.approx(value)


def test_submit_stores_cliques_only():
    instance, model, stored = random_instance(0, 12, 0.6), Model(), []
    formulation = formulate(model, instance, "compact")
    model.setObjective(formulation.weight + quicksum(formulation.x), "maximize")

    def action():
        stored.append(submit_cliques(model, {formulation: range(12)}))
        stored.append(submit_cliques(model, {formulation: max(all_cliques(instance))[1]}))
        return {"result": SCIP_RESULT.CUTOFF}

    with_root(model, action)
    Guard.of(model).optimize()
    assert stored == [False, True]


def test_the_guard_raises_the_original_exception_quietly(capfd):
    model = Model()
    model.setObjective(formulate(model, random_instance(0, 12, 0.6), "compact").weight, "maximize")
    with_root(model, lambda: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        Guard.of(model).optimize()
    assert model.getStatus() == "userinterrupt"
    assert capfd.readouterr().err == ""
