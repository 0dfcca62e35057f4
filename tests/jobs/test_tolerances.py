"""Answers on weights that floating point confuses, against enumeration in fractions."""

import itertools
import random
from fractions import Fraction

import numpy as np
import pytest

import ewmcp_scip as ew
from ewmcp_scip.jobs.bound import BOUNDS
from ewmcp_scip.jobs.compare import entry as job
from ewmcp_scip.jobs.comparison import Row
from ewmcp_scip.jobs.solve import by_scip
from tests.support import all_cliques, random_instance

BIG = 10**13
NEAR_TIE = [(1, 2, BIG), (2, 3, BIG), (1, 3, BIG), (4, 5, 3 * BIG + 1)]
DRAWS = {
    "huge sums": lambda rng: rng.choice([BIG, BIG, 2 * BIG - 1, 3 * BIG + 1]),
    "real sums": lambda rng: rng.choice([0.25, 0.25, 0.5 - 1e-11, 0.75 + 1e-11]),
    "tiny beside huge": lambda rng: rng.choice([1e-9, 2e-9, 3e-9, -1e9]),
    "cancelling": lambda rng: rng.choice([BIG, BIG + 1, -BIG, 1 - BIG]),
}


def drawn(kind, seed, n=7):
    rng = random.Random(seed)
    pairs = [pair for pair in itertools.combinations(range(n), 2) if rng.random() < 0.5]
    return ew.as_instance([(*pair, DRAWS[kind](rng)) for pair in pairs])


def exact(instance, vertices):
    return sum(map(Fraction, instance.subgraph(sorted(vertices)).edges()[2].tolist()))


def optimum(instance, least=0):
    cliques = (clique for _, clique in all_cliques(instance) if len(clique) >= least)
    return max((exact(instance, clique) for clique in cliques), default=None)


def lowered(instance, weight):
    """Real sums within a relative 1e-13 count as equal."""
    return weight if instance.integral else weight - abs(weight) * Fraction(2, 10**13)


@pytest.mark.parametrize("plugins", ["none", "bounds"])
def test_a_near_tie_between_sums_is_told_apart(plugins):
    assert ew.solve(NEAR_TIE, plugins=plugins).weight == 3 * BIG + 1
    real = [(1, 2, 0.25), (2, 3, 0.25), (1, 3, 0.25), (4, 5, 0.75 + 1e-11)]
    assert ew.solve(real, plugins=plugins).clique == [4, 5]


@pytest.mark.parametrize("plugins", ["none", "bounds"])
@pytest.mark.parametrize("kind", DRAWS)
def test_verdicts_and_bounds_hold_exactly(kind, plugins):
    for seed in range(6):
        instance, least, gap = drawn(kind, seed), 3 * (seed % 2), 0.2 * (seed % 3 == 2)
        result = ew.solve(instance, plugins=plugins, min_size=least, gap=gap)
        if (best := optimum(instance, least)) is None:
            assert result.status == "infeasible"
            continue
        assert result.bound >= lowered(instance, best)
        assert result.status == "optimal" or result.gap <= gap * (1 + 1e-12)
        if result.status == "optimal":
            assert exact(instance, instance.vertices(result.clique)) >= lowered(instance, best)


@pytest.mark.parametrize("kind", DRAWS)
def test_scips_bound_holds_when_no_time_is_left_to_confirm_it(kind, monkeypatch):
    monkeypatch.setattr(by_scip, "_confirm", lambda requirements, run, state: state)
    for seed in range(6):
        instance = drawn(kind, seed)
        assert ew.solve(instance, plugins="none").bound >= optimum(instance)


def test_scip_has_the_last_word_on_small_whole_weights(monkeypatch):
    monkeypatch.delattr(by_scip, "Search")
    assert ew.solve(random_instance(0, 10, 0.6), plugins="none").status == "optimal"


@pytest.mark.parametrize("kind", DRAWS)
def test_the_bounds_by_name_hold_exactly(kind):
    for instance in (drawn(kind, seed) for seed in range(3)):
        assert all(ew.bound(instance, name).value >= optimum(instance) for name in BOUNDS)


def test_a_comparison_without_the_optimum_still_has_only_bounds(monkeypatch):
    stopped = [Row("clique", BIG, 0, "time_limit")]
    monkeypatch.setattr(job, "_clique_rows", lambda *_, **__: stopped)
    monkeypatch.setattr(job, "scip_rows", lambda name, **_: [Row(name, 3 * BIG, 0, "optimal")])
    monkeypatch.setattr(job, "cpsat_rows", lambda name, **_: [Row(name, None, 0, "infeasible")])
    *rows, last = ew.compare(NEAR_TIE).rows[1:]
    assert all(row.value >= 3 * BIG + 1 for row in rows)
    assert last.status == "failed"


def test_a_claim_that_is_off_by_one_is_refused():
    assert not ew.check([*NEAR_TIE, (6, 7, 0.5)], [1, 2, 3], 3 * BIG + 1)
    assert not ew.check([(1, 2, 2**53), (2, 3, 1), (1, 3, 0)], [1, 2, 3], np.float64(2**53))
