"""Square weight matrices in CSV and the like, with labels above, beside, both or neither."""

import re
from dataclasses import replace
from itertools import takewhile
from typing import NamedTuple

import numpy as np

from ewmcp_scip.formats.listing import Edges, Listing
from ewmcp_scip.formats.options import Options
from ewmcp_scip.formats.tables import columns, margins, triangles
from ewmcp_scip.formats.tables.labels import loosely, repeated, typed
from ewmcp_scip.formats.tables.table import MOST_TITLE_ROWS, TextTable, cells_of, sniff
from ewmcp_scip.formats.text.decoding import Text, is_count, quoted
from ewmcp_scip.formats.text.delimited import split
from ewmcp_scip.formats.text.numbers import NO_VALUE, are_values, is_number

_WIDEST_EDGES = 4  # A wider table whose rows are named after its columns lists no edges.
_MOST_NAMES = 4  # Before the numbers of a row.


class Frame(NamedTuple):
    first: int  # The first row of numbers.
    n: int
    names: list[str] | None  # Above the columns.
    beside: int  # How many cells of each row stand before its numbers.
    key: int = 0  # Which of these is its name.


def is_matrix(text: Text, options: Options) -> bool:
    if options.columns is not None or options.weight is not None:
        return False
    table = margins.without_units(sniff(text, options), replace(options, on_note=None))
    if _labelled(table) or options.triangle:
        return True
    if any(map(columns.heads_edges, _above_numbers(table))):
        return False
    if triangles.ragged(table, options) or triangles.flat(table, options):
        return True
    frame = _plain(table, options)
    body = [row[frame.beside :] for row in table.rows[frame.first :]]
    square = len(body) == frame.n if table.complete else len(body) < frame.n
    if (
        not square
        or frame.n < 2
        or not all(len(row) == frame.n and are_values(row) for row in body)
    ):
        return False
    if frame.names and (columns.named_ends(frame.names) or columns.named_weights(frame.names)):
        return False
    if frame.n > _WIDEST_EDGES or not table.complete:
        return frame.n > 2
    return _is_small_matrix(text, body, options)


def _is_small_matrix(text: Text, body: list[list[str]], options: Options) -> bool:
    """So few numbers could be as many edges."""
    n, numbered = len(body), all(is_count(cell) for row in body for cell in row[:2])
    filled = np.array([[bool(cell.strip("0.,")) for cell in row] for row in body])
    if options.problem == "qubo":
        if n != 3 or not numbered:
            return True
    elif n == 2:
        return False
    elif _is_symmetric(body) or (not numbered and _is_mirrored(body)):
        return True
    elif filled.diagonal().any():
        return not numbered and not (np.tril(filled, -1).any() and np.triu(filled, 1).any())
    advice = "say --format matrix or --format edges"
    raise text.error(None, f"these {n} rows may be a matrix or an edge list; {advice}")


def parse(text: Text, options: Options) -> Listing:
    table = margins.without_units(sniff(text, options), options)
    labelled = None if options.header is False else _labelled(table)
    shape = triangles.ragged(table, options) or triangles.flat(table, options)
    if shape and not (labelled and options.triangle is None and _in_place(table, labelled)):
        return triangles.parse(table, shape, options)
    if labelled and options.header is None and _may_be_entries(table, labelled):
        advice = "may be names (--header), or entries beside a blank diagonal (--no-header)"
        raise text.error(table.lines[labelled.first - 1].number, f"these numbers {advice}")
    frame = labelled or _plain(table, options)
    if options.triangle and not labelled:
        triangles.require_square(table, frame.first)
    table = margins.without_total_of_columns(table, frame.names or [], options)
    options.check_size(text.place(), frame.n)
    if frame.names and (twice := repeated(frame.names)) is not None:
        line = table.lines[frame.first - 1].number
        raise text.error(line, f"two columns are called {quoted(twice)}")
    key = loosely if repeated([loosely(name) for name in frame.names or ()]) is None else str
    position = {key(name): j for j, name in enumerate(frame.names or ())}
    names = dict(enumerate(frame.names or ()))
    edges, numbers = Edges(text, options), table.numbers(options)
    count, above, below = 0, False, False
    for rows in split(table.text, table.delimiter, table.line_above(frame.first)):
        rows.require(rows.counts <= frame.n + frame.beside, f"{frame.n} weights")
        rows.require(rows.counts > frame.key, f"{frame.n} weights")
        vertices = np.arange(count, count + len(rows))
        rows.require(vertices < frame.n, f"no more than {frame.n} rows")
        count += len(rows)
        beside = rows.column(frame.key).words() if frame.beside else []
        if beside and frame.names:
            vertices = np.array([position.pop(key(name), -1) for name in beside])
            rows.require(vertices >= 0, "a row named after a column that has no row yet")
        names.update(zip(vertices.tolist(), beside, strict=False))
        if table.delimiter == " ":  # Spaces cannot show which cell is empty.
            lengths = rows.counts - frame.beside
            whole = (lengths == frame.n) | (lengths == vertices) | (lengths == vertices + 1)
            rows.require(whole, f"{frame.n} weights")
        cells, row, column = rows.flat()
        given = (column >= frame.beside) & ~cells.among(NO_VALUE)
        cells, tails, heads = cells[given], vertices[row[given]], column[given] - frame.beside
        above |= bool((tails < heads).any())
        below |= bool((tails > heads).any())
        edges.add_entries(tails, heads, numbers.column(cells), cells.lines)
    if count < frame.n:
        cause = f"the matrix has {frame.n} columns but {count} rows; is the file truncated?"
        raise text.error(text.last_line, cause)
    if (twice := repeated(list(names.values()))) is not None:
        raise text.error(None, f"two rows are called {quoted(twice)}")
    labels = typed(list(names.values())) or range(1, frame.n + 1)
    # A triangle that is left blank says nothing against the other one.
    return margins.without_total_vertex(replace(edges.listing(labels), mirrored=above and below))


