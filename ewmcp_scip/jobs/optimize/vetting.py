"""For each model format, the proof that a file is whole. SCIP takes half a file for a whole one."""

import re
from collections.abc import Callable
from functools import partial

from ewmcp_scip.formats.text.decoding import Text, quoted

_NUMBER = rb"(?:\d++\.?\d*+|\.\d++)(?:[eE][+-]?\d++)?"
_LITERAL = rb"~?[^\s\d~+\-.*:;<>=\[][^\s+\-*:;<>=]*+"
_TERMS = rb"(?:\s*+[+-]?\s*+(?:%s\s*+)?%s)*+" % (_NUMBER, _LITERAL)
_OPB_COMMENT = re.compile(rb"(?m)(^|;)[ \t]*\*.*")
_OPB_OBJECTIVE = rb"(?:min|max|soft)\s*:"
_OPB_ROW = rb"(?:\w+\s*:)?\s*+(?:\[[^]]*\])?%s\s*+[<>]?=\s*+[+-]?\s*+%s" % (_TERMS, _NUMBER)
_OPB_STATEMENT = re.compile(
    rb"\s*+(?:(?:min|max)\s*:%s|soft\s*:\s*+(?:%s)?|(?!%s)(?P<row>%s))\s*+;"
    % (_TERMS, _NUMBER, _OPB_OBJECTIVE, _OPB_ROW)
)
_NL_COUNTS_LINE = 8  # It has the numbers of nonzeros in the rows and in the objectives.


def without_opb_comments(data: bytes) -> bytes:
    """Lines keep their numbers."""
    return _OPB_COMMENT.sub(rb"\1", data)


def _has_line(word: str, text: Text) -> None:
    if not re.search(rf"(?im)^[ \t]*{word}\s*(\\.*)?$".encode(), text.data):
        raise text.error(None, f"no line says {word}; the file may be truncated")


def _ends_with(pattern: bytes, what: str, text: Text) -> None:
    if not re.search(pattern, text.data):
        raise text.error(None, f"it does not end with {what}; the file may be truncated")


def _opb(text: Text) -> None:
    """SCIP would drop a constant, read < as <=, and take the * of a product for a comment."""
    data, at, rows = without_opb_comments(text.data), 0, 0
    while statement := _OPB_STATEMENT.match(data, at):
        at, rows = statement.end(), rows + bool(statement["row"])
    if rest := data[at:].lstrip():
        line = data.count(b"\n", 0, len(data) - len(rest)) + 1
        if b";" not in rest:
            raise text.error(line, "this statement has no ';'; the file may be truncated")
        found = quoted(" ".join(rest.partition(b";")[0].decode().split()))
        expected = "terms such as +3 x1 ~x2 and no constant, then for a row >=, <= or = a number"
        raise text.error(line, f"expected {expected}, and ';'; found {found}")
    promised = re.search(rb"(?m)^[ \t]*\*.*#constraint=\s*(\d{1,18})", text.data)
    if promised and rows < int(promised[1]):
        text.check_count("constraints", rows, int(promised[1]))


def _cnf(text: Text) -> None:
    header = re.search(rb"(?m)^p\s+cnf\s+\d+\s+(\d{1,18})", text.data)
    if header is None:
        raise text.error(None, "no line says p cnf VARIABLES CLAUSES")
    body = text.data[header.end() :].partition(b"\n%")[0]  # SATLIB's files end so.
    literals = re.sub(rb"(?m)^c.*", b"", body).split()
    text.check_count("clauses", literals.count(b"0"), int(header[1]))
    if literals[-1:] != [b"0"]:
        raise text.error(text.last_line, "the last clause has no 0; the file may be truncated")


def _nl(text: Text) -> None:
    """The segments J and G, with the nonzeros, come last. SCIP notices a cut within one."""
    lines = text.data.split(b"\n", _NL_COUNTS_LINE)
    counts = re.match(rb"\s*(\d{1,18})\s+(\d{1,18})", lines[:_NL_COUNTS_LINE][-1])
    if text.unfinished or not counts:
        raise text.error(None, "its header or last line is unfinished; the file may be truncated")
    found = sum(map(int, re.findall(rb"(?m)^[JG]\d+ +(\d{1,18})", text.data)))
    text.check_count("nonzeros", found, int(counts[1]) + int(counts[2]))


VETTING: dict[str, Callable[[Text], None]] = {
    ".lp": partial(_has_line, "End"),
    ".mps": partial(_has_line, "ENDATA"),
    ".opb": _opb,
    ".wbo": _opb,
    ".cnf": _cnf,
    ".cip": partial(_has_line, "END"),
    ".pip": partial(_has_line, "End"),
    ".rlp": partial(_has_line, "End"),
    ".fzn": partial(_ends_with, rb"\bsolve\b[^;]*;\s*(%.*\s*)*\Z", "a solve item"),
    ".osil": partial(_ends_with, rb"</osil\s*>", "</osil>"),
    ".nl": _nl,
}
