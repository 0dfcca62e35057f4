import re
from fractions import Fraction

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.sparse

from ewmcp_scip import InputError, InputWarning, as_instance
from tests.formats.samples import has_edges

EDGES = {(0, 1): 1.5, (1, 2): -2}
TRIPLES = [(*pair, weight) for pair, weight in EDGES.items()]
MATRIX = np.array([[0, 1.5, 0], [1.5, 0, -2], [0, -2, 0]])


def networkx(kind=nx.Graph, name="weight"):
    return kind([(u, v, {name: weight}) for u, v, weight in TRIPLES])


@pytest.mark.parametrize(
    "graph",
    [
        networkx(),
        networkx(nx.MultiGraph),
        networkx().edges(data=True),
        igraph.Graph(list(EDGES), edge_attrs={"weight": list(EDGES.values())}),
        EDGES,
        TRIPLES,
        [[0, 1, Fraction(3, 2)], [1, 2, np.int8(-2)]],
        MATRIX,
        MATRIX.tolist(),
        MATRIX.astype(np.float32),
        scipy.sparse.csr_array(MATRIX),
        scipy.sparse.coo_matrix(MATRIX),
        scipy.sparse.bsr_array(MATRIX, blocksize=(3, 3)),
        pd.DataFrame(MATRIX),
        pd.DataFrame(TRIPLES),
        pd.DataFrame(TRIPLES, columns=["a", "b", "km"]),
        nx.to_pandas_edgelist(networkx()).assign(age=3)[["weight", "age", "target", "source"]],
    ],
    ids=lambda graph: type(graph).__name__,
)
@pytest.mark.filterwarnings("error")
def test_every_kind_gives_the_same_graph(graph):
    instance = as_instance(graph)
    assert has_edges(instance, EDGES)
    assert {type(label) for label in instance.labels} == {int}


def test_weights_by_name_or_none():
    graph = networkx(name="km")
    assert has_edges(as_instance(graph, "km"), EDGES)
    assert has_edges(as_instance(nx.to_pandas_edgelist(graph).assign(h=1), "km"), EDGES)
    assert has_edges(as_instance(networkx(), None), dict.fromkeys(EDGES, 1))


def test_networkx_keeps_labels_isolated_vertices_and_vertex_weights():
    graph = nx.Graph([((0, 1), "b")])
    graph.add_node(frozenset(), weight=5)
    instance = as_instance(graph)
    assert (instance.labels, instance.vertex_weights.tolist()) == (list(graph), [0, 0, 5])
    assert not as_instance(graph, vertex_weight=None).vertex_weights.any()


def test_an_edge_without_a_weight_among_others_is_warned_of():
    with pytest.warns(InputWarning, match=re.escape("missing from edge (1, 2)")):
        assert has_edges(as_instance([(0, 1, 5), (1, 2)]), {(0, 1): 5, (1, 2): 1})


def test_how_a_zero_is_read():
    assert as_instance(MATRIX).m == 2
    assert as_instance(MATRIX, zero_edges=True).m == 3
    assert as_instance(np.ma.masked_less(MATRIX, 0), zero_edges=True).m == 2
    assert as_instance(scipy.sparse.coo_array(([0, 0], ([0, 1], [1, 0])))).m == 1


def test_a_computed_matrix_may_differ_in_its_last_bits():
    matrix = np.corrcoef(np.random.default_rng(0).random((30, 40)))
    assert not np.array_equal(matrix, matrix.T)
    assert as_instance(matrix).m == 30 * 29 // 2


def test_arcs_and_parallel_edges_are_merged_as_asked():
    graph = networkx(nx.MultiDiGraph)
    graph.add_weighted_edges_from([(1, 0, 1), (1, 0, 2)])
    assert has_edges(as_instance(graph, directed="sum"), {(0, 1): 4.5, (1, 2): -2})
    assert has_edges(as_instance(np.triu(MATRIX), directed="max"), EDGES)


@pytest.mark.parametrize(
    "graph",
    [nx.Graph(), igraph.Graph(), [], {}, np.zeros((0, 0))],
    ids=lambda graph: type(graph).__name__,
)
def test_a_graph_may_be_empty(graph):
    assert as_instance(graph).n == 0


@pytest.mark.parametrize(
    ("graph", "message"),
    [
        (nx.path_graph(3, nx.DiGraph), "the graph is directed"),
        (igraph.Graph([(0, 1)], directed=True), "the graph is directed"),
        (np.triu(MATRIX), "not symmetric: it has (0, 1) without (1, 0)"),
        (np.array([[0, 10**15], [10**15 + 1, 0]]), "has two weights"),
        (np.ones((4, 3)), "must be square"),
        (MATRIX * 1j, "is not a real number"),
        (np.full((2, 2), np.nan), "not a finite number"),
        ([[0, 1, 2], [1, 2, 3], [0, 2, 4]], "may be a matrix or a list of edges"),
        ([("a", "b", "heavy")], "edge ('a', 'b'): the weight 'heavy' is not a real number"),
        ([("a", "b", 0.5), ("b", "c", 2**53 + 1)], "edge ('b', 'c'): the weight 9007199254740993"),
        (np.array([[0, 2**53 + 1], [2**53 + 1, 0]]), "give it as a real"),
        (
            pd.DataFrame({"u": [1], "v": [2], "w": [2**53 + 1]}),
            "row 0: the weight 9007199254740993",
        ),
        ([("a", "b", 10**400)], "too large"),
        ([("a", "b", [1, 2])], "is not a real number"),
        (["ab"], "an edge must be (u, v) or (u, v, weight)"),
        (pd.DataFrame({"u": ["a", None], "v": ["b", "c"]}), "row 1: an end of the edge is missing"),
        (3, "cannot make a graph of int"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_graphs_are_refused(graph, message):
    with pytest.raises(InputError, match=re.escape(message)):
        as_instance(graph)


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph])
@pytest.mark.parametrize("hidden", [(), (3, 7)])
@pytest.mark.filterwarnings("ignore:dropped the self-loop")
def test_each_edge_of_a_networkx_graph_or_view_counts_once(kind, hidden):
    graph = kind()
    graph.add_weighted_edges_from(np.random.default_rng(0).integers(1, 12, (90, 3)).tolist())
    graph = nx.restricted_view(graph, hidden, []) if hidden else graph
    sums = {}
    for u, v, weight in graph.edges(data="weight"):
        if u != v:
            sums[min(u, v), max(u, v)] = sums.get((min(u, v), max(u, v)), 0) + weight
    assert has_edges(as_instance(graph, directed="sum"), sums)