def _may_be_entries(table: TextTable, frame: Frame) -> bool:
    """A symmetric matrix with a blank diagonal seems to have its first row for names."""
    names = frame.names or []
    are_reals = all(map(is_number, names)) and not all(map(is_count, names))
    diagonal = (row[i : i + 1] for i, row in enumerate(table.rows[frame.first - 1 :]))
    return are_reals and not any(map(any, diagonal))


def _in_place(table: TextTable, frame: Frame) -> bool:
    """Whether rows of unequal length have each number below its name, and only end early."""
    rows = table.rows[frame.first :]
    body = [row[frame.beside :] for row in rows]
    if frame.names and not {loosely(row[frame.key]) for row in rows} <= set(
        map(loosely, frame.names)
    ):
        return False
    mirror_images = (
        row[j] == body[j][i] or "" in (row[j], body[j][i])
        for i, row in enumerate(body)
        for j in range(min(i, len(row)))
        if i < len(body[j])
    )
    return len(body[0]) < len(body[-1]) or all(mirror_images)


def _above_numbers(table: TextTable) -> list[list[str]]:
    """The titles and headers."""
    return list(takewhile(lambda row: not _has_number(row), table.rows[:MOST_TITLE_ROWS]))


def _has_number(row: list[str]) -> bool:
    return len(row) > 1 and any(map(is_number, row))


def _labelled(table: TextTable) -> Frame | None:
    """A header whose names also begin the rows below it, with or without a cell in the corner."""
    for i, header in enumerate(table.rows[: min(MOST_TITLE_ROWS, len(table.rows) - 1)]):
        body = table.rows[i + 1 :]
        beside = {loosely(row[0]) for row in body}
        frame = _after_several_names(header, body, table.complete)
        if frame and not columns.heads_edges(header[: frame.beside]):
            return frame._replace(first=i + 1)
        if columns.heads_edges(header) and not _names_both_ways(header, body, table.complete):
            return None
        if _is_first_edge(header, body):
            continue
        if len(header) < 2 or "" in beside or not any(are_values(row[1:]) for row in body):
            continue
        if _is_renamed(header, body, table.complete):
            return Frame(i + 1, len(header) - (not header[0]), None, True)
        names = header if loosely(header[0]) in beside else header[1:]
        longest = max(map(len, body)) - 1
        wide = names is header and (len(names) > 3 or len(names) == longest == 3)
        if (is_number(header[0]) or header[0] == "NA") and not wide:
            continue
        known = len(beside & set(map(loosely, names)))
        # A faulty matrix, say with a row of totals, is still one: the error should say so.
        matching = len(body) <= len(names) if known == len(body) else known >= max(3, len(body) - 1)
        if names is header and all(map(is_number, header)):
            matching = matching and longest == len(names)
        cornered = not header[0] and len(body) == len(names) and not _is_index(body, header)
        cornered = cornered and all(are_values(row[1:]) for row in body)
        if len(names) > 1 and (cornered or (matching and (len(body) > 1 or not header[0]))):
            return Frame(i + 1, len(names), names, True)
    return None


