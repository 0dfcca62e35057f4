"""Files as R, Cytoscape, Gephi, PHYLIP's kin and spreadsheets write them."""

import csv
import io
import json
import re
import shlex
import sys
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import ewmcp_scip as ew
from ewmcp_scip import InputError, InputWarning
from ewmcp_scip.cli import app
from tests.formats.samples import binary_dimacs, has_edges, load
from tests.support import SHARED

pytestmark = pytest.mark.filterwarnings("error::ewmcp_scip.InputWarning")

ABC = {("a", "b"): 1.5, ("a", "c"): 4, ("b", "c"): 2}
ONE = {(1, 2): 1.5, (1, 3): 4, (2, 3): 2}
PATH = {("a", "b"): 1, ("b", "c"): 1}
CASES = SHARED / "cases" / "files"


def cases():
    listed = CASES / "cases.csv"
    return list(csv.DictReader(listed.read_text().splitlines())) if listed.exists() else []


@pytest.mark.parametrize("case", cases(), ids=lambda case: case["file"])
def test_the_reported_cases(case, capsys, monkeypatch):
    monkeypatch.setattr("ewmcp_scip.runtime.blas.start_with", id)
    arguments = ["solve", str(CASES / case["file"]), "--json", *shlex.split(case["flags"])]
    app(arguments, standalone_mode=False)
    found = json.loads(capsys.readouterr().out)
    assert found["weight"] == pytest.approx(float(case["weight"]), rel=1e-12)
    assert not case["clique"] or sorted(map(str, found["clique"])) == case["clique"].split()


@pytest.mark.parametrize(
    ("content", "edges"),
    [
        ("3\na\nb\t1.5\nc\t4\t2\n", ABC),
        ("\t3\na 0\nb 1.5 0\nc 4 2 0\n", ABC),
        ("3\na 1.5 4\nb 2\nc\n", ABC),
        ("3\na 0 1.5 4\nb 0 2\nc 0\n", ABC),
        ("3\n1 0 1.5\n  4\n2 1.5 0\n  2\n3 4 2\n  0\n", ONE),
        ("3\n1\n2 1.5\n3 4 2\n", ONE),
        ("3\na\nb\tNA\nc\t4\t2\n", {("a", "c"): 4, ("b", "c"): 2}),
        ("2\nH. sapiens 0.0 0.5\nstrain 12  0.5 0.0\n", {("H. sapiens", "strain 12"): 0.5}),
        ("3\n1 2 1.5\n1 3 4\n2 3 2\n", ONE),
        ("2\nSalmonella0.0 0.5\nBo        0.5 0.0\n", {("Salmonella", "Bo"): 0.5}),
        ("2\na b 1\nb c 1\n", PATH),
        ("2\na 0 3\nb 3 0\n", {("a", "b"): 3}),
        ('"","V1","V2","V3"\n"1",0,1.5,4\n"2",1.5,0,2\n"3",4,2,0\n', ONE),
        ('"V1" "V2" "V3"\n"1" 0 1.5 4\n"2" 1.5 0 2\n"3" 4 2 0\n', ONE),
        ('"","X1","X2","X3"\n"1",NA,1.5,4\n"2",1.5,NA,2\n"3",4,2,NA\n', ONE),
        ('"","V1","V2","V3"\n"1",1,2,1.5\n"2",1,3,4\n"3",2,3,2\n', ONE),
        ("a,b,c\nNA,1.5,4\n1.5,NA,2\n4,2,NA\n", ABC),
        ("0,1,2\n0,1.5,4\n1.5,0,2\n4,2,0\n", {(0, 1): 1.5, (0, 2): 4, (1, 2): 2}),
        ("0,1.5,4\n1.5000001,0,2\n4,1.9999999,0\n", ONE),
        ("#query\t1\t2\t3\n1\t0\t1.5\t4\n2\t1.5\t0\t2\n3\t4\t2\t0\n", ONE),
        ("Title\n# from,to,age,weight\na,b,9,1.5\na,c,9,4\nb,c,9,2\n", ABC),
        ("#weight source target\n1.5 a b\n4 a c\n2 b c\n", ABC),
        ("SUID;interaction;name;weight\n7;pp;a (pp) b;1,5\n8;pd;a (pd) c;4\n9;pp;b (pp) c;2", ABC),
        ("interaction,name\npp,a (x) 1 (pp) b (y)\n", {("a (x) 1", "b (y)"): 1}),
        ("left,interaction,right\na,pp,b\nb,pp,c\n", PATH),
        ("1 pp 2\n2 pp 3\n", {(1, 2): 1, (2, 3): 1}),
        ("a likes b\nb likes c\nd\n", PATH),
        ("b\tinteracts with\ta\tc\n", PATH),
        ("% bip\n1 1 5\n2 1 4\n", {("left:1", "right:1"): 5, ("left:2", "right:1"): 4}),
        ('*Network n\n*Description "x"\n*Vertices 2\n*Edges\n1 2 3\n', {(1, 2): 3}),
        ("%%MatrixMarket matrix array unsigned-integer symmetric\n2 2\n0\n3\n0\n", {(1, 2): 3}),
        ("graph [ node [id 1] node [id 2] edge [source 1 target 2 weight 3 Weight 8] ]",
         {(1, 2): 3}),
        ('[{"from": "a", "to": "b"}, {"from": "b", "to": "c"}]', PATH),
        ('{"nodes": [{"name": "a"}, {"name": "b"}], "links": [{"source": 1, "target": 0}]}',
         {("a", "b"): 1}),
        ('{"nodes": [{"id": "a"}, {"id": "b"}], "links": [{"source": 1, "target": 0, "value": 2}]}',
         {("a", "b"): 2}),
        ('{"elements": [{"data": {"id": "61", "name": "a"}}, {"data": {"id": "62", "name": "b"}},'
         '{"data": {"id": "63", "source": "61", "target": "62", "weight": 2}}]}', {("a", "b"): 2}),
    ],
)  # fmt: skip
def test_files_as_other_programs_write_them(content, edges):
    assert has_edges(load(content), edges)


