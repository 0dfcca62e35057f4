"""The entries `i j q` of a QUBO that is to be minimised, below a line that counts them.

qbsolv begins with "p qubo TOPOLOGY N DIAGONAL PAIRS", and numbers the variables from 0. Biq Mac
begins with "N ENTRIES", numbers them from 1, and lists one triangle of a symmetric Q.
"""

import re
from dataclasses import replace

from ewmcp_scip.formats.listing import Edges, Listing
from ewmcp_scip.formats.options import Options
from ewmcp_scip.formats.text.cells import split_words
from ewmcp_scip.formats.text.decoding import Line, Text, is_count, quoted
from ewmcp_scip.formats.text.numbers import Numbers

PROBLEM_LINE = re.compile(rb"^[ \t]*p[ \t]+qubo[ \t]+\S+[ \t]+\d", re.I | re.M)
_COMMENTS = "cC#%"


def parse_qbsolv(text: Text, options: Options) -> Listing:
    line = next(text.lines(tuple(_COMMENTS)), None)
    expected = "'p qubo TOPOLOGY N DIAGONAL PAIRS', as in qbsolv"
    if line is None:
        raise text.error(text.last_line, f"the file ends before {expected}")
    words = line.text.lower().split()
    if words[:2] != ["p", "qubo"] or len(words) != 6 or not all(map(is_count, words[3:])):
        advice = "for bare entries give --format edges --problem qubo, and --minimize or --maximize"
        hint = "" if words[0] == "p" else f"; {advice}"
        raise text.error(line.number, f"expected {expected}, found {quoted(line.text)}{hint}")
    n, diagonal, pairs = map(int, words[3:])
    return _entries(text, line, range(n), diagonal + pairs, options)


def parse_biqmac(text: Text, options: Options) -> Listing:
    line, (n, count) = text.counts("'VARIABLES ENTRIES', as in Biq Mac", [2])
    listing = _entries(text, line, range(1, n + 1), count, options)
    options.note(f"{text.place(line.number)}as in Biq Mac, a listed pair counts twice in x'Qx")
    return replace(listing, symmetric=True)


def _entries(text: Text, header: Line, labels: range, promised: int, options: Options) -> Listing:
    n = labels.stop - labels.start
    options.check_size(text.place(header.number), n, promised)
    edges, numbers = Edges(text, options), Numbers(text, options.decimal)
    for block in split_words(text, header):
        rows = block.content(_COMMENTS.encode())
        rows.require(rows.counts == 3, "'I J VALUE'")
        tails, heads = (rows.column(j).vertices(n, labels.start) for j in (0, 1))
        edges.add(tails, heads, numbers.column(rows.column(2)), rows.lines)
    text.check_count("entries", edges.count, promised)
    return replace(edges.listing(labels), minimize=True)
