"""SIF: a vertex, the kind of its links, and their other ends. A vertex may stand alone."""

import re
from itertools import islice

import numpy as np

from ewmcp_scip.formats.listing import Edges, Listing
from ewmcp_scip.formats.options import Options
from ewmcp_scip.formats.tables.columns import named_ends, names_relation
from ewmcp_scip.formats.tables.labels import Vertices, doubt_spellings
from ewmcp_scip.formats.tables.other_readings import INTERACTIONS, is_relation
from ewmcp_scip.formats.text.decoding import Text
from ewmcp_scip.formats.text.delimited import SPACE, split, split_line
from ewmcp_scip.formats.text.numbers import is_number

_TAB = re.compile(rb"\S *\t+ *\S")


def is_sif(text: Text) -> bool:
    """The second cells are Cytoscape's kinds of link, or other few words between names."""
    rows = _top(text)
    links = [row for row in rows if len(row) > 1]
    if not links or min(map(len, links)) < 3 or named_ends(rows[0]) or _has_header(rows):
        return False
    tails, kinds = [row[0] for row in links], [row[1] for row in links]
    heads = {cell for row in links for cell in row[2:]}
    if set(kinds) & (heads | set(tails)):
        return False
    if all(map(INTERACTIONS.fullmatch, kinds)):
        return True
    named = not any(is_number(head) or "," in head or ";" in head for head in heads)
    return named and is_relation(tails, kinds) and bool(heads & set(tails))


def parse(text: Text, options: Options) -> Listing:
    delimiter = _delimiter(text)
    header = next(text.lines(("#",))) if _has_header(_top(text)) else None
    vertices, edges, count = Vertices(), Edges(text, options), 0
    for rows in filter(len, (block.content(b"#") for block in split(text, delimiter, header))):
        rows.require(rows.counts != 2, "'SOURCE KIND TARGET...', or a vertex alone")
        cells, _, column = rows.flat()
        rows.require(rows.column(0).widths > 0, "a vertex at the start of the line")
        kept = (column != 1) & (cells.widths > 0)
        cells, is_tail = cells[kept], column[kept] == 0
        vertices.add(cells)
        # Until every name is known, an end is the number of its cell.
        tails = np.flatnonzero(is_tail)[np.cumsum(is_tail) - 1][~is_tail]
        edges.add(count + tails, count + np.flatnonzero(~is_tail), None, cells.lines[~is_tail])
        count += len(cells)
    labels, positions, _ = vertices.finish()
    doubt_spellings(text, labels)
    found = edges.listing(labels)
    tails, heads = positions[found.tails], positions[found.heads]
    return Listing(labels, tails, heads, lines=found.lines, name=text.name)


def _top(text: Text) -> list[list[str]]:
    delimiter = _delimiter(text)
    return [split_line(line.text, delimiter) for line in islice(text.lines(("#",)), 200)]


def _has_header(rows: list[list[str]]) -> bool:
    if not rows or not (named_ends(rows[0]) == (0, 2) or names_relation(rows[0])):
        return False
    return all(row[1:2] != rows[0][1:2] for row in rows[1:]) and not INTERACTIONS.fullmatch(
        rows[0][1]
    )


def _delimiter(text: Text) -> str:
    """Names may have spaces only in a file with tabs."""
    return "\t" if _TAB.search(text.data, 0, 1 << 16) else SPACE
