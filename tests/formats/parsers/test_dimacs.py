import gzip
import re
import subprocess
import sys
import zipfile

import pytest

from ewmcp_scip import InputError, InputWarning, read
from tests.formats.samples import binary_dimacs, has_edges, load
from tests.support import ROOT, brute_force, ewmcp

PATH = "p edge 3 2\ne 1 2\ne 3 2\n"
BY_RULE = {(1, 2): 4, (2, 3): 6}


@pytest.mark.parametrize(
    "content",
    [
        PATH,
        "p col 3 2\r\ne 1 2\r\n\r\nc between\r\ne 3 2",
        "c\nc  top\np edges\t3\t2\t\ne\t1\t2\n  e   3   2  \n",
        "P EDGE 3 2\nE 1 2\nE 3 2\n",
        "p edge 3 2\ne 1 2\ne 2 1\ne 3 2\ne 2 3\n",
        "p edge 3 4\ne 1 2\ne 2 1\ne 3 2\ne 2 3\n",
        "c a long comment\n" * 5000 + PATH,
        binary_dimacs(3, [(1, 2), (2, 3)]),
        gzip.compress(binary_dimacs(3, [(1, 2), (2, 3)])),
    ],
    ids=range(9),
)
def test_files_as_they_really_are(content):
    instance = load(content)
    assert instance.labels == range(1, 4)
    assert has_edges(instance, BY_RULE)


def test_binary_rows_that_span_several_bytes():
    edges = [(1, 8), (8, 9), (9, 17), (16, 17), (1, 25)]
    assert has_edges(load(binary_dimacs(25, edges), weights="unit"), dict.fromkeys(edges, 1))


@pytest.mark.parametrize(("promised", "remark"), [(4, "each edge twice"), (1, "all are kept")])
def test_a_header_that_miscounts_is_warned_of(promised, remark):
    with pytest.warns(InputWarning, match=remark):
        assert has_edges(load(f"p edge 3 {promised}\ne 1 2\ne 3 2\n"), BY_RULE)


def test_a_self_loop_is_dropped_with_a_warning():
    with pytest.warns(InputWarning, match="line 3: dropped the self-loop at vertex 2"):
        assert brute_force(load("p edge 3 4\ne 1 2 4\ne 2 2 4\ne 2 3 4\ne 1 3 4\n")) == 12


def test_vertex_weights_alone_make_edges_weigh_nothing():
    notes = []
    assert brute_force(load("p edge 2 1\nn 1 5\nn 2 5\ne 1 2\n", on_note=notes.append)) == 10
    assert "each edge weighs 0" in notes[0]


def test_v_lines_are_weights_unless_the_graph_is_geometric():
    assert load("p edge 1 0\nv 1 5\n").vertex_weights.tolist() == [5]
    assert load("p edge 1 0\nd 2 L2\nv 1 5\nx SEED 1\n").vertex_weights.tolist() == [0]


def test_vertex_weights_can_be_dropped():
    assert brute_force(load("p edge 2 1\nn 1 5\nn 2 5\ne 1 2\n", vertex_weight="")) == 4


def test_an_option_for_another_format_is_refused():
    with pytest.raises(InputError, match="--columns does not apply to the format dimacs"):
        load(PATH, columns="1,2")


@pytest.mark.parametrize(("edge", "default"), [("e 1 2", 1), ("e 1 2 3", 0)])
def test_a_vertex_without_a_weight(edge, default):
    assert load(f"p edge 2 1\nn 1 5\n{edge}\n").vertex_weights.tolist() == [5, default]


@pytest.mark.parametrize(
    ("rule", "expected", "noted"),
    [("auto", [7, 8], 0), ("file", [7, 8], 0), ("mod200", [4, 6], 1), ("unit", [1, 1], 1)],
)
def test_weight_rules(rule, expected, noted):
    notes = []
    instance = load("p edge 3 2\ne 1 2 7\ne 3 2 8\n", weights=rule, on_note=notes.append)
    assert (instance.edges()[2].tolist(), len(notes)) == (expected, noted)


@pytest.mark.parametrize(
    ("name", "beside"), [("g", "g.weights"), ("g.gz", "g.gz.weights"), ("g.gz", "g.weights")]
)
def test_weights_beside_the_file_follow_its_order(tmp_path, name, beside):
    (tmp_path / name).write_bytes(gzip.compress(b"p edge 3 2\ne 3 2\ne 1 2\n"))
    (tmp_path / beside).write_bytes(b"0.5\r\n-7\r\n\r\n")
    assert has_edges(read(tmp_path / name), {(2, 3): 0.5, (1, 2): -7})


