import io
import re

import pandas as pd
import pytest

from ewmcp_scip import InputError, InputWarning, as_instance
from ewmcp_scip.formats.text import cells, name_index
from tests.formats.samples import has_edges, load

pytestmark = pytest.mark.filterwarnings("error")

AB = {("a", "b"): 1.5, ("b", "c"): 2}
ONE_TWO = {(1, 2): 1.5, (2, 3): 2}
UNIT = {("a", "b"): 1, ("b", "c"): 1}


@pytest.mark.parametrize(
    ("content", "edges"),
    [
        ("a b 1.5\nb c 2\n", AB),
        ("a , b , 1.5\nb,c,2,,\n", AB),
        ("a|b|1.5\nb|c|2\n", AB),
        ("a\t\tb\t1.5\nb c\t2\n", AB),
        ("a;b;1,5\nb;c;2\n", AB),
        ("a b 1,5\nb c 2,0\n", AB),
        ('a,b,"1,5"\nb,c,2\n', AB),
        ("sep=;\nFrom;To;Weight\na;b;1,5\nb;c;2\n", AB),
        ('"SOURCE","TARGET","WEIGHT"\n"a","b","1.5"\n"b","c","2"\n', AB),
        ("My network, 2024\n\nsource,target,weight\n,,\na,b,1.5\n\nb,c,2\n,,\n", AB),
        ("My network;;\nwer;wen;Gewicht\na;b;1,5\nb;c;2\n", AB),
        ("Calls between friends\nwho whom calls\na b 1.5\nb c 2\n", AB),
        ("Calls between friends\na,b,1.5\nb,c,2\n", AB),
        ("a,b,w\na,b,1.5\nb,c,2\n", AB),
        ("weight,id,target,source\n1.5,0,b,a\n2,1,c,b\n", AB),
        ("Source,Target,Type,Id,Weight\na,b,Undirected,0,1.5\nb,c,Undirected,1,2\n", AB),
        (",from,to,km\n0,a,b,1.5\n1,b,c,2\n", AB),
        ('"from" "to" "weight"\n"1" "a" "b" 1.5\n"2" "b" "c" 2\n', AB),
        (",a,b,1.5\n,b,c,2\n", AB),
        ('u,v,weight,note\na,b,1.5,"one, ""two""\nthree"\nb,c,2,\n', AB),
        ("# top\n#from to weight\na b 1.5 # why\n% more\n// and more\nb c 2\n", AB),
        ("a b {'color': 'red', 'weight': 1.5}\nb c {'weight': np.int64(2)}\n", AB),
        ("1 2 1.5\n2 3 2\n", ONE_TWO),
        ("1, 2, 1.5\n2, 3, 2\n", ONE_TWO),
        ("1 2\t1.5\n2 3\t2\n", ONE_TWO),
        ("Graph 7 of 2024\nx y z\n1 2 1.5\n2 3 2\n", ONE_TWO),
        ("a,b\nb,c\n", UNIT),
        ("node1,node2\na,b\nb,c\n", UNIT),
        ("source,target,year\na,b,2001\nb,c,2002\n", UNIT),
        ("a b {}\nb c {}\n", UNIT),
        ("u v\nv w\n", {("u", "v"): 1, ("v", "w"): 1}),
        ("5 0\n", {(0, 5): 1}),
        ('"a # 1" b 2 # why "so"\n', {("a # 1", "b"): 2}),
        ("a,b,1\n", {("a", "b"): 1}),
        ("0 1 2\n1 2 3\n2 0 4\n", {(0, 1): 2, (1, 2): 3, (0, 2): 4}),
        ("7,007,1\nNA,7,2\n", {("7", "007"): 1, ("NA", "7"): 2}),
        ("1.0,1,1\n=1+1,[red],2\n", {("1.0", "1"): 1, ("=1+1", "[red]"): 2}),
        ("5 900000000000 3\n", {(5, 900000000000): 3}),
        ('"Doe, J.",5" disk,3\n', {("Doe, J.", '5" disk'): 3}),
        ('"New York" Rome 3\n', {("New York", "Rome"): 3}),
        ("Room 1\tRoom 2\n", {("Room 1", "Room 2"): 1}),
        ("#ai,#ml,3\n#ml,x,4\n", {("#ai", "#ml"): 3, ("#ml", "x"): 4}),
        ("a;b;1.234,5\nb;c;1.000\n", {("a", "b"): 1234.5, ("b", "c"): 1000}),
        ('a,b,"1,234.5"\nb,c,\u22122\n', {("a", "b"): 1234.5, ("b", "c"): -2}),
        ("a;b;1,234\n", {("a", "b"): 1.234}),
        (",a,b,c\na,0,1.5,0\nb,1.5,0,2\nc,0,2,0\n", AB),
        ("Title\nname;a;b;c\nc;;2;-\na;-;1,5;\nb;1,5;-;2\n", AB),
        ("\ta\tb\tc\na\t\t1.5\t\nb\t\t\t2\nc\t\t\t\n", AB),
        ("a b c\na 0 1.5 0\nb 1.5 0 2\nc 0 2 0\n", AB),
        ("a,b,c\n0,1.5,0\n1.5,0,2\n0,2,0\n", AB),
        ("a,0,1.5,0\nb,1.5,0,2\nc,0,2,0\n", AB),
        (",1,2,3\n1,0,1.5,0\n2,1.5,0,2\n3,0,2,0\n", ONE_TWO),
        ("0 1.5 0\n1.5 0 2\n0 2 0\n", ONE_TWO),
        (",A,B,C\na,0,1.5,0\nb,1.5,0,2\nc,0,2,0\n", AB),
        (",from,to,km\n,a,b,1.5\n,b,c,2\n", AB),
        ('"a\nz",b,1\nb,c,2\n', {("a\nz", "b"): 1, ("b", "c"): 2}),
        (",a,b\na,0,3\nb,3,0\n", {("a", "b"): 3}),
        ("```csv\nfrom,to,km\na,b,1.5\nb,c,2\n```\n", AB),
        ("a \x1b[01;31m\x1b[Kb\x1b[m\x1b[K 1.5\nb c 2\n", AB),
        ("a,b,\uff11\uff0e\uff15\nb,c,\uff12\n", AB),
        ("a,b,$1.50\nb,c,$2\n", AB),
        ("a;b;1,50 €\nb;c;2 €\n", AB),
        ('a,b,"-$1,200.50"\n', {("a", "b"): -1200.5}),
        ("from,to,length\n,,km\na,b,1.5\nb,c,2\nTotal,,3.5\n,,\n", AB),
        ("a b 1.5\nb c 2\nSum: 3.5\n", AB),
        ("a,b,1.5\nb,c,2\n,Total,3.5\n", AB),
        ("a,b,1\nb,c,1\ntotal,c,2\n", UNIT | {("total", "c"): 2}),
        (",a,b,c\n,km,km,km\na,0,1.5,0\nb,1.5,0,2\nc,0,2,0\nSum,1.5,3.5,2\n", AB),
        (",1,2,3\n,-,-,-\n1,0,1.5,0\n2,1.5,0,2\n3,0,2,0\n", ONE_TWO),
        ("Roads,of,our,land\n,a,b,c\na,0,1.5,0\nb,1.5,0,2\nc,0,2,0\n", AB),
    ],
)
def test_tables_as_people_save_them(content, edges):
    assert has_edges(load(content), edges)


