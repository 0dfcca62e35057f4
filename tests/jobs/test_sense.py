"""Minimising, and a constant, in every job."""

import json
import warnings
from collections import Counter
from dataclasses import replace
from functools import partial

import numpy as np
import pytest

import ewmcp_scip as ew
from ewmcp_scip import bounds, studies
from ewmcp_scip.coloring import color, reorder
from ewmcp_scip.jobs.comparison import Row
from ewmcp_scip.plots.clique import plot_clique
from ewmcp_scip.plots.dual_bounds import plot_dual_bounds
from ewmcp_scip.plugins import Relaxator
from tests.jobs import enumerated
from tests.plugins.helpers import quiet_model
from tests.support import (
    SHARED,
    all_cliques,
    ewmcp,
    needs_shared,
    random_instance,
    reference,
)

SIGNED = random_instance(3, 10, 0.7, "signed", vertex_weights=True)
GRAPH = replace(SIGNED, minimize=True, constant=100.5)
LEAST = min(weight for weight, _ in all_cliques(SIGNED)) + 100.5
KINSHIP = "0 0 0.1 0.5\n0 0 0.05 0.5\n0.1 0.05 0 0.25\n0.5 0.5 0.25 0\n"


def negated(graph, **terms):
    return replace(graph, weights=-graph.weights, vertex_weights=-graph.vertex_weights, **terms)


@pytest.fixture
def kinship(tmp_path):
    (path := tmp_path / "kinship.txt").write_text(KINSHIP)
    return path


@pytest.mark.parametrize("first", range(0, 120, 30))
def test_small_problems_agree_with_enumeration(first):
    seen = {enumerated.agrees(seed)[:2] for seed in range(first, first + 30)}
    assert len(seen) == 6


@needs_shared
@pytest.mark.parametrize("name", ["bqp50-1.sparse.gz", "gka1a.sparse.gz", "gka1b.sparse.gz"])
def test_biq_mac_files_reach_their_published_minima(name):
    (row,) = (row for row in reference("qubo_optima") if row["file"] == f"qubo/{name}")
    result = ew.solve(SHARED / "data" / row["file"])
    assert (result.status, result.sense, result.weight) == (
        "optimal",
        "minimize",
        int(row["value"]),
    )


@needs_shared
def test_a_published_maximum_cut_is_reached():
    result = ew.solve(SHARED / "data" / "qubo" / "g05_60.0.gz", problem="maxcut")
    assert (result.status, result.weight) == ("optimal", 536)


def test_the_option_overrules_the_graphs_sense():
    most = max(weight for weight, _ in all_cliques(SIGNED)) + 100.5
    assert (ew.solve(GRAPH).weight, ew.solve(GRAPH, minimize=False).weight) == (LEAST, most)


@pytest.mark.parametrize("plugins", ["all", "bounds", "none"])
@pytest.mark.parametrize("minimize", [False, True])
def test_the_gap_is_a_share_of_the_weight_with_its_constant(plugins, minimize):
    graph = random_instance(0, 12, 0.6)
    best, sign = ew.solve(graph).weight, -1 if minimize else 1
    graph = negated(graph, minimize=True) if minimize else graph

    def solved(constant):
        return ew.solve(replace(graph, constant=sign * constant), gap=0.5, plugins=plugins)

    cancelled, dwarfed = solved(1 - best), solved(100 * best)
    assert (cancelled.status, cancelled.weight) == ("optimal", sign)
    assert dwarfed.status == "gap_limit"
    assert 0 < dwarfed.gap <= 0.5
    assert sign * dwarfed.bound >= 101 * best


@pytest.mark.parametrize(
    ("weight", "bound", "gap"), [(-20, -25, 0.25), (20, 15, 0.25), (4, -4, 2), (0, -1, None)]
)
def test_the_gap_to_a_lower_bound_is_not_negative(weight, bound, gap):
    assert ew.Result("time_limit", weight, bound, [], 0, 0, sense="minimize").gap == gap


