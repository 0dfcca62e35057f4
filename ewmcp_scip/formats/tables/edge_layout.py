"""Where the edges of an edge list begin, below any title and header, and in which columns."""

import re
from itertools import pairwise
from typing import NamedTuple

from ewmcp_scip.formats.listing import warn
from ewmcp_scip.formats.options import Options
from ewmcp_scip.formats.tables import columns
from ewmcp_scip.formats.tables.columns import Columns
from ewmcp_scip.formats.tables.table import (
    MOST_TITLE_ROWS,
    TextTable,
    cells_of,
    mostly,
    usual_width,
)
from ewmcp_scip.formats.text.decoding import is_count, quoted
from ewmcp_scip.formats.text.numbers import is_number

_AMOUNT = re.compile(r"\W{0,3}\d[\d.,]*\D{0,8}")
_FRACTION = re.compile(r"[+-]?\d*[.,]\d+(e[+-]?\d+)?", re.I)
INTERACTIONS = re.compile(
    r"p[pdrm]|rc|cr|gl|mp|interacts([ _-]with)?|activates|inhibits|binds", re.I
)
_ADVICE = "name the columns with --columns, such as --columns 1,2,3"


class Layout(NamedTuple):
    first: int  # The row of the first edge.
    columns: Columns
    names: list[str]  # The header's, if there is one.
    width: int


def layout(table: TextTable, options: Options) -> Layout:
    """Unless the user or a header says that these are edges, they must not look like much else."""
    guessed = options.format is None and options.columns is None
    if guessed and _is_triangle(table.rows):
        advice = "put a header of names, or as in PHYLIP the number of rows, above it"
        raise table.text.error(None, f"this looks like a triangle of a matrix; {advice}")
    found = _layout(table, options)
    body = table.rows[found.first :]
    if not guessed or columns.named_ends(found.names) or len(body) < 3:
        return found
    line, either = table.lines[found.first].number, "these rows may be edges (--format edges) or"
    tails, heads = (cells_of(body, j) for j in found.columns[:2])
    if _are_points(tails, heads):
        raise table.text.error(line, f"{either} items with coordinates (--metric NAME)")
    if (
        found.columns[:2] == (0, 1)
        and is_relation(tails, heads)
        and set(cells_of(body, 2)) & set(tails)
    ):
        doubt = f"{either} two ends with the kind of their link between them (--columns 1,3)"
        if len(set(heads)) == 1 or all(map(INTERACTIONS.fullmatch, heads)):
            raise table.text.error(line, doubt)
        warn(f"{table.text.place(line)}{doubt}; they are read as edges")
    return found


def _is_triangle(rows: list[list[str]]) -> bool:
    """Each row has one number more than the last, or one fewer. A title may stand above."""
    for body in (rows, rows[1:]):
        steps = {len(below) - len(row) for row, below in pairwise(body)}
        if (
            len(body) > 2
            and steps in ({1}, {-1})
            and all(is_number(c) for r in body for c in r[1:50])
        ):
            return True
    return False


def _are_points(tails: list[str], heads: list[str]) -> bool:
    """Reals that hardly recur, or reals beside names. Labels such as 1.2 are neither."""
    if not mostly(_is_fraction, heads):
        return False
    if mostly(_is_fraction, tails):
        return len({*tails, *heads}) > 1.8 * len(tails)
    return not any(map(is_number, tails))


