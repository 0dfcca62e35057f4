"""The strength ratio, bound over optimum, by the size and the density of the graphs."""

import re
from collections.abc import Sequence
from typing import Any

from ewmcp_scip.plots import studies as plots
from ewmcp_scip.studies.paper import by_family
from ewmcp_scip.studies.paper.study import Study, grouped, known, mean, ratio, title
from ewmcp_scip.studies.table import Table
from ewmcp_scip.studies.trial import Row

Groups = list[tuple[str, list[Row]]]


def _density(row: Row) -> int:
    """Per cent: the design's, if the name gives it, else the graph's, in tens up to 90."""
    if named := re.search(r"Instn\d+d(\d+)s\d+$", row["instance"]):
        return int(named[1])
    percent = 200 * row["m"] / max(1, row["n"] * (row["n"] - 1))
    return round(percent if percent > 90 else round(percent, -1))


def _by(key: str, rows: list[Row]) -> Groups:
    ordered = sorted(({**row, "density": _density(row)} for row in rows), key=lambda row: row[key])
    return [(str(value), members) for value, members in grouped(ordered, key)]


def _split(rows: list[Row]) -> tuple[list[Row], list[Row], str]:
    """The rows to group by size and those to group by density, with what the latter are.

    In the paper's design the largest size alone has extra densities, so it is studied apart.
    """
    largest = max(row["n"] for row in rows)
    smaller = [row for row in rows if row["n"] < largest]
    top = [row for row in rows if row["n"] == largest]
    if smaller and set(map(_density, top)) > set(map(_density, smaller)):
        return smaller, top, f"density in per cent, {largest} vertices"
    return rows, rows, "density in per cent"


def _ratios(rows: list[Row], bound: str) -> list[float]:
    return known(ratio(row[bound], row["optimum"]) for row in rows)


def _table(name: str, heading: str, groups: Groups, bounds: Sequence[str]) -> Table:
    lines = []
    for label, members in [*groups, ("all", [row for _, rows in groups for row in rows])]:
        ratios = [_ratios(members, bound) for bound in bounds]
        cells = [cell for values in ratios for cell in (mean(values), max(values, default=None))]
        lines.append([label, sum(row["optimum"] is not None for row in members), *cells])
    head = [name, "#", *(cell for bound in bounds for cell in (f"{title(bound)} mean", "max"))]
    return Table(name, f"Bound over optimum, by {heading}", head, lines)


def tables(rows: list[Row], bounds: Sequence[str]) -> list[Table]:
    sized, dense, heading = _split(rows)
    return [
        by_family.instances_table(rows, bounds, brief=False),
        _table("size", "number of vertices", _by("n", sized), bounds),
        _table("density", heading, _by("density", dense), bounds),
        *by_family.colorings_tables([*_by("n", rows), ("all", rows)], "size", bounds),
    ]


def figures(rows: list[Row], bounds: Sequence[str]) -> dict[str, Any]:
    def drawn(groups: Groups, heading: str) -> Any:
        series = {title(b): {label: _ratios(group, b) for label, group in groups} for b in bounds}
        return plots.boxes(series, heading, "bound / optimum").figure

    sized, dense, heading = _split(rows)
    parts = {
        "size": (_by("n", sized), "vertices"),
        "density": (_by("density", [row for row in dense if _density(row) <= 90]), heading),
        "high-density": (_by("density", [row for row in dense if _density(row) > 90]), heading),
    }
    return {name: drawn(*part) for name, part in parts.items() if part[0]}


STUDY = Study(("ub1", "ub2", "ub3"), by_family.measure, tables, figures, 5, solve_limit=120)
