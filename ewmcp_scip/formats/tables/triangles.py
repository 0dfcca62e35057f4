"""One triangle of a symmetric matrix, as rows that grow or shrink by one number, or as one run.

Rows of 1 to k numbers are k vertices with the diagonal, or k + 1 without. A count or the names tell
which. Otherwise the user must.
"""

from collections.abc import Hashable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ewmcp_scip.errors import warn
from ewmcp_scip.formats.listing import Edges, Listing
from ewmcp_scip.formats.options import Options
from ewmcp_scip.formats.tables import matrices
from ewmcp_scip.formats.tables.labels import loosely, repeated, typed
from ewmcp_scip.formats.tables.other_readings import counts_up
from ewmcp_scip.formats.tables.table import MOST_TITLE_ROWS, TextTable, cells_of
from ewmcp_scip.formats.text.decoding import is_count, quoted
from ewmcp_scip.formats.text.delimited import split
from ewmcp_scip.formats.text.numbers import NO_VALUE, are_values, is_number
from ewmcp_scip.runtime.arrays import Floats, Ints

_FEWEST_ROWS = 3  # Two rows of unequal length are more likely faulty edges.
_FEWEST_SORTED_IDS = 6  # Fewer numbers ascend by chance.
_SHORTEST_RUN = 6  # A shorter row is more likely an edge.


class Triangle(NamedTuple):
    first: int  # The first row.
    side: str | None  # "lower" or "upper", if the rows show it.
    beside: bool  # Whether each row begins with its name.
    n: int | None  # The count above it.
    above: list[str]  # Names, or a title.


class _Body(NamedTuple):
    values: Floats  # NaN where a cell has none.
    lengths: Ints  # Of the rows, without their names.
    lines: Ints
    names: list[str]


def ragged(table: TextTable, options: Options) -> Triangle | None:
    rows = table.rows
    for first, row in enumerate(rows[:MOST_TITLE_ROWS]):
        if _is_numeric_header(rows, first, options) or _is_count_above_names(rows[first:]):
            continue
        body, (count, above) = rows[first:], _heading(rows[:first], options)
        steps = {len(below) - len(each) for each, below in pairwise(body)}
        told = options.triangle or count == len(body) + 1 or count == len(body) == 2
        if steps in ({1}, {-1}) and all(are_values(each[1:]) for each in body):
            shortest = len(body[0] if steps == {1} else body[-1])
            if len(body) >= _FEWEST_ROWS or (told and shortest <= 2):
                side, firsts = "lower" if steps == {1} else "upper", cells_of(body, 0)
                numbered = (side == "lower" or table.complete) and shortest == 2
                beside = numbered or not are_values(firsts) or firsts == above[-len(firsts) :]
                return Triangle(first, side, beside, count, above)
        if len(row) > 1 and are_values(row[1:]):
            break
    return None


def flat(table: TextTable, options: Options) -> Triangle | None:
    """Numbers in one row or one column, or below a count in rows that wrap anywhere."""
    rows = table.rows
    first = next((i for i, row in enumerate(rows[:MOST_TITLE_ROWS]) if are_values(row)), len(rows))
    body = rows[first:]
    if not body or not all(map(are_values, body)):
        return None
    run = len(body) == 1 or all(len(row) == 1 for row in body)
    if options.triangle is None:
        run = run and not first and (len(body) >= _FEWEST_ROWS or len(body[0]) >= _SHORTEST_RUN)
    elif not run and len(body[0]) == 1 and is_count(body[0][0]):
        count = int(body[0][0])
        if any(len(row) != count for row in body[1:]) or len(body) == 2:  # Else it is a square.
            return Triangle(first + 1, None, False, count, [])
    return Triangle(first, None, False, None, rows[first - 1] if first else []) if run else None


def require_square(table: TextTable, first: int) -> None:
    """Rows of unequal length, if they do not grow or shrink by one, are a faulty triangle."""
    rows = table.rows[first:]
    if len({len(row) for row in rows if len(row) > 1}) > 1:
        cause = "the rows of a triangle grow or shrink by one number, and these do not"
        raise table.text.error(table.lines[first].number, f"{cause}; is a row or a number missing?")


