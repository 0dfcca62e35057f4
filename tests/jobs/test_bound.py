import signal
import threading
from collections import Counter
from itertools import count

import networkx as nx
import numpy as np
import pytest

import ewmcp_scip as ew
from ewmcp_scip.generators import example
from ewmcp_scip.jobs.bound import BOUNDS, ENGINES, UB1_FAMILY
from ewmcp_scip.pricing import Oracle
from ewmcp_scip.runtime.memory import TooLarge
from tests.support import brute_force, random_instance

PAPER = example("a")
CLASSES = [[3, 6, 9], [1, 4, 8], [2, 5, 7]]
HARD = random_instance(0, 250, 0.1)  # Its UB1* would take hours.


def check_certificate(instance, found):
    loads = Counter(dict(zip(instance.labels, instance.vertex_weights, strict=True)))
    split = found.certificate.split
    for (u, v), weight in zip(split, instance.edges()[2], strict=True):
        assert min(split[u, v]) >= 0
        assert sum(split[u, v]) >= weight
        loads.update(dict(zip((u, v), split[u, v], strict=True)))
    for labels, weight in found.certificate.sets:
        assert weight >= 0
        assert instance.subgraph(np.sort(instance.vertices(labels))).m == 0
        loads.subtract(dict.fromkeys(labels, weight))
    assert max(loads.values()) <= 1e-9
    assert sum(weight for _, weight in found.certificate.sets) == pytest.approx(found.value)


def test_the_combinatorial_bounds_take_the_users_classes_in_their_order():
    ub2 = ew.bound(PAPER.instance, "ub2", coloring=CLASSES, order="natural")
    assert (ub2.value, ub2.status, ub2.colors) == (19, "optimal", 3)
    assert ew.bound(PAPER.instance, "ub3", coloring=CLASSES).value == 19.5
    assert ew.bound(PAPER.instance, "ub3", k=2).value == 9


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("name", UB1_FAMILY)
def test_the_certificate_proves_the_value(name, engine):
    instance = random_instance(1, 20, 0.5, "real", vertex_weights=True)
    check_certificate(instance, ew.bound(instance, name, engine=engine))


def test_ub1_takes_sets_that_overlap():
    ring = nx.relabel_nodes(nx.cycle_graph(5), dict(enumerate("abcde")))
    found = ew.bound(ring, "ub1", coloring=["ac", "bd", "ce", "da", "eb"])
    assert (found.value, found.colors) == (pytest.approx(2.5), 5)
    with pytest.raises(ew.InputError, match="set 2 is not independent: 'b' and 'c'"):
        ew.bound(ring, "ub1", coloring=["ac", "bc", "d", "e"])
    with pytest.raises(ew.InputError, match="'e' is in none"):
        ew.bound(ring, "ub1", coloring=["ac", "bd"])


@pytest.mark.parametrize("name", BOUNDS)
def test_offsets_act_as_vertex_weights(name):
    weighted = random_instance(2, 12, 0.6, "signed", vertex_weights=True)
    plain = weighted.subgraph(range(12), np.zeros(12))
    expected = ew.bound(weighted, name).value
    assert expected >= brute_force(weighted)
    for offsets in (weighted.vertex_weights, dict(enumerate(weighted.vertex_weights))):
        assert ew.bound(plain, name, offsets=offsets).value == expected


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("name", [*UB1_FAMILY, "f1", "f11", "hybrid"])
def test_a_bound_with_no_time_is_valid_and_says_so(name, engine):
    instance = random_instance(3, 14, 0.7, "signed", vertex_weights=True)
    found = ew.bound(instance, name, time_limit=0, engine=engine)
    assert found.status == "time_limit"
    assert brute_force(instance) <= found.value < np.inf


@pytest.mark.parametrize("engine", ENGINES)
def test_stopped_column_generation_keeps_its_progress(engine, monkeypatch):
    instance, rounds, easy_sets = random_instance(0, 60, 0.3), count(1), Oracle.easy_sets

    def until_the_third_round(oracle, x, floor, clock):
        if next(rounds) == 3:
            clock.limit = 0
        return easy_sets(oracle, x, floor, clock)

    monkeypatch.setattr(Oracle, "easy_sets", until_the_third_round)
    found = ew.bound(instance, "ub1-star", engine=engine)
    assert found.status == "time_limit"
    assert ew.bound(instance, "ub1-star").value < found.value
    assert found.value < ew.bound(instance, "ub1-pooled").value
    check_certificate(instance, found)


@pytest.mark.parametrize("engine", ENGINES)
def test_ctrl_c_ends_a_bound_also_after_cpsat_has_run(engine):
    assert ew.bound(PAPER.instance, "ub1-star", engine="scip").status == "optimal"
    threading.Timer(0.5, signal.raise_signal, [signal.SIGINT]).start()
    with pytest.raises(ew.Interrupted) as stop:
        ew.bound(HARD, "ub1-star", time_limit=60, engine=engine)
    assert stop.value.result.status == "interrupted"
    check_certificate(HARD, stop.value.result)
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


@pytest.mark.parametrize("name", ["ub1-star", "f1", "f11"])
def test_a_model_too_large_is_refused_with_its_size(name):
    huge = ew.Instance.from_edges(range(10**6), [0], [1], [1.0])
    with pytest.raises(TooLarge, match=r"1,000,00\d rows and .* GB of memory .* use ub1, ub2"):
        ew.bound(huge, name)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"name": "ub9"}, "unknown bound 'ub9'; choose from ub1, "),
        ({"engine": "cplex"}, "unknown engine"),
        ({"name": "ub1", "order": "up"}, "unknown order"),
        ({"name": "f11", "k": 0}, "k must be a whole number"),
        ({"name": "ub2", "k": 3}, "k applies to"),
        ({"time_limit": -1}, "time limit"),
        ({"seed": -1}, "seed"),
        ({"offsets": [1, 2]}, "offsets"),
        ({"offsets": {"x": 1}}, "'x' is not in the graph"),
        ({"name": "ub1", "coloring": 5}, "lists of vertex labels"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(ew.InputError, match=message):
        ew.bound(PAPER.instance, **options)
