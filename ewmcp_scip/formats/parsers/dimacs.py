"""DIMACS graphs, as text and in the binary form of the Second Challenge."""

import re
from dataclasses import replace

import numpy as np

from ewmcp_scip.errors import InputError, warn
from ewmcp_scip.formats.listing import Edges, Listing
from ewmcp_scip.formats.options import Options
from ewmcp_scip.formats.parsers import annotations
from ewmcp_scip.formats.text.cells import CellRows, split_words
from ewmcp_scip.formats.text.decoding import Line, Text, decode, is_count, quoted
from ewmcp_scip.formats.text.numbers import Numbers
from ewmcp_scip.runtime.arrays import Floats

PROBLEM_LINE = re.compile(rb"^[ \t]*p[ \t]+(edges?|col|clq|sp)[ \t]+\d+[ \t]+\d", re.I | re.M)
_BINARY_START = re.compile(rb" *(\d{1,9}) *\n(?=\s*[cp]\s)")
_COMMENTS = "cC#%"
_GEOMETRY = re.compile(rb"\n[ \t]*d[ \t]")


def parse(text: Text, options: Options) -> Listing:
    problem, n, m = _problem(text, options)
    edges, numbers = Edges(text, options), Numbers(text, options.decimal)
    own: Floats | None = None
    width, directed = 0, False
    ignored = _ignored(text, problem)
    for block in split_words(text, problem):
        rows = block.content(ignored)
        is_edge, is_vertex = rows.begin_with(b"eEaA"), rows.begin_with(b"nNvV")
        rows.require((is_edge | is_vertex) & (rows.column(0).widths == 1), "an e, n or c line")
        if is_vertex.any():
            own = np.full(n, np.nan) if own is None else own
            _set_vertex_weights(own, rows[is_vertex], numbers)
        if is_edge.any():
            rows = rows[is_edge]
            directed = directed or bool(rows.begin_with(b"aA").any())
            width = width or (4 if rows.counts[0] > 3 else 3)
            rows.require(rows.counts == width, "'e U V WEIGHT'" if width == 4 else "'e U V'")
            weighted = width == 4 and not options.by_rule
            weights = numbers.column(rows.column(3)) if weighted else None
            edges.add(rows.column(1).vertices(n), rows.column(2).vertices(n), weights, rows.lines)
    listing = edges.listing(range(1, n + 1))
    _check_count(listing, m, text, problem, text.last_line)
    own = _completed(own, width == 3, text, options)
    return replace(_annotated(listing, text, problem), vertex_weights=own, directed=directed)


def is_binary(data: bytes) -> bool:
    return _BINARY_START.match(data) is not None