@pytest.mark.parametrize(
    ("content", "options", "edges"),
    [
        ("n,p,q,km,h\n1,a,b,1.5,9\n2,b,c,2,9\n", {"columns": "P,q,km"}, AB),
        ("9,a,1.5,b\n9,b,2,c\n", {"columns": [2, 4, 3]}, AB),
        ("from,to,km,h\na,b,1.5,9\nb,c,2,9\n", {"weight": "km"}, AB),
        ("a,b,friend\nb,c,foe\n", {"columns": "1,2"}, UNIT),
        ("a,b,friend\nb,c,foe\n", {"weights": "unit"}, UNIT),
        ("who,whom\na,b\nb,c\n", {"header": True}, UNIT),
        ("3 2\n1 2 1.5\n2 3 2\n", {"header": True}, ONE_TWO),
        ("from,to\n", {"header": False}, {("from", "to"): 1}),
        ("a:b:1.5\nb:c:2\n", {"delimiter": ":"}, AB),
        ("a;b;1.234\n", {"decimal": "."}, {("a", "b"): 1.234}),
        ("a;b;1.234\n", {"decimal": ","}, {("a", "b"): 1234}),
        ("#a,b,1\nb,c,2\n", {"comments": ""}, {("#a", "b"): 1, ("b", "c"): 2}),
        ("!a,b,1\na,b,1.5\nb,c,2\n", {"comments": "!"}, AB),
        ("0 5\n5 0\n", {"format": "matrix"}, {(1, 2): 5}),
        (",a,b\na,0,0\nb,0,0\n", {"zero_edges": True}, {("a", "b"): 0}),
        ("10 20\n", {"weights": "mod200"}, {(10, 20): 31}),
        ("0 1\n", {"weights": "mod200"}, {(0, 1): 4}),
    ],
)
def test_options_settle_what_the_file_does_not(content, options, edges):
    assert has_edges(load(content, **options), edges)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("a;b;1.234\n", "line 1: the weight '1.234' may have decimals or thousands"),
        ('a,b,"1,234"\n', "line 1: the weight '1,234' may have decimals or thousands"),
        ("a;b;1,5\nb;c;2.5\n", "line 2: the weight '2.5' is not a number with the decimal mark"),
        ("a,b,1\nb,c\nc,d,1\n", "line 2: expected two ends and a weight"),
        ("a,b\nb,c,1\nc,d,1\n", "line 1: expected two ends and a weight"),
        ("a,b,x\nb,c,1\nc,d,1\n", "line 1: the weight 'x' is not a number"),
        ("x,y,nan\nb,c,1\n", "line 1: the weight 'nan' is not a finite number"),
        ("u,v,weight\na,b,NA\n", "line 2: the weight 'NA' is not a number"),
        ("from,to,km\na,b,5 km\nb,c,6 km\n", "line 2: the weight '5 km' is not a number"),
        ("u,v,weight\na,b,1\n,c,2\n", "line 3: an end of the edge is missing"),
        ("u,v,weight\na,b,1,5\n", "line 2: expected 3 cells"),
        ("a b 1\nNew York b 2\nb c 3\n", "line 2: expected 3 cells"),
        ("New York b 2\na b 1\nb c 3\n", "line 1: expected 3 cells"),
        ('u,v,weight,note\na,b,1,"open\nb,c,2,x\n', "line 2: a quotation mark is not closed"),
        ("from,to,km,h\na,b,1,2\n", "line 1: cannot tell which of 'from', 'to', 'km', 'h'"),
        ("1 2 3 4 5\n2 3 4 5 6\n", "line 1: rows of 5 cells"),
        ("0 1 2\n3 0 4\n5 6 0\n", "may be a matrix or an edge list"),
        (",a,b\na,0,1\nb,0,0\n", "line 2: the graph is not symmetric: it has ('a', 'b') without"),
        (",a,b\na,0,1\nb,2,0\n", "line 3: edge ('b', 'a') has two weights"),
        (",a,b,c\na,0,1,1\nb,1,0,1\n", "line 3: the matrix has 3 columns but 2 rows"),
        (",a,b\na,0,1\nx,1,0\n", "line 3: expected a row named after a column"),
        ("% asym posweighted\n1 2 3\n", "the graph is directed"),
        ("Source,Target,Type\na,b,Directed\n", "the graph is directed"),
        ("calls,who,whom\n3,a,b\n", "hold the ends; name them with --columns"),
        (",a,b,c\na,0,1,1\nb,1,0,1\nc,1,1,0\nd,2,2,2\n", "line 5: expected no more than 3 rows"),
        ("a,b,1\nb,c,2\nc,,3\n", "line 3: an end of the edge is missing"),
        ("a,b,1\nTotal,,1\nb,c,2\n", "line 2: an end of the edge is missing"),
        ("u,v,weight\n,b,x\nb,c,2\n", "line 2: an end of the edge is missing"),
        ("```\na,b,1\nb,c,x\n```\n", "line 3: the weight 'x' is not a number"),
        ("a b (3)\nb c (4)\n", "line 1: the weight '(3)' may be negative, as in accounts, or"),
        ("a,b,$1\nb,c,2 €\n", "line 2: the weight '2 €' is in another currency than $"),
        ("a,b,1\nb,c,(-2)\n", "line 2: the weight '(-2)' is not a number"),
        (",b,1.5\n,c,2\n", "line 1: an end of the edge is missing"),
        ("# nothing\n", "no edges, only comments"),
        ("words\n", "line 1: expected an edge"),
        ('{"rows": [], "cells": []}', "not in a format that can be read"),
        (b"PK\x03\x04\x14\0", "save it as CSV"),
    ],
)
def test_what_is_wrong_or_ambiguous_is_refused(content, message):
    with pytest.raises(InputError, match=re.escape(message)):
        load(content)


