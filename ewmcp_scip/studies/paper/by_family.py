"""The bounds on each graph and by family, under the main colouring and under random ones."""

from collections.abc import Sequence
from typing import Any

from ewmcp_scip.plots import studies as plots
from ewmcp_scip.studies.paper.study import Study, families, mean, ratio, relative, spread, title
from ewmcp_scip.studies.table import Table
from ewmcp_scip.studies.trial import Row, Trial


def measure(trial: Trial) -> Row:
    row = {**trial.optimum(), **trial.bounds()}
    for turn, coloring in enumerate(trial.random_colorings(), 1):
        row[f"colors random {turn}"] = coloring.count
        for bound, added in trial.settings.bounds.items():
            own_colorings = added == "hybrid"
            value = row[bound] if own_colorings else trial.bound(bound, coloring)
            row[f"{bound} random {turn}"] = value
    return row


def instances_table(rows: list[Row], bounds: Sequence[str], brief: bool = True) -> Table:
    keys = ["instance", "n", "m", "optimum", "colors"]
    lines = [
        [*map(row.get, keys), ratio(row["n"], row["colors"]), *map(row.get, bounds)] for row in rows
    ]
    head = [*keys, "class size", *map(title, bounds)]
    return Table("instances", "Bounds by instance", head, lines, brief)


def colorings_tables(
    groups: list[tuple[str, list[Row]]], heading: str, bounds: Sequence[str]
) -> list[Table]:
    """What random colourings lose. No table if there were none."""

    def loss(row: Row, key: str) -> float | None:
        return ratio(mean(v for k, v in row.items() if k.startswith(f"{key} random ")), row[key])

    keys = ["colors", *bounds]
    lines = [
        [name, len(rows), *(mean(loss(row, key) for row in rows) for key in keys)]
        for name, rows in groups
    ]
    caption = "Mean value under random colourings over that under the main one"
    table = Table("colorings", caption, [heading, "#", *map(title, keys)], lines)
    return [table] if "colors random 1" in groups[-1][1][0] else []


def _families_table(rows: list[Row], bounds: Sequence[str]) -> Table:
    lines = []
    for family, members in families(rows):
        spreads = (spread(relative(row, bound, bounds) for row in members) for bound in bounds)
        lines.append([family, len(members), *(cell for cells in spreads for cell in cells)])
    head = [cell for bound in bounds for cell in (f"{title(bound)} min", "max", "mean")]
    caption = "Each bound over the least of them, by family"
    return Table("families", caption, ["family", "#", *head], lines)


def tables(rows: list[Row], bounds: Sequence[str]) -> list[Table]:
    colorings = colorings_tables(families(rows), "family", bounds)
    return [instances_table(rows, bounds), _families_table(rows, bounds), *colorings]


def figures(rows: list[Row], bounds: Sequence[str]) -> dict[str, Any]:
    series = {
        title(bound): {
            family: mean(relative(row, bound, bounds) for row in members)
            for family, members in families(rows)
        }
        for bound in bounds
    }
    return {"families": plots.dots(series, "bound / least bound, mean", log=True).figure}


STUDY = Study(("ub1", "ub2", "ub3"), measure, tables, figures, repeats=5, solve_limit=5)
