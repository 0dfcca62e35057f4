"""QUBOs and cuts: every set of vertices weighs what the problem's own formula says."""

from itertools import product

import dimod
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.io
import scipy.sparse
from dimod.serialization import coo

import ewmcp_scip as ew
from tests.formats.samples import load, saved
from tests.support import SHARED, needs_shared, reference

pytestmark = pytest.mark.filterwarnings("error::ewmcp_scip.InputWarning")

Q = np.array([[-3, 4, 0, 0], [1, 2, -6, 0], [0, 0, 0, 2.5], [-2, 0, 1, -1]])
SYMMETRIC, UPPER = (Q + Q.T) / 2, np.triu(Q) + np.triu(Q.T, 1)
W = np.array([[0, 4, 2, 0], [4, 0, -5, 0], [2, -5, 0, 1.5], [0, 0, 1.5, 0]])
VECTORS = np.array(list(product((0, 1), repeat=4)))


def entries(matrix, first=1, separator=" "):
    listed = zip(*np.nonzero(matrix), strict=True)
    return "".join(
        f"{i + first}{separator}{j + first}{separator}{matrix[i, j]}\n" for i, j in listed
    )


def as_dict(matrix):
    return {(i, j): matrix[i, j] for i, j in np.argwhere(matrix).tolist()}


def weights(graph):
    """Of each of VECTORS, whose entries are for the sorted labels."""
    labels = sorted(graph.labels)
    return [ew.check(graph, [labels[v] for v in np.flatnonzero(x)]).weight for x in VECTORS]


QUADRATIC = [x @ Q @ x for x in VECTORS]
CUTS = [x @ W @ (1 - x) for x in VECTORS]


@pytest.mark.parametrize(
    "graph",
    [
        Q,
        UPPER,
        SYMMETRIC,
        Q.tolist(),
        scipy.sparse.csr_array(Q),
        pd.DataFrame(Q, list("abcd"), list("abcd")),
        pd.DataFrame(Q),
        pd.DataFrame([(*pair, q) for pair, q in as_dict(Q).items()], columns=["i", "j", "q"]),
        as_dict(Q),
        [(*pair, q / 2) for pair, q in as_dict(Q).items()] * 2,
        nx.DiGraph(Q),
        nx.from_numpy_array(UPPER + np.triu(UPPER, 1).T),
    ],
    ids=lambda graph: type(graph).__name__,
)
def test_a_qubo_in_python_weighs_its_quadratic_form(graph):
    found = ew.as_instance(graph, problem="qubo")
    assert (weights(found), found.minimize) == (QUADRATIC, False)


@pytest.mark.parametrize(
    ("content", "name", "options", "minimize"),
    [
        ("c q\np qubo 0 4 3 4\n" + entries(UPPER, 0), "q", {}, True),
        ("p qubo 0 4 3 4\nc all\n" + entries(UPPER, 0), "q", {"minimize": False}, False),
        ("4 7\n" + entries(np.triu(SYMMETRIC)), "q.sparse", {}, True),
        ("4 7\n" + entries(np.triu(SYMMETRIC)), "q", {"format": "biqmac"}, True),
        ("4 7\n" + entries(UPPER), "q", {"problem": "qubo", "format": "edges"}, False),
        ("4 9\n" + entries(Q), "q", {"problem": "qubo"}, False),
        ("4\n" + entries(Q), "q", {"problem": "qubo", "minimize": True}, True),
        ("i,j,q\n" + entries(Q, 1, ","), "q.csv", {"problem": "qubo"}, False),
        (saved(np.savetxt, Q), "q", {"problem": "qubo"}, False),
        (saved(np.save, Q), "q", {"problem": "qubo"}, False),
        (saved(scipy.io.mmwrite, SYMMETRIC), "q", {"problem": "qubo"}, False),
        (
            saved(scipy.io.mmwrite, scipy.sparse.coo_array(SYMMETRIC)),
            "q",
            {"problem": "qubo"},
            False,
        ),
        (saved(scipy.io.mmwrite, scipy.sparse.coo_array(Q)), "q", {"problem": "qubo"}, False),
        ("4\n-3 5 0 -2\n2 -6 0\n0 3.5\n-1\n", "q", {"problem": "qubo"}, False),
    ],
    ids=range(14),
)
def test_a_qubo_in_a_file_weighs_its_quadratic_form(content, name, options, minimize):
    found = load(content, name, **options)
    assert (weights(found), found.minimize) == (QUADRATIC, minimize)


@pytest.mark.parametrize("n", [2, 3])
def test_a_small_square_is_a_qubo_and_no_list_of_entries(n):
    small, qubo = Q[:n, :n], {"problem": "qubo"}
    named = pd.DataFrame(small, columns=list("abc"[:n]))
    graphs = small.tolist(), list(map(tuple, small)), pd.DataFrame(small), named
    found = [ew.as_instance(graph, **qubo) for graph in graphs]
    found += [load(saved(np.savetxt, small), **qubo), load(named.to_csv(index=False), **qubo)]
    assert all(graph.vertex_weights.tolist() == small.diagonal().tolist() for graph in found)
    with pytest.raises(ew.InputError, match="may be a matrix"):
        load("1 1 2\n0 1 5\n0 0 3\n", **qubo)


