"""METIS: "N M [FORMAT [CONSTRAINTS]]", then one line of neighbours for each vertex."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from ewmcp_scip.errors import InputError
from ewmcp_scip.formats.listing import Edges, Listing
from ewmcp_scip.formats.options import Options
from ewmcp_scip.formats.text.cells import split_words
from ewmcp_scip.formats.text.decoding import Line, Text
from ewmcp_scip.formats.text.numbers import Numbers


def is_metis(text: Text, options: Options) -> bool:
    """Nothing marks such a file, but an edge list will hardly have its counts and its symmetry."""
    with suppress(InputError):
        return len(parse(text, options).tails) > 0
    return False


def parse(text: Text, options: Options) -> Listing:
    header, n, m, (sized, own_weights, edge_weights) = _header(text, options)
    edges, numbers = Edges(text, options), Numbers(text, options.decimal)
    lead, step = sized + own_weights, 1 + edge_weights
    own, count = [], 0
    for block in split_words(text, header):
        rows = block[~block.begin_with(b"%#")]
        rows.require((np.arange(len(rows)) < n - count) | (rows.counts == 0), f"{n} METIS lines")
        rows = rows[: n - count]
        whole = (rows.counts >= lead) & ((rows.counts - lead) % step == 0)
        rows.require(whole, "a weight for each neighbour" if edge_weights else "a vertex weight")
        if own_weights:
            own.append(numbers.column(rows.column(sized)))
        cells, row, column = rows.flat()
        at = np.flatnonzero((column >= lead) & ((column - lead) % step == 0))
        weights = numbers.column(cells[at + 1]) if edge_weights else None
        edges.add(count + row[at], cells[at].vertices(n), weights, cells.lines[at])
        count += len(rows)
    # Editors drop the blank lines of isolated vertices at the end, which the edges' count shows.
    if lead or edges.count < 2 * m:
        text.check_count("vertices (as METIS)", count, n)
    listing = replace(edges.listing(range(1, n + 1)), mirrored=True)
    loops = np.count_nonzero(listing.tails == listing.heads)
    if edges.count not in (2 * m, 2 * m - loops, 2 * m + loops):
        text.check_count("neighbours (two for an edge)", edges.count, 2 * m)
    listing = replace(listing, vertex_weights=np.concatenate(own) if own_weights else None)
    return replace(listing.undirected(Options()), mirrored=False, twice=True)


def _header(text: Text, options: Options) -> tuple[Line, int, int, list[int]]:
    line, (n, m, *rest) = text.counts("'VERTICES EDGES [FORMAT]'", [2, 3, 4])
    options.check_size(text.place(line.number), n, m)
    flags = f"{rest[0] if rest else 0:03}"
    if len(flags) > 3 or flags.strip("01"):
        raise text.error(line.number, f"the METIS format is three digits 0 or 1, not {flags}")
    if rest[1:] and rest[1] > 1:
        raise text.error(line.number, f"a vertex can have one weight, not {rest[1]}")
    return line, n, m, [int(flag) for flag in flags]