@pytest.mark.parametrize(
    ("content", "remark", "m"),
    [
        ("who,whom\na,b\nb,c\n", "is read as an edge; say --header", 3),
        ("source,target,weight\n", "no edges", 0),
        ("a,b,1\n#b,c,2\n", "line 2: skipped '#b,c,2' as a comment", 1),
        ("Ann,b,1\nANN,c,2\n", "'Ann' and 'ANN' look alike", 2),
        (b"Zo\xc3\xab,b,1\nc,Zo\xeb,1\n", "UTF-8 mixed with cp1252", 2),
        ("1 2 3 1700000000\n", "column 3 is taken as the weight", 1),
    ],
)
def test_a_likely_reading_is_warned_of(content, remark, m):
    with pytest.warns(InputWarning, match=remark):
        assert load(content).m == m


@pytest.mark.parametrize(("merge", "both"), [("sum", 8), ("max", 5), ("min", 3), ("mean", 4)])
@pytest.mark.parametrize(
    "content", ["a,b,3\nb,a,5\nb,c,2\n", ",a,b,c\na,0,3,0\nb,5,0,2\nc,0,0,0\n"]
)
def test_arcs_are_merged_as_asked(content, merge, both):
    assert has_edges(load(content, directed=merge), {("a", "b"): both, ("b", "c"): 2})


