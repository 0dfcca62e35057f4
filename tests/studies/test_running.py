"""Sources, resuming, failures, executors and the command."""

import csv
import json
import os
import pickle
import shutil
import signal
import subprocess
import sys
import time
import zipfile
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from threading import Lock

import pytest

from ewmcp_scip import InputError, InputWarning, generators, studies
from ewmcp_scip.studies import Report, Table
from tests.studies import own
from tests.support import ROOT, ewmcp, needs_posix, python

HERE = Path(__file__).parent
# As in a notebook, `python -c` has a main module that no worker can import.
CELL = """
import numpy as np
from ewmcp_scip import generators, studies

EXTRA = 1000

def total(weights):
    return np.sum(weights) / 2

def mine(instance):
    return total(instance.weights) + EXTRA

report = studies.run("ordering", {"a": generators.example("a").instance}, bounds=mine, workers=2)
print([row["mine natural"] for row in report.rows], report.failures)
"""


@pytest.fixture
def graphs(tmp_path):
    folder = tmp_path / "graphs"
    folder.mkdir()
    for name in ("example_a.clq", "example_b.clq"):
        shutil.copy(ROOT / "instances" / name, folder)
    return folder


@pytest.fixture
def no_figures(monkeypatch):
    monkeypatch.setattr(Report, "figures", lambda self: {})


def reused(*arguments, **options):
    """How many rows a run found ready."""
    calls = []
    studies.run(*arguments, **options, on_progress=lambda done, total: calls.append(done))
    return calls[0]


def test_folders_and_zips_give_their_graphs_and_a_bad_file_costs_one_row(graphs):
    with zipfile.ZipFile(graphs / "more.zip", "w") as archive:
        archive.writestr("in/g10", "p edge 2 1\ne 1 2\n")
        archive.writestr("in/g10.weights", "7\n")
        archive.writestr("in/g9.clq", "p edge 2 1\ne 1 2 5\n")
        archive.writestr("__MACOSX/in/._g9.clq", "junk")
    (graphs / "README.md").write_text("Some graphs")
    (graphs / "bad.clq").write_text("p edge 2 1\ne 1 3\n")
    (graphs / "cut.zip").write_bytes((graphs / "more.zip").read_bytes()[:50])
    report = studies.run("ordering", graphs)
    assert [row["instance"] for row in report.rows] == ["example_a", "example_b", "g9", "g10"]
    assert [row["ub2 natural"] for row in report.rows[2:]] == [5, 7]
    assert list(report.failures) == ["bad", "cut"]
    assert "line 2" in report.failures["bad"]


def test_files_of_one_name_keep_apart(graphs, monkeypatch):
    monkeypatch.chdir(graphs)
    shutil.copy("example_b.clq", "example_a.txt")
    names = [row["instance"] for row in studies.run("ordering", ".").rows]
    assert names == ["example_a.clq", "example_a.txt", "example_b"]


def test_a_rerun_reuses_a_row_until_its_graph_or_settings_change(graphs, no_figures):
    assert reused("ordering", graphs, output=graphs) == 0
    assert reused("ordering", graphs, output=graphs) == 2
    assert reused("ordering", graphs, output=graphs, coloring="dsatur") == 0
    assert reused("ordering", graphs, output=graphs, bounds=[own.everything]) == 0
    (graphs / "example_a.clq").write_text("p edge 2 1\ne 1 2\n")
    assert reused("ordering", graphs, output=graphs) == 1
    (graphs / "example_a.clq.weights").write_text("9\n")
    assert reused("ordering", graphs, output=graphs) == 1
    assert studies.run("ordering", graphs, output=graphs).failures == {}


def test_editing_a_users_bound_redoes_the_rows(graphs, tmp_path, no_figures):
    for value in (100, 200):
        (tmp_path / "mine.py").write_text(f"def mine(instance, coloring):\n    return {value}\n")
        report = studies.run("ordering", graphs, output=tmp_path, bounds=f"{tmp_path}/mine.py:mine")
        assert report.rows[0]["mine natural"] == value


