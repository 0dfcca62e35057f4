"""What other libraries write reads back as the same graph, and so does what we write."""

import json

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pytest
import scipy.io
from scipy.spatial.distance import squareform

import ewmcp_scip as ew
from tests.formats.samples import has_edges
from tests.support import WEIGHTS

pytestmark = pytest.mark.filterwarnings("error::ewmcp_scip.InputWarning", "ignore:.*a zero in the")

NAMES = ["Ann", "Zoe", "007", "x.y", "B2", "NA", "O'Neil", "a-b", "Q", "n_1", "tree", "true"]


def network(seed):
    """Connected, with weights that ten digits hold, and with names or with numbers from 1."""
    rng = np.random.default_rng(seed)
    n = int(rng.integers(5, len(NAMES)))
    labels = rng.permutation(NAMES)[:n].tolist() if seed % 2 else list(range(1, n + 1))
    pairs = [(u, v) for u in range(n) for v in range(u) if u == v + 1 or rng.random() < 0.5]
    weights = WEIGHTS[["positive", "negative", "real"][seed % 3]](rng, len(pairs)).round(4)
    graph = nx.Graph()
    graph.add_nodes_from(labels)
    for (u, v), weight in zip(pairs, weights.tolist(), strict=True):
        graph.add_edge(labels[u], labels[v], weight=weight)
    return graph


def as_igraph(graph):
    converted = igraph.Graph.from_networkx(graph, vertex_attr_hashable="name")
    converted.vs["name"] = converted.vs["id"] = list(map(str, graph))
    return converted


def without_ids(graph):
    converted = as_igraph(graph)
    del converted.vs["id"]
    return converted


def edge_frame(graph):
    return pl.DataFrame(list(graph.edges(data="weight")), ["u", "v", "weight"], orient="row")


def matrix_frame(graph):
    return pl.DataFrame(nx.to_numpy_array(graph), list(map(str, graph))).insert_column(
        0, pl.Series("name", list(graph))
    )


def dumped(data):
    return lambda graph, path: path.write_text(json.dumps(data(graph)))


edges, adjacency = nx.to_pandas_edgelist, nx.to_pandas_adjacency
WRITERS = {
    "networkx.gml": lambda g, path: nx.write_gml(g, path, str),
    "networkx.graphml": nx.write_graphml,
    "networkx.gexf": nx.write_gexf,
    "networkx.net": nx.write_pajek,
    "networkx.edgelist": nx.write_edgelist,
    "networkx.txt": nx.write_weighted_edgelist,
    "networkx.json": dumped(nx.node_link_data),
    "networkx.cyjs": dumped(nx.cytoscape_data),
    "igraph.graphml": lambda g, path: without_ids(g).write_graphml(str(path)),
    "igraph.graphml.gz": lambda g, path: without_ids(g).write_graphmlz(str(path)),
    "igraph.gml": lambda g, path: without_ids(g).write_gml(str(path)),
    "igraph.ncol": lambda g, path: as_igraph(g).write_ncol(str(path)),
    "igraph.net": lambda g, path: as_igraph(g).write_pajek(str(path)),
    "pandas.csv": lambda g, path: edges(g).to_csv(path),
    "pandas.tsv": lambda g, path: edges(g).to_csv(path, sep="\t", index=False),
    "pandas.json": lambda g, path: edges(g).to_json(path, orient="records"),
    "pandas.xlsx": lambda g, path: edges(g).to_excel(path),
    "pandas.parquet": lambda g, path: edges(g).to_parquet(path),
    "pandas-matrix.csv": lambda g, path: adjacency(g).to_csv(path, sep=";", decimal=","),
    "pandas-matrix.xlsx": lambda g, path: adjacency(g).to_excel(path),
    "pandas-matrix.parquet": lambda g, path: adjacency(g).rename(columns=str).to_parquet(path),
    "polars.csv": lambda g, path: edge_frame(g).write_csv(path),
    "polars.json": lambda g, path: edge_frame(g).write_json(path),
    "polars.xlsx": lambda g, path: edge_frame(g).write_excel(path),
    "polars.parquet": lambda g, path: edge_frame(g).write_parquet(path),
    "polars-matrix.csv": lambda g, path: matrix_frame(g).write_csv(path),
    "polars-matrix.parquet": lambda g, path: matrix_frame(g).write_parquet(path),
    **{f"ours.{kind}": ew.write for kind in ("csv", "tsv.gz", "graphml", "gexf", "json", "clq")},
}
UNLABELLED = {
    "scipy.mtx": lambda g, path: scipy.io.mmwrite(path, nx.to_scipy_sparse_array(g)),
    "scipy-dense.mtx": lambda g, path: scipy.io.mmwrite(path, nx.to_numpy_array(g)),
    "numpy.txt": lambda g, path: np.savetxt(path, nx.to_numpy_array(g)),
}
OBJECTS = {
    "polars": edge_frame,
    "lazy polars": lambda g: edge_frame(g).lazy(),
    "arrow": lambda g: edge_frame(g).to_arrow(),
    "polars matrix": matrix_frame,
    "pandas matrix without an index": lambda g: adjacency(g).reset_index(drop=True),
    "nullable pandas": lambda g: edges(g).convert_dtypes(),
    "dicts": lambda g: edges(g).to_dict("records"),
    "generator of dicts": lambda g: iter(edges(g).to_dict("records")),
}


