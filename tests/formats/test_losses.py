"""What reading drops gets a warning, which points at the caller's line."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.sparse

import ewmcp_scip as ew
from tests.formats.samples import load

pytestmark = pytest.mark.filterwarnings("error::ewmcp_scip.InputWarning")

PATH = np.diag([1, 2, 3, 4], 1) + np.diag([1, 2, 3, 4], -1)


@pytest.mark.parametrize(
    ("graph", "remark"),
    [
        (PATH - np.eye(5), "dropped the self-loop at vertex 0 and 4 more; .* --problem qubo"),
        (PATH + np.eye(5), "--problem qubo"),
        (PATH + 9 * np.eye(5), "and 4 more$"),
        ([(1, 2), (2, 2)], "at vertex 2$"),
        ([(1, 2, 3), (2, 1, 3)], r"edge \(2, 1\) is listed twice and counts once"),
        (nx.MultiGraph([(1, 2)] * 3), "as are 1 more"),
        (pd.DataFrame(columns=["source", "target", "weight"]), "no edges"),
    ],
    ids=range(7),
)
def test_a_loss_is_warned_of_at_the_callers_line(graph, remark):
    with pytest.warns(ew.InputWarning, match=remark) as caught:
        ew.check(graph, [])
    assert [each.filename for each in caught] == [__file__]


def test_a_warning_from_deep_in_a_file_points_at_the_caller_too(tmp_path):
    (tmp_path / "g.csv").write_text("a,b,(2)\nb,c,3\n")
    with pytest.warns(ew.InputWarning, match="as in accounts") as caught:
        ew.read(tmp_path / "g.csv")
    assert [each.filename for each in caught] == [__file__]


@pytest.mark.parametrize("common", [0, 10, 100])
def test_correlations_in_single_precision_lose_nothing(common):
    rng = np.random.default_rng(0)
    data = rng.normal(size=(40, 200)) + common * rng.normal(size=200)
    correlations = np.corrcoef(data, dtype=np.float32)
    for matrix in (correlations, 1 - correlations):
        assert ew.as_instance(matrix).m == ew.as_instance(matrix, minimize=True).m == 40 * 39 // 2


@pytest.mark.parametrize("scale", [1e-9, 1e-3, 1])
def test_a_real_asymmetry_is_refused_at_any_scale(scale):
    with pytest.raises(ew.InputError, match="two weights"):
        ew.as_instance(scale * np.array([[0, 1], [1.1, 0]]))


def test_zeros_that_are_most_of_a_matrix_are_warned_of_under_a_size():
    graph = ew.as_instance(PATH)
    assert ew.check(graph, [0, 1]).weight == 1
    with pytest.warns(ew.InputWarning, match="6 of 10 pairs") as caught:
        ew.check(graph, [0, 1], size=2)
    assert len(caught) == 1


def test_zeros_weigh_0_also_in_a_matrix_that_was_read_before_it_is_minimised():
    assert ew.as_instance(ew.as_instance(PATH), minimize=True).m == 10
    with_blanks = load(",a,b,c,d\na,0,1,0,\nb,1,0,0,0\nc,0,0,0,0\nd,,0,0,0\n")
    with pytest.warns(ew.InputWarning, match="read it with minimize"):
        assert ew.as_instance(with_blanks, minimize=True).m == 1


def test_a_sparse_matrix_to_minimise_says_that_its_zeros_are_no_edges():
    kinship = scipy.sparse.csr_array(PATH)
    with pytest.warns(ew.InputWarning, match="--missing zero"):
        assert ew.solve(kinship, size=2, minimize=True).weight == 1
    assert ew.solve(kinship, size=2, minimize=True, missing="zero").weight == 0
