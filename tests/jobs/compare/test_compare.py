import csv
import json
import signal
import threading
from pathlib import Path

import pytest

import ewmcp_scip as ew
from ewmcp_scip.generators import example
from ewmcp_scip.jobs.bound import BOUNDS
from ewmcp_scip.jobs.compare import entry as job
from ewmcp_scip.plots.dual_bounds import plot_dual_bounds
from tests.support import brute_force, ewmcp, random_instance

SOLVERS = ["scip f1", "scip f11", "scip+plugins f1", "scip+plugins f11", "cp-sat f11"]
SAMPLE = Path(__file__).with_name("comparison_v1.json")


@pytest.mark.parametrize(("weights", "plugins"), [("positive", "all"), ("real", "bounds")])
def test_every_row_bounds_the_optimum_and_the_solvers_reach_it(weights, plugins):
    instance, seen = random_instance(0, 14, 0.6, weights, vertex_weights=True), []
    optimum = brute_force(instance)
    table = ew.compare(instance, 60, plugins=plugins, on_row=seen.append)
    assert seen == list(table.rows)
    for name in ["clique", *SOLVERS]:
        assert (table[name].value, table[name].status) == (pytest.approx(optimum), "optimal")
    for name in BOUNDS:
        assert table[name].value == ew.bound(instance, name).value
        assert table[name].ratio == pytest.approx(table[name].value / optimum)
    first, root = table["scip f1 first-lp"].value, table["scip f1 root"].value
    assert optimum - 1e-6 <= root <= first <= table["f1"].value + 1e-6
    assert all(bound >= optimum - 1e-6 for row in table.rows for _, bound in row.trace)
    labels = [line.get_label() for line in plot_dual_bounds(table).lines]
    levels = ["ub1", "ub2", "ub3", "hybrid", "convex", "split", "best clique"]
    assert sorted(labels) == sorted([*SOLVERS, *levels])


def test_the_solvers_keep_the_size_that_the_source_asks_for():
    paper = example("a").instance
    table = ew.compare(ew.Instance.from_edges(paper.labels, *paper.edges(), clique_size=2))
    assert [table[name].value for name in ["clique", *SOLVERS]] == pytest.approx([9] * 6)


def test_no_time_costs_values_but_never_gives_a_wrong_one():
    instance = random_instance(0, 30, 0.5)
    table, optimum = ew.compare(instance, 0), brute_force(instance)
    assert {table[name].status for name in SOLVERS} == {"time_limit"}
    assert all(row.value is None or row.value >= optimum for row in table.rows[1:])


def test_a_model_too_large_or_a_failure_costs_one_row(monkeypatch):
    monkeypatch.setattr(job, "cpsat_rows", lambda *_, **__: 1 / 0)
    table = ew.compare(ew.Instance.from_edges(range(10**6), [0], [1], [7.0]), 0.2)
    assert (table["ub2"].value, table["ub2"].ratio) == (7, 1)
    for name in ("ub1-star", "f1", "f11", *SOLVERS[:4]):
        assert (table[name].value, table[name].status) == (None, "too_large")
        assert "GB of memory" in table[name].note
    assert table["cp-sat f11"].note == "ZeroDivisionError: division by zero"


def test_a_figure_that_tolerances_put_under_the_clique_is_no_value():
    paper = example("a").instance
    tails, heads, weights = paper.edges()
    table = ew.compare(ew.Instance.from_edges(paper.labels, tails, heads, weights * 1e-12))
    assert table["clique"].value == pytest.approx(13e-12, rel=1e-9, abs=0)
    assert (table["scip f1"].value, table["scip f1"].status) == (None, "failed")
    assert all(row.ratio >= 1 for row in table.rows if row.value is not None)


def test_a_graph_with_no_edges_has_no_ratios():
    table = ew.compare(random_instance(0, 3, 0))
    assert {(table[name].value, table[name].ratio) for name in [*BOUNDS, *SOLVERS]} == {(0, None)}


def test_ctrl_c_keeps_the_rows_so_far():
    def on_row(row):
        if row.name == BOUNDS[-1]:
            threading.Timer(0.5, signal.raise_signal, [signal.SIGINT]).start()

    table = ew.compare(random_instance(0, 60, 0.7), 60, on_row=on_row)
    assert table.interrupted
    assert table["ub2"].status == "optimal"
    assert table.rows[-1].name in (BOUNDS[-1], "scip f1")


def test_the_command_writes_json_csv_and_a_figure(tmp_path):
    ew.write(example("a").instance, tmp_path / "a.clq")
    done = ewmcp("compare", "a.clq", "--json", "--csv", "a.csv", "--plot", "a.png", cwd=tmp_path)
    printed, stored = json.loads(done.stdout), json.loads(SAMPLE.read_text())
    assert printed.keys() >= stored.keys()
    assert printed["rows"][0].keys() >= stored["rows"][0].keys()
    with (tmp_path / "a.csv").open() as file:
        names = [row["name"] for row in csv.DictReader(file)]
    assert names == [row["name"] for row in printed["rows"]]
    assert {row["name"] for row in stored["rows"]} <= set(names)
    assert all(name in done.stderr for name in names)
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")
    refused = ewmcp("compare", "a.clq", "--plot", "a.doc", cwd=tmp_path)
    assert (refused.returncode, refused.stdout) == (2, "")
