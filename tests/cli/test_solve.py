import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import ewmcp_scip as ew
from tests.support import ROOT, ewmcp, random_instance, start_ewmcp

EXAMPLE = ROOT / "instances" / "example_a.clq"


@pytest.fixture
def people(tmp_path):
    path = tmp_path / "people.csv"
    path.write_text("from,to,weight\n007,[red],2\n[red],Ann Lee,3\n007,Ann Lee,4\n7,=1+1,8\n")
    return path


def test_json_is_one_object_and_nothing_else():
    done = ewmcp("solve", EXAMPLE, "--json")
    result = json.loads(done.stdout)
    assert done.returncode == 0
    assert result.pop("sense") == "maximize"
    assert list(result) == ["status", "weight", "bound", "gap", "clique", "nodes", "seconds"]
    assert list(result.values())[:5] == ["optimal", 13, 13, 0, [4, 5, 6]]


def test_labels_come_back_as_typed_and_the_solution_checks(people, tmp_path):
    solution, picture = tmp_path / "solution.json", tmp_path / "clique.png"
    done = ewmcp("solve", people, "--top", 2, "--output", solution, "--plot", picture)
    assert "007 [red] 'Ann Lee' (3 vertices)" in done.stdout
    assert "8  7 =1+1 (2 vertices)" in done.stdout
    assert picture.read_bytes().startswith(b"\x89PNG")
    checked = ewmcp("check", people, solution)
    assert (checked.returncode, checked.stdout) == (0, "valid: a clique of size 3 and weight 9\n")


def test_the_requirements_take_typed_labels(people, tmp_path):
    (start := tmp_path / "start.txt").write_text("Ann Lee\n")
    asked = "--include", "Ann Lee", "--exclude", "007,7", "--start", start, "--min-size", 1
    assert json.loads(ewmcp("solve", people, *asked, "--json").stdout)["weight"] == 3


def test_an_impossible_size_is_an_answer():
    done = ewmcp("solve", EXAMPLE, "--min-size", 4, "--json")
    assert (done.returncode, json.loads(done.stdout)["status"]) == (0, "infeasible")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--output", EXAMPLE], "this is the input"),
        (["--output", "missing/solution.json"], "folder does not exist"),
        (["--output", "same", "--checkpoint", "same"], "different files"),
        (["--plot", "clique.txt"], ".png, .pdf or .svg"),
        (["--time-limit", -1], "time limit"),
        (["--include", 10], "not in the graph"),
    ],
)
def test_bad_options_end_in_one_line(options, message, tmp_path):
    done = ewmcp("solve", EXAMPLE, *options, cwd=tmp_path)
    assert (done.returncode, done.stdout, len(done.stderr.splitlines())) == (2, "", 1)
    assert message in done.stderr


def test_the_sample_solution_of_version_1_checks():
    assert ewmcp("check", EXAMPLE, Path(__file__).with_name("solution_v1.json")).returncode == 0


@pytest.mark.parametrize(
    ("content", "status", "message"),
    [
        (b"4 5\r\n6\r\n", 0, "weight 13"),
        ("4;5;6".encode("utf-16"), 0, "weight 13"),
        (b'\xef\xbb\xbf["4", 5]', 0, "weight 3"),
        (b"[4.0, 5.0, 6.0]", 0, "weight 13"),
        (b"[]", 0, "weight 0"),
        (b'```json\n{"clique": [4, 5, 6]}\n```\n', 0, "weight 13"),
        (b'// the best\n{"clique": [4, 5, 6], "by": "Jos\xe9"}', 0, "weight 13"),
        (b"1 4", 1, "1 and 4 are not adjacent"),
        (b'{"clique": [4, 5, 6], "weight": 14}', 1, "weighs 13, not 14"),
        (b'{"clique": [4], "top": [{"clique": [1, 9]}]}', 1, "not adjacent"),
        (b"", 2, "empty"),
        (b'{"clique": [4, 5', 2, "not JSON"),
        (b'{"clique": 4}', 2, "list of labels"),
        (b'{"version": 2, "clique": []}', 2, "format version"),
    ],
)
def test_check(content, status, message, tmp_path):
    (path := tmp_path / "solution").write_bytes(content)
    done = ewmcp("check", EXAMPLE, path)
    assert done.returncode == status
    assert message in (done.stderr if status == 2 else done.stdout)


@pytest.mark.parametrize(("n", "plugins"), [(300, "all"), (150, "bounds"), (40, "none")])
def test_a_terminal_shows_progress_and_ctrl_c_prints_the_answer(n, plugins, tmp_path):
    pty = pytest.importorskip("pty")
    ew.write(instance := random_instance(0, n, 0.9), path := tmp_path / "hard.clq")
    screen, terminal = pty.openpty()
    with start_ewmcp("solve", path, "--plugins", plugins, "--json", stderr=terminal) as process:
        os.close(terminal)
        shown = b""
        while b"nodes/s" not in shown:
            shown += os.read(screen, 1000)
        process.send_signal(signal.SIGINT)
        result = json.loads(process.communicate()[0])
    os.close(screen)
    assert all(word in shown for word in (b"best", b"bound", b"gap"))
    assert (process.returncode, result["status"]) == (130, "interrupted")
    assert ew.check(ew.read(path), result["clique"], result["weight"])
    assert result["bound"] >= ew.solve(instance, time_limit=0.1).weight


def test_help_loads_no_heavy_library():
    program = "import sys, ewmcp_scip.cli; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", program], cwd=ROOT, text=True).split()
    assert not {"numpy", "numba", "pyscipopt", "ortools", "networkx", "scipy"} & set(loaded)
    assert "solve" in ewmcp("--help").stdout
