"""`top`, `min_weight` and `max_overlap`, against enumeration and on real networks."""

import json
import math
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from scipy.optimize import LinearConstraint

import ewmcp_scip as ew
from ewmcp_scip.jobs.check import weigh_all
from tests.search.oracles import feasible_cliques, random_rows, saturated_weights
from tests.support import SHARED, WEIGHTS, ewmcp, needs_shared, random_instance

TRIANGLES = [(0, 1, 5), (1, 2, 5), (0, 2, 5), (2, 3, 4), (1, 3, 4), (3, 4, 2), (5, 6, 1)]


def case(seed):
    rng = np.random.default_rng(seed)
    n, kind = int(rng.integers(2, 11)), list(WEIGHTS)[seed % len(WEIGHTS)]
    graph = random_instance(seed, n, rng.choice([0.3, 0.6, 0.9]), kind, rng.random() < 0.3)
    rows = random_rows(seed, n) if rng.random() < 0.4 else None
    options = {"constraints": rows and LinearConstraint(rows.matrix, rows.lower, rows.upper)}
    return rng, graph, rows, options


def weights_of(result):
    return [each.weight for each in result.top]


def check_long_list(seed):
    rng, graph, rows, options = case(seed)
    expected = saturated_weights(graph, rows)
    assert weights_of(ew.solve(graph, top=1000, **options)) == pytest.approx(expected, rel=1e-13)
    if expected:
        least = expected[rng.integers(len(expected))]
        heavy = [w for w in expected if w >= least - (not graph.integral) * 1e-12 * abs(least)]
        result = ew.solve(graph, min_weight=least, **options)
        assert (result.status, result.bound) == ("optimal", result.weight)
        assert weights_of(result) == pytest.approx(heavy, rel=1e-13)
        assert len({tuple(each.clique) for each in result.top}) == len(heavy)


def check_overlap(seed):
    rng, graph, rows, options = case(seed)
    overlap, earlier = int(rng.integers(0, 4)), []
    result = ew.solve(graph, top=5, max_overlap=overlap, **options)
    weights = {frozenset(clique): weight for weight, clique in feasible_cliques(graph, rows)}
    assert result.status == ("optimal" if weights else "infeasible")
    for found in [*result.top, None][:5]:
        left = {c: w for c, w in weights.items() if all(len(c & e) <= overlap for e in earlier)}
        maximal = {
            c: w
            for c, w in left.items()
            if all(left.get(c | {v}, -math.inf) < w for v in {*range(graph.n)} - c)
        }
        new = {c: w for c, w in maximal.items() if c not in earlier}
        if found is None:
            assert not new or new.get(frozenset()) == max(new.values())
        else:
            assert new[frozenset(found.clique)] == pytest.approx(max(new.values()), rel=1e-13)
            earlier.append(frozenset(found.clique))


@pytest.mark.parametrize("check", [check_long_list, check_overlap])
def test_lists_agree_with_enumeration(check):
    for seed in range(240):
        check(seed)


@pytest.mark.parametrize("threads", [1, 2])
def test_all_maximal_cliques_of_a_graph_with_large_ones(threads):
    graph = nx.random_geometric_graph(400, 0.15, seed=1)
    expected = sorted(map(sorted, nx.find_cliques(graph)))
    result = ew.solve(graph, min_weight=0, threads=threads, weight=None)
    assert sorted(each.clique for each in result.top) == expected
    assert result.nodes < 50 * len(expected)


def test_a_list_resumes_from_a_checkpoint(tmp_path):
    graph, turns = random_instance(0, 180, 0.7), 0
    options = {"min_weight": 0.8 * ew.solve(graph).weight, "checkpoint": tmp_path / "state.json"}
    while (result := ew.solve(graph, 0.01 * turns, **options)).status != "optimal":
        turns += 1
    assert turns > 1
    assert weights_of(result) == weights_of(ew.solve(graph, min_weight=options["min_weight"]))
    with pytest.raises(ew.InputError, match="other weights or options"):
        ew.solve(graph, **options | {"min_weight": 1})


