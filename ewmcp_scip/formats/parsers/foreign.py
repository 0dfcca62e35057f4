"""Formats that are not read. Some of them would pass for an edge list."""

import re
from itertools import islice, takewhile

from ewmcp_scip.errors import InputError
from ewmcp_scip.formats.text.decoding import Text, is_count
from ewmcp_scip.runtime.files import plain_suffix

_AS_A_MODEL = "solve it with ewmcp optimize"
_AS_A_TABLE = "save the edges or the matrix as CSV"

# For each name, how its files begin.
_BINARY = {
    "MATLAB's format": rb"MATLAB \d\.\d MAT-file",
    "HDF5": rb"\x89HDF\r\n",
    "a pickle": rb"\x80[\x02-\x05][\x95c(\]}]",
    "R's format": rb"(RD[XA]\d\n)?X\n\0\0\0",
    "Arrow's format": rb"ARROW1\0",
    "an SQLite database": rb"SQLite format 3\0",
    "dimod's binary format": rb"DIMOD[A-Z]{2,3}[\0-\x08]",
    "PDF": rb"%PDF",
}
_TEXT = {
    "XML other than GraphML and GEXF": rb"<\?xml",
    "HTML": rb"<!doctype|<html",
    "DOT": rb"(/\*.{0,200}\*/\s*)?(strict\s+)?(di)?graph\b.{0,80}\{",
    "NEXUS": rb"#nexus",
    "UCINET's DL": rb"dl\s+n\s*=",
    "VNA": rb"\*node data",
    "Tulip's format": rb"\(tlp\b",
    "GDF": rb"nodedef>",
    "LEDA's format": rb"leda\.graph",
    "graph6": rb">>(graph|sparse)6",
    "an adjacency list of NetworkX": rb"#.*\n# GMT \w{3} \w{3} ",
    "TSPLIB": rb"((name|type|comment) *:.*\n)+dimension *: *\d",
    "QPLIB": rb"([!#%].*\n)*.*\n[LDCQ][CBMIG][NBLDCQ]\b.*\n(min|max)imize\b",
}
_MODELS = {
    "DIMACS CNF": rb"(c\b.*\n)*p +cnf +\d",
    "OPB": rb"\* *#variable=|(\*.*\n)*m(in|ax): *[+-]?\d+ +~?x\d",
    "LP": rb"(\\.*\n)*m(in|ax)imi[sz]e *\n *\w+ *:",
    "MPS": rb"(\*.*\n)*name\b.*\n(objsense\s+\w+\s+)?rows *\n",
}
_BY_SUFFIX = {".qplib": "QPLIB", ".opb": "OPB", ".lp": "LP", ".mps": "MPS"}
_HEAD_BYTES = 1 << 12
_SAMPLE_LINES = 2000


def refuse_binary(name: str, data: bytes) -> None:
    for format, mark in _BINARY.items():
        if re.match(mark, data):
            raise InputError(f"{name}: {_refusal(format)}")


def refuse_marked(text: Text) -> None:
    """Refuse what its first lines, or else its name, show to be in another format."""
    head = b"\n".join(filter(None, map(bytes.strip, text.data[:_HEAD_BYTES].split(b"\n"))))
    marked = (name for name, mark in (_TEXT | _MODELS).items() if re.match(mark, head, re.I))
    if format := next(marked, _BY_SUFFIX.get(plain_suffix(text.name))):
        raise text.error(None, _refusal(format))


def refuse_graphs(text: Text) -> None:
    """Also those formats that only their shape shows."""
    refuse_marked(text)
    if text.data.find(b"\n#", 0, 1 << 16) >= 0:
        rows = [line.text.split() for line in islice(text.lines(), _SAMPLE_LINES)]
        for format, fits in (("LGL", _is_lgl), ("TGF", _is_tgf)):
            if fits(rows):
                raise text.error(None, _refusal(format))


def _refusal(format: str) -> str:
    advice = _AS_A_MODEL if format in _MODELS else _AS_A_TABLE
    return f"this is {format}, so it is not in a format that is read as a graph; {advice}"


def _is_lgl(rows: list[list[str]]) -> bool:
    """A line "# VERTEX" stands above its neighbours, some of which get such a line later."""
    if rows[0][0] != "#" or any(len(row) > 2 or row == ["#"] for row in rows):
        return False
    owner, neighbors = "", set()
    for row in rows:
        if row[0] != "#":
            neighbors.add(row[0])
        elif owner in neighbors:  # A comment that names the tail of the edges below it.
            return False
        elif (owner := row[1]) in neighbors:
            return True
    return False


def _is_tgf(rows: list[list[str]]) -> bool:
    """Numbered names, a lone "#", and then the edges between the numbers."""
    nodes = list(takewhile(lambda row: row != ["#"], rows))
    ids, edges = {row[0] for row in nodes}, rows[len(nodes) + 1 :]
    named = all(is_count(row[0]) and not is_count("".join(row[1:2])) for row in nodes)
    return bool(edges) and named and all(set(row[:2]) <= ids for row in edges)