@pytest.mark.parametrize("plugins", ["all", "none"])
def test_with_no_time_the_bound_is_still_a_lower_one(plugins):
    result = ew.solve(GRAPH, time_limit=0, plugins=plugins)
    assert result.bound <= LEAST <= result.weight <= GRAPH.constant


def test_progress_and_an_exceptions_result_are_in_the_users_terms():
    graph, reports = negated(random_instance(0, 300, 0.9), minimize=True, constant=5), []

    def stop(report):
        reports.append(report)
        raise ZeroDivisionError

    with pytest.raises(ZeroDivisionError) as caught:
        ew.solve(graph, threads=1, on_progress=stop)
    for result in (*reports, caught.value.result):
        assert result.sense == "minimize"
        assert result.bound < result.weight <= 5
        assert ew.check(graph, result.clique, result.weight)


def test_a_checkpoint_resumes_only_its_own_sense_and_constant(tmp_path):
    path = tmp_path / "state.json"
    ew.solve(GRAPH, time_limit=0, checkpoint=path)
    twin = negated(SIGNED)  # The search sees the same weights.
    for other in (twin, replace(GRAPH, minimize=False), replace(GRAPH, constant=0)):
        with pytest.raises(ew.InputError, match="another graph, other weights or options"):
            ew.solve(other, checkpoint=path)
    assert ew.solve(GRAPH, checkpoint=path).weight == LEAST


def test_an_empty_optimum_gets_a_note_that_a_size_may_be_missing():
    costs = [("a", "b", 3), ("b", "c", 4)]
    assert "nothing beats the empty clique" in ew.solve(costs, minimize=True).note
    assert "--size" in ew.solve([("a", "b", -3)]).summary()
    assert ew.solve(costs, minimize=True, size=1).note == ""
    qubo = ew.solve(np.array([[2, -1], [0, 2]]), problem="qubo", minimize=True)
    assert (qubo.clique, "--size" in qubo.note) == ([], True)
    assert "--size" in ew.solve(costs, problem="maxcut", minimize=True).note


@pytest.mark.parametrize("job", [ew.solve, ew.bound, partial(ew.check, clique=[0, 1])])
def test_zeros_that_forbid_pairs_get_one_warning_under_a_size_and_none_when_minimising(job):
    path = np.diag([1, 2, 3, 4], 1) + np.diag([1, 2, 3, 4], -1)
    with pytest.warns(ew.InputWarning, match="cannot be chosen together") as caught:
        job(path, size=2)
    assert len(caught) == 1
    with warnings.catch_warnings(action="error"):
        job(path)
        job(path, size=2, minimize=True)


def test_the_commands_say_the_sense_and_the_solution_checks(kinship, tmp_path):
    asked, solution = (kinship, "--size", 3), tmp_path / "best.json"
    text = ewmcp("solve", *asked, "--minimize", "--output", solution).stdout
    assert "lower bound\nweight   0.15\nbound    0.15\n" in text
    assert json.loads(solution.read_text())["sense"] == "minimize"
    assert ewmcp("check", *asked, solution, "--minimize").stdout.startswith("valid")
    assert "solved with --minimize" in ewmcp("check", *asked, solution).stdout
    assert "size may be missing" in ewmcp("solve", kinship, "--minimize", "--json").stderr


def test_offsets_add_to_the_users_weights():
    offsets = np.arange(GRAPH.n) - 7.0
    shifted = replace(GRAPH, vertex_weights=GRAPH.vertex_weights + offsets)
    assert ew.bound(GRAPH, offsets=offsets).value == ew.bound(shifted).value < LEAST


def test_a_certificate_proves_a_lower_bound():
    found, loads = ew.bound(GRAPH, "ub1"), Counter(dict(enumerate(GRAPH.vertex_weights)))
    proof = found.certificate
    for u, v, weight in zip(*GRAPH.edges(), strict=True):
        assert sum(proof.split[u, v]) == pytest.approx(min(weight, 0))
        loads.update(dict(zip((u, v), proof.split[u, v], strict=True)))
    assert all(weight <= 0 for _, weight in proof.sets)
    for v, load in loads.items():
        assert sum(weight for labels, weight in proof.sets if v in labels) <= load + 1e-9
    assert proof.constant + sum(weight for _, weight in proof.sets) == pytest.approx(found.value)
    assert found.value <= LEAST


