"""Names and labels beyond ASCII, where the system's own encoding is not UTF-8."""

import os
import sys
import tempfile

import pytest
from pyscipopt import Model

import ewmcp_scip as ew
from ewmcp_scip.jobs.optimize.reading import read_model
from tests.support import ewmcp

# Linux can have the same trouble as Windows, with a name that is not UTF-8.
FOREIGN_NAME = os.fsdecode(b"Zo\xeb") if sys.platform == "linux" else "Zoë 李"
NO_UTF_8 = {"LC_ALL": "C", "PYTHONCOERCECLOCALE": "0", "PYTHONUTF8": "0"}


@pytest.fixture
def foreign_temporary_folder(tmp_path, monkeypatch):
    (folder := tmp_path / FOREIGN_NAME).mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    return folder


def test_a_model_is_written_and_read_whatever_the_folders_are_called(foreign_temporary_folder):
    ew.export([("a", "b", 3), ("b", "c", 4)], path := foreign_temporary_folder / "model.lp")
    model = read_model(path)
    model.optimize()
    assert model.getObjVal() == 4
    assert list(foreign_temporary_folder.iterdir()) == [path]


def test_attach_reads_products_whatever_the_temporary_folder_is_called(foreign_temporary_folder):
    model = Model()
    model.hideOutput()
    x, y, z = (model.addVar(vtype="B") for _ in range(3))
    model.addCons(x + z <= 1)
    model.addCons((weight := model.addVar()) <= 3 * x * y + 4 * y * z)
    model.setObjective(weight, "maximize")
    ew.attach(model)
    model.optimize()
    assert model.getObjVal() == pytest.approx(4)


def test_pipes_get_utf_8(tmp_path):
    (graph := tmp_path / "graph.csv").write_text("source,target,weight\nZoë,李,3\n", "utf-8")
    options = {"env": NO_UTF_8 if os.name == "posix" else {}, "errors": "replace"}
    assert "Zoë 李" in ewmcp("solve", graph, "--threads", 1, **options).stdout
    graph.write_text("source,target,weight\nZoë,李,3\n李,Zoë,4\n", "utf-8")
    assert "李" in ewmcp("solve", graph, **options).stderr
