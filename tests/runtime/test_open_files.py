"""Windows cannot replace a file that another program has open. Elsewhere these tests act it out."""

import json
import os
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import pytest

import ewmcp_scip as ew
from ewmcp_scip.runtime.files import write_whole
from tests.support import random_instance


@pytest.fixture
def held_open(monkeypatch):
    if os.name == "nt":
        return Path.open
    held, replace = set(), os.replace

    def refusing(source, target):
        if Path(target) in held:
            raise PermissionError(13, "Access is denied")
        replace(source, target)

    @contextmanager
    def hold(path):
        held.add(path.resolve())
        yield
        held.clear()

    ew.solve(random_instance(0, 30, 0.5), threads=1)  # Imports, while the platform is the real one.
    monkeypatch.setattr(os, "replace", refusing)
    monkeypatch.setattr(sys, "platform", "win32")
    return hold


def test_a_write_waits_until_the_file_is_closed(held_open, tmp_path, monkeypatch):
    (path := tmp_path / "out").write_text("old")
    scanner = held_open(path)
    scanner.__enter__()
    monkeypatch.setattr(time, "sleep", lambda _: scanner.__exit__(None, None, None))
    with write_whole(path) as file:
        file.write("new")
    assert (path.read_text(), list(tmp_path.iterdir())) == ("new", [path])


def test_a_file_that_stays_open_is_named_as_such_and_kept(held_open, tmp_path, monkeypatch):
    (path := tmp_path / "out.clq").write_text("old")
    monkeypatch.setattr(time, "sleep", lambda _: None)
    with held_open(path), pytest.raises(ew.InputError, match="another program has it open"):
        ew.write([(1, 2, 3)], path)
    assert (path.read_text(), list(tmp_path.iterdir())) == ("old", [path])


def test_a_solve_loses_nothing_while_its_checkpoint_is_open(held_open, tmp_path):
    graph, path = random_instance(0, 70, 0.7), tmp_path / "state.json"
    assert ew.solve(graph, time_limit=0, threads=1, checkpoint=path).status == "time_limit"
    with held_open(path):
        solved = ew.solve(graph, threads=1, checkpoint=path)
    resumed = ew.solve(graph, time_limit=0, threads=1, checkpoint=path)
    assert (resumed.status, resumed.weight) == ("optimal", solved.weight)
    assert json.loads(path.read_text())["state"]["nodes"] == solved.nodes
    assert list(tmp_path.iterdir()) == [path]


def test_deleting_a_checkpoint_starts_afresh_although_a_spare_is_left(held_open, tmp_path):
    graph, path = random_instance(0, 30, 0.5), tmp_path / "state.json"
    ew.solve(graph, threads=1, checkpoint=path)
    with held_open(path):
        ew.solve(graph, threads=1, checkpoint=path)
    path.unlink()
    assert ew.solve([(1, 2, 3)], threads=1, checkpoint=path).weight == 3
    assert list(tmp_path.iterdir()) == [path]
