"""Programs and files of each release keep working. Each wrote its folder with surface.py."""

import json
import os
import shutil
from pathlib import Path

import pytest

import ewmcp_scip as ew
from ewmcp_scip import studies
from ewmcp_scip.cli import app
from ewmcp_scip.generators import example, johnson
from ewmcp_scip.jobs.comparison import Comparison, Row
from tests.cli.test_bounds import proved_by
from tests.release import surface
from tests.support import ROOT


@pytest.fixture(params=["0.2.0", "0.3.0"])
def release(request):
    return Path(__file__).with_name(request.param)


def stored(release, part):
    return json.loads((release / "surface.json").read_text())[part]


def breaks(old, new):
    """Whether a call that fits the old parameters may not fit the new, or mean something else."""
    new = [bare if (bare := p.partition("=")[0]) in old else p for p in new]  # It gained a default.
    before, after = ([p for p in each if p.startswith("POSITIONAL")] for each in (old, new))
    required = [p for p in set(new) - set(old) if "=" not in p and p.startswith(("POS", "KEY"))]
    return bool(after[: len(before)] != before or set(old) - set(new) or required)


@pytest.mark.parametrize("part", ["names", "flags"])
def test_signatures_fields_and_flags_are_only_added_to(release, part):
    old, new = stored(release, part), getattr(surface, part)()
    assert sorted(old.keys() - new.keys()) == []
    assert {name: new[name] for name in old if breaks(old[name], new[name])} == {}


def test_a_change_to_a_signature_is_seen():
    a, b, c = "POSITIONAL_OR_KEYWORD a", "POSITIONAL_OR_KEYWORD b=1", "KEYWORD_ONLY c=1"
    assert not breaks([a], [a, b, c])
    assert not breaks([a], [f"{a}=None"])
    assert breaks([f"{a}=None"], [a])
    for changed in ([b, a, c], [a, b], [a, b, "KEYWORD_ONLY c=2"], [a, b, c, "KEYWORD_ONLY d"]):
        assert breaks([a, b, c], changed)


def test_json_keys_are_only_added_to(release, monkeypatch):
    monkeypatch.setattr(os, "environ", os.environ.copy())  # A command sets its threads there.
    monkeypatch.setattr(studies.Report, "write", lambda *_: None)
    old, new = stored(release, "keys"), surface.keys(surface.documents())
    assert [(name, key) for name in old for key in old[name] if key not in new[name]] == []


def test_its_solution_checks(release, capsys):
    arguments = "check", ROOT / "instances" / "example_a.clq", release / "solution.json"
    app([*map(str, arguments)], standalone_mode=False)
    assert capsys.readouterr().out == "valid: a clique of size 3 and weight 13\n"


def test_its_checkpoint_resumes(release, tmp_path):
    path = Path(shutil.copy(release / "checkpoint.json", tmp_path))
    assert json.loads(path.read_text())["state"]["tasks"]
    result = ew.solve(johnson(16, 2, 4), checkpoint=path)
    assert (result.status, result.weight) == ("optimal", 3808)


def test_a_checkpoint_of_version_2_resumes(tmp_path):
    path = Path(shutil.copy(Path(__file__).with_name("0.3.0") / "checkpoint-2.json", tmp_path))
    result = ew.solve(surface.complete_graph(), size=30, checkpoint=path)
    assert (result.status, result.weight) == ("optimal", 8754)


def test_labelled_dimacs_keeps_its_rules():
    result = ew.solve(Path(__file__).with_name("0.3.0") / "rules.clq")
    assert (result.weight, result.clique) == (10, [1, 2])


def test_its_certificate_proves_its_bound(release):
    assert proved_by(release / "certificate.json") == pytest.approx(16)


def test_its_comparison_is_written_the_same_way(release):
    content = json.loads((release / "comparison.json").read_text())
    table = Comparison(tuple(Row(**row) for row in content["rows"]), content["time_limit"])
    assert json.loads(json.dumps(table.as_dict())).items() >= content.items()


def test_its_study_results_are_reused(release, tmp_path, monkeypatch):
    shutil.copy(release / "bounds.jsonl", tmp_path)
    monkeypatch.setattr(studies.Report, "write", lambda *_: None)
    monkeypatch.delattr(studies.runner, "perform")
    report = studies.run("bounds", {"a": example("a").instance}, output=tmp_path)
    assert [(row["optimum"], row["version"]) for row in report.rows] == [(13, release.name)]


def test_its_labelled_dimacs_reads_back(release):
    found, expected = ew.read(release / "labelled.clq"), ew.as_instance(surface.LABELLED)
    assert list(found.labels) == list(expected.labels)
    assert [each.tolist() for each in found.edges()] == [each.tolist() for each in expected.edges()]
