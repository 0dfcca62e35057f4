"""The DIMACS graphs and their published figures, from a folder with `data/` and `reference/`."""

import csv
import warnings
from pathlib import Path

import ewmcp_scip as ew


def published(shared: Path, table: str) -> dict[str, dict[str, str]]:
    with (shared / "reference" / f"{table}.csv").open() as file:
        return {next(iter(row.values())): row for row in csv.DictReader(file)}


def path_of(shared: Path, name: str) -> Path | None:
    return next((shared / "data").glob(f"[do]*/{name}.clq*"), None)  # In dimacs or open.


def read(shared: Path, name: str) -> ew.Instance:
    with warnings.catch_warnings(action="ignore", category=ew.InputWarning):
        return ew.read(path_of(shared, name))
