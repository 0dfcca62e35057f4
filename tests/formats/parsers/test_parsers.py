import random
import re

import igraph
import networkx as nx
import pytest
import scipy.io

from ewmcp_scip import InputError, InputWarning, read
from ewmcp_scip.formats.detection import PARSERS
from tests.formats.samples import SAMPLES, SAVED, binary_dimacs, every_sample, has_edges, load


@pytest.mark.parametrize(
    "write",
    [
        nx.write_gml,
        nx.write_graphml,
        nx.write_pajek,
        nx.write_edgelist,
        nx.write_weighted_edgelist,
        lambda graph, path: nx.to_pandas_edgelist(graph).to_csv(path),
        lambda graph, path: nx.to_pandas_adjacency(graph).to_csv(path),
        lambda graph, path: _as_igraph(graph).write_graphml(str(path)),
        lambda graph, path: _as_igraph(graph).write_gml(str(path)),
        lambda graph, path: _as_igraph(graph).write_ncol(str(path)),
    ],
)
@pytest.mark.filterwarnings("error::ewmcp_scip.InputWarning")
def test_what_other_libraries_write(tmp_path, write):
    graph = nx.les_miserables_graph()
    write(graph, tmp_path / "graph")
    assert has_edges(read(tmp_path / "graph"), nx.get_edge_attributes(graph, "weight"))


def _as_igraph(graph):
    return igraph.Graph.TupleList(graph.edges(data="weight"), weights=True)


@pytest.mark.parametrize("symmetry", ["general", "symmetric"])
@pytest.mark.parametrize("convert", [nx.to_scipy_sparse_array, nx.to_numpy_array])
def test_what_scipy_writes(tmp_path, convert, symmetry):
    graph = nx.karate_club_graph()
    scipy.io.mmwrite(tmp_path / "g.mtx", convert(graph), symmetry=symmetry)
    expected = {(u + 1, v + 1): weight for u, v, weight in graph.edges(data="weight")}
    assert has_edges(read(tmp_path / "g.mtx"), expected)


def test_metis_has_isolated_vertices_and_vertex_weights():
    assert has_edges(load("4 1\n\n3\n2\n", "g.graph"), {(2, 3): 1})
    instance = load("3 1 011\n5 2 7\n6 1 7\n8\n", "g.graph", directed="sum")
    assert has_edges(instance, {(1, 2): 7})
    assert instance.vertex_weights.tolist() == [5, 6, 8]


def test_pajek_lists_arcs_and_project_files():
    assert has_edges(load("*vertices 3\n*edgeslist\n1 2 3\n"), {(1, 2): 1, (1, 3): 1})
    mixed = "*Vertices 2\n*Arcs\n1 2 3\n*Edges\n1 2\n*Partition p\n*Vertices 2\n1\n2\n"
    assert has_edges(load(mixed, directed="sum"), {(1, 2): 4})


def test_mdplib_fixes_the_size():
    assert load(SAMPLES["mdp.txt"][0]).clique_size == 2
    assert load("3 2\n1 2 5\n1 3 5\n2 3 5\n").labels == range(1, 4)


def test_attributes_can_be_named():
    content = "graph [ node [ id 1 pay 5 ] node [ id 2 ] edge [ source 1 target 2 km 3 ] ]"
    instance = load(content, weight="km", vertex_weight="pay")
    assert has_edges(instance, {(1, 2): 3})
    assert instance.vertex_weights.tolist() == [5, 0]
    with pytest.warns(InputWarning, match="to use 'km', give --edge-attribute"):
        load(content)
    with pytest.raises(InputError, match="no edge has the attribute 'miles'"):
        load(content, weight="miles")


