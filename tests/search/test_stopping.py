"""Searches that are stopped, taken apart and taken up again."""

import math

import numpy as np
import pytest

from ewmcp_scip.instance import Instance
from ewmcp_scip.search import Search, shares
from tests.search.oracles import random_rows, solved, without_local_search
from tests.support import WEIGHTS, brute_force, random_instance


@pytest.fixture
def eager_bound(monkeypatch):
    """Half of the work goes to the dual bound, from the start."""
    monkeypatch.setattr(shares.Shares, "for_bound", lambda self, work: work / 2)


@pytest.mark.parametrize("weights", WEIGHTS)
def test_the_bound_is_never_below_the_optimum(weights, eager_bound):
    fell = False
    for seed in range(6):
        rng = np.random.default_rng(seed)
        instance = random_instance(seed, 70, 0.7, weights, vertex_weights=seed % 2)
        rows = random_rows(seed, 70) if seed % 3 == 0 else None
        optimum = solved(instance, rows).bound
        search, bounds = without_local_search(instance, rows, threads=1 + seed % 2), []
        while not search.done:
            bounds.append(search.bound)
            search.run(nodes=rng.integers(1, 200))
        assert [*bounds, search.bound] == sorted([*bounds, optimum], reverse=True)
        fell |= len(set(bounds)) > 1
    assert fell or weights == "negative"


def test_a_bound_within_one_unit_of_a_clique_does_not_prove_it():
    rng = np.random.default_rng(0)
    weights = np.concatenate([[1.0, 1.0 + 1e-9], 0.9 * rng.random(98)])
    matching = Instance.from_edges(range(200), range(0, 200, 2), range(1, 200, 2), weights)
    search = without_local_search(matching)
    search.submit([0, 1])
    assert not search.problem.scale.whole
    assert search.bound >= weights[1]
    search.run()
    assert search.best.vertices == (2, 3)


@pytest.mark.parametrize("weights", ["positive", "signed", "real"])
def test_a_search_taken_up_from_its_state_again_and_again_misses_nothing(weights):
    for seed in range(12):
        rng = np.random.default_rng(seed)
        instance = random_instance(seed, 45, 0.7, weights, vertex_weights=seed % 2)
        rows = random_rows(seed, 45) if seed % 3 == 0 else None
        state, restarts = None, 0
        while state is None or state.bound is not None:
            search = without_local_search(instance, rows, top=8, state=state, threads=1 + seed % 3)
            search.run(nodes=rng.integers(1, 30 + restarts))
            if seed % 2:
                search.tree.split()
            state, restarts = search.state(), restarts + 1
        expected = solved(instance, rows, top=8).incumbents.cliques
        assert [c.weight for c in search.incumbents.cliques] == [c.weight for c in expected]


def test_a_gap_over_one_with_negative_weights_keeps_the_bound_valid():
    for seed in range(20):
        instance = random_instance(seed, 14, 0.8, "signed")
        rows = random_rows(seed, 14)
        assert solved(instance, rows, gap=3).bound >= solved(instance, rows).bound


def test_a_bound_from_elsewhere_can_end_the_search():
    instance = random_instance(0, 20, 0.8)
    search = without_local_search(instance)
    search.submit(solved(instance).best.vertices)
    search.tighten(brute_force(instance))
    assert (search.done, search.nodes) == (True, 0)


def test_only_a_hopeless_tree_is_given_up():
    hard = without_local_search(random_instance(0, 400, 0.9))
    hard.run(nodes=3 * 10**6)
    assert not hard.plan(elapsed=1, limit=math.inf)
    assert not hard.plan(elapsed=1, limit=3)
    assert hard.plan(elapsed=1, limit=1.9)


def test_a_doubtful_tree_shares_equally_with_the_local_search():
    def local_work(limit):
        search = Search(random_instance(0, 400, 0.9))
        search.run(stop=lambda: search.tree.work > 3 * 10**6)
        search.run(nodes=10**6, stop=lambda: search.plan(elapsed=1, limit=limit))
        return search._local_search.work / search.tree.work

    assert local_work(math.inf) < 0.1 < 0.4 < local_work(3)


def test_the_last_tenth_goes_to_the_bound_if_no_root_gets_finished():
    search = without_local_search(random_instance(0, 400, 0.9))
    search.run(nodes=3 * 10**6)
    search.dual_bound.estimate = lambda cutoff: (
        0.0
    )  # As when the bound is close, and slow to close.
    assert not search.plan(elapsed=1, limit=math.inf)
    assert not search.plan(elapsed=8, limit=10)
    assert search.plan(elapsed=9.1, limit=10)


@pytest.mark.parametrize(("n", "density"), [(150, 0.9), (260, 0.72), (850, 0.42)])
def test_a_tree_that_is_half_done_is_never_given_up(n, density):
    instance = random_instance(0, n, density)
    whole, search = Search(instance), Search(instance)
    whole.run()
    search.run(stop=lambda: search.plan(search.nodes, limit=1.1 * whole.nodes))
    assert (search.done, search.nodes) == (True, whole.nodes)
