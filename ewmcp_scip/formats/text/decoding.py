"""A file's text in one form, whatever saved it: UTF-8 without a mark, each line ended by LF."""

import codecs
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from ewmcp_scip.errors import InputError

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_XML_ENCODING = re.compile(rb"\s*<\?xml[^>]{0,100}encoding\s*=\s*[\"']([\w.-]+)")
_STRAY_BYTES = {
    0xDC00 + code: bytes([code]).decode("cp1252", "ignore") or chr(code) for code in range(128, 256)
}
_FENCE = re.compile(rb"\s*(```+[ \w+-]*)\n")
_COLOR = re.compile(rb"\x1b\[[\d;]*[mK]")
_SOLID = re.compile(rb"\S")


class Line(NamedTuple):
    number: int
    text: str
    start: int  # Offsets in bytes.
    end: int


@dataclass(frozen=True)
class Text:
    name: str
    data: bytes
    guessed_encoding: str | None = None
    unfinished: bool = False  # The last line had no end, as when a file is cut.
    from_cells: bool = False  # It is CSV that was made of a workbook or of Parquet.

    def place(self, line: int | None = None) -> str:
        return f"{self.name}: " if not line else f"{self.name}, line {line}: "

    def error(self, line: int | None, cause: str) -> InputError:
        return InputError(f"{self.place(line)}{cause}")

    @property
    def last_line(self) -> int:
        return self.data.count(b"\n")

    def line_at(self, offset: int) -> int:
        return self.data.count(b"\n", 0, offset) + 1

    def counts(self, expected: str, how_many: list[int]) -> tuple[Line, list[int]]:
        """The first line that is no comment, which must be a header of whole numbers."""
        line = next(self.lines(("%", "#")), None)
        if line is None:
            raise self.error(self.last_line, f"the file ends before {expected}")
        words = line.text.split()
        if len(words) not in how_many or not all(map(is_count, words)):
            raise self.error(line.number, f"expected {expected}, found {quoted(line.text)}")
        return line, [int(word) for word in words]

    def check_count(self, what: str, found: int, promised: int) -> None:
        if found != promised:
            cause = f"the header promises {promised} {what}, and the file has {found}"
            cut = "the file is truncated: " if found < promised else ""
            raise self.error(self.last_line, cut + cause)

    def lines(self, comments: tuple[str, ...] = (), after: Line | None = None) -> Iterator[Line]:
        """The lines that are neither blank nor comments, stripped."""
        end, number = (after.end, after.number) if after else (0, 0)
        while solid := _SOLID.search(self.data, end):
            start = self.data.rfind(b"\n", 0, solid.start()) + 1
            number += self.data.count(b"\n", end, start) + 1
            end = self.data.index(b"\n", start) + 1
            text = self.data[start:end].decode().strip()
            if text and not text.startswith(comments):
                yield Line(number, text, start, end)


def quoted(text: str) -> str:
    """Part of a file, fit for a one-line message."""
    return repr(text if len(text) <= 50 else f"{text[:47]}...")


def is_count(word: str) -> bool:
    return word.isascii() and word.isdigit() and len(word) < 100


def decode(name: str, data: bytes, encoding: str | None = None) -> Text:
    guess = None
    encoding = _marked_encoding(data) or encoding or _evident_encoding(data)
    if encoding:
        data = _recode(name, data, encoding)
    elif not data.isascii() and not _is_utf8(data):
        data, guess = _guessed(data)
    if not data.isascii():  # Joining files leaves marks in the middle.
        data = data.replace(codecs.BOM_UTF8, b"")
    if b"\r" in data:
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    data = _as_before_pasting(data.removesuffix(b"\x1a"))  # The end-of-file mark of DOS.
    unfinished = not data.endswith(b"\n")
    text = Text(name, data + b"\n" if unfinished else data, guess, unfinished)
    if b"\0" in data:
        line = text.line_at(data.index(b"\0"))
        raise text.error(line, "a zero byte: the file is damaged, or is not text")
    if next(text.lines(), None) is None:
        raise text.error(None, "the file is empty")
    return text


def _as_before_pasting(data: bytes) -> bytes:
    """Without a terminal's colours, or a Markdown fence around it. Lines keep their numbers."""
    if b"\x1b" in data:
        data = _COLOR.sub(b"", data)
    if (fence := _FENCE.match(data)) and (closed := data.rstrip()).endswith(b"```"):
        return data[: fence.start(1)] + closed[fence.end(1) :].rstrip(b"`")
    return data


def _marked_encoding(data: bytes) -> str | None:
    return next((encoding for mark, encoding in _MARKS.items() if data.startswith(mark)), None)


def _evident_encoding(data: bytes) -> str | None:
    """UTF-16 shows by its zero bytes, and XML declares its own encoding."""
    even, odd = data[:400:2].count(0), data[1:400:2].count(0)
    if abs(even - odd) > max(1, len(data[:400]) // 10):
        return "utf-16-be" if even > odd else "utf-16-le"
    declared = _XML_ENCODING.match(data)
    if declared and not declared[1].lower().startswith(b"utf"):
        return declared[1].decode()
    return None


def _is_utf8(data: bytes) -> bool:
    try:
        data.decode()
    except UnicodeError:
        return False
    return True


def _guessed(data: bytes) -> tuple[bytes, str]:
    """Western Windows text, or UTF-8 into which a little of it was pasted."""
    valid = data.decode(errors="ignore")
    invalid = len(data) - len(valid.encode())
    if len(valid) - len(valid.encode("ascii", "ignore")) >= invalid:
        mixed = data.decode(errors="surrogateescape").translate(_STRAY_BYTES)
        return mixed.encode(), "UTF-8 mixed with cp1252"
    return data.decode("ascii", "surrogateescape").translate(_STRAY_BYTES).encode(), "cp1252"


def _recode(name: str, data: bytes, encoding: str) -> bytes:
    try:
        return data.decode(encoding).encode()
    except LookupError:
        raise InputError(f"{name}: {encoding!r} is not a known text encoding") from None
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        cause = f"not valid {encoding} text; the file is damaged, or needs another --encoding"
        raise InputError(f"{name}, line {line}: {cause}") from None
