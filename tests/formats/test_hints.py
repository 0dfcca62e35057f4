"""Every hint is true: each option or edit that a message suggests gives the reading that it names.

A sample lists all the options that its messages name, so no hint can be added and not followed.
"""

import csv
import json
import os
import re
import shlex
import warnings

import numpy as np
import pytest

import ewmcp_scip as ew
from ewmcp_scip.cli import app
from tests.support import SHARED

REFUSED = None
CASES = SHARED / "cases" / "meant"
OPTION = re.compile(r"(?<![\w-])--[a-z][a-z-]+")

RING = "5 6\n1 2 3\n2 3 1\n1 3 2\n3 4 5\n4 5 4\n1 5 1\n"
LOWER = "2\n5 1\n1 7 3\n"
GML = "graph [ node [ id 1 {} ] node [ id 2 ] edge [ source 1 target 2 {} ] ]"

# The file, the options that it is first given, and the weight after adding each hint to those.
HINTS = {
    "counts above weighted edges": (
        RING,
        "",
        {"--problem maxcut": 15, "--problem clique": 6, "--problem qubo": REFUSED},
    ),
    "counts above a qubo": (
        "2 3\n1 1 1\n1 2 -3\n2 2 1\n",
        "--problem qubo --minimize",
        {"--format biqmac": -4, "--format edges": -1},
    ),
    "counts like an edge": ("4 3\n1 2\n2 4\n1 3\n", "", {"--header": 1, "--no-header": 1}),
    "three counts": ("4 3 9\n1 2 1\n2 4 2\n1 3 3\n", "", {"--header": 3, "--no-header": 9}),
    "matrix market without its banner": (
        "5 5 4\n1 1 1\n2 4 2\n1 3 -3\n3 5 -1\n",
        "--problem qubo",
        {"--header": 3, "--no-header": 7},
    ),
    "a diagonal": ("0 0 -2\n0 1 5\n1 1 -1\n1 2 -4\n", "", {"--problem qubo": 2}),
    "spins": ("# vartype=SPIN\n0 0 1\n0 1 2\n", "", {"--problem qubo": -3}),
    "a triangular q": (
        "-1 4 0\n0 -1 2\n0 0 -3\n",
        "",
        {"--problem qubo": 2, "--problem clique": REFUSED},
    ),
    "half a matrix": (
        ",a,b,c\na,0,-4,1\nb,0,0,2\nc,0,0,0\n",
        "--minimize --size 2",
        {"--triangle upper": -4, "--problem qubo": -4, "--directed sum": -4},
    ),
    "two weights": ("a b 1\nb a 3\n", "", {"--directed mean": 2, "--problem qubo": 4}),
    "a repeat": ("a b 3\nb a 3\nc d 5\n", "", {"--directed sum": 6}),
    "a triangle": (LOWER, "", {"--triangle lower-diagonal": 13, "--triangle lower": 19}),
    "a run": (
        "1 2 9 4 5 6\n",
        "--size 3",
        {
            "--triangle upper": 17,
            "--triangle lower": 20,
            "--triangle upper-diagonal": 16,
            "--triangle lower-diagonal": 11,
        },
    ),
    "ids or a diagonal": (
        "3\n8\n9 11\n3 1 12\n",
        "",
        {"--format phylip": 24, "--triangle lower-diagonal": 13},
    ),
    "a matrix that may lack its diagonal": (
        "0\n5 0\n1 7 0\n",
        "--format matrix --missing zero",
        {"--triangle lower": 13},
    ),
    "a blank diagonal": (
        ",1.5,2.5,3.5\n1.5,,4,5\n2.5,4,,6\n3.5,5,6,\n",
        "",
        {"--header": 15, "--no-header": 22.5},
    ),
    "zeros": (
        ",a,b,c\na,0,4,0\nb,4,0,2\nc,0,2,0\n",
        "--size 3",
        {"--zero-edges": 6, "--missing zero": 6},
    ),
    "a matrix or edges": (
        "0 1 2\n3 0 4\n5 6 0\n",
        "",
        {"--format matrix": REFUSED, "--format edges": 4},
    ),
    "counts above points": (
        "3\n2\n0 1\n3 5\n6 9\n",
        "",
        {"--metric euclidean": 20, "--format edges": 1},
    ),
    "counts or a point": (
        "3 2\n0 2\n3 6\n6 2\n",
        "--metric manhattan",
        {"--header": 20, "--no-header": 30},
    ),
    "points": ("a 0.5 1\nb 1.5 2\nc 2.5 7\n", "", {"--metric manhattan": 16, "--format edges": 7}),
    "ids or a coordinate": (
        "ewe,size\n1,0\n2,5\n3,1\n4,2\n",
        "--metric manhattan --size 2",
        {"--label-attribute ewe": 5, "--columns ewe,size": 6},
    ),
    "ids beside the ends": (
        "pair,A,B,km\n91,a,b,1\n92,a,c,4\n93,b,c,2\n94,c,d,3\n95,a,d,7\n",
        "--edge-attribute km",
        {"--columns 1,2,4": 7, "--columns 2,3,4": 14},
    ),
    "two columns of weights": ("from,to,km,h\na,b,3,4\n", "", {"--columns from,to,h": 4}),
    "a decimal mark": ("a\tb\t1,234\n", "", {"--decimal ,": 1.234, "--decimal .": 1234}),
    "a comment": ("a,b,1\n#b,c,2\n", "", {"--comments ''": 2}),
    "an encoding": ("Zoë,b,2\n".encode("cp1250"), "", {"--encoding cp1250": 2}),
    "an unused attribute": (GML.format("", "km 4"), "", {"--edge-attribute km": 4}),
    "vertex weights in a cut": (
        GML.format("weight 9", "weight 4"),
        "--problem maxcut",
        {"--vertex-attribute ''": 4},
    ),
}

