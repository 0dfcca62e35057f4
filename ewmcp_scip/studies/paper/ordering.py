"""How UB2 depends on the order of the classes."""

from collections.abc import Sequence
from typing import Any

from ewmcp_scip.coloring import ORDERS, color, reorder
from ewmcp_scip.plots import studies as plots
from ewmcp_scip.studies.paper.study import Study, families, known, mean, relative, title
from ewmcp_scip.studies.table import Table
from ewmcp_scip.studies.trial import Row, Trial


def measure(trial: Trial) -> Row:
    natural = color(trial.instance, trial.settings.coloring, trial.settings.seed)
    orders = {order: reorder(trial.instance, natural, order) for order in ORDERS}
    return {
        f"{bound} {order}": trial.bound(bound, coloring)
        for bound in trial.settings.bounds
        for order, coloring in orders.items()
    }


def _excess(rows: list[Row], bound: str, order: str) -> list[float]:
    """Per cent above the best order's value."""
    among = [f"{bound} {other}" for other in ORDERS]
    return [100 * (r - 1) for r in known(relative(row, f"{bound} {order}", among) for row in rows)]


def _by_family(rows: list[Row], bound: str, name: str) -> Table:
    lines = []
    for family, members in families(rows):
        excesses = [_excess(members, bound, order) for order in ORDERS]
        cells = [cell for excess in excesses for cell in (mean(excess), excess.count(0))]
        lines.append([family, len(members), *cells])
    head = ["family", "#", *(cell for order in ORDERS for cell in (f"{order} %", "best"))]
    caption = f"{title(bound)}: mean per cent above the best order, and times best"
    return Table(name, caption, head, lines)


def _names(bounds: Sequence[str]) -> dict[str, str]:
    """File names go by position, since a user's name for a bound may be anything."""
    return {bound: f"families-{at + 1}" if at else "families" for at, bound in enumerate(bounds)}


def tables(rows: list[Row], bounds: Sequence[str]) -> list[Table]:
    return [_by_family(rows, bound, name) for bound, name in _names(bounds).items()]


def figures(rows: list[Row], bounds: Sequence[str]) -> dict[str, Any]:
    def drawn(bound: str) -> Any:
        series = {
            order: {family: mean(_excess(group, bound, order)) for family, group in families(rows)}
            for order in ORDERS
        }
        return plots.dots(series, f"{title(bound)}, per cent above the best order").figure

    return {name: drawn(bound) for bound, name in _names(bounds).items()}


STUDY = Study(("ub2",), measure, tables, figures)
