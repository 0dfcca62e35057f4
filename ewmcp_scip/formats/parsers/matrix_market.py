"""Matrix Market files. A listed entry is an edge, even a zero; a zero in a full array is none."""

import re
from dataclasses import replace

import numpy as np

from ewmcp_scip.formats.listing import Edges, Listing
from ewmcp_scip.formats.options import Options
from ewmcp_scip.formats.tables.matrices import read_entries
from ewmcp_scip.formats.text.cells import split_words
from ewmcp_scip.formats.text.decoding import Line, Text, quoted
from ewmcp_scip.formats.text.numbers import Numbers

BANNER = re.compile(rb"^[ \t]*%+[ \t]*MatrixMarket\b(.*)", re.I | re.M)
_FIELDS = "real|double|integer|unsigned-integer|pattern"
_KINDS = re.compile(rf"matrix (coordinate|array) ({_FIELDS}) (general|symmetric)")


def parse(text: Text, options: Options) -> Listing:
    storage, field, symmetry = _kind(text)
    sparse = storage == "coordinate"
    if sparse and options.zero_edges:
        raise text.error(None, "--zero-edges does not apply to a matrix of coordinates")
    line, (n, columns, *count) = text.counts(
        "'ROWS COLUMNS ENTRIES'" if sparse else "'ROWS COLUMNS'", [3 if sparse else 2]
    )
    if n != columns:
        raise text.error(line.number, f"a graph needs a square matrix, not {n} by {columns}")
    options.check_size(text.place(line.number), n, sum(count))
    if sparse:
        listing = _coordinates(text, line, n, count[0], field, options)
    else:
        listing = read_entries(text, line, None, n, options, lower=symmetry == "symmetric")
    if options.triangle and symmetry == "symmetric":
        raise text.error(None, "--triangle does not apply to a matrix that says it is symmetric")
    return replace(listing, mirrored=symmetry == "general", symmetric=symmetry == "symmetric")


def _kind(text: Text) -> tuple[str, ...]:
    banner = BANNER.search(text.data, 0, 1 << 16)
    if banner is None:
        return "coordinate", "unknown", "unknown"
    words = " ".join(banner[1].decode(errors="replace").lower().split())
    kind = _KINDS.match(words)
    if kind is None:
        cause = f"expected a real, integer or pattern matrix, general or symmetric: {quoted(words)}"
        raise text.error(text.line_at(banner.start()), cause)
    return kind.groups()


def _coordinates(
    text: Text, size: Line, n: int, promised: int, field: str, options: Options
) -> Listing:
    edges, numbers = Edges(text, options), Numbers(text, options.decimal)
    width = {"pattern": 2, "unknown": 0}.get(field, 3)
    for rows in filter(len, (block.content(b"%#") for block in split_words(text, size))):
        width = width or int(np.clip(rows.counts[0], 2, 3))
        rows.require(rows.counts == width, "'ROW COLUMN VALUE'" if width == 3 else "'ROW COLUMN'")
        weights = numbers.column(rows.column(2)) if width == 3 else None
        edges.add(rows.column(0).vertices(n), rows.column(1).vertices(n), weights, rows.lines)
    text.check_count("entries", edges.count, promised)
    return edges.listing(range(1, n + 1))