def test_weights_beside_a_file_that_lists_edges_twice(tmp_path):
    with zipfile.ZipFile(tmp_path / "all.zip", "w") as archive:
        archive.writestr("set/g", "p edge 3 2\ne 3 2\ne 2 3\ne 1 2\ne 2 1\n")
        archive.writestr("set/g.weights", "5\n7\n")
    assert has_edges(read(zipfile.Path(tmp_path / "all.zip", "set/g")), {(2, 3): 5, (1, 2): 7})


@pytest.mark.parametrize(
    ("weights", "message"),
    [
        ("1\n", "line 1: 1 weights for the 2 edges"),
        ("1\n2\n3\n4\n", "line 3: 4 weights for the 2 edges"),
        ("1\nnan\n", "line 2: the weight 'nan' is not a finite"),
    ],
)
def test_bad_weights_beside_the_file(tmp_path, weights, message):
    (tmp_path / "g.clq").write_text(PATH)
    (tmp_path / "g.clq.weights").write_text(weights)
    with pytest.raises(InputError, match=f"g.clq.weights, {message}"):
        read(tmp_path / "g.clq")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", ": the file is empty"),
        ("c only this\n", ", line 1: the file ends before"),
        ("e 1 2\ne 2 3\n", ", line 1: expected 'p edge N M'"),
        ("p edge 3 3\ne 1 2\ne 2 3\n", ", line 3: the file is truncated"),
        ("p edge 3 3\ne 1 2\ne 2 1\ne 2 3\ne 3 2\n", ", line 5: the file is truncated"),
        ("p edge 30 2\ne 1 2", ", line 2: the file is truncated"),
        ("p edge 3 2\ne 1 2\ne 2", ", line 3: expected 'e U V', found 'e 2'; is the file trunc"),
        ("p edge 3 2\ne 1 2 5\ne 2 3", ", line 3: expected 'e U V WEIGHT'"),
        ("p edge 3 1\n\ne 1 4\n", ", line 3: vertex 4 is out of range 1 to 3"),
        ("p edge 3 1\ne 0 1\n", ", line 2: vertex 0 is out of range"),
        ("p edge 3 1\ne 1 x\n", ", line 2: 'x' is not a vertex number"),
        ("p edge 3 1\ne 1 2 NaN\n", ", line 2: the weight 'NaN' is not a finite number"),
        ("p edge 3 1\ne 1 2 1e999\n", ", line 2: the weight '1e999' is not a finite number"),
        ("p edge 3 1\ne 1 2 1_0\n", ", line 2: the weight '1_0' is not a number"),
        ("p edge 3 2\ne 1 2 1e308\ne 2 3 1e308\n", ", line 2: the weights add up to more"),
        ("p edge 3 1\ne 1 2 9007199254740993\n", ", line 2: the weight 9007199254740993 is an int"),
        ("p edge 3 2\ne 1 2 5\ne 2 1 6\n", ", line 3: edge (2, 1) has two weights, 5.0 and 6.0"),
        ("p edge 3 0\nn 1 5\nn 1 6\n", ", line 3: vertex 1 has two weights"),
        ("p sp 2 1\na 1 2 5\n", ": the graph is directed"),
        ("p edge 100000000000 1\n", ", line 1: 100,000,000,000 vertices exceed the limit"),
        (gzip.compress(PATH.encode(), mtime=0)[:-6], ": the gzip archive is truncated"),
        (binary_dimacs(20, [(1, 2)])[:-1], ": the file is truncated"),
        (binary_dimacs(20, [(1, 2)])[:12], ": the file is truncated"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_bad_files_are_refused_by_line_and_cause(content, message):
    with pytest.raises(InputError, match=re.escape(f"g.clq{message}")):
        load(content, "g.clq")


def test_large_weights_are_exact_or_real():
    instance = load("p edge 3 2\ne 1 2 9007199254740992\ne 2 3 9007199254740993.0\n")
    assert instance.edges()[2].tolist() == [2**53, 2**53]


def test_a_rule_is_never_taken_when_the_file_is_asked_for():
    with pytest.raises(InputError, match="no edge weights"):
        load(PATH, weights="file")


def test_a_missing_file_is_one_line_and_status_2(tmp_path):
    run = ewmcp("convert", "absent.clq", "-", cwd=tmp_path)
    assert (run.returncode, run.stdout, run.stderr) == (2, "", "error: absent.clq: no such file\n")


def test_reading_prints_nothing_and_loads_no_heavy_library():
    program = (
        "import sys, ewmcp_scip as ew; ew.read('-');"
        "print({'scipy', 'networkx', 'pandas', 'numba'} & set(sys.modules))"
    )
    command = [sys.executable, "-c", program]
    run = subprocess.run(command, input=PATH, capture_output=True, text=True, cwd=ROOT)
    assert (run.stdout, run.stderr) == ("set()\n", "")