def parse_binary(name: str, data: bytes, options: Options) -> Listing:
    """The length of a preamble, the preamble, and the lower triangle as bits, row by row."""
    start = _BINARY_START.match(data)
    assert start
    end = start.end() + int(start[1])
    if end > len(data):
        raise InputError(f"{name}: the file is truncated within its preamble")
    preamble = decode(name, b"\n" + data[start.end() : end].rstrip(b"\0"))
    problem, n, m = _problem(preamble, options)
    size = (n // 8 + 1) * (4 * (n // 8) + n % 8)  # Row i takes i // 8 + 1 bytes.
    if len(data) - end < size or data[end + size :].strip():
        fault = "truncated" if len(data) - end < size else "damaged"
        cause = f"{n} vertices need {size} bytes of edges, not {len(data) - end}"
        raise InputError(f"{name}: the file is {fault}: {cause}")
    triangle = np.frombuffer(data, np.uint8, size, end)
    options.check_size(preamble.place(), edges=int(np.bitwise_count(triangle).sum()))
    bits = np.flatnonzero(np.unpackbits(triangle))
    row_starts = 8 * np.concatenate([[0], np.cumsum(np.arange(n) // 8 + 1)])
    tails = np.repeat(np.arange(n, dtype=np.int32), np.diff(np.searchsorted(bits, row_starts)))
    heads = (bits - row_starts[tails]).astype(np.int32)
    if (heads > tails).any():
        raise InputError(f"{name}: the file is damaged: it has bits above the diagonal")
    listing = Listing(range(1, n + 1), tails, heads, name=name)
    _check_count(listing, m, preamble, problem, None)
    own = np.full(n, np.nan)
    for block in split_words(preamble, problem):
        rows = block.content(_ignored(preamble, problem))
        rows = rows[rows.begin_with(b"nNvV") & (rows.column(0).widths == 1)]
        _set_vertex_weights(own, rows, Numbers(preamble, options.decimal))
    given = _completed(None if np.isnan(own).all() else own, True, preamble, options)
    return replace(_annotated(listing, preamble, problem), vertex_weights=given)


def _ignored(text: Text, problem: Line) -> bytes:
    """After a d line, v lines are coordinates. Without one they are weights, like n lines."""
    geometric = text.data.find(b"d", problem.end) >= 0 and _GEOMETRY.search(text.data)
    return _COMMENTS.encode() + (b"xdv" if geometric else b"x")


def _annotated(listing: Listing, text: Text, problem: Line) -> Listing:
    n = len(listing.labels)
    return replace(
        listing,
        labels=annotations.labels(text, problem, n),
        clique_size=annotations.clique_size(text, problem),
        rules=annotations.rules(text, problem, n),
        minimize=annotations.minimizes(text, problem),
        constant=annotations.constant(text, problem),
    )


def _problem(text: Text, options: Options) -> tuple[Line, int, int]:
    """The `p` line, with its numbers of vertices and edges."""
    line = next(text.lines(tuple(_COMMENTS)), None)
    if line is None:
        raise text.error(text.last_line, "the file ends before its 'p edge N M' line")
    words = line.text.split()
    if words[0].lower() != "p" or len(words) not in (3, 4) or not all(map(is_count, words[-2:])):
        raise text.error(line.number, f"expected 'p edge N M', found {quoted(line.text)}")
    n, m = map(int, words[-2:])
    options.check_size(text.place(line.number), n, m)
    return line, n, m


def _set_vertex_weights(own: Floats, rows: CellRows, numbers: Numbers) -> None:
    rows.require(rows.counts == 3, "'n VERTEX WEIGHT'")
    cells = rows.column(1)
    vertices, weights = cells.vertices(len(own)), numbers.column(rows.column(2))
    new = np.flatnonzero(np.isnan(own[vertices]))[::-1]
    own[vertices[new]] = weights[new]
    for i in np.flatnonzero(own[vertices] != weights)[:1]:
        both = f"{own[vertices[i]]} and {weights[i]}"
        raise cells.error(i, f"vertex {cells.word(i)} has two weights, {both}")


def _completed(own: Floats | None, alone: bool, text: Text, options: Options) -> Floats | None:
    """Where only vertices have weights, as in the Challenge, its default of 1 holds."""
    if own is None:
        return None
    if missing := np.count_nonzero(np.isnan(own)):
        options.note(f"{text.place()}vertices without an n line ({missing}) weigh {int(alone)}")
    return np.nan_to_num(own, nan=float(alone))


def _check_count(
    listing: Listing, promised: int, text: Text, problem: Line, end: int | None
) -> None:
    listed = len(listing.tails)
    if listed == promised:
        return
    keys = np.sort(listing.keys())
    distinct = np.count_nonzero(np.diff(keys, prepend=-1))
    counts = f"the header promises {promised} edges, and the file has {distinct}"
    if promised == 2 * listed == 2 * distinct and not text.unfinished:
        warn(f"{text.place(problem.number)}{counts}; taken as counting each edge twice")
    elif distinct < promised:
        raise text.error(end, f"the file is truncated: {counts}")
    elif distinct - np.count_nonzero(listing.tails == listing.heads) > promised:
        warn(f"{text.place(problem.number)}{counts}; all are kept")
