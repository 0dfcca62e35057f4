"""Pajek networks: *Vertices, then *Edges, *Arcs, their list forms, or *Matrix."""

import re
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace
from itertools import takewhile
from string import ascii_letters

import numpy as np

from ewmcp_scip.formats.listing import Edges, Listing
from ewmcp_scip.formats.options import Options
from ewmcp_scip.formats.tables.labels import names_or_ids
from ewmcp_scip.formats.tables.matrices import read_entries
from ewmcp_scip.formats.text.cells import CellRows, split_words
from ewmcp_scip.formats.text.decoding import Line, Text, is_count, quoted
from ewmcp_scip.formats.text.delimited import SPACE, split_line
from ewmcp_scip.formats.text.numbers import Numbers

START = re.compile(rb"^[ \t]*\*[ \t]*(network|vertices)\b", re.I | re.M)
_HEADING = re.compile(rb"^[ \t]*\*[ \t]*(\w*).*\n", re.M)
_EDGES = ("edges", "arcs", "edgeslist", "arcslist", "matrix")
_EXTRAS = ("partition", "vector", "permutation", "cluster", "hierarchy")  # Of a project file.

Section = tuple[str, Line, int]  # Its kind, its heading, and the offset of its end.


def parse(text: Text, options: Options) -> Listing:
    (_, heading, stop), *sections = _network(text)
    words = heading.text.lstrip("* \t").split()
    if len(words) < 2 or not is_count(words[1]):
        raise text.error(heading.number, f"expected '*Vertices N', found {quoted(heading.text)}")
    n = int(words[1])
    options.check_size(text.place(heading.number), n)
    if options.zero_edges and all(kind != "matrix" for kind, _, _ in sections):
        raise text.error(None, "--zero-edges does not apply to a network without *Matrix")
    labels = _labels(text, heading, stop, n)
    edges, numbers = Edges(text, options), Numbers(text, options.decimal)
    filled, weighted = [], False
    for kind, heading, stop in sections:
        before = edges.count
        if kind == "matrix":
            entries = read_entries(text, heading, stop, n, options)
            edges.add(entries.tails, entries.heads, entries.weights, np.asarray(entries.lines))
            edges.zeros += entries.zeros
            weighted = True
        else:
            for block in split_words(text, heading, stop):
                add = _add_lists if kind.endswith("list") else _add_pairs
                weighted |= add(edges, block.content(b"%#"), n, numbers)
        filled += [kind] * (edges.count > before)
    listing, mirrored = edges.listing(labels), filled == ["matrix"]
    return replace(
        listing,
        weights=listing.weights if weighted else None,
        mirrored=mirrored,
        directed=not mirrored and any(not kind.startswith("edges") for kind in filled),
    )


def _sections(text: Text) -> Iterator[Section]:
    end = text.data.index(b"\n", max(text.data.rfind(b"*"), 0)) + 1
    headings = list(_HEADING.finditer(text.data, 0, end))
    stops = [match.start() for match in headings[1:]] + [len(text.data)]
    number, counted = 1, 0
    for match, stop in zip(headings, stops, strict=False):
        number, counted = number + text.data.count(b"\n", counted, match.start()), match.start()
        line = Line(number, match[0].decode().strip(), match.start(), match.end())
        yield match[1].decode().lower(), line, stop


def _network(text: Text) -> list[Section]:
    """The vertices, and then the sections with edges."""
    found: list[Section] = []
    extras = False
    for section in _sections(text):
        kind, line, _ = section
        if found and (kind == "network" or (kind == "vertices" and not extras)):
            raise text.error(line.number, "a second network begins; keep one in a file")
        extras = kind in _EXTRAS or (extras and kind != "network")
        if extras or kind in ("network", "description"):
            continue
        if kind not in (_EDGES if found else ("vertices",)):
            expected = "*Edges, *Arcs or *Matrix" if found else "*Vertices"
            raise text.error(line.number, f"expected {expected}, found {quoted(line.text)}")
        found.append(section)
    if len(found) < 2:
        missing = "*Edges, *Arcs or *Matrix" if found else "*Vertices"
        raise text.error(text.last_line, f"there is no {missing}; is the file truncated?")
    return found


def _labels(text: Text, heading: Line, stop: int, n: int) -> Sequence[Hashable]:
    named: dict[int, str] = {}
    for line in takewhile(lambda line: line.start < stop, text.lines(("%", "#"), heading)):
        words = split_line(line.text, SPACE) or [""]
        if not is_count(words[0]) or not 1 <= int(words[0]) <= n or int(words[0]) in named:
            cause = f"expected a new vertex from 1 to {n}, found {quoted(line.text)}"
            raise text.error(line.number, cause)
        named[int(words[0])] = words[1] if words[1:] and words[1] else str(int(words[0]))
    if not named:
        return range(1, n + 1)
    ids = [str(vertex) for vertex in range(1, n + 1)]
    return names_or_ids(text, [named.get(v, name) for v, name in enumerate(ids, 1)], ids)


def _add_pairs(edges: Edges, rows: CellRows, n: int, numbers: Numbers) -> bool:
    """Lines "U V [WEIGHT] [KEY VALUE]...", of weight 1 by default. True if any has a weight."""
    rows.require(rows.counts >= 2, "'U V [WEIGHT]'")
    given = rows.counts > 2
    third = rows[given].column(2)
    is_key = np.isin(third.codes[third.starts], list(ascii_letters.encode()))
    is_key &= (rows.counts[given] > 3) & ~third.among(("nan", "NaN", "inf", "Inf", "NA"))
    given[given] = ~is_key
    weights = np.ones(len(rows))
    weights[given] = numbers.column(third[~is_key])
    edges.add(rows.column(0).vertices(n), rows.column(1).vertices(n), weights, rows.lines)
    return bool(given.any())


def _add_lists(edges: Edges, rows: CellRows, n: int, _: Numbers) -> bool:
    cells, row, column = rows.flat()
    heads, tails = cells[column > 0], rows.column(0).vertices(n)[row[column > 0]]
    edges.add(tails, heads.vertices(n), np.ones(len(heads)), heads.lines)
    return False
