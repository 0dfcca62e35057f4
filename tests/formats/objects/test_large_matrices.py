"""A large matrix takes a shortcut, and gives the graph and the messages of the general way."""

import numpy as np
import pytest
import scipy.sparse as sp

import ewmcp_scip as ew
from ewmcp_scip.formats.building import instance_of
from ewmcp_scip.formats.objects.large_matrices import as_rows
from ewmcp_scip.formats.options import Options
from ewmcp_scip.formats.tables import matrices

KINDS = [np.array, np.asfortranarray, sp.csr_array, sp.csc_matrix, sp.coo_array]


def symmetric(diagonal=0.0):
    rng = np.random.default_rng(0)
    upper = np.triu(rng.random((600, 600)) * (rng.random((600, 600)) < 0.4), 1)
    upper[17] = upper[:, 17] = 0
    return upper + upper.T + diagonal * np.eye(600)


def assert_same(matrix, **reading):
    options = Options(**reading)
    assert as_rows(matrix, options) is not None
    listing = (matrices.from_sparse if sp.issparse(matrix) else matrices.from_dense)(
        matrix, options
    )
    ours, theirs = (
        ew.as_instance(matrix, **reading),
        instance_of(listing.undirected(options), options),
    )
    for name in ("indptr", "indices", "weights", "vertex_weights", "zero_pairs", "minimize"):
        assert np.array_equal(getattr(ours, name), getattr(theirs, name))
    assert (ours.indptr.dtype, ours.indices.dtype) == (np.int64, np.int32)


@pytest.mark.parametrize("kind", KINDS)
def test_the_shortcut_gives_the_same_graph(kind):
    rounded = symmetric() + 1e-9 * np.tril(symmetric())
    for matrix in (symmetric(), symmetric(1), rounded, symmetric() > 0, symmetric().astype("f")):
        assert_same(kind(matrix))
    assert_same(kind(symmetric()), problem="maxcut")
    assert_same(kind(symmetric()), vertex_weight=np.arange(600))


def test_zeros_are_edges_where_they_are_so_in_a_small_matrix():
    assert_same(symmetric(), zero_edges=True)
    assert_same(symmetric(), minimize=True)
    stored = sp.csr_array(symmetric(1))
    stored.data[(stored.data < 0.1) | (stored.data == 1)] = 0
    assert_same(stored)


def test_the_users_matrix_is_neither_changed_nor_kept():
    matrix = sp.csr_array(symmetric() + 1e-9 * np.tril(symmetric()))
    before, graph = matrix.data.copy(), ew.as_instance(matrix)
    assert np.array_equal(matrix.data, before)
    matrix.data[:] = -1
    assert graph.weights.min() > 0


@pytest.mark.parametrize("kind", [np.array, sp.csr_array])
def test_faults_are_still_named(kind):
    for place, value, words in (
        ((17, 3), 1, "not symmetric"),
        ((3, 17), 1, "not symmetric"),
        (tuple(np.argwhere(symmetric())[99]), 2, "two weights"),
        (([3, 17], [17, 3]), np.nan, "not a finite number|two weights"),
        (([3, 17], [17, 3]), np.inf, "not a finite number"),
    ):
        matrix = symmetric()
        matrix[place] = value
        with pytest.raises(ew.InputError, match=words):
            ew.as_instance(kind(matrix))
    with pytest.warns(ew.InputWarning, match="self-loop"):
        ew.as_instance(kind(symmetric(-3)))
