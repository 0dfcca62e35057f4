"""GraphML."""

import re
from dataclasses import replace

from ewmcp_scip.formats.attributed.items import Item, listing
from ewmcp_scip.formats.attributed.xml_stream import XmlGraph
from ewmcp_scip.formats.listing import Listing
from ewmcp_scip.formats.options import Options
from ewmcp_scip.formats.text.decoding import Text

START = re.compile(rb"<(\w+:)?graphml\b", re.I)
_GENERATED_ID = re.compile(r"n\d+")


def parse(text: Text, options: Options) -> Listing:
    document = _GraphML(text)
    vertices, edges = document.items["node"], document.items["edge"]
    # As igraph writes, with the names as attributes.
    generated = all(_GENERATED_ID.fullmatch(str(vertex.keys[0])) for vertex in vertices)
    found = listing(text, vertices, edges, ("name", "label") if generated else (), options)
    return replace(found, directed=document.directed)


class _GraphML(XmlGraph):
    def start(self, tag: str, given: dict[str, str]) -> Item | None:
        parent, around, _ = self.open[-1]
        if tag == "key":
            key = given.get("id", "")
            for kind in self.items:
                if given.get("for", "all") in (kind, "all") or (kind, key) not in self.names:
                    self.names[kind, key] = given.get("attr.name", key)
        elif tag == "hyperedge":
            raise self.error("hyperedges are not supported")
        elif tag in self.items and parent == "graph":
            if tag == "edge":
                kind = given.get("directed", around.get("edgedefault", ""))
                self.directed |= kind.lower() in ("true", "1", "directed")
            return self.add(tag, given)
        return None

    def end(self, tag: str, given: dict[str, str], content: str) -> None:
        parent, around, owner = self.open[-1]
        if tag == "data" and owner:
            key = given.get("key", "")
            owner.attributes[self.names.get((parent, key), key)] = content
        elif tag == "default" and parent == "key":
            for kind, defaults in self.defaults.items():
                if around.get("for", "all") in (kind, "all"):
                    defaults[self.names[kind, around.get("id", "")]] = content