@pytest.mark.parametrize("name", WRITERS | UNLABELLED)
def test_a_written_graph_reads_back_the_same(name, tmp_path):
    for seed in range(0, 6, 2 if name in UNLABELLED else 1):
        graph = network(seed)
        (WRITERS | UNLABELLED)[name](graph, tmp_path / name)
        assert has_edges(ew.read(tmp_path / name), nx.get_edge_attributes(graph, "weight"))


@pytest.mark.parametrize("kind", OBJECTS)
def test_a_frame_of_any_library_is_the_same_graph(kind):
    for graph in map(network, range(6)):
        instance = ew.as_instance(OBJECTS[kind](graph))
        assert has_edges(instance, nx.get_edge_attributes(graph, "weight"))


def test_a_frame_with_as_many_edges_as_columns_is_no_matrix():
    frame = pd.DataFrame({"a": [1, 2, 3, 4], "b": [2, 3, 1, 1], "km": 5, "year": 2001})
    assert ew.as_instance(frame).m == ew.as_instance(frame, weight="km").m == 4


def test_computed_distances_are_read_in_any_form():
    data = np.random.default_rng(0).random((30, 40))
    distances = 1 - np.corrcoef(data)
    condensed = squareform(distances, checks=False)
    for form in (distances, 1 - np.corrcoef(data, dtype=np.float32), condensed):
        assert ew.as_instance(form).edges()[2] == pytest.approx(condensed, rel=1e-5)
    with pytest.raises(ew.InputError, match="not 4 values"):
        ew.as_instance(np.ones(4))


def test_weights_under_another_name_are_warned_of():
    graph = nx.Graph([(0, 1, {"Weight": 3, "color": "red"})])
    for form in (graph, igraph.Graph.from_networkx(graph), graph.edges(data=True)):
        with pytest.warns(ew.InputWarning, match="to use 'Weight', name it in weight="):
            assert ew.as_instance(form).weights[0] == 1
        assert ew.as_instance(form, weight=None).weights[0] == 1


@pytest.mark.parametrize("thing", [pd.Series([1.5, 2]), pl.Series(["ab"]), object(), range(3)])
def test_an_unknown_object_is_refused_by_its_type(thing):
    with pytest.raises(ew.InputError, match=f"cannot make a graph of {type(thing).__name__}$"):
        ew.as_instance(thing)


def test_other_libraries_read_what_we_write(tmp_path):
    graph = nx.Graph([("=1+1", '<a & "b">', {"weight": 0.1})])
    graph.add_node("alone", weight=5.0)
    for name, read in (("g.graphml", nx.read_graphml), ("g.gexf", nx.read_gexf)):
        ew.write(graph, tmp_path / name)
        assert nx.get_edge_attributes(read(tmp_path / name), "weight") == {
            ("=1+1", '<a & "b">'): 0.1
        }
    for name in ("g.graphml", "g.gexf", "g.json"):
        ew.write(graph, tmp_path / name)
        again = ew.read(tmp_path / name)
        assert (again.labels, again.vertex_weights.tolist()) == (list(graph), [0, 0, 5])


def test_a_label_in_a_table_is_no_formula(tmp_path):
    with pytest.warns(ew.InputWarning, match="will read back as"):
        ew.write([("=1+1", "#b", -2)], tmp_path / "g.csv")
    assert (tmp_path / "g.csv").read_text() == 'source,target,weight\n"\'=1+1","#b",-2\n'


@pytest.mark.parametrize("name", ["g.xlsx", "g.parquet", "g.sif", "g.csv"])
def test_what_cannot_be_written_or_would_lose_weights_is_refused(name, tmp_path):
    with pytest.raises(ew.InputError):
        ew.write(ew.Instance.from_edges("ab", [0], [1], [2], [1, 1]), tmp_path / name)
    assert not list(tmp_path.iterdir())
