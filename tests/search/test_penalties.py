"""Pairs and vertices that are forbidden by a huge negative weight."""

import itertools

import numpy as np
import pytest

import ewmcp_scip as ew
from ewmcp_scip.search.tree.frontier import Frontier, Task, still_open
from tests.support import all_cliques, random_instance


def penalized(graph, seed, share, penalty):
    rng, (tails, heads, weights) = np.random.default_rng(seed), graph.edges()
    weights = np.where(rng.random(graph.m) < share, penalty, weights)
    own = np.where(rng.random(graph.n) < share / 3, penalty, graph.vertex_weights)
    return ew.Instance.from_edges(graph.labels, tails, heads, weights, own)


@pytest.mark.parametrize("kind", ["positive", "real", "signed", "negative"])
def test_small_problems_agree_with_enumeration(kind):
    for seed, share in enumerate([0.05, 0.3, 0.7] * 12):
        graph = penalized(random_instance(seed, 11, 0.9, kind, seed % 2), seed, share, -1e9)
        size, top = [None, 3, 5][seed // 3 % 3], 1 + seed // 18
        weights = sorted((w for w, c in all_cliques(graph) if size in (None, len(c))), reverse=True)
        result = ew.solve(graph, size=size, top=top if size else 1, threads=1)
        assert [each.weight for each in result.top] == pytest.approx(weights[: top if size else 1])


def distances(n=60):
    points = np.random.default_rng(0).random((n, 5))
    return ew.from_points(points)


@pytest.mark.parametrize("penalty", [-1e9, -1e15])
def test_a_penalty_costs_no_more_nodes_than_a_missing_pair(penalty):
    tails, heads, weights = (graph := distances()).edges()
    kept = np.random.default_rng(0).random(graph.m) > 0.02
    missing = ew.Instance.from_edges(graph.labels, tails[kept], heads[kept], weights[kept])
    forbidden = ew.Instance.from_edges(graph.labels, tails, heads, np.where(kept, weights, penalty))
    right, found = (ew.solve(each, size=10, threads=1) for each in (missing, forbidden))
    assert (found.clique, found.nodes) == (right.clique, right.nodes)


def test_a_solve_with_penalties_resumes_from_its_checkpoints(tmp_path):
    graph = penalized(random_instance(0, 70, 1), 0, 0.03, -1e9)
    for turn in itertools.count():
        result = ew.solve(graph, 0.002 * 1.3**turn, 1, size=9, top=3, checkpoint=tmp_path / "c")
        if result.status == "optimal":
            break
    assert result.top == ew.solve(graph, size=9, top=3).top


def test_a_frontier_loses_what_needs_a_deleted_edge():
    path, order = ew.as_instance([(0, 1), (1, 2), (2, 3)]), np.array([3, 2, 1, 0])
    tasks = [Task([3, 1], [0, 2]), Task([2], [0, 1, 3]), Task([], [0, 3])]
    left = still_open(Frontier(range(2), tasks), path, order)
    assert left == Frontier(range(2), [Task([2], [1, 3]), Task([], [0, 3])])
