"""Every function that takes a graph honours or refuses each option, for each kind of graph."""

import inspect
import json

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.sparse

import ewmcp_scip as ew
from ewmcp_scip import studies
from ewmcp_scip.cli import app
from ewmcp_scip.formats import ReaderOptions
from ewmcp_scip.plots.clique import plot_clique
from tests.formats.samples import has_edges

EDGES = {(0, 1): 5, (1, 2): 7}
KM = {(0, 1): 2, (1, 2): 3}
ROWS = [(*edge, EDGES[edge], KM[edge]) for edge in EDGES]
MATRIX = np.array([[0, 5, 0], [5, 0, 7], [0, 7, 0]])
NETWORK = nx.Graph([(u, v, {"weight": weight, "km": km}) for u, v, weight, km in ROWS])
NETWORK.add_nodes_from(range(3), weight=1, age=4)

# Each kind, and the options beyond those for all that it honours.
KINDS = {
    "instance": (ew.as_instance(NETWORK), ""),
    "networkx": (NETWORK, "km age"),
    "igraph": (igraph.Graph.from_networkx(NETWORK), "km age"),
    "dense": (MATRIX, "zeros"),
    "lists": (MATRIX.tolist(), "zeros"),
    "sparse": (scipy.sparse.csr_array(MATRIX), ""),
    "square frame": (pd.DataFrame(MATRIX, list("abc"), list("abc")), "zeros"),
    "frame": (pd.DataFrame(ROWS, columns=["u", "v", "weight", "km"]), "km columns"),
    "tuples": ([row[:3] for row in ROWS], ""),
    "tuples with attributes": (list(NETWORK.edges(data=True)), "km"),
    "dict": (EDGES, ""),
    "g.clq": ("p edge 3 2\nn 1 1\ne 1 2 5\ne 2 3 7\n", ""),
    "g.csv": ("u,v,weight,km\n0,1,5,2\n1,2,7,3\n", "km columns"),
    "square.csv": (",a,b,c\na,0,5,0\nb,5,0,7\nc,0,7,0\n", "zeros"),
    "g.mtx": ("%%MatrixMarket matrix coordinate real symmetric\n3 3 2\n2 1 5\n3 2 7\n", ""),
    "full.mtx": ("%%MatrixMarket matrix array real symmetric\n3 3\n0 5 0 0 7 0\n", "zeros"),
    "g.metis": ("3 2 11\n1 2 5\n1 1 5 3 7\n1 2 7\n", ""),
    "g.net": ("*Vertices 3\n*Edges\n1 2 5\n2 3 7\n", ""),
    "full.net": ("*Vertices 3\n*Matrix\n0 5 0\n5 0 7\n0 7 0\n", "zeros"),
    "g.gml": ("\n".join(nx.generate_gml(NETWORK)), "km age"),
    "g.graphml": ("\n".join(nx.generate_graphml(NETWORK)), "km age"),
}
OPTIONS = {
    "unit": ({"weight": None}, lambda g: g.weights.tolist() == [1] * 4),
    "bare": ({"vertex_weight": None}, lambda g: not g.vertex_weights.any()),
    "max": ({"directed": "max"}, lambda g: g.edges()[2].tolist() == [5, 7]),
    "km": ({"weight": "km"}, lambda g: g.edges()[2].tolist() == [2, 3]),
    "age": ({"vertex_weight": "age"}, lambda g: g.vertex_weights.tolist() == [4] * 3),
    "columns": ({"columns": ("u", "v", "km")}, lambda g: g.edges()[2].tolist() == [2, 3]),
    "zeros": ({"zero_edges": True}, lambda g: g.m == 3),
    "least": ({"minimize": True}, lambda g: g.minimize),
    "greatest": ({"minimize": False}, lambda g: not g.minimize and g.m == 2),
    "no such sense": ({"minimize": "yes"}, None),
    "no such merge": ({"directed": "both"}, None),
    "two weights": ({"weight": "km", "columns": ("u", "v", "weight")}, None),
}


