"""Each triangle of one matrix, however it is labelled, gives that matrix or is refused."""

import io
from itertools import product

import numpy as np
import pandas as pd
import pytest
import scipy.sparse

import ewmcp_scip as ew
from ewmcp_scip.formats.options import TRIANGLES
from tests.formats.samples import load

pytestmark = pytest.mark.filterwarnings("ignore:.*dropped the self-loop")


def kinship(n):
    half = np.random.default_rng(n).integers(1, 50, (n, n)) / 100
    return np.triu(half) + np.triu(half, 1).T + np.eye(n)


def rows_of(matrix, triangle):
    gap = "diagonal" not in triangle
    lower = triangle.startswith("lower")
    return [list(row[: i + 1 - gap] if lower else row[i + gap :]) for i, row in enumerate(matrix)]


def is_graph_of(graph, matrix):
    tails, heads = np.triu_indices(len(matrix), 1)
    return graph.n == len(matrix) and graph.edges()[2].tolist() == matrix[tails, heads].tolist()


@pytest.mark.parametrize("triangle", TRIANGLES)
@pytest.mark.parametrize(("n", "delimiter"), [(4, ","), (5, " "), (6, ";"), (12, "\t")])
def test_a_count_or_names_tell_the_diagonal_and_else_the_option_must(triangle, n, delimiter):
    matrix, names = kinship(n), [f"ewe{i}" for i in range(n)]
    for count, above, beside in product((False, True), repeat=3):
        rows = [
            [name] * beside + row
            for name, row in zip(names, rows_of(matrix, triangle), strict=True)
        ]
        rows = [[n]] * count + [names] * above + rows
        text = "".join(delimiter.join(map(str, row)) + "\n" for row in rows)
        found = load(text, triangle=triangle)
        assert is_graph_of(found, matrix)
        assert list(found.labels) == (names if above or beside else list(range(1, n + 1)))
        if count or above:
            assert is_graph_of(load(text), matrix)
        else:
            with pytest.raises(ew.InputError, match=f"--triangle {triangle}\\)"):
                load(text)


@pytest.mark.parametrize("triangle", ["lower-diagonal", "upper"])
def test_a_triangle_may_be_longer_than_the_rows_that_are_looked_at_first(triangle):
    matrix = kinship(210)
    text = "".join(" ".join(map(str, row)) + "\n" for row in [[210], *rows_of(matrix, triangle)])
    assert is_graph_of(load(text), matrix)


@pytest.mark.parametrize("triangle", TRIANGLES)
def test_a_triangle_may_be_flat_or_half_of_a_square(triangle):
    matrix = kinship(5)
    rows = rows_of(matrix, triangle)
    flat = [float(value) for row in rows for value in row]
    square = (np.tril if "lower" in triangle else np.triu)(matrix)
    frame = pd.DataFrame(square, columns=list("abcde")).replace(0, np.nan)
    for graph in (flat, np.array(flat), rows, square, scipy.sparse.csr_array(square), frame):
        assert is_graph_of(ew.as_instance(graph, triangle=triangle), matrix)
    np.save(file := io.BytesIO(), flat)
    words = list(map(str, flat))
    wrapped = "\n".join(" ".join(words[i : i + 6]) for i in range(0, len(words), 6))
    column = "\n".join(words)
    for content in (" ".join(words), column, f"5\n{column}", f"5\n{wrapped}", file.getvalue()):
        assert is_graph_of(load(content, triangle=triangle), matrix)
        with pytest.raises(ew.InputError):
            load(content)


def test_what_r_prints_of_distances_has_a_name_less_each_way():
    found = load("  a b c\nb 1\nc 2 3\nd 4 5 6\n")
    assert (list(found.labels), found.edges()[2].tolist()) == (list("abcd"), [1, 2, 4, 3, 5, 6])


def test_ids_below_a_count_are_names_and_distances_are_not():
    assert list(load("3\n17\n4 0.5\n9 0.25 2\n").labels) == [17, 4, 9]
    assert load("3\n0\n4 0\n9 7 0\n").edges()[2].tolist() == [4, 9, 7]


@pytest.mark.parametrize(
    ("content", "triangle", "message"),
    [
        ("1\n2 3\n4 5 6\n", "upper", "the lower triangle, not upper"),
        ("3\n1\n2 3\n4 5 6\n", "lower", "no lower triangle of 3 vertices"),
        ("5\n1\n2 3\n4 5 6\n", None, "is a row or a number missing"),
        ("0.5\n2,3\n4,5\n6,7,8,9\n", "lower", "grow or shrink by one"),
        ("1 2 3 4 5\n", "lower", "5 numbers are no lower triangle"),
        ("9 2 3 4 5\n6 7 8 9\n1 2 3\n", "upper", "truncated"),
        ("0 1 2\n1 0 3\n2 3 0\n", "lower", "outside the lower triangle"),
        ("a,b,c,d,e,f\n1\n2,3\n4,5,6\n", None, "6 names above this triangle do not fit"),
        ("b 1\nc 2 3\nd 4 5 6\n", "lower", "3 rows have names, for 4 vertices"),
        ("p edge 2 1\ne 1 2\n", "lower", "--triangle does not apply"),
        ("1\n2 3\n", "left", "must be one of"),
    ],
)
def test_a_triangle_that_does_not_fit_is_refused(content, triangle, message):
    with pytest.raises(ew.InputError, match=message):
        load(content, triangle=triangle)
