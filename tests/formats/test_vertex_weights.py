import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy.spatial.distance import pdist

import ewmcp_scip as ew
from tests.formats.samples import load

pytestmark = pytest.mark.filterwarnings("error::ewmcp_scip.InputWarning")

EDGES = [("b", "a", 1), ("a", "c", 2)]
POINTS = pd.DataFrame({"name": list("bac"), "x": [0, 3, 3], "y": [0, 4, 0], "weight": [5, 6, 7]})


@pytest.mark.parametrize(
    "given",
    [
        [5, 6, 7],
        (5, 6, 7),
        np.arange(5, 8),
        pl.Series([5, 6, 7]),
        {"a": 6, "b": 5, "c": 7, "d": 8},
        pd.Series([6, 5, 7], list("abc")),
    ],
    ids=lambda given: type(given).__name__,
)
def test_an_array_or_a_mapping_weighs_the_vertices_of_any_graph(given):
    network = nx.Graph([edge[:2] for edge in EDGES])
    found = [
        ew.as_instance(g, vertex_weight=given) for g in (EDGES, network, ew.as_instance(EDGES))
    ]
    found += [ew.from_points(POINTS, vertex_weight=given), load("b a\na c\n", vertex_weight=given)]
    assert [graph.vertex_weights.tolist() for graph in found] == [[5, 6, 7]] * 5


def test_they_add_to_the_diagonal_of_a_qubo():
    graph = ew.as_instance(np.diag([1, 2]), problem="qubo", vertex_weight=[10, 20])
    assert graph.vertex_weights.tolist() == [11, 22]


@pytest.mark.parametrize("column", ["weight", "quality"])
def test_a_column_of_the_points_is_then_no_coordinate(column):
    frame, options = POINTS.rename(columns={"weight": column}), {"vertex_weight": column}
    for graph in (
        ew.as_instance(frame, metric="euclidean", **options),
        load(frame.to_csv(index=False), metric="euclidean", **options),
    ):
        assert graph.vertex_weights.tolist() == [5, 6, 7]
        assert graph.edges()[2].tolist() == [5, 3, 4]


def test_a_vertex_that_a_mapping_lacks_weighs_0():
    with pytest.warns(ew.InputWarning, match="lacks vertex 'b' and 1 more"):
        assert ew.as_instance(EDGES, vertex_weight={"a": 1}).vertex_weights.tolist() == [0, 1, 0]


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ([1, 2], "each of the 3 vertices"),
        (np.ones((3, 1)), "each of the 3 vertices"),
        ([1, np.nan, 2], "vertex 'a' is nan"),
        (np.ma.masked_equal([1, 0, 2], 0), "vertex 'a' is nan"),
        ([1, "x", 2], "vertex 'a': the weight 'x' is not a real number"),
        (pd.Series([1, 2, 3]), "has 0, which is no vertex"),
        ({1, 2, 3}, "no order"),
        ([1e308] * 3, "scale them down"),
    ],
)
def test_other_weights_are_refused(given, message):
    for graph in (EDGES, ew.as_instance(EDGES)):
        with pytest.raises(ew.InputError, match=message):
            ew.as_instance(graph, vertex_weight=given)


def test_tanimoto_is_jaccard_on_bits_and_manhattan_is_cityblock():
    bits = np.random.default_rng(0).random((20, 30)) < 0.2
    bits[:2] = False
    for ours, theirs in (("tanimoto", "jaccard"), ("manhattan", "cityblock")):
        assert ew.from_points(bits, ours).edges()[2].tolist() == pdist(bits, theirs).tolist()
    with pytest.raises(ew.InputError, match="tanimoto compares bits"):
        ew.from_points(2 * bits, "tanimoto")