def has_ids(table: TextTable, shape: Triangle) -> bool:
    """Whether the first numbers of the rows below a count are their names, as in PHYLIP."""
    body = table.rows[shape.first :]
    firsts = cells_of(body, 0)
    counted = shape.side and (shape.n == len(body) if table.complete else shape.n)
    ids = [cell for cell in firsts if cell not in NO_VALUE]
    if not counted or not all(map(is_count, ids)) or repeated(firsts) is not None:
        return False
    plain_diagonal = shape.side == "lower" and len({row[-1] for row in body}) == 1
    whole = all(is_count(cell.removeprefix("-")) for row in body for cell in row[:50])
    named = counts_up(firsts) or not whole
    if not plain_diagonal and len(firsts) >= _FEWEST_SORTED_IDS:
        named = named or ids == sorted(ids, key=int)
    if plain_diagonal == named:
        raise table.text.error(
            table.lines[shape.first].number,
            "the rows may begin with their names (--format phylip), or be a triangle with its "
            f"diagonal (--triangle {shape.side}-diagonal)",
        )
    return named


def parse(table: TextTable, shape: Triangle, options: Options) -> Listing:
    guessed = options.triangle is None and options.format is None
    if guessed and not (shape.beside or len(shape.above) == shape.n) and has_ids(table, shape):
        shape = shape._replace(beside=True)
    text, body = table.text, _body(table, shape, options)
    if shape.side is None and shape.n is None and options.triangle:
        shape, body = _without_count(shape, body, options.triangle)
    triangle, labels = _reading(table, shape, body, options)
    options.check_size(text.place(), len(labels))
    tails, heads = matrices.triangle_indices(len(labels), triangle)
    given, edges = ~np.isnan(body.values), Edges(text, options)
    lines = body.lines.repeat(body.lengths)
    edges.add_entries(tails[given], heads[given], body.values[given], lines[given])
    return edges.listing(labels)


def _heading(rows: list[list[str]], options: Options) -> tuple[int | None, list[str]]:
    """The count and the last other row above a triangle."""
    counts = [row for row in rows if len(row) == 1 and is_count(row[0])]
    others = [row for row in rows if row not in counts and options.header is not False]
    return int(counts[-1][0]) if counts else None, others[-1] if others else []


def _is_numeric_header(rows: list[list[str]], i: int, options: Options) -> bool:
    """Whether this row of numbers names the columns."""
    if any(len(row) > 1 for row in rows[:i]) or options.header is False or len(rows[i]) < 3:
        return False
    names = rows[i][not rows[i][0] :]
    below = len(rows[i + 1]) if len(rows) > i + 1 else 0
    whole = all(map(is_count, names))
    return bool(options.header) or (whole and (below == 1 or not rows[i][0] or counts_up(names)))


def _is_count_above_names(rows: list[list[str]]) -> bool:
    """A count above "NAME 0" makes the rows grow from one cell, as a first number would."""
    if len(rows) < 2 or len(rows[0]) != 1 or not is_count(rows[0][0]) or len(rows[1]) != 2:
        return False
    plain_diagonal = len({row[-1] for row in rows[1:]}) == 1 < len(rows) - 1 <= int(rows[0][0])
    return plain_diagonal or not is_number(rows[1][0])


def _body(table: TextTable, shape: Triangle, options: Options) -> _Body:
    numbers, values, lengths, lines, names = table.numbers(options), [], [], [], []
    for rows in split(table.text, table.delimiter, table.line_above(shape.first)):
        names += rows.column(0).words() if shape.beside else []
        cells, _, column = rows.flat()
        cells = cells[column >= shape.beside]
        given = ~cells.among(NO_VALUE)
        values.append(np.full(len(cells), np.nan))
        values[-1][given] = numbers.column(cells[given])
        lengths.append(rows.counts - shape.beside)
        lines.append(rows.lines)
    body = _Body(np.concatenate(values), np.concatenate(lengths), np.concatenate(lines), names)
    if shape.side is not None:
        _check_lengths(table, body, 1 if shape.side == "lower" else -1)
    return body


def _check_lengths(table: TextTable, body: _Body, step: int) -> None:
    start = min(body.lengths[0], 1) if step == 1 else body.lengths[0]
    expected = start + step * np.arange(len(body.lengths))
    for i in np.flatnonzero(body.lengths != expected)[:1]:
        cause = f"expected {expected[i]} numbers in this row of a triangle, found {body.lengths[i]}"
        raise table.text.error(int(body.lines[i]), f"{cause}; is a row or a number missing?")
    if step == -1 and body.lengths[-1] > 1:
        cause = f"the triangle ends with a row of {body.lengths[-1]}; is the file truncated?"
        raise table.text.error(int(body.lines[-1]), cause)


