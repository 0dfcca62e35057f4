"""The LP bounds against the paper, and against the LPs written out in the plainest way."""

import itertools

import networkx as nx
import numpy as np
import pytest
from scipy.optimize import linprog

import ewmcp_scip as ew
from ewmcp_scip.coloring import color
from ewmcp_scip.generators import example, hamming
from ewmcp_scip.jobs.bound import ENGINES, UB1_FAMILY
from ewmcp_scip.relaxations import family
from ewmcp_scip.relaxations.program import SplitProgram, repair
from tests.support import WEIGHTS, brute_force, random_instance

LP_BOUNDS = (*UB1_FAMILY, "f1", "f11")


def plain_lp(instance, sets, k=None):
    """The LP over x and y, as the paper states it."""
    tails, heads, c = instance.edges()
    x, y = np.split(np.eye(instance.n + instance.m), [instance.n])
    rows = [(y[e] - x[ends[e]], 0) for ends in (tails, heads) for e in range(instance.m)]
    rows += [(x[list(vertices)].sum(0), 1) for vertices in sets]
    if k:
        rows += [(y[(tails == u) | (heads == u)].sum(0) - (k - 1) * x[u], 0) for u in range(len(x))]
        rows.append((x.sum(0), k))
    costs = np.concatenate([instance.vertex_weights, c])
    return -linprog(-costs, *map(np.array, zip(*rows, strict=True)), bounds=(0, 1)).fun


def complement(instance):
    graph = nx.complete_graph(instance.n)
    graph.remove_edges_from(zip(*instance.edges()[:2], strict=True))
    return graph


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(("name", "value"), [("a", 16), ("b", 22)])
def test_the_papers_examples(name, value, engine):
    paper = example(name)
    assert ew.bound(paper.instance, "ub1", coloring=paper.coloring, engine=engine).value == value


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("seed", range(12))
def test_each_bound_equals_its_plain_lp(seed, engine):
    weights = ("positive", "real", "signed")[seed % 3]
    instance = random_instance(seed, 10 + seed, (0.3, 0.5, 0.7, 0.9)[seed % 4], weights, seed % 2)
    classes, apart = color(instance).classes(), complement(instance)
    pool = [each for i in range(1, 6) for each in color(instance, "random", i).classes()]
    expected = {
        "ub1": plain_lp(instance, classes),
        "ub1-pooled": plain_lp(instance, classes + pool),
        "ub1-star": plain_lp(instance, nx.find_cliques(apart)),
        "f1": plain_lp(instance, apart.edges),
        "f11": plain_lp(instance, apart.edges, len(classes)),
    }
    found = {name: ew.bound(instance, name, engine=engine) for name in LP_BOUNDS}
    assert {bound.status for bound in found.values()} == {"optimal"}
    assert {name: found[name].value for name in found} == pytest.approx(expected, rel=1e-7)
    for smaller, larger in itertools.pairwise(["ub1-star", "ub1-pooled", "ub1"]):
        assert found[smaller].value <= found[larger].value * (1 + 1e-9)


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("weights", WEIGHTS)
def test_bounds_are_valid_and_solved_for_any_weights(weights, engine):
    for seed, (n, density) in enumerate([(0, 0), (1, 0), (5, 0), (6, 1), (9, 0.2), (12, 0.6)] * 2):
        instance = random_instance(seed, n, density, weights, vertex_weights=seed >= 6)
        optimum = brute_force(instance)
        for name in LP_BOUNDS:
            found = ew.bound(instance, name, engine=engine)
            assert (found.value >= optimum, found.status) == (True, "optimal"), (seed, name)


@pytest.mark.parametrize("scale", [1e-300, 1e300])
def test_the_scale_of_the_weights_does_not_matter(scale):
    plain = random_instance(0, 15, 0.5)
    tails, heads, c = plain.edges()
    scaled = ew.Instance.from_edges(plain.labels, tails, heads, c * scale)
    for name in LP_BOUNDS:
        assert ew.bound(scaled, name).value / scale == pytest.approx(ew.bound(plain, name).value)


@pytest.mark.parametrize("weights", WEIGHTS)
def test_any_point_is_repaired_into_a_valid_bound(weights):
    rng = np.random.default_rng(0)
    for seed in range(10):
        instance = random_instance(seed, 7, 0.5 + seed / 18, weights, vertex_weights=True)
        problem = SplitProgram.build(instance, family.non_edges(instance), k=7)
        sizes = problem.m, problem.sets.shape[0], problem.n
        junk = [rng.choice([np.nan, -1e9, 0, 0, 3e10, 1e12, np.inf], size) for size in sizes]
        assert repair(problem, *junk, size_price=1e11).value >= brute_force(instance)


def test_f11_is_not_below_the_optimum_where_it_is_tight():
    assert 32736 <= ew.bound(hamming(6, 2), "f11", coloring="paper").value < 32736.001


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("k", [1, 2, 3])
def test_f11_takes_a_given_k(k, engine):
    instance = random_instance(3, 12, 0.7, vertex_weights=True)
    expected = plain_lp(instance, complement(instance).edges, k)
    assert ew.bound(instance, "f11", k=k, engine=engine).value == pytest.approx(expected)


def test_a_large_sparse_graph_needs_no_dense_matrix(monkeypatch):
    monkeypatch.setenv("EWMCP_MEMORY_GB", "0.05")  # Its matrix would take 0.13.
    n = 4000
    ring = ew.Instance.from_edges(range(n), np.arange(n), np.roll(np.arange(n), 1), np.ones(n))
    found = ew.bound(ring, "ub1")
    assert (found.value, found.status) == (pytest.approx(2), "optimal")
