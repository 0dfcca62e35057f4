"""XML, read as a stream. Entities are refused: they could open files or expand without end."""

from abc import ABC, abstractmethod
from xml.parsers import expat

from ewmcp_scip.errors import InputError
from ewmcp_scip.formats.attributed.items import Item
from ewmcp_scip.formats.options import MAX_NESTING
from ewmcp_scip.formats.text.decoding import Text

Element = tuple[str, dict[str, str], Item | None]  # Its tag, its attributes and what it stands for.


class XmlGraph(ABC):
    """The nodes and edges of a document with one graph. A subclass knows what the tags mean."""

    def __init__(self, text: Text) -> None:
        self.items: dict[str, list[Item]] = {"node": [], "edge": []}
        self.defaults: dict[str, dict[str, str]] = {"node": {}, "edge": {}}
        self.names: dict[tuple[str, str], str] = {}  # Of the attributes, by kind and id.
        self.open: list[Element] = [("", {}, None)]
        self.directed = False
        self._text, self._graphs = text, 0
        self._characters: list[str] = []
        self._parse()

    @abstractmethod
    def start(self, tag: str, given: dict[str, str]) -> Item | None:
        """An element begins within those that are `open`. Returns its item, if it is one."""

    @abstractmethod
    def end(self, tag: str, given: dict[str, str], content: str) -> None:
        """A <data> or a <default> ends, which alone have text that matters."""

    def add(self, kind: str, given: dict[str, str]) -> Item:
        keys = ("id",) if kind == "node" else ("source", "target")
        item = Item(self._line, tuple(map(given.get, keys)), dict(self.defaults[kind]))
        self.items[kind].append(item)
        return item

    def error(self, cause: str) -> InputError:
        return self._text.error(self._line, cause)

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
            raise self.error(cause) from None
        if self._graphs != 1:
            raise self._text.error(None, f"expected one <graph>, found {self._graphs}")

    @property
    def _line(self) -> int:
        return self._parser.CurrentLineNumber + self._skipped

    def _refuse_entity(self, *_: object) -> None:
        raise self.error("XML entities are not allowed")

    def _start(self, tag: str, given: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2].lower()
        if len(self.open) > MAX_NESTING:
            raise self.error(f"elements are nested more than {MAX_NESTING} deep")
        self._graphs += tag == "graph" and self.open[-1][0] in ("graphml", "gexf")
        self.open.append((tag, given, self.start(tag, given)))
        self._characters.clear()

    def _end(self, _: str) -> None:
        tag, given, _item = self.open.pop()
        if tag in ("data", "default"):
            self.end(tag, given, "".join(self._characters))