@pytest.mark.parametrize("debit", ["(2)", "2-", "($2.00)", "$(2)", "(2 €)"])
def test_a_negative_number_may_be_written_as_in_accounts(debit):
    with pytest.warns(InputWarning, match="line 1: numbers such as .* are read as negative"):
        assert has_edges(load(f"x,y,{debit}\na,b,1.5\n"), {("x", "y"): -2, ("a", "b"): 1.5})


@pytest.mark.parametrize("name", ["Total", "All"])
def test_totals_around_a_matrix_are_no_vertex(name):
    content = f",a,b,c,{name}\na,0,1.5,0,1.5\nb,1.5,0,2,3.5\nc,0,2,0,2\n{name},1.5,3.5,2,7\n"
    with pytest.warns(InputWarning, match="left out the row and column"):
        assert has_edges(load(content), AB)
    with pytest.warns(InputWarning, match="left out the row and column"):
        assert has_edges(as_instance(pd.read_csv(io.StringIO(content), index_col=0)), AB)
    with pytest.warns(InputWarning, match="is read as a vertex"):
        assert load(content.replace("3.5", "9").replace(",7", ",0"), missing="zero").n == 4


def test_names_that_share_a_slot_or_a_beginning_stay_apart(monkeypatch):
    monkeypatch.setattr(cells, "BLOCK_BYTES", 100)
    monkeypatch.setattr(name_index, "_SLOT_BITS", 1)
    names = ["x" * length for length in (1, 7, 8, 9, 16, 31, 32, 33, 40, 41)]
    edges = {(u, v): len(u + v) for u in names for v in names if u < v}
    assert has_edges(load("".join(f"{u},{v},{w}\n" for (u, v), w in edges.items())), edges)


def test_names_and_quotes_may_first_appear_in_a_late_block(monkeypatch):
    monkeypatch.setattr(cells, "BLOCK_BYTES", 50)
    top = "".join(f"{i},{i + 1},{i}\n" for i in range(300))
    expected = {(str(i), str(i + 1)): i for i in range(300)} | {("x, y", "7"): 0.5}
    assert has_edges(load(top + '"x, y",7,0.5\n'), expected)
    with pytest.raises(InputError, match="line 302: the weight 'z'"):
        load(top + '"x, y",7,0.5\n1,9,z\n')
