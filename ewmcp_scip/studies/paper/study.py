"""What a study is, and the statistics that several share."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from statistics import fmean
from typing import Any

from ewmcp_scip.studies.table import Table
from ewmcp_scip.studies.trial import Row, Trial

_TITLES = {"ub1-pooled": "UB1 pooled", "ub1-star": "UB1*", "ub1-best": "UB1 best of six"}


@dataclass(frozen=True)
class Study:
    """`measure` makes a graph's row. Tables and figures get the rows and the bounds' names."""

    bounds: tuple[str, ...]
    measure: Callable[[Trial], Row]
    tables: Callable[[list[Row], Sequence[str]], list[Table]]
    figures: Callable[[list[Row], Sequence[str]], dict[str, Any]]
    repeats: int = 0  # Random colourings or paths.
    solve_limit: float = 10.0


def title(bound: str) -> str:
    return (
        bound.upper() if bound in ("ub1", "ub2", "ub3", "f1", "f11") else _TITLES.get(bound, bound)
    )


def ratio(value: float | None, base: float | None) -> float | None:
    """None where it is undefined. Two zeros agree, so their ratio is 1."""
    if value is None or base is None or (base == 0 and value != 0):
        return None
    return value / base if base else 1.0


def relative(row: Row, key: str, among: Iterable[str]) -> float | None:
    """A row's value over the least of some of its values."""
    return ratio(row[key], min(row[other] for other in among))


def known(values: Iterable[float | None]) -> list[float]:
    return [value for value in values if value is not None]


def mean(values: Iterable[float | None]) -> float | None:
    return fmean(numbers) if (numbers := known(values)) else None


def spread(values: Iterable[float | None]) -> list[float | None]:
    """The least, the largest and the mean."""
    numbers = known(values)
    return [min(numbers, default=None), max(numbers, default=None), mean(numbers)]


def grouped(rows: Iterable[Row], key: str) -> list[tuple[Any, list[Row]]]:
    """The rows by their value of `key`, in the order in which the values first appear."""
    groups: dict[Any, list[Row]] = {}
    for row in rows:
        groups.setdefault(row[key], []).append(row)
    return list(groups.items())


def families(rows: list[Row]) -> list[tuple[str, list[Row]]]:
    return [*grouped(rows, "family"), ("all", rows)]
