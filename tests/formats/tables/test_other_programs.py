"""Tables as pandas, R, databases and graph libraries write them, and what resembles edges."""

import io
import re

import pandas as pd
import pytest

from ewmcp_scip import InputError, InputWarning, as_instance
from tests.formats.samples import has_edges, load

pytestmark = pytest.mark.filterwarnings("error")

EDGES = {("a", "b"): 1.5, ("a", "c"): 4, ("b", "c"): 2, ("c", "d"): 3, ("a", "d"): 7}
NUMBERED = {("abcd".index(u) + 1, "abcd".index(v) + 1): w for (u, v), w in EDGES.items()}


def rows(pattern, edges=EDGES):
    return "".join(pattern.format(*e, w, i=i) + "\n" for i, (e, w) in enumerate(edges.items(), 1))


def frame(edges=EDGES):
    return pd.DataFrame([(*pair, weight) for pair, weight in edges.items()])


READ = {
    "markdown": "| from | to | km |\n|---|:-:|--:|\n" + rows("| {} | {} | {} |"),
    "psql": " x | y | n\n---+---+---\n" + rows(" {} | {} | {}") + "(5 rows)\n",
    "mysql": "+--+--+--+\n| x | y | n |\n+--+--+--+\n" + rows("| {} | {} | {} |") + "+--+--+--+",
    "sqlite": "x    y    n\n---  ---  ---\n" + rows("{}    {}    {}"),
    "unnamed": frame().to_csv(),
    "unnamed, no index": frame().to_csv(index=False),
    "printed": frame().set_axis(["from", "to", "km"], axis=1).to_string(),
    "stacked": pd.Series(EDGES).to_csv(),
    "stacked and reset": pd.Series(EDGES).reset_index().to_csv(),
    "write.table": '"x" "y" "Freq"\n' + rows('"{i}" "{}" "{}" {}'),
    "write.table, filtered": '"x" "y" "Freq"\n' + rows('"{i}0" "{}" "{}" {}'),
    "flattened": "row,column,cor\n" + rows("{},{},{}"),
    "attributes": rows("{},{},{{'weight': {}}}"),
}


@pytest.mark.parametrize("name", READ)
def test_a_table_is_read(name):
    assert has_edges(load(READ[name]), EDGES)


def test_numbers_under_unnamed_columns_are_read():
    assert has_edges(load(frame(NUMBERED).to_csv()), NUMBERED)


def test_a_matrix_in_markdown_is_read():
    content = "| | a | b |\n|--|--|--|\n| a | 0 | 3 |\n| b | 3 | 0 |\n"
    assert has_edges(load(content), {("a", "b"): 3})


def test_a_tab_before_attributes_keeps_names_whole():
    assert has_edges(load("New York\tRome\t{'weight': 3}\n"), {("New York", "Rome"): 3})


@pytest.mark.parametrize("content", ["# 1\n1 2\n1 3\n# 2\n2 3\n", "1 2\n1 3\n#\n2 3\n"])
def test_comments_between_edges_mark_no_other_format(content):
    assert load(content).m == 3


PLINK = "FID1 IID1 FID2 IID2 PI_HAT\n" + rows("f{i} {} g {} {}")
UNNAMED_ENDS = PLINK.replace("IID", "IND")
REFUSED = {
    "ids beside ends": (
        UNNAMED_ENDS,
        "(--columns 1,2,5) or two that share names (--columns 2,4,5)",
    ),
    "ids first": ("pair,A,B,score\n" + rows("10{i},{},{},{}", NUMBERED), "(--columns 2,3,4)"),
    "counts": (",x,y,z\na,1,2,3\nb,2,5,1\nc,5,1,1\nd,0,2,2\n", "or items with coordinates"),
    "tuples": (rows("({}, {})", NUMBERED), "tuples, whose brackets must be removed"),
    "neighbours": ("a;b;c;d\nb;c\nc;d\n", "line 1: expected 2 cells"),
    "lgl": ("# a\nb 1.5\nc 4\n# b\nc 2\n", "not in a format"),
    "tgf": ("1 a\n2 b\n3 c\n#\n1 2\n2 3\n", "not in a format"),
    "adjlist": ("#run.py\n# GMT Mon Jan  5 10:00:00 2026\n# \na 1\nb 3\nb 0\n", "not in a format"),
    "dot": ("/* Created by igraph */\ngraph {\n  1 -- 0;\n}\n", "not in a format"),
}


@pytest.mark.parametrize("name", REFUSED)
def test_what_only_resembles_edges_is_refused(name):
    content, message = REFUSED[name]
    with pytest.raises(InputError, match=re.escape(message)):
        load(content)


def test_a_frame_whose_ends_may_be_other_columns_is_refused():
    table = pd.read_csv(io.StringIO(UNNAMED_ENDS), sep=" ")
    with pytest.raises(InputError, match=re.escape("or ('IND1', 'IND2'), which share names")):
        as_instance(table)
    assert has_edges(as_instance(table, columns=("IND1", "IND2", "PI_HAT")), EDGES)


def test_plink_names_its_ends():
    assert has_edges(load(PLINK), EDGES)


@pytest.mark.parametrize(
    ("content", "remark"),
    [
        (frame(NUMBERED).to_csv(index=False), "if pandas named the columns so, say --header"),
        ("x,y,0\n" + rows("{},{},{}"), "'x y 0' is read as an edge"),
        ("edge,x,y\n" + rows("{i},1{},1{}", NUMBERED), "column 1 counts the rows"),
        ("a 5\nb 7\nb 5\na 7\n", "each edge joins a name to a number"),
        (("from,to\n" + rows("{},{}")) * 2, "if files were joined"),
    ],
)
def test_a_doubtful_reading_is_warned_of(content, remark):
    with pytest.warns(InputWarning) as caught:
        load(content)
    assert remark in str(caught[0].message)


@pytest.mark.parametrize("spelling", ["100000.0", "1e+05"])
def test_one_number_in_two_spellings_is_one_vertex(spelling):
    with pytest.warns(InputWarning, match="are taken for one number"):
        graph = load(f"from,to,weight\n7,{spelling},1\n100000,5,2\n")
    assert has_edges(graph, {(7, 100000): 1, (5, 100000): 2})


@pytest.mark.parametrize(
    "table",
    [
        frame().assign(n=range(5), m=9).set_index([0, 1]).set_axis(["weight", "n", "m"], axis=1),
        frame().pivot(index=0, columns=1, values=2).fillna(0),
        pd.DataFrame({"x": [0.5, 1.5, 2.5, 3.5], "y": [4.1, 5.1, 6.1, 7.1]}),
    ],
)
def test_a_frame_of_values_is_not_taken_for_edges(table):
    with pytest.raises(InputError, match=r"edges .* or points .* reset_index"):
        as_instance(table)


def test_the_index_of_itertuples_is_no_end():
    with pytest.raises(InputError, match="index=False"):
        as_instance(frame(NUMBERED)[[0, 1]].itertuples())
    assert has_edges(as_instance(frame().itertuples(index=False)), EDGES)


@pytest.mark.parametrize(
    "content",
    [
        "3\n2\n0,5\t1,0\n3,5\t5,0\n0,5\t5,0\n",
        "3 2\na 0.5 1\nb 3.5 5\nc 0.5 5\n",
        "ID,yield,height\nTYPE,cm,cm\n1,0.5,1\n2,3.5,5\n3,0.5,5\n",
    ],
)
def test_counts_types_and_ids_are_no_coordinates(content):
    assert load(content, metric="euclidean").edges()[2].tolist() == [5, 4, 3]
