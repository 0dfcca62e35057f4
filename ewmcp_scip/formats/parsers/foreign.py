"""Formats that are not read. Some of them would pass for an edge list."""

import re
from itertools import islice, takewhile

from ewmcp_scip.formats.text.decoding import Text, is_count

_MARKS = re.compile(
    rb"\s*(<\?xml|<!doctype|<html|(/\*.{0,200}\*/\s*)?(strict\s+)?(di)?graph\b.{0,80}\{"
    rb"|#nexus|%pdf|dl\s+n\s*=|\*node data|\(tlp\b|nodedef>|leda\.graph|>>(graph|sparse)6"
    rb"|#.*\n# GMT \w{3} \w{3} )",  # As NetworkX begins its adjacency lists.
    re.I,
)
_SAMPLE_LINES = 2000


def is_foreign(text: Text) -> bool:
    if _MARKS.match(text.data):
        return True
    if text.data.find(b"\n#", 0, 1 << 16) < 0:
        return False
    rows = [line.text.split() for line in islice(text.lines(), _SAMPLE_LINES)]
    return _is_lgl(rows) or _is_tgf(rows)


def _is_lgl(rows: list[list[str]]) -> bool:
    """A line "# VERTEX" stands above its neighbours, some of which get such a line later."""
    if rows[0][0] != "#" or any(len(row) > 2 or row == ["#"] for row in rows):
        return False
    owner, neighbors = "", set()
    for row in rows:
        if row[0] != "#":
            neighbors.add(row[0])
        elif owner in neighbors:  # A comment that names the tail of the edges below it.
            return False
        elif (owner := row[1]) in neighbors:
            return True
    return False


def _is_tgf(rows: list[list[str]]) -> bool:
    """Numbered names, a lone "#", and then the edges between the numbers."""
    nodes = list(takewhile(lambda row: row != ["#"], rows))
    ids, edges = {row[0] for row in nodes}, rows[len(nodes) + 1 :]
    named = all(is_count(row[0]) and not is_count("".join(row[1:2])) for row in nodes)
    return bool(edges) and named and all(set(row[:2]) <= ids for row in edges)