def is_relation(tails: list[str], middles: list[str]) -> bool:
    """Whether the second cells are a few words that name no vertex, as "pp" in "1 pp 2"."""
    kinds = set(middles)
    few = len(kinds) <= min(1 + len(middles) // 4, 5)
    return few and not kinds & set(tails) and not any(map(is_number, kinds))


def _is_fraction(cell: str) -> bool:
    return bool(_FRACTION.fullmatch(cell)) and not float(cell.replace(",", ".")).is_integer()


def _layout(table: TextTable, options: Options) -> Layout:
    width = usual_width(table.rows)
    if not width:
        found = quoted(table.lines[0].text)
        raise table.text.error(table.lines[0].number, f"expected an edge, found {found}")
    first, names = _top(table, width, options)
    body = table.rows[first:]
    if first > bool(names):
        title = table.lines[0]
        options.note(f"{table.text.place(title.number)}skipped the title {quoted(title.text)}")
    if not names:
        return Layout(first, _unnamed(table, first, width, options), [], width)
    if body and all(len(row) == len(names) + 1 for row in body) and _counts_rows(body):
        names = ["", *names]  # R gives its row numbers no heading.
    numeric = [mostly(_is_amount, cells_of(body, j)) for j in range(len(names))]
    place = table.text.place(table.lines[first - 1].number)
    return Layout(first, columns.choose(names, numeric, options, place), names, len(names))


def _top(table: TextTable, width: int, options: Options) -> tuple[int, list[str]]:
    """The number of rows above the edges, and the header among them."""
    rows = table.rows
    if options.header is not False:
        for i, row in enumerate(rows[:MOST_TITLE_ROWS]):
            if _is_known_header(row, rows[i + 1 :], options):
                return i + 1, row
            if _is_edge(row, rows[i + 1 :], width) and any(map(is_number, row[2:])):
                break
    fitting = (i for i, row in enumerate(rows) if _is_edge(row, rows[i + 1 :], width))
    first = next(fitting)
    if options.header is False:
        return min(first, next(i for i, row in enumerate(rows) if len(row) >= width)), []
    if first and len(rows[first - 1]) >= width and not is_count(rows[first - 1][0]):
        return first, rows[first - 1]
    if options.header:
        return first + 1, rows[first] if len(rows[first]) >= width else []
    return first, []


def _is_known_header(row: list[str], below: list[list[str]], options: Options) -> bool:
    asked = [*columns.asked_columns(options), options.weight]
    wanted = {str(name).casefold() for name in asked if name and not is_count(str(name))}
    if wanted and wanted <= {cell.casefold() for cell in row}:
        return True
    if _has_number(row[2:]):
        return False
    if columns.names_relation(row) and row[1] not in cells_of(below, 1):
        return True
    if columns.named_ends(row):
        return len(row) > 2 or not _recurs(row, below)
    # A title such as "Calls by weight" has another width, or the real header below it.
    fits = not below or (len(row) == len(below[0]) and _has_number(below[0]))
    return len(row) > 2 and fits and bool(columns.named_weights(row))


def _is_edge(row: list[str], below: list[list[str]], width: int) -> bool:
    """A faulty edge counts too, so that it is refused and never skipped as a title."""
    alike = [other for other in below if len(other) == width]
    if len(row) < 2 or (len(row) != width and not alike):
        return not below
    if _recurs(row, below[-len(below) // 2 :] if len(row) > width else below):
        return len(row) <= width or _has_number(row)
    if is_count(row[0]) and is_count(row[1]):
        return True
    numeric = [j for j in range(width) if mostly(is_number, cells_of(alike, j))]
    if len(row) != width:
        return (
            len(row) > width > 2
            and is_number(row[-1])
            and _has_number(below[0])
            and 0 not in numeric
        )
    return not numeric or any(is_number(row[j]) for j in numeric)


def _recurs(row: list[str], below: list[list[str]]) -> bool:
    """Whether one of its first two cells is a name that other rows have there too."""
    ends = {cell for other in below if other != row for cell in other[:2]}
    return any(cell in ends for cell in row[:2] if cell and not is_number(cell))


def _unnamed(table: TextTable, first: int, width: int, options: Options) -> Columns:
    body, place = table.rows[first:], table.text.place(table.lines[first].number)
    if options.columns is not None or options.weight is not None:
        numbers = range(1, max(map(len, body)) + 1)
        return columns.choose(numbers, [False] * len(numbers), options, place)
    tail, head, *rest = [j for j in range(width) if any(cells_of(body, j))] + [width] * 2
    rest = [j for j in rest if j < width]
    numeric = [j for j in rest if any(map(is_number, cells_of(body, j)))]
    first_numeric, second_numeric = (mostly(is_number, cells_of(body, j)) for j in (tail, head))
    if head > 1 and not rest and second_numeric and not first_numeric:
        return Columns(0, 1, head)  # A name and a weight: the blank column is a missing end.
    if len(numeric) > 2 or (len(numeric) > 1 and numeric[0] != rest[0]):
        cause = f"rows of {width} cells, several of them numbers, and no header"
        raise table.text.error(
            table.lines[first].number, f"{cause}; say --format matrix, or {_ADVICE}"
        )
    if len(rest) > 1 and not options.by_rule:
        warn(
            f"{place}{width} columns and no header, so column {(numeric or rest)[0] + 1} is "
            f"taken as the weight; to be sure, {_ADVICE}"
        )
    return Columns(tail, head, *(numeric or rest)[:1])


def _counts_rows(rows: list[list[str]]) -> bool:
    firsts = cells_of(rows, 0)
    return firsts == [str(i + 1) for i in range(len(rows))] and not all(
        len(row) == 3 and is_number(row[2]) for row in rows
    )


def _has_number(cells: list[str]) -> bool:
    return any(map(is_number, cells))


def _is_amount(cell: str) -> bool:
    """Also "$5" and "5 km", which must be refused as weights and not passed over as remarks."""
    return is_number(cell) or _AMOUNT.fullmatch(cell) is not None
