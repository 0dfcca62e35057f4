"""Large graphs are solved first and shrunk against that solution, and no answer changes by it."""

import json
import runpy
from collections import Counter

import numpy as np
import pyscipopt
import pytest
import scipy.sparse as sp
from scipy.optimize import LinearConstraint

import ewmcp_scip as ew
from ewmcp_scip.instance import SideConstraint
from ewmcp_scip.presolve import Rows
from ewmcp_scip.search import Goal, Search, is_large, local_search
from tests.presolve.forced import check_graph, check_points
from tests.support import SHARED, needs_shared


def planted(seed, n=900, size=60, density=0.14, whole=False):
    """A clique in a random graph, and three vertices that lack only a few edges to it."""
    rng = np.random.default_rng(seed)
    is_edge, members = rng.random((n, n)) < density, rng.permutation(n)[: size + 3]
    is_edge[np.ix_(members, members)] = True
    for v in members[size:]:
        lacking = rng.choice(members[:size], rng.integers(1, 4))
        is_edge[v, lacking] = is_edge[lacking, v] = False
    weights = rng.integers(5, 10, (n, n)) if whole else rng.uniform(0.5, 1, (n, n))
    upper = np.triu(is_edge * weights, 1)
    return ew.as_instance(sp.csr_array(upper + upper.T)), members.tolist()


def unshrunk(graph, *constraints, **goal):
    search = Search(graph, Rows.of(constraints), Goal(**goal))
    search.run()
    return [clique.weight for clique in search.cliques]


def test_each_reduction_keeps_the_optimum_of_small_graphs():
    gains = Counter(name for seed in range(250) for name in check_graph(seed))
    assert min(gains[name] for name in ("Cores", "Colors", "Shares", "Universal", "all")) > 10


def test_the_planes_keep_the_optimum_of_a_few_points():
    assert sum(len(check_points(seed)) for seed in range(200)) > 100


@pytest.mark.parametrize("whole", [False, True])
@pytest.mark.parametrize("seed", range(3))
def test_a_clique_that_stands_out_needs_next_to_no_tree(seed, whole):
    (graph, _), told = planted(seed, whole=whole), []
    assert is_large(graph)
    result = ew.solve(graph, threads=1, on_clique=told.append)
    assert (result.status, result.bound) == ("optimal", unshrunk(graph)[0])
    assert result.nodes < 100
    assert told[-1].weight == result.weight
    assert type(result.weight) is (int if whole else float)


def test_options_hold_on_a_graph_that_is_shrunk():
    graph, members = planted(0, size=25)
    ones, (best,) = np.ones(graph.n), unshrunk(graph)
    marks, stranger = np.isin(range(graph.n), members[:9]) * 1.0, min({*range(99)} - {*members})
    is_stranger = np.arange(graph.n) == stranger
    for options, row in (
        ({"min_size": 3}, (ones, 3)),
        ({"max_size": 23}, (ones, 0, 23)),
        ({"constraints": LinearConstraint(marks, ub=7)}, (marks, 0, 7)),
        ({"exclude": members[:9]}, (marks, 0, 0)),
        ({"include": members[:9]}, (marks, 9)),
        ({"include": [stranger], "start": [stranger]}, (is_stranger * 1.0, 1)),
    ):
        result = ew.solve(graph, **options)
        assert (result.status, result.weight) == (
            "optimal",
            *unshrunk(graph, SideConstraint("", *row)),
        )
    assert ew.solve(graph, min_size=40).status == "infeasible"
    assert [each.weight for each in ew.solve(graph, top=4).top] == unshrunk(graph, top=4)
    heavy = ew.solve(graph, min_weight=0.8 * best).top
    assert [each.weight for each in heavy] == unshrunk(graph, top=99, cutoff=0.8 * best)
    near = ew.solve(graph, gap=0.2)
    assert near.weight <= best <= near.bound <= 1.2 * near.weight * (1 + 1e-12)
    assert ew.solve(graph, 0).bound >= best