@pytest.mark.parametrize("vartype", ["SPIN", "BINARY"])
def test_a_dimod_model_weighs_its_energy(vartype):
    model = dimod.BQM({0: 1.5, 1: -2, 2: 0, 3: 4}, {(0, 1): 3, (3, 1): -0.5}, 7.25, vartype)
    samples = (2 * VECTORS - 1 if vartype == "SPIN" else VECTORS, range(4))
    energies = model.energies(samples)
    for each in (model, dimod.QM.from_bqm(model), model.spin, model.binary):
        found = ew.as_instance(each)
        assert (weights(found), found.minimize) == (energies.tolist(), True)
    assert not ew.as_instance(model, minimize=False).minimize
    model.add_linear(2, 1)  # The file has no offset, and no variable without a term.
    found = load(coo.dumps(model, vartype_header=True), problem="qubo")
    assert (weights(found), found.minimize) == (list(model.energies(samples) - 7.25), True)


@pytest.mark.parametrize(
    "model",
    [
        dimod.Integer("i") * dimod.Binary("x"),
        dimod.Spin("s") * dimod.Binary("x"),
        dimod.BinaryPolynomial({"abc": 1}, "SPIN"),
        dimod.BinaryPolynomial({"ab": 1}, "SPIN"),
        dimod.CQM(),
        dimod.BQM({"a": np.nan}, {}, 0, "SPIN"),
    ],
    ids=range(6),
)
def test_other_models_of_dimod_are_refused(model):
    with pytest.raises(ew.InputError):
        ew.as_instance(model)


def test_a_cut_weighs_the_edges_that_leave_the_set():
    edges, cut = entries(np.triu(W)), {"problem": "maxcut"}
    graphs = (
        W,
        scipy.sparse.csr_array(W),
        nx.Graph(W),
        as_dict(np.triu(W)),
        ew.as_instance(nx.Graph(W)),
    )
    found = [ew.as_instance(graph, **cut) for graph in graphs]
    found += [load("4 4\n" + edges, "g.mc"), load("4 4\n" + edges, **cut), load(edges, **cut)]
    found += [ew.as_instance(found[0], **cut), ew.as_instance(W, minimize=True, **cut)]
    assert [weights(each) for each in found] == [CUTS] * len(found)


def test_a_cut_of_a_dimacs_graph_counts_its_edges():
    assert max(weights(load("p edge 4 3\ne 1 2\ne 2 3\ne 1 3\n", problem="maxcut"))) == 2


def test_the_counts_add_the_vertices_without_an_edge():
    assert load("5 2\n1 2 3\n2 4 1\n", "g.mc").labels == range(1, 6)
    assert load("5\n0 0 3\n0 2 1\n", problem="qubo").labels == range(5)
    assert load("3 3\n1 2 1\n2 3 1\n1 3 1\n", "g.mc").clique_size is None


@pytest.mark.parametrize(
    ("content", "name", "options", "message"),
    [
        ("p qubo 0 2 2 1\n0 0 1\n0 1 2\n", "q", {}, "truncated"),
        ("p qubo 0 2 1 0\n2 2 1\n", "q", {}, "vertex 2 is out of range 0 to 1"),
        ("p qubo 0 1 1 0\n0 0 1\n", "q", {"problem": "maxcut"}, "is a QUBO"),
        ("2 2\n1 2 3\n2 1 3\n", "q.sparse", {}, "line 3: the pair .* is listed again"),
        ("2 3\n1 1 3\n1 2 3\n", "q.sparse", {}, "truncated"),
        ("3 4\n1 2 3\n2 3 1\n", "g.mc", {}, "truncated"),
        ("2 1\n1 3 3\n", "g.mc", {}, "vertex 3 is out of range"),
        ("1 2 3\n", "q", {"problem": "qubo", "directed": "max"}, "add up"),
        ("1 2 3\n", "q", {"problem": "ising"}, "clique, qubo, maxcut"),
        ("1 2\n2 3\n1 3\n", "q", {"problem": "qubo"}, "need values"),
        ("1 2 8e307\n", "g.mc", {}, "scale them down"),
        ("p edge 2 1\nn 1 4\ne 1 2 3\n", "g", {"problem": "maxcut"}, "no part of a cut"),
    ],
)
def test_a_faulty_problem_is_refused(content, name, options, message):
    with pytest.raises(ew.InputError, match=message):
        load(content, name, **options)


def test_only_dimacs_holds_the_sense_and_the_constant(tmp_path):
    model = dimod.BQM({0: 1, 1: -2, 2: 0, 3: 4}, {(0, 1): 3}, 0.1, "SPIN")
    ew.write(model, tmp_path / "g.clq")
    assert (tmp_path / "g.clq").read_text().startswith("c ewmcp format 1+objective\n")
    found = ew.read(tmp_path / "g.clq")
    assert (weights(found), found.minimize) == (weights(ew.as_instance(model)), True)
    for suffix in ("csv", "json", "graphml", "gexf"):
        with pytest.raises(ew.InputError, match="minimised"):
            ew.write([(1, 2, 3)], tmp_path / f"g.{suffix}", minimize=True)
        with pytest.raises(ew.InputError, match="constant"):
            ew.write(model, tmp_path / f"g.{suffix}", minimize=False)


@needs_shared
def test_the_public_files_are_read_whole():
    for row in reference("qubo_optima"):
        if not row["file"].startswith("qubo/G"):
            cut = row["problem"] == "max cut"
            graph = ew.read(SHARED / "data" / row["file"], problem="maxcut" if cut else None)
            assert (graph.minimize, graph.m) == (not cut, graph.n * (graph.n - 1) // 2)
