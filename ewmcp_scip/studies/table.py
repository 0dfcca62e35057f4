"""A table as plain text, CSV and LaTeX. Names stay text in all three."""

import csv
import io
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ewmcp_scip.runtime.files import as_text

_LATEX = str.maketrans(
    {
        **{mark: f"\\{mark}" for mark in "&%$#_{}"},
        **{mark: f"{{{mark}}}" for mark in "[]*"},  # After \\ they would be its arguments.
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
    }
)


@dataclass(frozen=True)
class Table:
    """One table of a study.

    Attributes:
        name: Its key in `Report.tables`.
        caption: What it shows.
        columns: The headings.
        rows: Cells of text, numbers, or None where a value is unknown.
        brief: Whether it suits a terminal.

    Examples:
        >>> from ewmcp_scip.studies import Table
        >>> print(Table("gaps", "Gaps", ["bound", "gap"], [["ub2", 0.5]]).text())
        Gaps
        bound   gap
        ub2    0.50
    """

    name: str
    caption: str
    columns: Sequence[str]
    rows: Sequence[Sequence[Any]]
    brief: bool = True

    def text(self) -> str:
        """The table in aligned columns."""
        cells = self._cells()
        widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
        pads = [str.ljust if left else str.rjust for left in self._text_columns()]
        lines = (
            "  ".join(pad(cell, width) for pad, cell, width in zip(pads, row, widths, strict=True))
            for row in cells
        )
        return "\n".join([printable(self.caption), *(line.rstrip() for line in lines)])

    def csv(self) -> str:
        """The table as CSV. Numbers keep all their digits."""
        out = io.StringIO()
        csv.writer(out).writerows(map(as_text, row) for row in (self.columns, *self.rows))
        return out.getvalue()

    def latex(self) -> str:
        """The table as LaTeX. It needs the packages booktabs and longtable."""
        head, *body = (
            " & ".join(cell.translate(_LATEX) for cell in row) + r" \\" for row in self._cells()
        )
        sides = "".join("l" if left else "r" for left in self._text_columns())
        caption = printable(self.caption).translate(_LATEX)
        opening = [rf"\begin{{longtable}}{{{sides}}}", rf"\caption{{{caption}}} \\", r"\toprule"]
        closing = [r"\bottomrule", r"\end{longtable}", ""]
        return "\n".join([*opening, head, r"\midrule", *body, *closing])

    def _cells(self) -> list[list[str]]:
        columns = [_formatted([row[at] for row in self.rows]) for at in range(len(self.columns))]
        return [list(map(printable, self.columns)), *map(list, zip(*columns, strict=True))]

    def _text_columns(self) -> list[bool]:
        return [
            any(isinstance(row[at], str) for row in self.rows) for at in range(len(self.columns))
        ]


def printable(text: str) -> str:
    """Control characters spelled out, so that a name cannot steer a terminal."""
    return "".join(mark if mark.isprintable() else ascii(mark)[1:-1] for mark in text)


def _formatted(column: list[Any]) -> list[str]:
    """One number of decimals for the column, by the size of its largest value."""
    largest = max((abs(cell) for cell in column if isinstance(cell, float)), default=0)
    style = ".3g" if 0 < largest < 0.1 or largest >= 1e16 else ",.2f" if largest < 1e4 else ",.0f"

    def shown(cell: Any) -> str:
        if isinstance(cell, str):
            return printable(cell)
        return "-" if cell is None else format(cell, style if isinstance(cell, float) else ",")

    return list(map(shown, column))
