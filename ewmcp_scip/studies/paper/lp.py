"""The LP bounds beside each other: their values and their times."""

from collections.abc import Sequence
from typing import Any

from ewmcp_scip.plots import studies as plots
from ewmcp_scip.studies.paper.study import Study, families, mean, relative, title
from ewmcp_scip.studies.table import Table
from ewmcp_scip.studies.trial import Row, Trial


def measure(trial: Trial) -> Row:
    row = trial.bounds()
    seconds = {f"{bound} seconds": value for bound, value in trial.seconds.items()}
    values, spent = [row["ub1"]], trial.seconds["ub1"]
    for coloring in trial.random_colorings():
        values.append(trial.bound("ub1", coloring))
        spent += trial.seconds["ub1"]
    return {**row, "ub1-best": min(values), **seconds, "ub1-best seconds": spent}


def _columns(bounds: Sequence[str]) -> list[str]:
    return [bounds[0], "ub1-best", *bounds[1:]]


def _means(rows: list[Row], bounds: Sequence[str], suffix: str) -> dict[str, dict[str, Any]]:
    """For each bound and family, the mean ratio to the least. Stopped rows would skew it."""
    groups = families([row for row in rows if not row["stopped"]])
    keys = {bound: bound + suffix for bound in _columns(bounds)}
    return {
        title(bound): {
            family: mean(relative(row, key, keys.values()) for row in members)
            for family, members in groups
        }
        for bound, key in keys.items()
    }


def tables(rows: list[Row], bounds: Sequence[str]) -> list[Table]:
    def by_family(name: str, caption: str, suffix: str) -> Table:
        means = _means(rows, bounds, suffix)
        lines = [
            [family, len(members), *(column[family] for column in means.values())]
            for family, members in families([row for row in rows if not row["stopped"]])
        ]
        return Table(name, caption, ["family", "#", *means], lines)

    keys = ["instance", *_columns(bounds), "stopped"]
    values = [list(map(row.get, keys)) for row in rows]
    return [
        Table("instances", "LP bounds by instance", list(map(title, keys)), values),
        by_family("values", "Each bound over the least of them, mean by family", ""),
        by_family("times", "Each time over the shortest, mean by family", " seconds"),
    ]


def figures(rows: list[Row], bounds: Sequence[str]) -> dict[str, Any]:
    values = plots.dots(_means(rows, bounds, ""), "bound / least bound, mean", log=True)
    times = plots.dots(_means(rows, bounds, " seconds"), "time / shortest time, mean", log=True)
    return {"values": values.figure, "times": times.figure}


STUDY = Study(("ub1", "ub1-pooled", "ub1-star", "f1", "f11"), measure, tables, figures, repeats=5)