def _without_count(shape: Triangle, body: _Body, triangle: str) -> tuple[Triangle, _Body]:
    """A run of numbers may begin with its count."""
    n = matrices.side_of_triangle(len(body.values) - 1, triangle)
    if n != body.values[0] or len(body.values) == 1:
        return shape, body
    lengths = body.lengths - (np.arange(len(body.lengths)) == 0)
    return shape._replace(n=n), body._replace(values=body.values[1:], lengths=lengths)


def _reading(
    table: TextTable, shape: Triangle, body: _Body, options: Options
) -> tuple[str, Sequence[Hashable]]:
    """The triangle and its labels, if one alone fits all that the file and the options say."""
    text, line, side = table.text, table.lines[shape.first].number, shape.side
    if side is None and options.triangle is None:
        raise text.error(line, f"a run of numbers; {matrices.WHICH_TRIANGLE}")
    if options.triangle and not options.triangle.startswith(side or ""):
        raise text.error(line, f"these rows are the {side} triangle, not {options.triangle}")
    kinds = [options.triangle] if options.triangle else [f"{side}-diagonal", str(side)]
    sizes = {kind: matrices.side_of_triangle(len(body.values), kind) for kind in kinds}
    fitting = {kind: n for kind, n in sizes.items() if n and shape.n in (None, n)}
    if not fitting:
        of = "" if shape.n is None else f" of {shape.n} vertices"
        cause = f"{len(body.values)} numbers are no {options.triangle or side} triangle{of}"
        raise text.error(text.last_line, f"{cause}; is a row or a number missing?")
    named = {k: names for k, n in fitting.items() if (names := _names(shape, body.names, n, k))}
    if not named:
        named = _without_header(table, shape, body.names, fitting, options)
    if len(named) > 1 and options.format == "matrix" and side == "lower":
        warn(f"{text.place(line)}read with a diagonal; if it has none, give --triangle lower")
    elif len(named) > 1:
        raise text.error(
            line,
            f"this is a triangle of a matrix, with its diagonal (--triangle {side}-diagonal) or "
            f"without (--triangle {side})",
        )
    kind, names = next(iter(named.items()))
    if options.triangle is None:
        options.note(f"{text.place(line)}read as the {kind} triangle of {fitting[kind]} vertices")
    if (twice := repeated(names)) is not None:
        raise text.error(None, f"two rows are called {quoted(twice)}")
    return kind, typed(names) if names else range(1, fitting[kind] + 1)


def _names(shape: Triangle, beside: list[str], n: int, triangle: str) -> list[str] | None:
    """The n names, if those above fit those beside. A row or column without a number needs none."""
    lower, bare = triangle.startswith("lower"), not matrices.has_diagonal(triangle)
    rows = slice(1, None) if lower else slice(-1)
    above = shape.above
    for header in (above, above[1:]) if beside or above[:1] == [""] else (above,):
        names = header
        if bare and beside and len(header) == n - 1:  # As R prints distances.
            names = [*header, beside[-1]] if lower else [beside[0], *header]
        keys, wanted = list(map(loosely, names)), list(map(loosely, beside))
        if len(names) == n and all(names) and wanted in ([], keys, keys[rows] if bare else []):
            return names
    return None


def _without_header(
    table: TextTable, shape: Triangle, beside: list[str], sizes: dict[str, int], options: Options
) -> dict[str, list[str]]:
    """The readings in which the row above is a title, with the names of each."""
    line, above = table.lines[shape.first].number, shape.above
    shared = len(set(above) & set(beside)) > 1
    if options.header or shared or (len(above) > 2 and table.delimiter != " "):
        cause = f"the {len(above)} names above this triangle do not fit its rows"
        raise table.text.error(line, f"{cause}; is the file truncated?")
    if above:
        options.note(f"{table.text.place()}skipped the title {quoted(' '.join(above))}")
    if beside and len(sizes) == 1 and len(beside) not in sizes.values():
        cause = f"{len(beside)} rows have names, for {max(sizes.values())} vertices"
        raise table.text.error(line, f"{cause}; each needs one, beside its row or in a header")
    return dict.fromkeys(sizes, beside)
