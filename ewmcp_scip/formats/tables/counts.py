"""A line of counts above an edge list, such as Gset's "VERTICES EDGES". It is never an edge."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ewmcp_scip.errors import InputError
from ewmcp_scip.formats.listing import Listing
from ewmcp_scip.formats.options import Options
from ewmcp_scip.formats.tables.table import MOST_TITLE_ROWS, TextTable, usual_width
from ewmcp_scip.formats.text.decoding import Line, is_count, quoted
from ewmcp_scip.formats.text.numbers import is_number

_FEWEST_EDGES = 3  # Above fewer, an edge too often has their counts by chance.


class Counts(NamedTuple):
    line: Line
    values: list[int]  # The number of vertices is the first.


def above_edges(table: TextTable, options: Options) -> Counts | None:
    """The last line above the edges, if it is too short for one, or `header` says it is none."""
    rows, width = table.rows[: MOST_TITLE_ROWS + 1], usual_width(table.rows)
    for i, row in enumerate(rows[:-1]):
        below = rows[i + 1]
        if all(map(is_count, row)) and len(below) >= width > 0:
            short = len(row) == 1 or (len(row) == 2 < width and options.header is not False)
            if short or (options.header and options.problem):
                return Counts(table.lines[i], list(map(int, row)))
        if len(row) > 1 and (len(row) >= width or any(map(is_number, row[:2]))):
            break
    return None


def options_below(counts: Counts | None, options: Options) -> Options:
    """The rows below two counts are edges, and those counts were the header that `header` means."""
    if counts is None or len(counts.values) < 2:
        return options
    return replace(options, format="edges", header=None if options.header is None else False)


def above_points(table: TextTable) -> int:
    """How many rows at the top give the number of the other rows, and then perhaps their width."""
    rows, width = table.rows, usual_width(table.rows[len(table.rows) // 2 :])
    for top in (2, 1):
        cells, below = [cell for row in rows[:top] for cell in row], len(rows) - top
        if len(cells) <= 2 and all(map(is_count, cells)) and width and below > 1:
            n, *dimension = map(int, cells)
            fits = n == below if table.complete else n > below and len(rows[0]) < width
            if fits and dimension in ([], [width], [width - 1]):
                return top
    return 0


def refuse_points(table: TextTable) -> None:
    top = table.rows[: above_points(table)]
    cells, width = [cell for row in top for cell in row], usual_width(table.rows)
    if cells[1:] == [str(width)] != cells[:1] and len(top[0]) < width:
        cause = f"{cells[0]} and {width} may be the number of points and of their coordinates"
        advice = "give --metric NAME, or for edges --format edges"
        raise table.text.error(table.lines[0].number, f"{cause}; {advice}")


def with_counts(listing: Listing, counts: Counts, options: Options) -> Listing:
    """Checks the counts, and adds the vertices that no edge names."""
    (n, *others), listed = counts.values, len(listing.tails)
    place = f"{listing.name}, line {counts.line.number}: "
    if others and listed not in others and not options.header:
        cause = f"{quoted(counts.line.text)} lacks a weight, or promises {others[0]} edges"
        raise InputError(f"{place}{cause} where the file has {listed}; is the file truncated?")
    if len(others) == 1:
        _require_problem(listing, f"{place}below the counts {quoted(counts.line.text)}", options)
    if options.problem is None or listing.numbers is None or (not others and n == listed):
        return listing  # A lone count may be that of the edges.
    first = int(listing.labels[0] != 0)
    if listing.numbers[-1] > n:
        cause = f"vertex {listing.labels[-1]} is out of range {first} to {first + n - 1}"
        raise InputError(f"{place}it counts {n} vertices, so {cause}")
    options.check_size(place, n)
    tails, heads = (listing.numbers[ends] - 1 for ends in (listing.tails, listing.heads))
    return replace(listing, labels=range(first, first + n), tails=tails, heads=heads, numbers=None)


def _require_problem(listing: Listing, start: str, options: Options) -> None:
    """Gset and Biq Mac write graphs to cut and QUBOs alike."""
    if options.problem is None and not options.header:
        raise InputError(
            f"{start}, the rows may be a graph to cut (--problem maxcut), a graph whose cliques "
            "count (--problem clique) or a QUBO (--problem qubo)"
        )
    if options.problem == "qubo" and options.format is None and listing.first_repeat() is None:
        raise InputError(
            f"{start}, a pair may count twice, as in Biq Mac, which minimises (--format biqmac), "
            "or once (--format edges)"
        )


def may_be_counts(listing: Listing, row: list[str]) -> bool:
    """Whether the first edge reads "N M", "N M K" or "N N M" for the edges below it."""
    below = len(listing.tails) - 1
    if listing.numbers is None or below < _FEWEST_EDGES or not all(map(is_count, row)):
        return False
    first, second, *rest = map(int, row)
    if below not in (first, second, *rest):
        return False
    last = int(str(listing.labels[np.maximum(listing.tails[1:], listing.heads[1:]).max()]))
    if second == below or (first == second and rest == [below]):
        return first in (last, last + 1)
    return first == below > last + 1 and second in (last, last + 1)