def of_kind(kind, tmp_path):
    graph, honoured = KINDS[kind]
    if isinstance(graph, str):
        (tmp_path / kind).write_text(graph)
        graph = tmp_path / kind
    return graph, honoured


@pytest.mark.parametrize("kind", KINDS)
def test_each_option_is_honoured_or_refused(kind, tmp_path):
    graph, honoured = of_kind(kind, tmp_path)
    for name, (options, holds) in OPTIONS.items():
        if name in ["unit", "bare", "max", "least", "greatest", *honoured.split()]:
            assert holds(ew.as_instance(graph, **options)), name
        else:
            with pytest.raises(ew.InputError):
                ew.as_instance(graph, **options)


@pytest.mark.filterwarnings("ignore:a pair that a sparse matrix")
@pytest.mark.parametrize("kind", KINDS)
def test_a_zero_in_a_full_matrix_weighs_0_when_minimising(kind, tmp_path):
    graph, honoured = of_kind(kind, tmp_path)
    assert ew.as_instance(graph, minimize=True).m == (3 if honoured == "zeros" else 2)


def test_an_instance_is_not_copied_or_changed():
    instance = ew.as_instance(EDGES)
    assert ew.as_instance(instance, weight="weight", zero_edges=False) is instance
    assert ew.solve(instance, weight=None).weight == 1
    assert has_edges(instance, EDGES)


def studied(graph, **options):
    return studies.run("bounds", {"g": graph}, **options).rows[0]["optimum"]


def written(path, **options):
    ew.write(NETWORK, path, **options)
    return ew.read(path)


def test_every_function_passes_the_options_on(tmp_path):
    options = {"weight": "km", "vertex_weight": "age"}
    assert ew.solve(NETWORK, **options).weight == 11
    assert ew.check(NETWORK, [1, 2], **options).weight == 11
    assert ew.bound(NETWORK, **options).value == ew.bound(ew.as_instance(NETWORK, **options)).value
    assert ew.compare(NETWORK, **options).rows[0].value == 11
    assert "weight 11" in plot_clique(NETWORK, [1, 2], **options).get_title()
    assert has_edges(written(tmp_path / "g.clq", **options), KM)
    assert studied(NETWORK, **options) == studied(NETWORK, reading=options) == 11
    ew.export(NETWORK, tmp_path / "a.lp", **options)
    ew.export(tmp_path / "g.clq", tmp_path / "b.lp")
    assert (tmp_path / "a.lp").read_text() == (tmp_path / "b.lp").read_text()


def test_a_study_reads_files_with_the_options_and_refuses_what_cannot_apply(tmp_path):
    (tmp_path / "g.csv").write_text(KINDS["g.csv"][0])
    assert studies.run("bounds", tmp_path / "g.csv", weight="km").rows[0]["optimum"] == 3
    for reading in ({"weights": "mod200"}, {"format": "gml"}, {"weight": "km"}):
        with pytest.raises(ew.InputError):
            studied(NETWORK, reading=reading, weight="km")


def test_the_study_command_takes_the_reader_options(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(studies.Report, "write", lambda *_: None)
    monkeypatch.chdir(tmp_path)
    (tmp_path / "g.csv").write_text(KINDS["g.csv"][0])
    options = "--edge-attribute=km", "--workers=1", "--json"
    app(["study", "bounds", "g.csv", *options], standalone_mode=False)
    assert json.loads(capsys.readouterr().out)["rows"][0]["optimum"] == 3


@pytest.mark.parametrize(
    "function",
    [ew.as_instance, ew.solve, ew.bound, ew.compare, ew.check, ew.export, ew.write, plot_clique,
     studies.run],
)  # fmt: skip
def test_the_options_are_in_the_signature_and_others_are_refused(function):
    parameters = inspect.signature(function).parameters
    usual = inspect.signature(ew.as_instance).parameters
    assert all(
        parameters[key].default == usual[key].default for key in ReaderOptions.__annotations__
    )
    with pytest.raises(TypeError, match=rf"^{function.__name__}\(\) .* 'wieght'"):
        function(EDGES, wieght="km")
