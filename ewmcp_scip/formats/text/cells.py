"""Text cut into rows and cells by NumPy, a block of lines at a time.

No Python object is made for a cell, so millions of lines take seconds and nothing is compiled.
Every cell knows its line, for messages.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from ewmcp_scip.errors import InputError
from ewmcp_scip.formats.text.decoding import Line, Text, quoted
from ewmcp_scip.runtime.arrays import Bools, Ints

BLOCK_BYTES = 1 << 19  # The arrays of a block stay in the processor's cache.
_MOST_DIGITS = 18  # Within int64.
_NEWLINE, _SPACE, _ZERO = b"\n 0"


@dataclass(frozen=True)
class Cells:
    """Cell i is `block[starts[i]:ends[i]]`. A block has a byte after its last cell."""

    text: Text
    block: bytes
    starts: Ints
    ends: Ints
    lines: Ints

    @classmethod
    def of(cls, text: Text, words: list[str], lines: Ints) -> "Cells":
        encoded = [word.encode(errors="replace") for word in words]
        widths = np.fromiter(map(len, encoded), np.int64, len(encoded))
        ends = np.cumsum(widths)
        return cls(text, b"".join([*encoded, b"\n"]), ends - widths, ends, lines)

    def __len__(self) -> int:
        return len(self.starts)

    def __getitem__(self, chosen: Ints | Bools | slice) -> "Cells":
        starts, ends, lines = self.starts[chosen], self.ends[chosen], self.lines[chosen]
        return Cells(self.text, self.block, starts, ends, lines)

    @property
    def codes(self) -> NDArray[np.uint8]:
        return np.frombuffer(self.block, np.uint8)

    @property
    def widths(self) -> Ints:
        return self.ends - self.starts

    def word(self, i: int) -> str:
        return self.block[self.starts[i] : self.ends[i]].decode()

    def raw(self) -> list[bytes]:
        spans = zip(self.starts.tolist(), self.ends.tolist(), strict=True)
        return [self.block[start:end] for start, end in spans]

    def words(self) -> list[str]:
        return [word.decode() for word in self.raw()]

    def error(self, i: int, cause: str) -> InputError:
        return self.text.error(int(self.lines[i]), cause)

    def padded(self, width: int) -> NDArray[np.uint8]:
        """The first `width` bytes of each cell as a row, filled up with zero bytes."""
        codes = np.frombuffer(self.block + bytes(width), np.uint8)
        rows = sliding_window_view(codes, width)[self.starts]
        rows *= np.arange(width) < self.widths[:, None]
        return rows

    def among(self, words: tuple[str, ...]) -> Bools:
        wanted = np.array([word.encode() for word in words])
        width = wanted.itemsize + 1
        return np.isin(self.padded(width).view(f"S{width}")[:, 0], wanted)

    def naturals(self) -> tuple[Ints, Bools]:
        """The value of each cell, and whether it has one: digits and nothing else."""
        codes, widths = self.codes, self.widths
        values = np.zeros(len(self), np.int64)
        largest = np.zeros(len(self), np.uint8)
        for back in range(min(int(widths.max(initial=0)), _MOST_DIGITS), 0, -1):
            digits = codes.take(self.ends - back, mode="clip") - np.uint8(_ZERO)
            digits *= widths >= back
            np.maximum(largest, digits, out=largest)
            values *= 10
            values += digits
        return values, (largest <= 9) & (widths > 0) & (widths <= _MOST_DIGITS)

    def vertices(self, n: int, first: int = 1) -> Ints:
        """Positions from 0, of `n` vertices that the file numbers from `first`."""
        values, valid = self.naturals()
        values -= first
        for i in np.flatnonzero(~valid | (values < 0) | (values >= n))[:1]:
            word = self.word(i)
            if not word.removeprefix("-").isdecimal():
                raise self.error(i, f"{quoted(word)} is not a vertex number")
            raise self.error(i, f"vertex {word[:30]} is out of range {first} to {first + n - 1}")
        return values.astype(np.int32)


@dataclass(frozen=True)
class CellRows:
    """Row i holds `counts[i]` cells from number `firsts[i]` on. A blank row holds none."""

    text: Text
    block: bytes
    starts: Ints  # Of all the block's cells.
    ends: Ints
    firsts: Ints
    counts: Ints
    lines: Ints

    def __len__(self) -> int:
        return len(self.lines)

    def __getitem__(self, chosen: Ints | Bools | slice) -> "CellRows":
        firsts, counts, lines = self.firsts[chosen], self.counts[chosen], self.lines[chosen]
        return replace(self, firsts=firsts, counts=counts, lines=lines)

    def column(self, j: int) -> Cells:
        """The j-th cell of each row, which must have one."""
        return self._cells(self.firsts + j, self.lines)

    def columns(self, *chosen: int) -> Cells:
        """These cells of the first row, then those of the second, and so on."""
        cells = (self.firsts[:, None] + chosen).ravel()
        return self._cells(cells, np.repeat(self.lines, len(chosen)))

    def flat(self) -> tuple[Cells, Ints, Ints]:
        """All cells, with the row and the column of each."""
        rows = np.repeat(np.arange(len(self)), self.counts)
        columns = np.arange(len(rows)) - (np.cumsum(self.counts) - self.counts)[rows]
        return self._cells(self.firsts[rows] + columns, self.lines[rows]), rows, columns

    def words(self, i: int) -> list[str]:
        return self[i : i + 1].flat()[0].words()

    def begin_with(self, characters: bytes) -> Bools:
        if not any(code in self.block for code in characters) or not len(self.starts):
            return np.zeros(len(self), bool)
        wanted = np.zeros(256, bool)
        wanted[list(characters)] = True
        initials = np.frombuffer(self.block, np.uint8)[self.starts.take(self.firsts, mode="clip")]
        return wanted.take(initials) & (self.counts > 0)

    def content(self, comments: bytes = b"") -> "CellRows":
        """Without blank rows, and those that begin with one of the characters in `comments`."""
        return self[(self.counts > 0) & ~self.begin_with(comments)]

    def require(self, valid: Bools, expected: str) -> None:
        for i in np.flatnonzero(~valid)[:1]:
            found = quoted(" ".join(self.words(i)))
            open_ended = self.text.unfinished and self.lines[i] == self.text.last_line
            cut = "; is the file truncated?" if open_ended else ""
            raise self.text.error(int(self.lines[i]), f"expected {expected}, found {found}{cut}")

    def _cells(self, chosen: Ints, lines: Ints) -> Cells:
        return Cells(self.text, self.block, self.starts[chosen], self.ends[chosen], lines)


def blocks(text: Text, after: Line | None, stop: int | None = None) -> Iterator[tuple[bytes, int]]:
    """Runs of whole lines, each with the number of its first. There is always one."""
    start, line = (after.end, after.number + 1) if after else (0, 1)
    stop = len(text.data) if stop is None else stop
    if start >= stop:
        yield b"", line
    while start < stop:
        end = text.data.find(b"\n", start + BLOCK_BYTES, stop) + 1 or stop
        block = text.data[start:end]
        yield block, line
        start, line = end, line + int(np.count_nonzero(np.frombuffer(block, np.uint8) == _NEWLINE))


def split_words(
    text: Text, after: Line | None = None, stop: int | None = None
) -> Iterator[CellRows]:
    """The lines after `after` and before the offset `stop`, cut at white space."""
    for block, line in blocks(text, after, stop):
        yield words_of(text, block, line)


def words_of(text: Text, block: bytes, line: int) -> CellRows:
    codes = np.frombuffer(block, np.uint8)
    borders = np.flatnonzero(np.diff(codes > _SPACE, prepend=False))
    starts, ends = borders[::2].copy(), borders[1::2].copy()
    totals = np.searchsorted(starts, np.flatnonzero(codes == _NEWLINE))
    counts = np.diff(totals, prepend=0)
    lines = np.arange(line, line + len(counts))
    return CellRows(text, block, starts, ends, totals - counts, counts, lines)
