"""What a spreadsheet has around its data: a row of units above, and totals below."""

import re
from dataclasses import replace

import numpy as np

from ewmcp_scip.errors import warn
from ewmcp_scip.formats.listing import Listing
from ewmcp_scip.formats.options import Options
from ewmcp_scip.formats.tables.table import MOST_TITLE_ROWS, TextTable, usual_width
from ewmcp_scip.formats.text.decoding import Line, quoted
from ewmcp_scip.formats.text.delimited import split_line
from ewmcp_scip.formats.text.numbers import NO_VALUE, is_number
from ewmcp_scip.runtime.arrays import Floats

SUMMARY = re.compile(r"((grand )?totals?|sum|mean|average):?", re.I)

_BRACKETED = re.compile(r"-?|\(.+\)|\[.+\]")
_ROUNDING = 1e-3  # Totals are often shown with fewer digits than they have.


def without_units(table: TextTable, options: Options) -> TextTable:
    """Units stand between a header and the first row of numbers, and have no name beside them."""
    rows = table.rows[:MOST_TITLE_ROWS]
    first = next((i for i, row in enumerate(rows) if row[0] and any(map(is_number, row[1:]))), 0)
    if first < 2 or options.header is False:
        return table
    header, row, below = rows[first - 2 : first + 1]
    if row[0] or below[0] in NO_VALUE or not 2 < len(row) <= len(header):
        return table
    if any(map(is_number, row)):
        return table
    if row[1] and len(set(row[1:])) > 1 and not all(map(_BRACKETED.fullmatch, row)):
        return table  # They may be the names of a matrix's columns, below a title.
    return _skipped(table, table.lines[first - 1], "units", options)


def without_total_of_edges(table: TextTable, options: Options) -> TextTable:
    """A vertex may be called "total" too, so the row must lack an end."""
    line, row = _summary(table)
    lacks_end = "" in row[:2] or len(row) == 2 < usual_width(table.rows)
    if lacks_end and len(table.rows) > 2 and all(table.rows[-2][:2]):
        return _skipped(table, line, "totals", options)
    return table


def without_total_of_columns(table: TextTable, names: list[str], options: Options) -> TextTable:
    """In a matrix with these names above it, a row that no column is named after."""
    line, row = _summary(table)
    if row and names and row[0].casefold() not in map(str.casefold, names):
        return _skipped(table, line, "totals", options)
    return table


def without_total_vertex(matrix: Listing) -> Listing:
    """Totals both below and beside a matrix look like a vertex that belongs in every clique."""
    last = len(matrix.labels) - 1
    name = str(matrix.labels[last]) if last > 1 else ""
    if matrix.weights is None or not (SUMMARY.fullmatch(name) or name == "All"):  # As in pandas.
        return matrix
    inner = (matrix.tails < last) & (matrix.heads < last)
    sums, beside = (
        np.bincount(matrix.tails[chosen], matrix.weights[chosen], last + 1)[:last]
        for chosen in (inner, matrix.heads == last)
    )
    if not _agree(beside, sums):
        warn(f"{matrix.where()}{name!r} is read as a vertex; remove it if it is a summary")
        return matrix
    warn(f"{matrix.where()}left out the row and column {name!r}, which add up the others")
    return replace(matrix.select(np.flatnonzero(inner)), labels=matrix.labels[:last])


def sums_up(last: Floats, others: Floats) -> bool:
    """Whether a row has the totals or the means of the other rows."""
    return len(others) > 1 and any(_agree(last, of(others, axis=0)) for of in (np.sum, np.mean))


def _agree(shown: np.ndarray, exact: np.ndarray) -> bool:
    return bool(np.allclose(shown, exact, rtol=_ROUNDING, atol=0))


def _summary(table: TextTable) -> tuple[Line, list[str]]:
    """The last line, and its cells if they are a word such as "Total" and then numbers."""
    data = table.text.data
    end = len(data)
    while end and data[end - 1] in b'\n\t ,;|"':
        end -= 1
    start, end = data.rfind(b"\n", 0, end) + 1, data.index(b"\n", end) + 1
    content = data[start : end - 1].decode()
    row = split_line(content, table.delimiter)
    word, *rest = [cell for cell in row if cell] or [""]
    if SUMMARY.fullmatch(word) and rest and all(map(is_number, rest)):
        return Line(table.text.line_at(start), content.strip(), start, end), row
    return table.lines[-1], []


def _skipped(table: TextTable, line: Line, kind: str, options: Options) -> TextTable:
    options.note(f"{table.text.place(line.number)}skipped the {kind} {quoted(line.text)}")
    return table.without(line)