def test_repeated_names_give_way_to_ids():
    with pytest.warns(InputWarning, match="two vertices are called 'a'"):
        assert load("*Vertices 2\n1 a\n2 a\n*Edges\n1 2 3\n").labels == [1, 2]


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("g.mtx", "symmetric", "general", "line 3: the graph is not symmetric"),
        ("g.mtx", "real", "complex", "line 1: expected a real, integer or pattern"),
        ("g.mtx", "4 4 4", "4 5 4", "line 2: a graph needs a square matrix"),
        ("g.mtx", "4 3 4\n", "", "line 5: the file is truncated"),
        ("g.mtx", "4 4 4", "4 4 100000000000", "edges exceed the limit"),
        ("array.mtx", "4\n0\n", "40000000\n0\n", "line 2: a graph needs a square"),
        ("g.graph", "\n3 4\n", "\n", "line 5: the file is truncated"),
        ("g.graph", "\n3 4\n", "\n2 4\n", "line 5: the graph is not symmetric"),
        ("g.graph", "4 4 1", "100000000000 4 1", "vertices exceed the limit"),
        ("g.net", "*Arcs\n*Edges", "*Arcs", "the graph is directed"),
        ("g.net", "3 4 4", "3 5 4", "line 11: vertex 5 is out of range 1 to 4"),
        ("g.net", "*Vertices 4", "*Vertices 100000000000", "vertices exceed the limit"),
        ("matrix.net", "*Vertices 4", "*Vertices 40000000", "the file is truncated"),
        ("g.gml", "graph [", "graph [ directed 1", "the graph is directed"),
        ("g.gml", "\n]\n", "\n", "line 1: this '[' is not closed"),
        ("g.gml", "target 4", "target 5", "line 9: the edge ends at '5', which is no node"),
        ("g.graphml", '"undirected"', '"directed"', "the graph is directed"),
        ("g.graphml", "</graphml>", "", "the XML is damaged or truncated"),
        ("g.graphml", "?>", '?><!DOCTYPE g [<!ENTITY e SYSTEM "g.txt">]>', "entities are not"),
        ("mdp.txt", "3 2\n", "4 2\n", "line 4: the file is truncated"),
        ("mdp.txt", "3 2\n", "100000000000 2\n", "vertices exceed the limit"),
    ],
)
def test_faults_are_refused_by_line_and_cause(name, old, new, message):
    with pytest.raises(InputError, match=re.escape(message)):
        load(SAMPLES[name][0].replace(old, new), name)


@every_sample
@pytest.mark.parametrize("limit", ["vertices", "edges", "bytes"])
def test_limits_hold_in_every_format(name, limit):
    with pytest.raises(InputError, match=f"--max-{limit} raises it"):
        load(SAMPLES[name][0], name, **{f"max_{limit}": 2})


PIECES = [*(bytes([code]) for code in b'\n\r\t ,;"#%*[]<>-.0 19e\0\xff\xc3'), b"9" * 25, b"nan"]


def damaged(content, rng):
    data = bytearray(content)
    for _ in range(rng.randint(1, 4)):
        start = rng.randrange(len(data) + 1)
        end = start + rng.choice([0, 0, 1, 1, 1, 3, 12, len(data)])
        source = rng.randrange(len(content))
        copied = content[source : source + 20]
        data[start:end] = rng.choice([b"", rng.randbytes(1), copied, *rng.sample(PIECES, 3)])
    return bytes(data)


DAMAGEABLE = {name: text.encode() for name, (text, _) in SAMPLES.items()} | {
    "g.clq.b": binary_dimacs(12, [(1, 2), (3, 12), (9, 10)]),
    "own.clq": b'c ewmcp size 2\nc ewmcp label 1 ["a", 2]\np edge 2 1\nn 1 5\ne 1 2 3\n',
    **{kind: SAVED[kind](SAMPLES["g.csv"][0]) for kind in ("gzip", "bzip2", "xz", "utf-16")},
}


@pytest.mark.parametrize("name", DAMAGEABLE)
@pytest.mark.filterwarnings("error", "ignore::ewmcp_scip.InputWarning")
def test_damaged_bytes_give_a_graph_or_one_line_of_error(name, rounds=150):
    rng = random.Random(name)
    for _ in range(rounds):
        forced = {"format": rng.choice(list(PARSERS))}
        header = {"header": rng.random() < 0.5}
        options = rng.choice(
            [{}, {}, {}, {"directed": "sum"}, {"columns": "1,2,3"}, forced, header]
        )
        content = damaged(DAMAGEABLE[name], rng)
        try:
            instance = load(content, rng.choice([name, "g"]), max_vertices=10_000, **options)
        except InputError as error:
            assert len(str(error).splitlines()) == 1, content
        else:
            assert len(set(instance.labels)) == len(instance.indptr) - 1, content


@pytest.mark.parametrize(
    ("content", "format"),
    [
        (b"MATLAB 5.0 MAT-file, Platform: posix\0\0", "MATLAB"),
        (b"\x89HDF\r\n\x1a\n\0", "HDF5"),
        (b"\x80\x04\x95\x05\0", "a pickle"),
        ("NAME : a\r\nTYPE : TSP\r\nDIMENSION : 2\r\nNODE_COORD_SECTION\r\n1 0 0\r\n", "TSPLIB"),
        ("! two\nq\nQBN\nminimize\n2\n1\n2 1 4.0\n", "QPLIB"),
        ("c one\np cnf 2 1\n1 -2 0\n", "DIMACS CNF"),
        ("Maximize\n obj: x + y\nEnd\n", "LP"),
        ("NAME one\nROWS\n N obj\n", "MPS"),
    ],
)
@pytest.mark.parametrize("metric", [None, "euclidean"])
def test_a_format_that_is_known_and_not_read_is_named(content, format, metric):
    with pytest.raises(InputError, match=f"this is {format}"):
        load(content, metric=metric)
