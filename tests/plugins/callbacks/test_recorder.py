import math

import numpy as np
import pytest
from pyscipopt import SCIP_PARAMSETTING, Model, quicksum
from scipy.optimize import linprog

from ewmcp_scip import InputError
from ewmcp_scip.plugins.callbacks.recorder import Recorder

RNG = np.random.default_rng(1)
SIZES, VALUES = RNG.integers(10, 99, (4, 25)), RNG.integers(50, 99, 25)


def knapsack(scale=1):
    model = Model()
    model.hideOutput()
    model.setPresolve(SCIP_PARAMSETTING.OFF)
    model.setSeparating(SCIP_PARAMSETTING.FAST)
    x = [model.addVar(vtype="B") for _ in VALUES]
    for row in SIZES.tolist():
        model.addCons(quicksum(size * each for size, each in zip(row, x, strict=True)) <= 600)
    value = quicksum(value * each for value, each in zip(VALUES.tolist(), x, strict=True))
    model.setObjective(scale * value + 37, "maximize" if scale > 0 else "minimize")
    recorder = Recorder()
    recorder.include(model)
    return model, recorder


@pytest.mark.parametrize("scale", [10, -10])
def test_it_records_in_the_users_own_objective(scale):
    model, recorder = knapsack(scale)
    model.optimize()
    lp = -linprog(-VALUES, SIZES, [600] * 4, bounds=(0, 1)).fun
    assert recorder.first_lp.dual == pytest.approx(scale * lp + 37)
    optimum = (model.getObjVal() - 37) / scale
    assert optimum < (recorder.root.dual - 37) / scale <= lp + 1e-6
    seconds, duals, primals = (np.array(column) for column in zip(*recorder.trace, strict=True))
    for rising in (seconds, -scale * duals, scale * primals):
        assert list(rising) == sorted(rising)
    assert duals[-1] == primals[-1] == model.getObjVal()


def test_the_record_outlives_the_solve_and_starts_again_with_the_next():
    model, recorder = knapsack()
    assert (recorder.trace, recorder.root, recorder.first_lp) == ([], None, None)
    model.optimize()
    model.freeTransform()
    assert len(recorder.trace) > 3
    model.setParam("limits/time", 0)
    model.optimize()
    assert (recorder.root, recorder.first_lp) == (None, None)
    assert all(point.dual == math.inf for point in recorder.trace)


def test_a_model_that_presolve_ends_has_a_root_but_no_lp():
    model, recorder = Model(), Recorder()
    model.hideOutput()
    model.setObjective(3 * model.addVar(vtype="B"), "maximize")
    recorder.include(model)
    model.optimize()
    assert (recorder.first_lp, recorder.root.dual, recorder.trace[-1].primal) == (None, 3, 3)
    with pytest.raises(InputError, match="before solving"):
        Recorder().include(model)
    with pytest.raises(InputError, match="already serves"):
        recorder.include(Model())
