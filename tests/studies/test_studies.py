"""What each study measures and reports."""

import pytest

import ewmcp_scip as ew
from ewmcp_scip import Instance, generators, studies
from ewmcp_scip.studies.paper import theory
from tests.support import ROOT, SHARED, brute_force, needs_shared, random_instance, reference


def line(report, table, label):
    return next(list(row[1:]) for row in report.tables[table].rows if row[0] == label)


def dimacs(pattern):
    return sorted((SHARED / "data" / "dimacs").glob(pattern))


def test_theory_confirms_the_ten_propositions(monkeypatch):
    monkeypatch.setattr(theory, "SIZES", (3, 5))
    report = studies.run("theory")
    assert [row[-1] for row in report.tables["propositions"].rows] == ["yes"] * 10
    assert line(report, "propositions", 7)[:4] == ["G5", "UB3 / UB2", 2, 3]
    assert len(report.figures()["propositions"].axes) == 10


def test_a_broken_proposition_would_show():
    assert [p.holds(5, 0.1) for p in theory.PROPOSITIONS] == [False] * 4 + [True] + [False] * 5


@needs_shared
def test_ordering_gives_the_papers_line_for_c_fat():
    cells = line(studies.run("ordering", dimacs("c-fat*")), "families", "c-fat")
    assert cells == pytest.approx([7, 6.23, 0, 0.65, 5, 7.24, 0, 5.85, 1, 5.82, 1], abs=0.005)


@needs_shared
def test_bounds_gives_the_papers_line_for_johnson():
    report = studies.run("bounds", dimacs("johnson*"), repeats=0, solve_limit=0)
    expected = [4, 1.86, 5.69, 3.36, 1, 1, 1, 1.14, 1.44, 1.31]
    assert line(report, "families", "johnson") == pytest.approx(expected, abs=0.006)
    assert [row["optimum"] for row in report.rows] == [192, 6552, 3808, None]


@needs_shared
def test_paper_graphs_are_those_with_published_values():
    from ewmcp_scip.studies.optima import in_paper

    names = [row["instance"] for row in reference("dimacs_bounds")]
    published = reference("dimacs_lp_bounds")
    assert {n for n in names if in_paper("branching", n)} == {row["instance"] for row in published}
    assert sum(in_paper("lp", name) for name in names) == 43


def test_a_published_optimum_needs_the_same_weights():
    path = ROOT / "instances" / "johnson8-4-4.clq"
    found = [
        studies.run("bounds", path, repeats=0, reading={"weights": weights}).rows[0]
        for weights in ("auto", "unit")
    ]
    pairs = [(row["optimum"], row["optimum_source"]) for row in found]
    assert pairs == [(6552, "published"), (91, "solved")]


def test_random_sets_the_largest_size_apart_only_if_it_has_extra_densities():
    graphs = {
        f"Instn{n}d{d}s1": generators.random_graph(n, d / 100)
        for n, d in [(8, 50), (8, 90), (12, 50), (12, 90), (12, 95)]
    }
    report = studies.run("random", graphs, repeats=1)
    small = [graph for graph in graphs.values() if graph.n == 8]
    ratios = [ew.bound(g, "ub3", coloring="paper").value / brute_force(g) for g in small]
    assert line(report, "size", "all")[-2:] == pytest.approx([sum(ratios) / 2, max(ratios)])
    assert [row[0] for row in report.tables["density"].rows] == ["50", "90", "95", "all"]
    assert list(report.figures()) == ["size", "density", "high-density"]
    del graphs["Instn12d95s1"]
    assert line(studies.run("random", graphs, repeats=0), "size", "all")[0] == 4


@pytest.mark.parametrize("weights", ["positive", "real"])
def test_branching_stops_each_path_where_its_bound_first_prunes(weights):
    graph = random_instance(0, 16, 0.7, weights, vertex_weights=True)
    exact = {"exact": lambda node, coloring: brute_force(node)}
    row = studies.run("branching", {"g": graph}, bounds=exact, repeats=4).rows[0]
    for name in ("ub1", "ub2", "ub3"):
        for path, best in zip(row["paths"][name], row["paths"]["exact"], strict=True):
            assert path[-1] < row["optimum"] + (1 if graph.integral else 1e-3)
            assert all(value > row["optimum"] for value in path[1:-1])
            assert len(best) == 2
            assert path[1] >= best[1] - 1e-9


def test_a_path_carries_the_weight_of_its_clique():
    complete = random_instance(0, 6, 1, vertex_weights=True)
    loose = {"loose": lambda node, coloring: brute_force(node) + 1}
    row = studies.run("branching", {"k6": complete}, bounds=loose, repeats=1).rows[0]
    assert row["paths"]["loose"] == [[row["optimum"] + 1] * 6 + [row["optimum"]]]


def test_lp_bounds_come_in_their_proven_order():
    report = studies.run("lp", {"g": generators.random_graph(20, 0.5)})
    keys = ["ub1-star", "ub1-pooled", "ub1-best", "ub1"]
    values = [round(report.rows[0][key], 2) for key in keys]
    assert values == sorted(values)
    assert values[0] < values[-1]
    assert min(line(report, "values", "all")[1:]) == min(line(report, "times", "all")[1:]) == 1


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", [name for name in studies.STUDIES if name != "theory"])
def test_every_study_takes_odd_graphs_and_an_added_bound(name):
    graphs = {
        "empty": Instance.from_edges([], [], [], []),
        "no edges": random_instance(0, 3, 0),
        "$negative^$": random_instance(0, 6, 0.6, "negative"),
        "real": random_instance(0, 7, 0.6, "real", vertex_weights=True),
    }
    report = studies.run(name, graphs, bounds=["hybrid"], repeats=1)
    assert (len(report.rows), report.failures) == (4, {})
    assert "hybrid" in report.summary()
    for figure in report.figures().values():
        figure.draw_without_rendering()
