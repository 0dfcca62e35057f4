import signal

import networkx as nx
import pytest
from pyscipopt import SCIP_PARAMSETTING, Model

from ewmcp_scip import InputError
from ewmcp_scip.plugins.callbacks.pricer import IndependentSetPricer
from ewmcp_scip.pricing import EXACT_PRICERS, Oracle

GROETZSCH = nx.relabel_nodes(nx.mycielski_graph(4), "v{}".format)


def fractional_coloring(graph, cost=1, **options):
    """The master over single vertices. With no cost they cannot be used, so it is infeasible."""
    model = Model()
    model.hideOutput()
    model.setPresolve(SCIP_PARAMSETTING.OFF)
    rows = {
        v: model.addCons(model.addVar(obj=cost, ub=None if cost else 0) >= 1, modifiable=True)
        for v in graph
    }
    pricer = IndependentSetPricer(graph, rows, **options)
    pricer.include(model)
    return model, pricer, rows


@pytest.mark.parametrize("exact", EXACT_PRICERS)
@pytest.mark.parametrize("cost", [1, 0])
def test_it_finds_the_fractional_chromatic_number_again_and_again(exact, cost):
    model, pricer, _ = fractional_coloring(GROETZSCH, cost, exact=exact)
    for _ in range(2):
        model.optimize()
        assert (model.getStatus(), pricer.stopped) == ("optimal", False)
        assert model.getObjVal() == pytest.approx(2.9)
        assert sum(model.getVal(variable) for _, variable in pricer.columns) == pytest.approx(2.9)
        for labels, _ in pricer.columns:
            assert not GROETZSCH.subgraph(labels).edges
            assert nx.is_dominating_set(GROETZSCH, labels)
        model.freeTransform()
        assert pricer.columns == []


def test_cpsat_alone_finds_every_column(monkeypatch):
    monkeypatch.setattr(Oracle, "easy_sets", lambda *_: [])
    model, _, _ = fractional_coloring(GROETZSCH)
    model.optimize()
    assert model.getObjVal() == pytest.approx(2.9)


def test_pricing_that_times_out_is_never_optimal(monkeypatch):
    monkeypatch.setattr(Oracle, "hard_sets", lambda *_: None)
    model, pricer, _ = fractional_coloring(GROETZSCH)
    model.optimize()
    assert pricer.stopped
    assert model.getStatus() == "userinterrupt"


@pytest.mark.parametrize(
    ("owner", "step"), [(Oracle, "easy_sets"), (IndependentSetPricer, "_add_columns")]
)
def test_ctrl_c_stops_the_solve_during_pricing_and_after_it(owner, step, monkeypatch):
    plain = getattr(owner, step)

    def after_ctrl_c(*arguments):
        signal.raise_signal(signal.SIGINT)
        return plain(*arguments)

    monkeypatch.setattr(owner, step, after_ctrl_c)
    model, pricer, _ = fractional_coloring(GROETZSCH)
    model.optimize()
    assert (model.getStatus(), pricer.error) == ("userinterrupt", None)


def test_an_error_is_kept_and_never_optimal(monkeypatch):
    monkeypatch.setattr(Oracle, "easy_sets", lambda *_: 1 / 0)
    model, pricer, _ = fractional_coloring(GROETZSCH)
    model.optimize()
    assert isinstance(pricer.error, ZeroDivisionError)
    assert model.getStatus() == "userinterrupt"


def test_a_master_that_it_cannot_price_is_refused():
    model, _, rows = fractional_coloring(GROETZSCH)
    with pytest.raises(InputError, match="'v0' has no row"):
        IndependentSetPricer(GROETZSCH, {})
    with pytest.raises(InputError, match="unknown pricer"):
        IndependentSetPricer(GROETZSCH, rows, exact="guess")
    with pytest.raises(InputError, match="not in this model"):
        IndependentSetPricer(GROETZSCH, rows).include(Model())
    fixed = rows | {"v3": model.addCons(model.addVar() >= 1)}
    with pytest.raises(InputError, match="'v3' must be a modifiable"):
        IndependentSetPricer(GROETZSCH, fixed).include(model)
    with pytest.raises(InputError, match="already has"):
        IndependentSetPricer(GROETZSCH, rows).include(model)
    model.setMaximize()
    with pytest.raises(InputError, match="minimisation"):
        IndependentSetPricer(GROETZSCH, rows).include(model)
