"""Tables of optima: the published ones of the DIMACS graphs, and the user's."""

import csv
import io
import math
from collections.abc import Mapping
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Any

from ewmcp_scip.errors import InputError
from ewmcp_scip.formats.text.decoding import decode
from ewmcp_scip.instance import Instance
from ewmcp_scip.runtime.files import PathLike
from ewmcp_scip.studies.sources import fingerprint


def published_optimum(instance: Instance) -> int | None:
    """Found by the graph's content, so that other weights or a reused name cannot mislead."""
    wanted = fingerprint(instance)
    return next((int(row["optimum"]) for row in _published() if row["fingerprint"] == wanted), None)


def in_paper(study: str, name: str) -> bool:
    """Whether the paper ran the study on the graph. Only two studies leave graphs out."""
    return study not in ("branching", "lp") or any(
        _plain(row["instance"]) == _plain(name) and study in row["studies"].split()
        for row in _published()
    )


def given_optima(optima: PathLike | Mapping[str, float] | None) -> dict[str, float]:
    """By name, from a mapping or a CSV file with the columns `instance` and `optimum`."""
    if optima is None or isinstance(optima, Mapping):
        return {name: _number(value, repr(name)) for name, value in (optima or {}).items()}
    try:
        data = Path(optima).read_bytes()
    except OSError as error:
        raise InputError(f"{optima}: cannot read it: {error.strerror}") from None
    text = decode(str(optima), data, None).data.decode()
    for delimiter in ",;\t":
        rows = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter)
        try:
            if (found := _read_table(str(optima), rows)) is not None:
                return found
        except csv.Error as error:
            raise InputError(f"{optima}, line {rows.line_num}: {error}") from None
    raise InputError(f"{optima}: expected the columns instance and optimum")


def _read_table(name: str, rows: Any) -> dict[str, float] | None:
    """None if no line is the header. A title may stand above it."""
    for cells in rows:
        header = [cell.strip().lower() for cell in cells]
        if {"instance", "optimum"} <= set(header):
            records = (dict(zip(header, row, strict=False)) for row in rows)
            return {
                row.get("instance", "").strip(): _number(value, f"{name}, line {rows.line_num}")
                for row in records
                if (value := row.get("optimum", "").strip())
            }
    return None


def _number(value: float | str, place: str) -> float:
    try:
        number = float(value)
    except (TypeError, ValueError):
        number = math.nan
    if not 0 <= number < math.inf:
        raise InputError(f"{place}: an optimum must be a number from 0, not {value!r}")
    return int(number) if number.is_integer() else number


@cache
def _published() -> list[dict[str, str]]:
    lines = (files(__package__) / "known_optima.csv").read_text("utf-8").splitlines()
    return list(csv.DictReader(line for line in lines if not line.startswith("#")))


def _plain(name: str) -> str:
    return name.lower().replace(".", "_")  # DSJC500.5 also goes by DSJC500_5.
