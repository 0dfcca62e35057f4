"""Cytoscape's edge table, which has both ends in one cell: "ash (pp) birch"."""

import csv
import io
import re
from collections.abc import Hashable, Sequence
from dataclasses import replace

from ewmcp_scip.formats.options import Options
from ewmcp_scip.formats.tables.columns import folded, named_ends
from ewmcp_scip.formats.tables.table import MOST_TITLE_ROWS, TextTable, sniff
from ewmcp_scip.formats.text.decoding import quoted
from ewmcp_scip.formats.text.delimited import split

ENDS = ["source", "target"]
EXPECTED = "'SOURCE (INTERACTION) TARGET'"

_BRACKETS = re.compile(r" \([^()]*\) ")


def packed_column(names: Sequence[Hashable], row: Sequence[object]) -> int | None:
    """The column with both ends, if the header and the first row are of such a table."""
    keys = [folded(name) for name in names]
    if named_ends(names):
        return None
    for j in (keys.index(key) for key in ("name", "sharedname") if key in keys):
        if j < len(row) and _BRACKETS.search(str(row[j])):
            return j
    return keys.index("sharedname") if {"sharedname", "sharedinteraction"} <= set(keys) else None


def ends_of(row: Sequence[object], j: int) -> list[str] | None:
    """A name may have brackets too. Then the right ones hold what another cell does."""
    packed = str(row[j]) if j < len(row) else ""
    found = list(_BRACKETS.finditer(packed))
    if len(found) != 1 or packed.count(" (") > 1:
        marks = {f" ({cell}) " for cell in row if packed.count(f" ({cell}) ") == 1}
        return packed.split(marks.pop()) if len(marks) == 1 else None
    return [packed[: found[0].start()], packed[found[0].end() :]]


def with_ends(table: TextTable, options: Options) -> TextTable:
    """The table with a column for each end, if it is Cytoscape's."""
    rows = table.rows[: MOST_TITLE_ROWS + 1]
    tops = ((i, packed_column(rows[i], rows[i + 1])) for i in range(len(rows) - 1))
    top, j = next(((i, j) for i, j in tops if j is not None), (0, None))
    if j is None:
        return table
    lines = io.StringIO()
    writer = csv.writer(
        lines, delimiter=";" if table.delimiter == ";" else ",", lineterminator="\n"
    )
    lines.write("\n" * (table.lines[top].number - 1))
    writer.writerow([*rows[top], *ENDS])
    for block in split(table.text, table.delimiter, table.lines[top]):
        words = iter(block.flat()[0].words())
        for count, line in zip(block.counts.tolist(), block.lines.tolist(), strict=True):
            row = [next(words) for _ in range(count)]
            if count > len(rows[top]) or (ends := ends_of(row, j)) is None:
                raise table.text.error(line, f"expected {EXPECTED}, found {quoted(' '.join(row))}")
            writer.writerow([*row, *[""] * (len(rows[top]) - count), *ends])
    text = replace(table.text, data=lines.getvalue().encode())
    return sniff(text, replace(options, delimiter=writer.dialect.delimiter, comments=""))
