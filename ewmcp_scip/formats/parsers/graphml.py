"""GraphML, read as a stream. Entities are refused: they could open files or expand without end."""

import re
from dataclasses import replace
from xml.parsers import expat

from ewmcp_scip.errors import InputError
from ewmcp_scip.formats.listing import Listing
from ewmcp_scip.formats.options import Options
from ewmcp_scip.formats.parsers import attributed
from ewmcp_scip.formats.parsers.attributed import Item
from ewmcp_scip.formats.tables.labels import names_or_ids
from ewmcp_scip.formats.text.decoding import Text

START = re.compile(rb"<(\w+:)?graphml\b", re.I)
_GENERATED_ID = re.compile(r"n\d+")


def parse(text: Text, options: Options) -> Listing:
    document = _Document(text)
    vertices, edges = document.items["node"], document.items["edge"]
    ids = names = attributed.ids(text, vertices)
    if all(map(_GENERATED_ID.fullmatch, ids)):  # As igraph writes, with the names as attributes.
        names = [
            vertex.attributes.get("name") or vertex.attributes.get("label") or number
            for vertex, number in zip(vertices, ids, strict=True)
        ]
    listing = attributed.listing(text, names_or_ids(text, names, ids), vertices, edges, options)
    return replace(listing, directed=document.directed)


class _Document:
    def __init__(self, text: Text) -> None:
        self.items: dict[str, list[Item]] = {"node": [], "edge": []}
        self.directed = False
        self._text = text
        self._names: dict[str, str] = {}  # Of the attributes, by the id of their key.
        self._defaults: dict[str, dict[str, str]] = {"node": {}, "edge": {}}
        self._open: list[tuple[str, dict[str, str], Item | None]] = [("", {}, None)]
        self._characters: list[str] = []
        self._graphs = 0
        self._parse()

    def _parse(self) -> None:
        data = self._text.data.lstrip()
        self._skipped = self._text.data.count(b"\n", 0, len(self._text.data) - len(data))
        self._parser = parser = expat.ParserCreate("utf-8")
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler = self._characters.append
        parser.EntityDeclHandler = self._refuse_entity
        try:
            parser.Parse(data, True)
        except expat.ExpatError as error:
            cause = f"the XML is damaged or truncated: {expat.ErrorString(error.code)}"
            raise self._error(cause) from None
        if self._graphs != 1:
            raise self._text.error(None, f"expected one <graph>, found {self._graphs}")

    @property
    def _line(self) -> int:
        return self._parser.CurrentLineNumber + self._skipped

    def _error(self, cause: str) -> InputError:
        return self._text.error(self._line, cause)

    def _refuse_entity(self, *_: object) -> None:
        raise self._error("XML entities are not allowed")

    def _start(self, tag: str, given: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2].lower()
        parent, around, _ = self._open[-1]
        item = None
        if tag == "graph":
            self._graphs += parent == "graphml"
        elif tag == "key":
            key = given.get("id", "")
            self._names[key] = given.get("attr.name", key).lower()
        elif tag == "hyperedge":
            raise self._error("hyperedges are not supported")
        elif tag in self.items and parent == "graph":
            keys = ("id",) if tag == "node" else ("source", "target")
            item = Item(self._line, tuple(map(given.get, keys)), dict(self._defaults[tag]))
            self.items[tag].append(item)
            if tag == "edge":
                kind = given.get("directed", around.get("edgedefault", ""))
                self.directed |= kind.lower() in ("true", "1", "directed")
        self._open.append((tag, given, item))
        self._characters.clear()

    def _end(self, _: str) -> None:
        tag, given, _item = self._open.pop()
        parent, around, owner = self._open[-1]
        if tag == "data" and owner:
            key = given.get("key", "")
            owner.attributes[self._names.get(key, key.lower())] = "".join(self._characters)
        elif tag == "default" and parent == "key":
            for kind, defaults in self._defaults.items():
                if around.get("for", "all") in (kind, "all"):
                    defaults[self._names[around.get("id", "")]] = "".join(self._characters)