GEXF = """<gexf><graph><attributes class="edge"><attribute id="0" title="km"/></attributes>
<nodes><node id="0" label="a"/><node id="1" label="b"/></nodes>
<edges><edge source="0" target="1" {}><attvalues>{}</attvalues></edge></edges></graph></gexf>"""


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("4\na\nb 1\nc 4 2\n", "is a row or a number missing?"),
        ("3\na\nb 1\nc 4 2 7\n", "is a row or a number missing?"),
        ("a,0\nb,1,0\nc,4,2,0\n", "a triangle of a matrix"),
        ("1,likes,2\n2,likes,3\n1,likes,3\n", "edges (--format edges) or two ends with the kind"),
        ("name,x,y\na,0.5,1\nb,1.5,2\nc,2.5,7\n", "or items with coordinates (--metric NAME)"),
        ("0,1.5,4,1\n1.501,0,2,1\n4,2,0,1\n1,1,1,0\n", "may be a matrix or an edge list"),
        (",a,b\na,0,1.5\nb,1.501,0\n", "has two weights"),
        ("graph [ node [id 1] node [id 2] edge [source 1 target 2 WEIGHT 3 Weight 8] ]", "choose"),
        (GEXF.format('type="directed"', ""), "the graph is directed"),
        ('<!DOCTYPE g [<!ENTITY e "x">]>' + GEXF.format("", ""), "entities are not allowed"),
        ("<gexf>" + "<a>" * 300, "nested more than 200 deep"),
        ("[" * 100_000, "nested too deeply"),
        ('{"directed": true, "links": [{"source": 1, "target": 2}]}', "the graph is directed"),
        ('{"nodes": [{"id": 1}], "links": [{"source": 1, "target": 2}]}', "'2', which is no node"),
        (b"PAR1\x15 and no more", "no sound Parquet file"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_what_is_wrong_or_has_two_readings_is_refused(content, message):
    with pytest.raises(InputError, match=re.escape(message)):
        load(content)


def test_a_gexf_attribute_may_be_the_weight_unless_it_changes_over_time():
    value = '<attvalue for="0" value="{}"/>'
    assert has_edges(load(GEXF.format("", value.format(3)), weight="km"), {("a", "b"): 3})
    with pytest.raises(InputError, match="'3, later 4' is not a number"):
        load(GEXF.format("", value.format(3) + value.format(4)), weight="km")


def test_ratings_stay_edges_though_they_look_like_sif():
    with pytest.warns(InputWarning, match="--columns 1,3.*they are read as edges"):
        assert load("1 tea 2\n2 tea 2\n3 tea 1\n3 milk 5\n").m == 4


def test_binary_dimacs_keeps_its_vertex_weights():
    size, rest = binary_dimacs(3, [(1, 2)]).split(b"\n", 1)
    content = b"%d\n" % (int(size) + 6) + rest[: int(size)] + b"n 2 7\n" + rest[int(size) :]
    assert load(content).vertex_weights.tolist() == [1, 7, 1]


def test_names_that_are_not_used_are_noted():
    content = """<graphml><key id="k" for="node" attr.name="name"/><graph>
        <node id="61"><data key="k">a</data></node></graph></graphml>"""
    notes = []
    assert load(content, on_note=notes.append).labels == [61]
    assert "'name', give --label-attribute" in notes[0]
    assert load(content, label_attribute="name").labels == ["a"]


def test_few_zeros_in_a_matrix_are_warned_of():
    with pytest.warns(InputWarning, match="1 of 3 pairs.*--missing zero"):
        assert load(",a,b,c\na,0,0,4\nb,0,0,4\nc,4,4,0\n").m == 2
    matrix = np.add.outer(np.arange(6), np.arange(6)) * (1 - np.eye(6))
    matrix[0, 1] = matrix[1, 0] = 0
    with pytest.warns(InputWarning, match="1 of 15 pairs"):
        ew.as_instance(matrix)
    assert ew.as_instance(matrix, missing="zero").m == 15
    assert ew.as_instance(matrix > 0).m == 14


def workbook(**sheets):
    with pd.ExcelWriter(content := io.BytesIO(), engine="xlsxwriter") as book:
        for name, rows in sheets.items():
            pd.DataFrame(rows).to_excel(book, sheet_name=name, header=False, index=False)
    return content.getvalue()


def test_a_sheet_is_chosen_where_there_are_several():
    edges = [("from", "to", "weight"), *((*pair, weight) for pair, weight in ABC.items())]
    assert has_edges(load(workbook(notes=[["Read me"]], edges=edges)), ABC)
    content = workbook(people=[("a", 1), ("b", 2)], edges=edges)
    with pytest.raises(InputError, match="sheets 'people', 'edges'; choose one with --sheet"):
        load(content)
    assert all(has_edges(load(content, sheet=sheet), ABC) for sheet in ("edges", "EDGES", "2"))
    with pytest.raises(InputError, match="--sheet applies to a workbook only"):
        load("a,b\n", sheet="edges")


def test_a_workbook_of_excel_97_is_read():
    """It has the sheets "people" and "edges", and was written by xlwt."""
    path = Path(__file__).with_name("two_sheets.xls")
    assert has_edges(ew.read(path, sheet="edges"), {(1, 2): 1.5, (1, 3): 4, (2, 3): 2})
    assert has_edges(ew.read(path, sheet="people", metric="cityblock"), {("Zoë", "Bo"): 3})
    with pytest.raises(InputError, match="choose one with --sheet"):
        ew.read(path)
    with pytest.raises(InputError, match="no sound Excel workbook"):
        load(path.read_bytes()[:2000])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (b'r="B2"', b'r="XFD1048576"', "a sheet spans 17,179,869,184 cells"),
        (b"<worksheet", b'<!DOCTYPE w [<!ENTITY e "x">]><worksheet', "entities are not allowed"),
        (b"</worksheet>", b" " * 20_000 + b"</worksheet>", "--max-bytes raises it"),
    ],
    ids=["extent", "entity", "size"],
)
def test_a_workbook_has_limits(old, new, message):
    with (
        zipfile.ZipFile(io.BytesIO(workbook(edges=[(1, 2), (2, 3)]))) as sound,
        zipfile.ZipFile(changed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive,
    ):
        for name in sound.namelist():
            archive.writestr(name, sound.read(name).replace(old, new))
    with pytest.raises(InputError, match=message):
        load(changed.getvalue(), max_bytes=25_000)


def test_a_missing_library_names_its_extra(monkeypatch):
    content = workbook(edges=[(1, 2)])
    monkeypatch.setitem(sys.modules, "python_calamine", None)
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    for data, extra in ((content, "excel"), (b"PAR1\x15", "parquet")):
        with pytest.raises(InputError, match=re.escape(f"pip install 'ewmcp-scip[{extra}]'")):
            load(data)


def test_a_file_over_the_limit_is_refused_unread(tmp_path):
    (path := tmp_path / "g.txt").write_bytes(b"1 2\n" * 100)
    with path.open("rb") as file:
        with pytest.raises(InputError, match="--max-bytes raises it"):
            ew.read(file, max_bytes=100)
        assert file.tell() == 0