def test_a_stopped_row_is_redone_only_with_more_time(graphs, tmp_path, no_figures):
    options = {"output": tmp_path, "repeats": 0}
    report = studies.run("bounds", graphs, solve_limit=0, **options)
    assert "Stopped early: example_a (optimum)" in report.summary()
    assert reused("bounds", graphs, solve_limit=0, **options) == 2
    assert reused("bounds", graphs, solve_limit=9, **options) == 0
    assert reused("bounds", graphs, solve_limit=99, **options) == 2


def test_a_half_written_line_costs_only_its_row(graphs, tmp_path, no_figures):
    studies.run("ordering", graphs, output=tmp_path)
    journal = tmp_path / "ordering.jsonl"
    journal.write_bytes(journal.read_bytes()[:-20])
    assert [reused("ordering", graphs, output=tmp_path) for _ in range(2)] == [1, 2]


@pytest.mark.parametrize("name", ["ordering", "bounds", "random", "branching", "lp"])
def test_rows_of_format_1_still_resume(name, tmp_path, no_figures):
    shutil.copy(HERE / "format1" / f"{name}.jsonl", tmp_path)
    assert reused(name, {"a": generators.example("a").instance}, output=tmp_path) == 1
    assert json.loads((tmp_path / f"{name}.json").read_text())["tables"]


@pytest.mark.parametrize("text", ["my notes", '{"format": "ewmcp-study", "version": 2}'])
def test_a_foreign_or_newer_journal_is_left_alone(text, graphs, tmp_path):
    (tmp_path / "ordering.jsonl").write_text(text)
    with pytest.raises(InputError, match="another folder"):
        studies.run("ordering", graphs, output=tmp_path)
    assert (tmp_path / "ordering.jsonl").read_text() == text


@pytest.mark.parametrize(
    ("function", "reason"),
    [
        (lambda instance, coloring: 1 / 0, "ZeroDivisionError: division by zero"),
        (lambda instance, coloring: None, "mine returned None, not a finite number"),
        (lambda instance, coloring: 12, "mine is 12.0, below the optimum 13"),
    ],
)
def test_a_faulty_bound_is_reported(function, reason, graphs):
    report = studies.run("bounds", graphs, bounds={"mine": function}, optima={"example_a": 13})
    assert report.failures["example_a"] == reason


@pytest.mark.parametrize("title", ["", "sep=;\nBest values, by instance\n\n"])
def test_optima_come_from_a_spreadsheet(title, graphs, tmp_path):
    table = f"{title}Instance;Optimum\nexample_a;13\nexample_b;\n"
    (tmp_path / "optima.csv").write_text(table, "utf-16")
    rows = studies.run("bounds", graphs, optima=tmp_path / "optima.csv", repeats=0).rows
    assert [(r["optimum"], r["optimum_source"]) for r in rows] == [(13, "given"), (19, "solved")]


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("all", {}, "the study must be one of theory"),
        ("theory", {}, "takes no path"),
        ("lp", {"graphs": "nowhere"}, "nowhere: no such file"),
        ("lp", {"graphs": []}, "needs graphs"),
        ("lp", {"graphs": generators.hamming(2, 1)}, "dictionary"),
        ("lp", {"paper_graphs": True}, "none of these"),
        ("lp", {"bounds": ["ub9"]}, "unknown bound 'ub9'"),
        ("lp", {"bounds": ["gone.py:f"]}, "gone.py: cannot load it"),
        ("lp", {"bounds": ["math:mine"]}, "no function 'mine'"),
        ("lp", {"bounds": {"ub1": own.everything}}, "is taken"),
        ("lp", {"bounds": [partial(own.everything, lock=Lock())], "workers": 2}, "other processes"),
        ("lp", {"optima": {"a": "high"}}, "must be a number"),
        ("lp", {"optima": __file__}, "expected the columns"),
        ("lp", {"output": __file__}, "cannot make that folder"),
        ("lp", {"time_limit": -1}, "time limit"),
        ("lp", {"workers": 0}, "workers"),
        ("branching", {"repeats": 0}, "repeats"),
    ],
)
def test_bad_options_are_refused_before_any_work(name, options, message, graphs):
    with pytest.raises(InputError, match=message):
        studies.run(name, **{"graphs": graphs, **options})