def test_the_bounds_command_says_lower_and_marks_its_certificate(kinship, tmp_path):
    options = "--minimize", "--size", 5, "--certificate", (path := tmp_path / "proof.json")
    assert "lower bounds" in ewmcp("bounds", kinship, "--minimize", "--bound", "ub2").stdout
    printed = json.loads(ewmcp("bounds", kinship, *options, "--json").stdout)
    assert (printed["sense"], printed["bounds"]["split"]["value"]) == ("minimize", None)
    stored = json.loads(path.read_text())
    assert (stored["version"], stored["sense"], stored["constant"]) == (2, "minimize", 0)


@pytest.mark.parametrize(
    ("sense", "text"), [("maximize", "-12345678901"), ("minimize", "-12345678902")]
)
def test_a_long_bound_is_printed_on_the_safe_side(sense, text):
    assert Row("ub2", -12345678901.5, 0, "optimal", sense=sense).line().split()[1] == text


def test_a_comparison_has_lower_bounds():
    table = ew.compare(GRAPH)
    assert (table["clique"].value, table.as_dict()["version"]) == (LEAST, 2)
    assert "lower bounds" in table.summary()
    assert {row.status for row in table.rows} <= {"optimal", "reached", "not_needed"}
    assert table["ub2"].value == ew.bound(GRAPH).value < LEAST
    for name in ("scip f1", "scip+plugins f11", "cp-sat f11"):
        assert (table[name].value, table[name].ratio) == pytest.approx((LEAST, 1))
        assert max(bound for _, bound in table[name].trace) == pytest.approx(LEAST)
    assert plot_dual_bounds(table).get_ylabel() == "lower bound on the weight"


@pytest.mark.parametrize("suffix", ["lp", "mps"])
@pytest.mark.parametrize("formulation", ["f1", "f11", "sets"])
def test_an_exported_model_has_the_sense_and_the_constant(suffix, formulation, tmp_path):
    ew.export(GRAPH, path := tmp_path / f"model.{suffix}", formulation)
    model = quiet_model()
    model.readProblem(str(path))
    model.optimize()
    assert (model.getObjectiveSense(), model.getObjVal()) == ("minimize", pytest.approx(LEAST))


def test_a_users_own_bound_gets_a_maximisation_when_the_model_minimises():
    model, nodes = quiet_model(), []

    def own(node):
        nodes.append(node)
        return bounds.ub2(node, "dsatur")

    clique = ew.add_clique(model, GRAPH, plugins=[Relaxator(own)])
    model.setObjective(clique.weight, "minimize")
    clique.optimize()
    assert model.getObjVal() == pytest.approx(LEAST)
    assert {(node.minimize, node.constant) for node in nodes} == {(False, 0)}


def test_a_plot_gives_the_weight_with_the_constant():
    assert f"weight {LEAST}," in plot_clique(GRAPH, ew.solve(GRAPH).clique).get_title()


def test_classes_are_ordered_by_the_weights_that_count():
    coloring = color(GRAPH)
    orders = [reorder(each, coloring, "weight-asc").colors for each in (GRAPH, negated(SIGNED))]
    assert np.array_equal(*orders)


@pytest.mark.parametrize("terms", [{"minimize": True}, {"constant": 1}])
def test_what_knows_only_upper_bounds_refuses(terms):
    graph = replace(SIGNED, **terms)
    for function, arguments in ((bounds.ub2, ["dsatur"]), (bounds.ub3, [3]), (bounds.hybrid, [])):
        with pytest.raises(ew.InputError, match=r"cannot honour; use ew\.bound"):
            function(graph, *arguments)
    report = studies.run("ordering", {"a": graph})
    assert "cannot honour" in report.failures["a"]
    assert studies.sources.fingerprint(graph) != studies.sources.fingerprint(SIGNED)
