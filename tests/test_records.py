"""The stored cliques of the open DIMACS graphs, and their table."""

import json

import pytest

import ewmcp_scip as ew
from tests.support import ROOT, SHARED, needs_shared

RECORDS = sorted((ROOT / "records").glob("*.json"))


@needs_shared
@pytest.mark.parametrize("path", RECORDS, ids=lambda path: path.stem)
def test_a_stored_clique_has_its_weight(path):
    record = json.loads(path.read_text())
    (graph,) = (SHARED / "data").glob(f"[do]*/{path.stem}.clq*")  # In dimacs or open.
    assert ew.check(ew.read(graph), record["clique"], record["weight"])


def test_the_table_shows_the_stored_figures():
    page = (ROOT / "docs" / "measurements" / "records.md").read_text("utf-8")
    assert len(RECORDS) == 26
    for path in RECORDS:
        record = json.loads(path.read_text())
        figures = f"| {len(record['clique'])} | {record['weight']:,} | {record['bound']:,} |"
        assert f"| {path.stem} {figures}" in page