def _names_both_ways(header: list[str], body: list[list[str]], complete: bool) -> bool:
    """Whether names such as u, v and w head the rows too, so that they are not those of ends."""
    if _is_renamed(header, body, complete):
        return True
    beside = {loosely(row[0]) for row in body}
    names = header if loosely(header[0]) in beside else header[1:]
    fitting = len(beside & set(map(loosely, names)))
    if len(names) > _WIDEST_EDGES:
        return 2 * fitting > len(body)
    if names is header:
        return fitting == len(names) and any(len(row) != len(header) for row in body)
    return fitting == len(names) and (not header[0] or 0 not in (columns.named_ends(header) or [0]))


def _after_several_names(header: list[str], body: list[list[str]], complete: bool) -> Frame | None:
    """An id and a name may begin each row, and either may head the columns."""
    for beside in range(2, min(_MOST_NAMES, len(header) - 3) + 1):
        names = header[beside:]
        square = len(body) - len(names) in (0, 1) if complete else len(body) < len(names)
        worded = not any(are_values([cell]) for cell in header[:beside])
        for key in range(beside if square and worded else 0):  # A last row may have totals.
            pairs = list(zip(cells_of(body, key), names, strict=False))
            if pairs and all(a == b for a, b in pairs):
                return Frame(0, len(names), names, beside, key)
            if pairs and all(_rounded(a) == _rounded(b) for a, b in pairs):  # As 1 and 1.0.
                return Frame(0, len(names), None, beside, key)
    return None


def _is_first_edge(row: list[str], body: list[list[str]]) -> bool:
    """A row such as "depot,3,12" heads a matrix of two only if that is symmetric."""
    if len(row) != 3 or not row[0] or not is_number(row[2]) or max(map(len, body), default=0) > 3:
        return False
    square = [[*each[1:], "", ""][:2] for each in body]
    return not columns.is_label(row[0]) and not _is_symmetric(square)


def _is_renamed(header: list[str], body: list[list[str]], complete: bool) -> bool:
    """Whether R named the columns: V1, V2 and so on, or X7 for the row 7 and a.b for "a b"."""
    names, beside = header[not header[0] :], [row[0] for row in body]
    n = len(names)
    if not (len(body) == n if complete else len(body) < n) or set(beside) <= set(names):
        return False
    if max(map(len, body)) != n + 1 or not all(are_values(row[1:]) for row in body):
        return False
    if list(map(str.upper, names)) == [f"V{j + 1}" for j in range(n)] or names == list(
        map(str, range(n))
    ):
        return n > 4 or _is_symmetric([row[1:] for row in body])  # Else they may be edges.
    return names[: len(body)] == [
        re.sub(r"[^\w.]", ".", re.sub(r"^(?=[\d_])", "X", b)) for b in beside
    ]


def _is_symmetric(body: list[list[str]]) -> bool:
    """But for rounding, and with one value all along the diagonal."""
    return _is_mirrored(body) and len({_rounded(row[i]) for i, row in enumerate(body)}) == 1


def _is_mirrored(body: list[list[str]]) -> bool:
    if any(len(row) != len(body) for row in body):
        return False
    square = [list(map(_rounded, row)) for row in body]
    return square == [list(column) for column in zip(*square, strict=True)]


def _rounded(cell: str) -> str:
    try:
        value = float(cell.replace(",", "."))
    except ValueError:
        return cell
    return f"{value:.0f}" if value.is_integer() else f"{round(value, 9) + 0:.5g}"


def _is_index(body: list[list[str]], header: list[str]) -> bool:
    """Whether the first column numbers the rows of an edge list, as pandas and R write it."""
    return bool(columns.named_ends(header)) or all(is_number(row[0]) for row in body)


def _plain(table: TextTable, options: Options) -> Frame:
    """Names above or beside, or none."""
    rows = table.rows
    width = max(map(len, rows[-max(1, len(rows) // 2) :]))
    first = next((i for i, row in enumerate(rows) if len(row) > 1 and are_values(row[1:])), 0)
    counted = width > 2 and rows[0] == list(map(str, range(width)))  # As pandas names columns.
    counted &= len(rows) == width + 1 if table.complete else rows[1][0] != "1"
    first = 1 if (options.header or (counted and options.header is None)) and not first else first
    width = max([width, *map(len, rows[first:])])
    beside = not all(are_values(row[:1]) for row in rows[first:])
    above = rows[first - 1] if first else []
    if beside and len(above) == width:
        above = above[1:]
    n = width - beside
    return Frame(first, n, above if len(above) == n else None, beside)
