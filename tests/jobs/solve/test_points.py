"""Selections among many points, which never get a matrix of all pairs."""

import copy
import json
import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pyscipopt
import pytest
from scipy.optimize import LinearConstraint
from scipy.spatial.distance import cdist, pdist

import ewmcp_scip as ew
from ewmcp_scip.plots.clique import plot_clique
from tests.presolve.forced import ON_BITS, ON_REALS
from tests.support import ewmcp


def cloud(n, width=4, seed=0):
    return np.random.default_rng(seed).normal(size=(n, width))


def bits(n, width=200):
    return np.random.default_rng(0).random((n, width)) < 0.2


def explicit(graph):
    plain = replace(graph)
    assert type(plain) is ew.Instance
    return plain


@pytest.fixture
def little_memory(monkeypatch):
    """Too little for the edges of 3,000 points."""
    monkeypatch.setenv("EWMCP_MEMORY_GB", "0.2")


@pytest.mark.parametrize(
    ("name", "points"),
    [(name, np.abs(cloud(400, 8))) for name in ON_REALS] + [(name, bits(400)) for name in ON_BITS],
    ids=lambda value: value if isinstance(value, str) else value.dtype.name,
)
def test_every_metric_has_scipys_distances_and_the_optimum_of_its_graph(name, points):
    graph = ew.from_points(points, name)
    found = [ew.solve(graph, size=3 - sense, minimize=sense) for sense in (False, True)]
    assert "weights" not in vars(graph)
    assert np.array_equal(graph.edges()[2], pdist(points.astype(float), name))
    for result, sense in zip(found, (False, True), strict=True):
        expected = ew.solve(explicit(graph), size=3 - sense, minimize=sense).weight
        assert (result.status, result.weight) == ("optimal", pytest.approx(expected, rel=1e-12))


def test_options_give_what_they_give_on_the_graph():
    points, rng = cloud(500), np.random.default_rng(1)
    graph = ew.from_points(points, vertex_weight=rng.normal(0, 3, 500))
    quotas = LinearConstraint(rng.integers(4, size=500) == np.arange(4)[:, None], 1, 2)
    budget = LinearConstraint(np.abs(points).sum(axis=1), ub=20)
    for options in (
        {"size": 6, "include": [0, 1], "exclude": ew.solve(graph, size=6).clique},
        {"size": 6, "constraints": quotas},
        {"size": 4, "constraints": budget},
        {"max_size": 5},
        {"min_size": 2, "max_size": 4, "minimize": True},
        {"size": 5, "start": range(5)},
        {"size": 5, "top": 12},
        {"size": 5, "top": 3, "max_overlap": 1},
        {"size": 5, "top": 3, "max_overlap": 0},
        {"size": 5, "min_weight": 0.99 * ew.solve(graph, size=5).weight},
    ):
        ours, theirs = (ew.solve(each, **options) for each in (graph, explicit(graph)))
        assert (ours.status, ours.weight, ours.top) == (theirs.status, theirs.weight, theirs.top)


def test_a_hundred_thousand_points_are_proved_without_their_matrix(little_memory):
    points = cloud(100_000, 8).astype(np.float32)
    result = ew.solve(points, metric="euclidean", size=50)
    assert result.status == "optimal"
    assert result.weight == pytest.approx(pdist(points[result.clique]).sum(), rel=1e-12)
    distances = cdist(points, points[result.clique])
    gains = np.delete(distances.sum(axis=1)[:, None] - distances, result.clique, axis=0)
    assert (gains <= distances[result.clique].sum(axis=1)).all()  # No swap is better.
    assert ew.check(points, result.clique, result.weight, metric="euclidean", size=50)
    assert "size 50" in plot_clique(ew.from_points(points), result.clique).get_title()
    with pytest.raises(ew.InputError, match="a smaller size"):
        ew.solve(points, metric="euclidean")


def test_quotas_hold_among_many_points(little_memory):
    points = cloud(20_000, 8)
    kinds = (points[:, :3] > 1) @ [1, 2, 4]
    quotas = LinearConstraint(kinds == np.arange(8)[:, None], ub=[2, 3, 3, 6, 3, 6, 6, 9])
    result = ew.solve(points, metric="euclidean", size=30, constraints=quotas, gap=0.003)
    assert result.gap <= 0.0031
    assert ew.check(points, result.clique, metric="euclidean", size=30, constraints=quotas)
    assert ew.solve(points, metric="euclidean", size=39, constraints=quotas).status == "infeasible"


def test_what_cannot_be_proved_keeps_its_selection_and_bound(little_memory):
    graph = ew.from_points(bits(6000), "tanimoto")
    at_once, near = ew.solve(graph, 0, size=40), ew.solve(graph, size=40, gap=0.05)
    assert (at_once.status, len(at_once.clique), near.status) == ("time_limit", 40, "gap_limit")
    assert at_once.bound >= near.weight >= near.bound / 1.0501
    with pytest.raises(ew.InputError, match="a time limit or a gap") as caught:
        ew.solve(graph, size=40)
    assert near.weight <= caught.value.result.bound < 1.05 * caught.value.result.weight


