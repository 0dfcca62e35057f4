"""Weights as people write them: with a decimal point or comma, grouped thousands or a currency."""

import math
import re
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from ewmcp_scip.errors import warn
from ewmcp_scip.formats.text.cells import Cells
from ewmcp_scip.formats.text.decoding import Text, quoted
from ewmcp_scip.instance import as_weights
from ewmcp_scip.runtime.arrays import Floats, Ints

NO_VALUE = ("", "-", "\u2013", "\u2014", "NA", "na", "N/A", "n/a", "#N/A", "<NA>")

_WIDEST = 40
_PLAIN = re.compile(r"[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?", re.ASCII)
_NOT_FINITE = re.compile(r"[+-]?(nan|inf|infinity)")
_GROUPED = {
    ".": re.compile(r"[+-]?[1-9]\d{0,2}([, ']\d{3})+(\.\d*)?"),
    ",": re.compile(r"[+-]?[1-9]\d{0,2}([. ']\d{3})+(,\d*)?"),
}
# The typographic minus, spaces and apostrophe, and the exponent of Fortran.
_SPELLINGS = str.maketrans("\u2212\u00a0\u202f\u2009\u2019d", "-   'e")
_SPELLINGS |= {code + 0xFEE0: code for code in b"0123456789+-.,"}  # Their full-width forms.
_CURRENCY = re.compile(r"^([(+-]?)([$€£¥]) ?(?=[\d(.-])|(?<=\d) ?([$€£¥])(?=\)?$)")
_DEBIT = re.compile(r"\(([\d.][^()]*)\)|([\d.].*)-")  # As accountants write what is negative.


def is_number(word: str) -> bool:
    """Whether a word is a number under either decimal mark, NaN and infinity included."""
    if _PLAIN.fullmatch(word):  # By far the quickest test.
        return True
    return bool(_plain(word, ".") or _plain(word, ",") or _NOT_FINITE.fullmatch(word.lower()))


def are_values(cells: list[str]) -> bool:
    """Whether a row of a matrix may have these cells, to judge by the first of them."""
    return all(cell in NO_VALUE or is_number(cell) for cell in cells[:50])


def _plain(word: str, mark: str) -> str | None:
    """The number as Python spells it, if it is one with this decimal mark."""
    word = _without_currency(word)[0]
    if debit := _DEBIT.fullmatch(word):
        word = f"-{debit[1] or debit[2]}"
    if _GROUPED[mark].fullmatch(word):
        word = re.sub(rf"[^\d{mark}-]", "", word)
    if mark == ",":
        word = word.translate({ord(","): ".", ord("."): ","})
    return word if _PLAIN.fullmatch(word) else None


def _without_currency(word: str) -> tuple[str, str | None]:
    """The word in ASCII's spelling, and the sign of a currency that it had."""
    word = word.strip().lower().translate(_SPELLINGS)
    if found := _CURRENCY.search(word):
        return _CURRENCY.sub(r"\1", word, count=1), found[2] or found[3]
    return word, None


@dataclass
class Numbers:
    """Reads the weights of one file. The first that tell the decimal mark fix it for the rest."""

    text: Text
    mark: str | None = None
    semicolons: bool = False  # The separator of the countries that write decimal commas.
    what: str = "the weight"
    currency: str | None = None
    debits: bool = False  # Whether (2) has been taken for -2.

    def column(self, cells: Cells) -> Floats:
        negative = cells.codes[cells.starts] == ord("-")
        whole, valid = replace(cells, starts=cells.starts + negative).naturals()
        values = np.where(negative, -whole, whole).astype(np.float64)
        rest = np.flatnonzero(~valid | (whole > 2**53))
        if len(rest):
            values[rest] = self._reals(cells[rest])
            if not self.debits:
                self._doubt_debits(cells, rest[values[rest] < 0])
        return values

    def one(self, word: str, line: int) -> float:
        plain = _plain(word, self.mark or ".")
        if plain is None and not _NOT_FINITE.fullmatch(word.lower()):
            mark = f" with the decimal mark {self.mark or '.'!r}" if is_number(word) else ""
            cause = f"{quoted(word)} is not a number{mark}" if word else "is missing"
            raise self.text.error(line, f"{self.what} {cause}")
        if plain is None or not math.isfinite(value := float(plain)):
            raise self.text.error(line, f"{self.what} {quoted(word)} is not a finite number")
        if currency := _without_currency(word)[1]:
            if self.currency not in (None, currency):
                cause = f"{quoted(word)} is in another currency than {self.currency}"
                raise self.text.error(line, f"{self.what} {cause}")
            self.currency = currency
        if abs(value) >= 2**53 and (digits := plain.lstrip("+-0")).isdigit():
            as_weights([int(digits) * (-1 if value < 0 else 1)], lambda _: self.text.place(line))
        return value

    def _doubt_debits(self, cells: Cells, negative: Ints) -> None:
        """Brackets around every number may be mere brackets."""
        ends = cells.codes[cells.ends[negative] - 1]
        odd = negative[(ends < ord("0")) | (ends > ord("9"))].tolist()
        debits = [i for i in odd if _DEBIT.fullmatch(_without_currency(cells.word(i))[0])]
        if not debits:
            return
        word = quoted(cells.word(debits[0]))
        if len(debits) == len(cells):
            cause = f"{word} may be negative, as in accounts, or positive; write it as 2 or -2"
            raise cells.error(0, f"{self.what} {cause}")
        self.debits, place = True, self.text.place(int(cells.lines[debits[0]]))
        warn(f"{place}numbers such as {word} are read as negative, as in accounts")

    def _reals(self, cells: Cells) -> Floats:
        self.mark = self.mark or self._evident_mark(cells)
        values = np.full(len(cells), np.nan)
        width = min(int(cells.widths.max()) + 1, _WIDEST)
        spelling = np.full(256, ord("?"), np.uint8)
        spelling[list(b"\x000123456789+-eE")] = list(b"\x000123456789+-eE")
        spelling[ord(self.mark or ".")] = ord(".")
        with suppress(ValueError), np.errstate(all="ignore"):
            values = spelling[cells.padded(width)].view(f"S{width}").ravel().astype(np.float64)
        suspect = ~(np.abs(values) < 2**53) | (cells.widths > width)
        for i in np.flatnonzero(suspect).tolist():
            values[i] = self.one(cells.word(i), int(cells.lines[i]))
        return values

    def _evident_mark(self, cells: Cells) -> str | None:
        doubtful = None
        for i in range(len(cells)):
            point, comma = _plain(cells.word(i), "."), _plain(cells.word(i), ",")
            if (point is None) != (comma is None):
                return "." if point else ","
            if point != comma and doubtful is None:
                doubtful = i
        if doubtful is None:
            return None
        word, usual = cells.word(doubtful), "," if self.semicolons else "."
        if usual in word:
            return usual
        cause = f"{quoted(word)} may have decimals or thousands; say which with --decimal . or ,"
        raise cells.error(doubtful, f"{self.what} {cause}")
