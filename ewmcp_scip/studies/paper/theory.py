"""The paper's ten propositions, measured on its worst-case families as they grow."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from ewmcp_scip.generators.paper import FAMILIES, worst_case
from ewmcp_scip.plots import studies as plots
from ewmcp_scip.studies.paper.study import Study, ratio, title
from ewmcp_scip.studies.sources import Source, in_memory
from ewmcp_scip.studies.table import Table
from ewmcp_scip.studies.trial import Row, Trial

SIZES = (3, 4, 6, 8, 12, 16, 24)


class Proposition(NamedTuple):
    """What the proof says of `top` / `bottom` on member n of a family, or of any."""

    number: int
    family: str
    top: str
    bottom: str
    claim: str
    limit: Callable[[int], float]

    @property
    def quotient(self) -> str:
        return f"{title(self.top)} / {title(self.bottom)}"

    def holds(self, n: int, value: float) -> bool:
        excess = value / self.limit(n) - 1  # UB1 is as exact as its LP's tolerance.
        relation = self.claim.split()[0]
        return (relation == ">=" or excess <= 1e-5) and (relation == "<=" or excess >= -1e-5)


def _g1_growth(n: int) -> float:
    return n / 2 - 1 / (n - 1)


PROPOSITIONS = (
    Proposition(1, "g1", "ub1", "optimum", ">= 1 + n/2 - 1/(n-1)", lambda n: 1 + _g1_growth(n)),
    Proposition(2, "g1", "ub2", "optimum", ">= n/2 - 1/(n-1)", _g1_growth),
    Proposition(3, "g2", "ub2", "ub1", ">= (n-1)/2", lambda n: (n - 1) / 2),
    Proposition(4, "g3", "ub1", "ub2", "= n", lambda n: n),
    Proposition(5, "any", "ub2", "ub3", "<= 2", lambda n: 2),
    Proposition(6, "g4", "ub2", "ub3", "= 2 - 2/n", lambda n: 2 - 2 / n),
    Proposition(7, "g5", "ub3", "ub2", "= (n+1)/2", lambda n: (n + 1) / 2),
    Proposition(8, "g2", "ub3", "ub1", ">= (n-1)/4", lambda n: (n - 1) / 4),
    Proposition(9, "g3", "ub1", "ub3", "= n", lambda n: n),
    Proposition(10, "g1", "ub3", "optimum", ">= n/4 - 1/(2n-2)", lambda n: _g1_growth(n) / 2),
)


def sources() -> list[Source]:
    members = {f"{family}-{n}": worst_case(family, n) for family in FAMILIES for n in SIZES}
    return [in_memory(name, member.instance, member.coloring) for name, member in members.items()]


def measure(trial: Trial) -> Row:
    # Only G1's optimum is asked for, and only G1 has weights above 1.
    return {**(trial.optimum() if trial.instance.weights.max() > 1 else {}), **trial.bounds()}


def _measured(proposition: Proposition, rows: list[Row]) -> dict[int, float]:
    """The ratio by n; the largest one, where the proposition covers every family."""
    largest: dict[int, float] = {}
    for row in rows:
        family, n = row["instance"].split("-")
        value = ratio(row.get(proposition.top), row.get(proposition.bottom))
        if proposition.family in (family, "any") and value is not None:
            largest[int(n)] = max(value, largest.get(int(n), 0))
    return largest


def tables(rows: list[Row], bounds: Sequence[str]) -> list[Table]:
    lines = []
    for p in PROPOSITIONS:
        ratios = _measured(p, rows)
        holds = "yes" if all(p.holds(*point) for point in ratios.items()) else "NO"
        cells = [p.number, _family(p), p.quotient, *map(ratios.get, SIZES)]
        lines.append([*cells, p.claim, holds if ratios else None])
    head = ["prop.", "graph", "ratio", *(f"n={n}" for n in SIZES), "proved", "holds"]
    keys = ["instance", "n", "m", "colors", "optimum", *bounds]
    values = [list(map(row.get, keys)) for row in rows]
    return [
        Table("instances", "Bounds on G1 to G5", list(map(title, keys)), values, len(bounds) > 3),
        Table("propositions", "The ten propositions as n grows", head, lines),
    ]


def _family(proposition: Proposition) -> str:
    return proposition.family.replace("g", "G")


def figures(rows: list[Row], bounds: Sequence[str]) -> dict[str, Any]:
    panels = {}
    for p in PROPOSITIONS:
        proved = {n: p.limit(n) for n in SIZES}
        heading = f"{p.number}: {p.quotient}, {_family(p)}\n{p.claim}"
        panels[heading] = {"measured": _measured(p, rows), "the proof's expression": proved}
    return {"propositions": plots.panels(panels, "n", "ratio", columns=5, log_x=True)}


STUDY = Study(("ub1", "ub2", "ub3"), measure, tables, figures)