def test_an_interrupt_keeps_the_selection_and_a_checkpoint_resumes(tmp_path):
    def interrupt(_):
        raise KeyboardInterrupt

    graph, path = ew.from_points(cloud(20_000, 6)), tmp_path / "state.json"
    with pytest.raises(ew.Interrupted) as caught:
        ew.solve(graph, size=20, checkpoint=path, on_clique=interrupt)
    first, best = caught.value.result, ew.solve(graph, size=20).weight
    assert first.weight <= best <= first.bound
    assert json.loads(path.read_text())["state"]["cliques"] == [first.clique]
    for _ in range(2):
        result = ew.solve(graph, size=20, checkpoint=path)
        assert (result.status, result.weight) == ("optimal", best)
    with pytest.raises(ew.InputError, match="another graph"):
        ew.solve(cloud(20_000, 6), metric="cosine", size=20, checkpoint=path)


def test_a_checkpoint_of_all_the_distances_still_resumes(tmp_path):
    graph, path = ew.from_points(cloud(300, 20)), tmp_path / "state.json"
    assert ew.solve(explicit(graph), 0, size=20, checkpoint=path).status == "time_limit"
    resumed = ew.solve(ew.from_points(cloud(300, 20)), size=20, checkpoint=path)
    assert (resumed.status, resumed.weight) == ("optimal", ew.solve(graph, size=20).weight)


def test_an_instance_of_points_behaves_as_any_other():
    points = cloud(300)
    graph, expected = ew.from_points(points), ew.as_instance(pdist(points))
    points[:] = 0  # It has its own copy.
    assert (repr(graph), graph.integral) == (repr(expected), False)
    for each in (copy.deepcopy(graph), pickle.loads(pickle.dumps(graph)), graph):
        for name in ("degrees", "indptr", "indices", "weights", "vertex_weights"):
            assert np.array_equal(getattr(each, name), getattr(expected, name))
    assert not graph.weights.flags.writeable
    assert np.array_equal(graph.neighbors(7), expected.neighbors(7))
    assert np.array_equal(graph.subgraph([3, 9, 40]).weights, expected.subgraph([3, 9, 40]).weights)
    assert ew.solve(replace(graph, weights=graph.weights * 0 + 1), size=3).weight == 3
    assert ew.solve(graph, size=3, weight=None).weight == 3
    assert ew.bound(graph, "ub3", size=3).value == ew.bound(expected, "ub3", size=3).value


def test_jobs_that_need_all_edges_say_that_they_do_not_fit(tmp_path):
    graph = ew.from_points(cloud(300_000, 2))
    for job in (
        lambda g: ew.bound(g, "ub2"),
        lambda g: ew.add_clique(pyscipopt.Model(), g),
        lambda g: g.degrees,
    ):
        with pytest.raises(ew.InputError, match="a complete graph of 300,000 vertices"):
            job(graph)
    with pytest.raises(ew.InputError, match="a complete graph of 300,000 vertices"):
        ew.write(graph, tmp_path / "graph.clq")


def test_most_of_the_points_are_chosen_even_with_no_time():
    assert len(ew.solve(cloud(300), 0, metric="euclidean", size=200).clique) == 200


def test_whole_distances_give_a_whole_weight():
    grid = np.random.default_rng(0).integers(0, 1000, (2000, 3))
    result = ew.solve(grid, metric="manhattan", size=4)
    assert (result.status, type(result.weight), type(result.bound)) == ("optimal", int, int)


def test_a_function_may_be_the_metric_and_have_any_sign():
    points = cloud(280, 2)
    graph = ew.from_points(points, lambda u, v: u[0] * v[0] - u[1] * v[1])
    for sense in (False, True):
        ours, theirs = (ew.solve(g, size=3, minimize=sense) for g in (graph, explicit(graph)))
        assert ours.weight == theirs.weight


def test_an_undefined_distance_among_many_points_is_refused():
    points = cloud(5000)
    points[4321] = 0
    with pytest.raises(ew.InputError, match="the cosine distance of 0 and 4321 is nan"):
        ew.from_points(points, "cosine")
    with pytest.raises(ew.InputError, match="cannot use the metric 'far'"):
        ew.from_points(points, "far")


def test_a_frame_and_a_file_of_many_points(tmp_path):
    points = cloud(40_000)
    best = ew.solve(points, metric="euclidean", size=8)
    frame = pd.DataFrame(points, index=[f"p{i}" for i in range(len(points))])
    assert ew.solve(frame, metric="euclidean", size=8).clique == [f"p{i}" for i in best.clique]
    np.save(path := tmp_path / "points.npy", points)
    done = ewmcp("solve", path, "--metric", "euclidean", "--size", 8, "--json")
    assert json.loads(done.stdout)["weight"] == best.weight


def test_the_plugins_shrink_points_too():
    graph, model = ew.from_points(cloud(1000)), pyscipopt.Model()
    model.hideOutput()
    clique = ew.add_clique(model, graph)
    model.addCons(pyscipopt.quicksum(clique.x.values()) == 12)
    model.addCons(clique.x[0] + clique.x[1] >= 1)
    model.setObjective(3 * clique.weight, "maximize")
    model.optimize()
    best = ew.solve(graph, size=12, constraints=LinearConstraint(np.arange(1000) < 2, lb=1))
    assert (model.getStatus(), model.getObjVal()) == ("optimal", pytest.approx(3 * best.weight))