def test_a_checkpoint_of_a_shrunk_graph_describes_the_whole(tmp_path):
    rng, (graph, _) = np.random.default_rng(0), planted(1, 2000, 3, 0.03)
    core, dense = (
        rng.permutation(graph.n)[:170],
        sp.csr_array((graph.weights, graph.indices, graph.indptr)).toarray(),
    )
    block = np.triu((rng.random((170, 170)) < 0.85) * rng.uniform(0.5, 1, (170, 170)), 1)
    dense[np.ix_(core, core)] = block + block.T
    graph, path, states = ew.as_instance(dense), tmp_path / "state.json", []
    while (result := ew.solve(graph, 0.02 * len(states), checkpoint=path)).status != "optimal":
        states.append(json.loads(path.read_text())["state"])
    assert result.weight == ew.solve(graph, checkpoint=path).weight == unshrunk(graph)[0]
    assert all(sorted(state["order"]) == list(range(2000)) for state in states)
    assert any(state["tasks"] and state["roots"][1] < 500 for state in states)


@pytest.mark.parametrize("most", [None, 58])
def test_the_plugins_shrink_too(most):
    (graph, _), model = planted(2), pyscipopt.Model()
    model.hideOutput()
    clique = ew.add_clique(model, graph)
    if most:
        model.addCons(pyscipopt.quicksum(clique.x.values()) <= most)
    model.setObjective(clique.weight, "maximize")
    model.optimize()
    assert model.getStatus() == "optimal"
    assert model.getObjVal() == pytest.approx(ew.solve(graph, max_size=most).weight, rel=1e-9)


def test_the_local_search_finds_a_clique_outside_the_core():
    rng, n = np.random.default_rng(0), 3000
    is_edge = rng.random((n, n)) < 0.01
    is_edge[:1200, :1200], is_edge[-15:, -15:] = rng.random((1200, 1200)) < 0.1, True
    graph = ew.as_instance(sp.csr_array(np.triu(is_edge, 1) | np.triu(is_edge, 1).T))
    search = Search(graph)
    assert search.problem.positions[-15:].min() >= search.problem.graph.core_size
    while search.bracket.local_search.work < 4_000_000:
        search.bracket.improve(60_000)
    assert (search.nodes, search.best.vertices) == (0, tuple(range(n - 15, n)))
    assert local_search(graph, known=[search.best.vertices]) == search.best


@needs_shared
def test_the_indoor_scans_give_the_true_pose():
    from scipy.spatial.transform import Rotation

    graph_of = runpy.run_path(str(SHARED / "cases" / "applications.py"))["consistency_graph"]
    pairs = np.loadtxt(SHARED / "data" / "registration" / "indoor-pairs.txt.gz")
    source, target = pairs[:, :3], pairs[:, 3:]
    assert ew.solve(graph_of(source, target, 0.05)).weight == pytest.approx(751.5584, abs=1e-4)
    search = Search(ew.as_instance(graph_of(source, target, 0.1)))
    search.run(nodes=2 * 10**7, stop=lambda: search.best.weight > 2782.95)
    assert search.best.weight > 2782.95
    before, after = (cloud[list(search.best.vertices)] for cloud in (source, target))
    found = Rotation.align_vectors(after - after.mean(axis=0), before - before.mean(axis=0))[0]
    truth = np.loadtxt(SHARED / "data" / "registration" / "indoor-pose.txt")[:3, :3]
    assert np.degrees((found * Rotation.from_matrix(truth).inv()).magnitude()) < 5


def test_rounding_does_not_bury_a_large_clique_in_near_misses():
    points = np.random.default_rng(0).normal(size=(2000, 2))
    outer = ew.from_points(points[np.argsort(-np.hypot(*points.T))[:210]])
    search = Search(outer, Rows.of([SideConstraint("size", np.ones(210), 200, 200)]))
    search.run(nodes=3000)
    assert search.done
