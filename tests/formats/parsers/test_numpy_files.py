from pathlib import Path

import numpy as np
import pytest
import scipy.sparse

import ewmcp_scip as ew
from tests.formats.samples import has_edges, load, saved

MATRIX = np.array([[0, 5, 1], [5, 0, 7], [1, 7, 0]])
EDGES = {(0, 1): 5, (0, 2): 1, (1, 2): 7}


def test_matrices_and_points_are_read():
    assert has_edges(load(saved(np.save, MATRIX)), EDGES)
    assert has_edges(load(saved(np.savez_compressed, d=MATRIX.astype(">f4"))), EDGES)
    assert has_edges(load(saved(np.savez, ids=[1, 2], d=MATRIX), sheet="d"), EDGES)
    assert has_edges(load(saved(scipy.sparse.save_npz, scipy.sparse.csr_array(MATRIX))), EDGES)
    assert has_edges(load(saved(np.save, [[0, 0], [3, 4]]), metric="manhattan"), {(0, 1): 7})


class Trap:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return Path.touch, (self.path,)


@pytest.mark.parametrize("save", [np.save, np.savez])
def test_nothing_is_unpickled(save, tmp_path):
    with pytest.raises(ew.InputError, match="never unpickled"):
        load(saved(save, np.array([Trap(tmp_path / "sprung")])))
    assert not (tmp_path / "sprung").exists()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (saved(np.save, MATRIX)[:-8], "no sound array"),
        (saved(np.save, MATRIX)[:30], "no sound array"),
        (saved(np.save, np.ones((4, 3))), "must be square.*--metric"),
        (saved(np.save, 3.0), "must be square"),
        (saved(np.save, ["a", "b"]), "array of numbers"),
        (saved(np.save, MATRIX * 1j), "not a real number"),
        (saved(np.savez, a=MATRIX, b=MATRIX), "'a', 'b'; choose one with --sheet"),
        (
            saved(np.savez, format=b"csr", shape=(2, 2), data=[1], indices=[9], indptr=[0, 1, 1]),
            "no sound array",
        ),
    ],
    ids=range(8),
)
def test_other_contents_are_refused(content, message):
    with pytest.raises(ew.InputError, match=f"^graph: .*{message}"):
        load(content)