def test_the_options_together():
    assert weights_of(ew.solve(TRIANGLES, min_weight=2)) == [15, 13, 2]
    assert weights_of(ew.solve(TRIANGLES, min_weight=2, top=2)) == [15, 13]
    assert weights_of(ew.solve(TRIANGLES, min_weight=2, max_overlap=0)) == [15, 2]
    assert weights_of(ew.solve(TRIANGLES, top=5, max_overlap=1)) == [15, 4, 4, 2, 1]
    assert weights_of(ew.solve(TRIANGLES, top=9, max_overlap=9)) == [15, 13, 2, 1]
    assert weights_of(ew.solve(TRIANGLES, top=3, max_overlap=0, size=2, minimize=True)) == [1, 2, 5]
    shifted = replace(ew.as_instance(TRIANGLES), constant=100)
    assert weights_of(ew.solve(shifted, min_weight=112.5)) == [115, 113]


def test_round_off_does_not_drop_a_clique():
    assert len(ew.solve([(0, 1, 0.1), (1, 2, 0.7), (0, 2, 0)], min_weight=0.8).top) == 1


def test_nothing_heavy_enough_is_infeasible():
    result = ew.solve(TRIANGLES, min_weight=16, start=[0, 1])
    assert (result.status, result.weight, result.bound, result.top) == (
        "infeasible",
        None,
        None,
        [],
    )


def test_under_a_time_limit_every_turn_gets_some():
    result = ew.solve(random_instance(0, 400, 0.9), 3, top=3, max_overlap=0)
    assert result.status == "time_limit"
    assert len(result.top) > 1
    assert len({v for each in result.top for v in each.clique}) == sum(
        len(e.clique) for e in result.top
    )


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"max_overlap": 0}, "give top or min_weight"),
        ({"max_overlap": -1, "top": 2}, "whole number from 0"),
        ({"max_overlap": 0, "top": 2, "checkpoint": "state.json"}, "no checkpoint"),
        ({"min_weight": math.nan}, "finite number"),
        ({"min_weight": "3"}, "finite number"),
        ({"min_weight": 3, "gap": 0.1}, "min_weight cannot go with a gap"),
        ({"min_weight": 3, "minimize": True}, "cannot go with minimize"),
        ({"min_weight": 3, "plugins": "none"}, "needs the search"),
    ],
)
def test_wrong_options_are_refused(options, words):
    with pytest.raises(ew.InputError, match=words):
        ew.solve(TRIANGLES, **options)


@pytest.mark.parametrize("n", [30, 800])
def test_the_bulk_check_is_the_single_one(n):
    graph, rng = (
        replace(random_instance(0, n, 0.8, "skewed", True), clique_size=3),
        np.random.default_rng(0),
    )
    sets = [sorted(rng.permutation(n)[: rng.integers(2, 5)].tolist()) for _ in range(2000)]
    verdicts = [ew.check(graph, each) for each in sets]
    assert weigh_all(graph, sets) == [each.weight if each else None for each in verdicts]


def test_the_command_takes_both_options(tmp_path):
    ew.write(TRIANGLES, path := tmp_path / "edges.csv")
    done = ewmcp("solve", path, "--min-weight", 2, "--max-overlap", 0, "--json")
    assert [each["weight"] for each in json.loads(done.stdout)["top"]] == [15, 2]


@needs_shared
@pytest.mark.filterwarnings("ignore::ewmcp_scip.InputWarning")
def test_the_complexes_of_a_protein_network():
    graph = ew.read(SHARED / "data" / "networks" / "Collins.txt.gz")
    assert ew.solve(graph, top=1000).top[-1].weight == pytest.approx(286.005686, abs=1e-6)
    assert len(ew.solve(graph, min_weight=0).top) == 4763
    apart = ew.solve(graph, top=20, max_overlap=0)
    members = [v for each in apart.top for v in each.clique]
    assert (apart.status, len(apart.top), len(set(members))) == ("optimal", 20, len(members))
