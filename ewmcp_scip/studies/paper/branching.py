"""How deep a random path through the search tree goes before each bound prunes it.

The incumbent is the optimum. All bounds walk the same paths, and each node is coloured afresh.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ewmcp_scip.instance import Instance
from ewmcp_scip.plots import studies as plots
from ewmcp_scip.studies.paper.study import Study, mean, ratio, spread, title
from ewmcp_scip.studies.table import Table
from ewmcp_scip.studies.trial import Row, Trial

_MOST_PANELS = 6


def measure(trial: Trial) -> Row:
    row = trial.optimum()
    if row["optimum"] is None:
        return row
    root = trial.bounds()
    seeds = np.random.SeedSequence(trial.settings.seed).spawn(trial.settings.repeats)
    walks = [_walk(trial, root, row["optimum"], np.random.default_rng(seed)) for seed in seeds]
    return {**row, **root, "paths": {bound: [walk[bound] for walk in walks] for bound in root}}


def _walk(trial: Trial, root: Row, optimum: float, rng: np.random.Generator) -> Row:
    """For each bound, its value at each depth from the root to the node that it prunes."""
    values, unpruned = {bound: [value] for bound, value in root.items()}, list(root)
    node, weight = trial.instance, 0.0
    while unpruned and node.n:
        vertex = int(rng.integers(node.n))
        weight += float(node.vertex_weights[vertex])
        node = _child(node, vertex)
        coloring = trial.color(node)
        for bound in unpruned:
            values[bound].append(weight + (trial.bound(bound, coloring, node) if node.n else 0.0))
        unpruned = [b for b in unpruned if not _prunes(values[b][-1], optimum, trial.instance)]
    return values


def _child(node: Instance, vertex: int) -> Instance:
    """The neighbours of the chosen vertex, each heavier by its edge to it."""
    neighbors = node.neighbors(vertex)
    edges = node.weights[node.indptr[vertex] : node.indptr[vertex + 1]]
    return node.subgraph(neighbors, node.vertex_weights[neighbors] + edges)


def _prunes(value: float, optimum: float, instance: Instance) -> bool:
    """Whole weights round a bound down, as the paper does. An LP's value has a tolerance."""
    return value <= optimum * (1 + 1e-6) or (instance.integral and value < optimum + 1)


def _depths(row: Row, bound: str) -> list[int]:
    return [len(path) - 1 for path in row["paths"][bound]]


def _walked(rows: list[Row]) -> list[Row]:
    return [row for row in rows if "paths" in row]


def tables(rows: list[Row], bounds: Sequence[str]) -> list[Table]:
    rows = _walked(rows)
    lines = [
        [row["instance"], *(cell for bound in bounds for cell in spread(_depths(row, bound)))]
        for row in rows
    ]
    means = [mean(mean(_depths(row, bound)) for row in rows) for bound in bounds]
    lines.append(["all", *(cell for value in means for cell in (None, None, value))])
    head = [cell for bound in bounds for cell in (f"{title(bound)} min", "max", "mean")]
    steps = [
        [row["instance"], title(bound), number, depth, value]
        for row in rows
        for bound in bounds
        for number, path in enumerate(row["paths"][bound], 1)
        for depth, value in enumerate(path)
    ]
    columns = ["instance", "bound", "path", "depth", "value"]
    return [
        Table("depths", "Pruning depth along random paths", ["instance", *head], lines),
        Table("paths", "The bounds along each path", columns, steps, brief=False),
    ]


def _trajectory(row: Row, bound: str) -> dict[int, float | None]:
    """The mean over the paths. A pruned path keeps its last value, so the line ends below 1."""
    paths = row["paths"][bound]
    return {
        depth: ratio(mean(path[min(depth, len(path) - 1)] for path in paths), row["optimum"])
        for depth in range(max(map(len, paths)))
    }


def figures(rows: list[Row], bounds: Sequence[str]) -> dict[str, Any]:
    rows = _walked(rows)
    if not rows:
        return {}
    picks = np.unique(np.linspace(0, len(rows) - 1, _MOST_PANELS).round().astype(int))
    panels = {
        rows[at]["instance"]: {title(bound): _trajectory(rows[at], bound) for bound in bounds}
        for at in picks
    }
    depths = {
        title(bound): {
            family: [
                depth for row in rows if row["family"] == family for depth in _depths(row, bound)
            ]
            for family in dict.fromkeys(row["family"] for row in rows)
        }
        for bound in bounds
    }
    return {
        "trajectories": plots.panels(panels, "depth", "mean bound / optimum", columns=3, level=1),
        "depths": plots.boxes(depths, "", "pruning depth").figure,
    }


STUDY = Study(("ub1", "ub2", "ub3"), measure, tables, figures, repeats=10)
