"""The table that `compare` returns."""

import csv
import math
from dataclasses import asdict, dataclass, field
from typing import Any

from ewmcp_scip.jobs.sense import MAXIMIZE, MINIMIZE, file_version
from ewmcp_scip.runtime.files import PathLike, as_text, write_whole

_COLUMNS = ("name", "value", "ratio", "seconds", "status", "note")


@dataclass(frozen=True)
class Row:
    """One bound of a `Comparison`.

    Attributes:
        name: The bound or solver.
        value: The bound. If it is None, `status` and `note` say why.
        seconds: The time taken.
        status: How the run ended.
        note: A remark on that.
        ratio: The value over the best clique's weight, if that is more than 0, or when minimising
            if it is not 0.
        trace: A solver's dual bound over time, as pairs of seconds and bound.
        sense: "maximize" for an upper bound, or "minimize" for a lower one.

    Examples:
        >>> from ewmcp_scip.jobs.comparison import Row
        >>> Row("ub3", 19.5, 0.001, "optimal", ratio=1.5).line().split()
        ['ub3', '19.5', '1.500', '0.001', 'optimal']
    """

    name: str
    value: float | None
    seconds: float | None
    status: str
    note: str = ""
    ratio: float | None = None
    trace: tuple[tuple[float, float], ...] = field(default=(), repr=False)
    sense: str = field(default=MAXIMIZE, repr=False)

    def line(self) -> str:
        """The row as a line of `Comparison.summary`."""
        value = "-" if self.value is None else bound_text(self.value, self.sense)
        ratio = "-" if self.ratio is None else f"{self.ratio:.3f}"
        seconds = "-" if self.seconds is None else f"{self.seconds:.3f}"
        return _line(self.name, value, ratio, seconds, self.status, self.note)


@dataclass(frozen=True)
class Comparison:
    """What `compare` returns. Index it by the name of a row.

    Attributes:
        rows: In the order in which they ran. The first is the best clique found.
        time_limit: The seconds that each run had.
        interrupted: Whether Ctrl-C cut it short.
        sense: "maximize", or "minimize" if the rows are lower bounds.

    Examples:
        >>> import ewmcp_scip as ew
        >>> ew.compare([("a", "b", 3)])["ub2"].ratio
        1.0
    """

    rows: tuple[Row, ...]
    time_limit: float
    interrupted: bool = False
    sense: str = field(default=MAXIMIZE, repr=False)

    def __getitem__(self, name: str) -> Row:
        return {row.name: row for row in self.rows}[name]

    def summary(self) -> str:
        """The table as text."""
        return "\n".join([HEADER, *(row.line() for row in self.rows)])

    def as_dict(self) -> dict[str, Any]:
        """What `ewmcp compare --json` prints."""
        limit = self.time_limit if math.isfinite(self.time_limit) else None
        head = {"format": "ewmcp-comparison", "version": file_version(self.sense)}
        content: dict[str, Any] = {**head, **asdict(self), "time_limit": limit}
        for row in content["rows"]:
            del row["sense"]  # The table says it once.
        return content

    def write_csv(self, path: PathLike) -> None:
        """Write the rows, without their traces.

        Args:
            path: The CSV file.

        Raises:
            InputError: It cannot be written.
        """
        with write_whole(path) as file:
            cells = ([as_text(getattr(row, column)) for column in _COLUMNS] for row in self.rows)
            csv.writer(file).writerows([_COLUMNS, *cells])


def bound_text(value: float, sense: str) -> str:
    """Ten digits, but all that a whole number has: a bound must not cross one in print."""
    outwards = math.floor if sense == MINIMIZE else math.ceil
    return str(outwards(value)) if 1e9 <= abs(value) < 1e21 else f"{value:.10g}"


def _line(name: str, value: str, ratio: str, seconds: str, status: str, note: str) -> str:
    return f"{name:<25} {value:>14} {ratio:>8} {seconds:>8}  {status:<10}  {note}".rstrip()


HEADER = _line(*_COLUMNS)