def test_an_executor_gets_tasks_that_survive_pickling(graphs):
    class Remote(ThreadPoolExecutor):
        def submit(self, *call):
            return super().submit(*pickle.loads(pickle.dumps(call)))

    for given in (graphs, {"g": generators.hamming(4, 2)}):
        with Remote(2) as executor:
            remote = studies.run("ordering", given, bounds=[own.everything], executor=executor)
        assert remote.rows == studies.run("ordering", given, bounds=[own.everything]).rows != []


def test_workers_take_a_bound_from_a_notebooks_cell():
    assert python("-c", CELL).stdout == "[1048.0] {}\n"


def test_workers_still_find_a_scripts_bound_that_cannot_be_sent_whole(tmp_path):
    script = CELL.replace("EXTRA = 1000", "import threading; LOCK = threading.Lock()")
    script = script.replace("+ EXTRA", "+ LOCK.locked()")
    script = script.replace("report = ", "if __name__ == '__main__': report = ")
    (tmp_path / "script.py").write_text(script.replace("\nprint(", "; print("))
    assert python(tmp_path / "script.py").stdout == "[48.0] {}\n"


def test_a_worker_that_cannot_start_does_not_blame_memory():
    assert "could not start; a script must be a file" in python("-", input=CELL).stdout


def test_a_bound_that_a_worker_cannot_import_is_named(graphs, monkeypatch):
    monkeypatch.setitem(sys.modules, "only_here", module := type(sys)("only_here"))
    exec("def mine(instance): return 100", vars(module))

    class Elsewhere(ThreadPoolExecutor):
        def submit(self, *call):
            sent = pickle.dumps(call)
            del sys.modules["only_here"]
            return super().submit(*pickle.loads(sent))

    with Elsewhere(1) as executor:
        graph = graphs / "example_a.clq"
        report = studies.run("ordering", graph, bounds=module.mine, executor=executor)
    assert report.failures["example_a"].endswith("No module named 'only_here'")


def test_names_stay_text():
    table = Table("t", "50%", ["name", "x"], [["=1+1", -1.5], ["[a_b]\\input{x}\x1b", None]])
    assert list(csv.reader(table.csv().splitlines()))[1] == ["'=1+1", "-1.5"]
    assert r"{[}a\_b{]}\textbackslash{}input\{x\}\textbackslash{}x1b & - \\" in table.latex()
    assert r"\caption{50\%}" in table.latex()
    assert "\x1b" not in table.text()


def test_without_matplotlib_the_tables_are_still_written(graphs, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    with pytest.warns(InputWarning, match="figures need matplotlib"):
        studies.run("ordering", graphs, output=tmp_path)
    assert (tmp_path / "ordering-families.tex").exists()


def test_the_command_writes_everything_and_outlives_a_dead_worker(graphs, tmp_path):
    added = f"{own.__file__}:dies_on_example_a"
    done = ewmcp("study", "ordering", graphs, "--bound", added, "--json", cwd=tmp_path)
    result = json.loads(done.stdout)
    assert (done.returncode, [row["instance"] for row in result["rows"]]) == (0, ["example_b"])
    assert "no row for example_a: its worker process died, with exit code 1" in done.stderr
    assert (result["settings"]["seed"], "numba" in result["versions"]) == (0, True)
    endings = {path.name.removeprefix("ordering") for path in (tmp_path / "results").iterdir()}
    tables = {f"-families.{suffix}" for suffix in ("csv", "tex", "png", "pdf")}
    assert endings >= {".csv", ".json", ".jsonl", *tables}


@needs_posix
def test_ctrl_c_keeps_the_finished_rows(graphs, tmp_path):
    command = [sys.executable, "-m", "ewmcp_scip", "study", "ordering", graphs, "--workers", "2"]
    with subprocess.Popen(
        [*command, "--bound", f"{own.__file__}:hangs_on_example_b"],
        cwd=tmp_path,
        env={**os.environ, "PYTHONPATH": str(ROOT)},
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        journal = tmp_path / "results" / "ordering.jsonl"
        while not ((tmp_path / "hanging").exists() and "example_a" in journal.read_text()):
            assert process.poll() is None
            time.sleep(0.05)
        os.killpg(process.pid, signal.SIGINT)
        errors = process.communicate(timeout=30)[1]
    assert (process.returncode, "Traceback" in errors) == (130, False)
    assert "the same command carries on" in errors
