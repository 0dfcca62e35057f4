import math
import pickle
import re
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

from ewmcp_scip import InputError, Instance
from ewmcp_scip.instance import as_maximization, induced_weight, users_bound
from ewmcp_scip.instance.edges import _sort


@pytest.mark.parametrize("bits", [3, 56, 57, 62])
def test_keys_sort_stably_whether_or_not_their_positions_fit_beside_them(bits):
    keys = np.random.default_rng(bits).integers(0, 2**bits, 100).repeat(2)
    expected = np.argsort(keys, kind="stable").tolist(), sorted(keys.tolist())
    assert (_sort(keys).tolist(), keys.tolist()) == expected


@pytest.mark.parametrize("n", [1, 2, 7, 60])
@pytest.mark.filterwarnings("ignore:dropped the self-loop")
def test_rows_equal_the_matrix_whatever_the_order_and_repeats(n):
    rng = np.random.default_rng(n)
    weights = rng.integers(1, 99, (n, n))
    weights += weights.T
    tails, heads = rng.integers(0, n, (2, 8 * n))
    instance = Instance.from_edges(range(n), tails, heads, weights[tails, heads])
    adjacent = np.zeros((n, n), bool)
    adjacent[tails, heads] = adjacent[heads, tails] = tails != heads
    assert np.array_equal(instance.degrees, adjacent.sum(axis=1))
    assert np.array_equal(instance.indices, np.nonzero(adjacent)[1])
    assert np.array_equal(instance.weights, weights[adjacent])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("ab", [0], [2], [1]), "has an end outside 0 to 1"),
        (("aa", [0], [1], [1]), "the same label"),
        (("ab", [0], [1], [1, 2]), "equally long"),
        (("ab", [0], [1], [np.inf]), "edge ('a', 'b') is inf"),
        (("ab", [0], [1], [1], [0, np.nan]), "vertex 'b' is nan"),
        (("ab", [0], [1], [1], [0.5, 2**53 + 1]), "give it as a real"),
    ],
)
def test_bad_edges_are_refused(arguments, message):
    with pytest.raises(InputError, match=re.escape(message)):
        Instance.from_edges(*arguments)


def test_an_induced_weight_skips_the_pairs_that_are_no_edges():
    path = Instance.from_edges("abcd", [0, 1, 2], [1, 2, 3], [1, 20, 300], [0, 0, 0, 4000])
    sets = [], [0, 2], [0, 1, 2], [0, 2, 3]
    assert [induced_weight(path, vertices) for vertices in sets] == [0, 0, 21, 4300]


def test_a_graph_that_arrives_in_unaligned_buffers_is_whole():
    graph, buffers = Instance.from_edges("abc", [0, 1, 0], [1, 2, 2], [3, 4, 5]), []
    data = pickle.dumps(graph, protocol=5, buffer_callback=buffers.append)
    shifted = [memoryview(b"." + bytes(each))[1:] for each in buffers]
    copy = pickle.loads(data, buffers=shifted)
    assert induced_weight(copy, [0, 1, 2]) == 12
    assert not pickle.loads(pickle.dumps(graph, protocol=4)).weights.flags.writeable


def pair(**terms):
    return Instance.from_edges("ab", [0], [1], [3], [0, -5], **terms)


def test_the_constant_counts_in_every_weight_and_decides_with_them_what_is_whole():
    assert [induced_weight(pair(constant=7), each) for each in ([], [0, 1])] == [7, 5]
    assert pair(constant=7).integral
    assert not pair(constant=0.5).integral
    assert repr(pair(minimize=True, constant=7).subgraph([1])).endswith("minimize, constant 7)")


@pytest.mark.parametrize(
    "terms", [{"minimize": "max"}, {"minimize": None}, {"constant": np.nan}, {"constant": None}]
)
def test_a_sense_or_constant_that_means_nothing_is_refused(terms):
    with pytest.raises(InputError, match=next(iter(terms))):
        pair(**terms)


def test_the_maximisation_has_opposite_weights_and_no_constant():
    turned = as_maximization(pair(minimize=True, constant=0.5))
    assert (turned.minimize, turned.constant, turned.integral) == (False, 0, True)
    assert str([*turned.weights.tolist(), *turned.vertex_weights.tolist()]) == str(
        [-3.0, -3.0, 0.0, 5.0]
    )
    assert as_maximization(turned) is turned


@pytest.mark.parametrize("constant", [0.1, -0.7, 1e17, 1e-30])
def test_a_bound_in_the_users_terms_is_the_nearest_float_that_is_safe(constant):
    graph = pair(constant=constant)
    upper, lower = users_bound(graph, 0.3), users_bound(replace(graph, minimize=True), 0.3)
    assert math.nextafter(upper, -math.inf) < Fraction(constant) + Fraction(0.3) <= upper
    assert lower <= Fraction(constant) - Fraction(0.3) < math.nextafter(lower, math.inf)


def test_a_whole_or_infinite_bound_stays_so():
    graph = pair(minimize=True, constant=2**60)
    assert [users_bound(graph, each) for each in (1, math.inf)] == [2**60 - 1, -math.inf]


@pytest.mark.parametrize("spread", [0, 30, 280])
def test_a_long_sum_is_correctly_rounded(spread):
    rng = np.random.default_rng(spread)
    terms = rng.normal(size=50_000) * 10.0 ** rng.uniform(-spread, spread, 50_000)
    terms = rng.permutation([*terms, *-terms[10:], 1e307, -1e307][: 99_990 + spread])
    assert Instance.from_edges("ab", [0], [1], [0.5]).total(terms) == math.fsum(terms)


def test_a_long_sum_of_whole_numbers_is_exact():
    terms = np.random.default_rng(0).integers(2**52, size=50_000)
    assert Instance.from_edges("ab", [0], [1], [1]).total(terms * 1.0) == sum(terms.tolist())
