import math

import numpy as np
import pytest

from ewmcp_scip import Instance, generators
from ewmcp_scip.bounds import hybrid, transfers, ub2, ub3
from ewmcp_scip.bounds.class_stars import class_star_bound
from ewmcp_scip.bounds.clique_size import clique_size, excludes
from ewmcp_scip.coloring import ORDERS, color, reorder
from ewmcp_scip.runtime.clock import Clock
from tests.bounds.exact import optimum
from tests.support import WEIGHTS, all_cliques, random_instance


def cases(weights, count):
    for seed in range(count):
        rng = np.random.default_rng(seed)
        n, density = [(seed // 4, 1.0), (11, 0.8), (18, 0.5), (25, 0.2)][seed % 4]
        instance = random_instance(seed, n, density, weights, seed % 5 < 2)
        offsets = WEIGHTS[weights](rng, n) * rng.choice([-2, 1, 0.5], n) if seed % 3 == 0 else None
        yield instance, offsets


@pytest.mark.parametrize("weights", WEIGHTS)
def test_hybrid_lies_between_the_optimum_and_the_papers_bounds(weights):
    for instance, offsets in cases(weights, 24):
        value = hybrid(instance, offsets)
        assert value >= optimum(instance, offsets)
        for coloring in (color(instance, "dsatur"), color(instance, "paper")):
            assert value <= ub3(instance, coloring.count, offsets)
            for order in ORDERS:
                assert value <= ub2(instance, reorder(instance, coloring, order), offsets)


@pytest.mark.parametrize("weights", WEIGHTS)
def test_each_part_is_valid_alone_under_any_coloring_and_table(weights):
    rng = np.random.default_rng(0)
    for instance, _ in cases(weights, 12):
        coloring, own = color(instance, "random"), instance.vertex_weights.copy()
        best, plain = optimum(instance), ub2(instance, coloring)
        k = max(len(clique) for _, clique in all_cliques(instance))
        assert class_star_bound(instance, coloring, k, own) >= best
        assert transfers.transfer_bound(instance, coloring, own, Clock()) >= best
        model = transfers._transfers(instance, coloring, own)
        table = rng.normal(0, 1, (coloring.count, instance.n + coloring.count))
        assert transfers._evaluate(model, table) >= best
        assert transfers._evaluate(model, 0 * table) == pytest.approx(plain)


def test_the_size_bound_is_valid_and_often_beats_the_coloring():
    wins = 0
    for seed in range(30):
        instance = random_instance(seed, 10 + seed, 0.3 + seed % 4 / 10)
        largest = max(len(clique) for _, clique in all_cliques(instance))
        size = clique_size(instance, instance.n, Clock())
        assert size >= largest
        wins += size < color(instance).count
    assert wins >= 10


@pytest.mark.parametrize("fill", [0.0, 1.0, 0.2, -0.1, math.nan, math.inf])
def test_no_matrix_excludes_a_clique_that_exists(fill):
    instance = generators.johnson(8, 2, 4)
    assert not excludes(instance, np.full((28, 28), fill, np.float32), 4)


def test_the_size_bound_reaches_theta_on_a_kneser_graph():
    assert clique_size(generators.johnson(16, 2, 4), 14, Clock()) == 8


@pytest.mark.parametrize(("name", "best"), [("a", 13), ("b", 19)])
def test_hybrid_is_tight_on_the_papers_examples(name, best):
    assert hybrid(generators.example(name).instance) == best


def test_hybrid_gains_on_uniform_weights_and_repeats_itself():
    instance = generators.random_graph(150, 0.6, weights="uniform")
    assert hybrid(instance) == hybrid(instance) < 0.5 * ub2(instance, "dsatur")


def test_a_spent_clock_gives_ub2():
    instance = generators.random_graph(60, 0.5)
    assert hybrid(instance, clock=Clock(0)) == ub2(instance, reorder(instance, color(instance)))


@pytest.mark.parametrize("scale", [3e306, 1e-320])
def test_extreme_weights_keep_it_valid(scale):
    tails, heads, weights = random_instance(0, 12, 0.7, "real").edges()
    instance = Instance.from_edges(range(12), tails, heads, np.clip(weights, -1, 1) * scale)
    assert optimum(instance) <= hybrid(instance) < math.inf