# The same for the shared cases whose messages say what to do.
SHARED_HINTS = {
    ("valves.coo", "--missing zero"): {"--problem qubo": -15},
    ("valves-upper.csv", ""): {"--problem qubo": 10, "--problem clique": REFUSED},
    ("ring.txt", ""): {"--problem maxcut": 26, "--problem clique": 11, "--problem qubo": REFUSED},
    ("herd.rel", "--size 3"): {"--triangle lower-diagonal": 1.45, "--triangle lower": 2.49},
    ("wells-count-points.txt", "--size 3"): {
        "--metric euclidean": 159.172744,
        "--format edges": REFUSED,
    },
    ("kites-nmk.txt", ""): {"--header": 2, "--no-header": 7},
    ("flock.kin0", "--size 3"): {"--columns IID1,IID2,KINSHIP": 0.40},
    ("twice.gexf", ""): {"--directed sum": 6},
}


@pytest.fixture
def run(capsys, monkeypatch):
    monkeypatch.setattr(os, "environ", os.environ.copy())  # A command sets its threads there.

    def weight_and_messages(path, flags, command="solve"):
        with warnings.catch_warnings(record=True, action="always") as caught:
            try:
                app([command, str(path), *shlex.split(flags), "--json"], standalone_mode=False)
            except ew.InputError as error:
                capsys.readouterr()
                return REFUSED, str(error)
        printed = capsys.readouterr()
        result = json.loads(printed.out)
        said = "\n".join([printed.err, *(str(each.message) for each in caught)])
        return result["weight" if command == "solve" else "objective"], said

    return weight_and_messages


def assert_true(run, path, flags, hints):
    said = run(path, flags)[1]
    assert set(OPTION.findall(said)) == {hint.split()[0] for hint in hints}, said
    found = {hint: run(path, f"{flags} {hint}")[0] for hint in hints}
    assert found == pytest.approx(hints)


@pytest.mark.parametrize("name", HINTS)
def test_each_option_that_a_message_names_gives_its_reading(name, run, tmp_path):
    content, flags, hints = HINTS[name]
    (tmp_path / "g").write_bytes(content.encode() if isinstance(content, str) else content)
    assert_true(run, tmp_path / "g", flags, hints)


def test_the_hints_on_an_archive_of_arrays(run, tmp_path):
    np.savez(tmp_path / "g.npz", ids=[7, 8], points=[[0, 0], [3, 4], [0, 1]])
    assert_true(run, tmp_path / "g.npz", "", {"--sheet points": REFUSED})
    assert_true(run, tmp_path / "g.npz", "--sheet points", {"--metric manhattan": 14})


def test_bare_entries_under_the_name_of_qbsolv(run, tmp_path):
    (tmp_path / "g.qubo").write_text("0 0 -2\n0 1 5\n")
    said = run(tmp_path / "g.qubo", "")[1]
    assert "--format edges --problem qubo, and --minimize or --maximize" in said
    for sense, weight in (("--minimize", -2), ("--maximize", 3)):
        assert run(tmp_path / "g.qubo", f"--format edges --problem qubo {sense}")[0] == weight


@pytest.mark.parametrize(
    ("content", "flags", "advice", "edited", "weight"),
    [
        ("(1, 2)\n(1, 3)\n(2, 3)\n", "", "brackets must be removed", "1, 2\n1, 3\n2, 3\n", 3),
        ("a b (2)\nb c (3)\n", "", "write it as 2 or -2", "a b 2\nb c -3\n", 2),
        ("u,v\na,b\nu,v\nb,c\n", "--header", "remove the later", "u,v\na,b\nb,c\n", 1),
        (
            "b 1\nc 2 3\nd 4 5 6\n",
            "--triangle lower",
            "in a header",
            "a b c d\nb 1\nc 2 3\nd 4 5 6\n",
            21,
        ),
        ("id,x\na,1\nb,4\nsum,9\n", "--metric euclidean", "remove or", "id,x\na,1\nb,4\n", 3),
    ],
)
def test_each_edit_that_a_message_asks_for_helps(
    content, flags, advice, edited, weight, run, tmp_path
):
    (path := tmp_path / "g").write_text(content)
    assert advice in run(path, flags)[1]
    path.write_text(edited)
    assert run(path, flags)[0] == weight


def test_a_model_is_sent_to_the_command_that_solves_it(run, tmp_path):
    (path := tmp_path / "g.opb").write_text("min: -2 x1 +1 x2 -4 x1 x2;\n")
    assert "this is OPB" in (said := run(path, "")[1])
    assert "ewmcp optimize" in said
    assert run(path, "", "optimize")[0] == -5


def shared_cases():
    if not CASES.is_dir():
        return []
    with (CASES / "cases.csv").open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize("case", shared_cases(), ids=lambda case: f"{case['file']} {case['flags']}")
def test_a_shared_case_gives_its_weight_or_its_words(case, run):
    path, flags = CASES / case["file"], case["flags"]
    weight, said = run(path, flags, case["command"])
    if case["weight"] and (weight is not REFUSED or not case["or_says"]):
        assert weight == pytest.approx(float(case["weight"]), abs=1e-5)
        return
    assert case["or_says"] in said.replace(str(path), "")
    if OPTION.search(said):
        assert_true(run, path, flags, SHARED_HINTS[case["file"], flags])
