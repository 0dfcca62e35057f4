"""PHYLIP distances: a count, then a name and its numbers for each row, which may wrap.

The matrix is square, or either triangle with or without the diagonal.
"""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

import numpy as np

from ewmcp_scip.formats.listing import Edges, Listing
from ewmcp_scip.formats.options import Options
from ewmcp_scip.formats.tables.labels import names_or_ids, repeated
from ewmcp_scip.formats.text.cells import Cells, words_of
from ewmcp_scip.formats.text.decoding import Line, Text, is_count
from ewmcp_scip.formats.text.numbers import NO_VALUE, Numbers, is_number
from ewmcp_scip.runtime.arrays import Ints

_NAME_WIDTH = 10  # Strict PHYLIP pads a name to this, and it may have spaces.
_TOUCHING = re.compile(rb"^[A-Za-z].{8}\S(?=\d\.\d)", re.M)
_ROWS_AT_ONCE = 64


class _Shape(NamedTuple):
    """Row i has `counts[i]` numbers from word `starts[i]` on, the first for column `lefts[i]`."""

    names: list[str]
    starts: Ints
    counts: Ints
    lefts: Ints


def is_phylip(text: Text) -> bool:
    """The rows fit the count, or the first is a lone name above a name and a number."""
    if (count := _count(text)) is None:
        return False
    top = [line.text.split() for line in islice(text.lines(("#",), count), 3)]
    widths = [len(words) for words in top]
    if widths[:2] == [1, 2] and widths[-1] > 2 and is_number(top[1][1]):
        return True
    if set(widths) in ({2}, {3}):  # As in an edge list below a count.
        return widths == [3, 3] and _is_pair(top) and int(count.text) == 2
    return int(count.text) > 1 and fits(text)


def fits(text: Text) -> bool:
    return (count := _count(text)) is not None and _shape(text, count)[1] is not None


def _is_pair(rows: list[list[str]]) -> bool:
    (_, here, there), (_, back, own) = rows
    return there == back and not (here + own).strip("0.")


def parse(text: Text, options: Options) -> Listing:
    if (count := _count(text)) is None:
        raise text.error(None, "expected the number of rows on a line of its own, as in PHYLIP")
    n = int(count.text)
    options.check_size(text.place(count.number), n)
    words, shape = _shape(text, count)
    if shape is None:
        expected = f"{n} named rows of a square or a triangle of distances (as PHYLIP)"
        raise text.error(count.number, f"expected {expected}; is a row or a number missing?")
    edges, numbers = Edges(text, options), Numbers(text, options.decimal)
    for first in range(0, n, _ROWS_AT_ONCE):
        counts = shape.counts[first : first + _ROWS_AT_ONCE]
        tails = first + np.repeat(np.arange(len(counts)), counts)
        along = np.arange(len(tails)) - np.repeat(np.cumsum(counts) - counts, counts)
        cells = _compact(words[shape.starts[tails] + along])
        given = ~cells.among(NO_VALUE)
        cells, heads = cells[given], (shape.lefts[tails] + along)[given]
        edges.add_entries(tails[given], heads, numbers.column(cells), cells.lines)
    labels = names_or_ids(text, shape.names, [str(i + 1) for i in range(n)])
    return replace(edges.listing(labels), mirrored=bool((shape.counts == n).all()))


def _compact(cells: Cells) -> Cells:
    """With only their own part of the file as their block, which is copied when they are read."""
    start, end = (int(cells.starts[0]), int(cells.ends[-1])) if len(cells) else (0, 0)
    block = cells.block[start : end + 1]
    return replace(cells, block=block, starts=cells.starts - start, ends=cells.ends - start)


def _count(text: Text) -> Line | None:
    """A title may stand above it."""
    found = (line for line in islice(text.lines(("#",)), 3) if is_count(line.text))
    return next((line for line in found if int(line.text) > 0), None)


def _shape(text: Text, count: Line) -> tuple[Cells, _Shape | None]:
    """A name that fills its width may touch its first number."""
    body = text.data[count.end :]
    words, shape = _fitted(text, body, count)
    if shape is None and _TOUCHING.search(body):
        return _fitted(text, _TOUCHING.sub(rb"\g<0> ", body), count)
    return words, shape


def _fitted(text: Text, body: bytes, count: Line) -> tuple[Cells, _Shape | None]:
    n = int(count.text)
    lines = words_of(text, body, count.number + 1).content(b"#")
    words = lines.flat()[0]
    line_starts = np.cumsum(lines.counts) - lines.counts
    if not n <= len(lines) or n * (n + 1) // 2 > len(words):
        return words, None
    named = line_starts
    if len(lines) > n:
        named = line_starts[[not _is_value(word) for word in lines.column(0).words()]]
    for counts, lefts in _layouts(n):
        # If wrapped rows have numbers for names, each name is one word.
        firsts = named if len(named) == n else np.cumsum(counts + 1) - counts - 1
        starts = np.append(firsts[1:], len(words)) - counts
        if not (np.isin(firsts, line_starts).all() and (starts > firsts).all()):
            continue
        names = [_name(words, *row) for row in zip(firsts, starts, counts, strict=True)]
        shape = _Shape([name for name in names if name], starts, counts, lefts)
        if all(names) and _are_names(shape) and _has_plain_diagonal(words, shape):
            return words, shape
    return words, None


def _layouts(n: int) -> Iterator[tuple[Ints, Ints]]:
    row, zeros = np.arange(n), np.zeros(n, np.int64)
    yield from ((zeros + n, zeros), (row + 1, zeros), (n - row, row))
    yield from ((row, zeros), (n - row - 1, row + 1))


def _name(words: Cells, first: int, start: int, count: int) -> str | None:
    """The words before the numbers, unless their last may well be a number too many."""
    name = words.block[words.starts[first] : words.ends[start - 1]].decode()
    if count and not _is_value(words.word(start)):
        return None
    if start - first == 1 or not _is_value(last := words.word(start - 1)):
        return name if "\n" not in name else None
    after = words.block[
        words.starts[first] : words.starts[start] if count else words.ends[start - 1]
    ]
    padded = len(name) <= _NAME_WIDTH and (len(after) >= _NAME_WIDTH or not count)
    whole = is_count(last) and name.endswith(f"{words.word(start - 2)} {last}")
    plain = whole and not _is_value(words.word(start - 2)) and "\t" not in name
    return name if plain and (padded or after.endswith(b"\t") or not count) else None


def _are_names(shape: _Shape) -> bool:
    """Before a triangle without its diagonal, numbers other than ids are part of one with it."""
    if shape.counts.all() or not all(map(is_number, shape.names)):
        return True
    return all(map(is_count, shape.names)) and repeated(shape.names) is None


def _has_plain_diagonal(words: Cells, shape: _Shape) -> bool:
    """Zeros, or the 1 or 100 of similarities. A triangle without a diagonal passes."""
    along = np.arange(len(shape.starts)) - shape.lefts
    if not ((along >= 0) & (along < shape.counts)).all():
        return True
    cells = [cell for cell in words[shape.starts + along].words() if cell not in NO_VALUE]
    try:
        values = np.array([cell.replace(",", ".") for cell in cells], np.float64)
    except ValueError:
        return False
    return any(np.allclose(values, usual, atol=1e-3) for usual in (0, 1, 100))


def _is_value(word: str) -> bool:
    return word in NO_VALUE or is_number(word)
