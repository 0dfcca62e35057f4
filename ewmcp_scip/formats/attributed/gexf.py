"""GEXF, the format of Gephi. NetworkX's parser expands entities, and lags behind its versions."""

import re
from dataclasses import replace

from ewmcp_scip.formats.attributed.items import Item, listing
from ewmcp_scip.formats.attributed.xml_stream import XmlGraph
from ewmcp_scip.formats.listing import Listing
from ewmcp_scip.formats.options import Options
from ewmcp_scip.formats.text.decoding import Text

START = re.compile(rb"<(\w+:)?gexf\b", re.I)


def parse(text: Text, options: Options) -> Listing:
    document = _Gexf(text)
    vertices, edges = document.items["node"], document.items["edge"]
    if any("weight" in edge.attributes for edge in edges):
        for edge in edges:  # Gephi leaves out the format's default.
            edge.attributes.setdefault("weight", "1")
    return replace(listing(text, vertices, edges, ("label",), options), directed=document.directed)


class _Gexf(XmlGraph):
    _edge_type = "undirected"

    def start(self, tag: str, given: dict[str, str]) -> Item | None:
        parent, around, _ = self.open[-1]
        if tag == "graph":
            self._edge_type = given.get("defaultedgetype", self._edge_type)
        elif tag == "attribute":
            key = given.get("id", "")
            self.names[around.get("class", "node").lower(), key] = given.get("title", key)
        elif tag == "attvalue" and parent == "attvalues":
            self._set_value(given)
        elif tag in self.items and parent == f"{tag}s":
            item, own = self.add(tag, given), "label" if tag == "node" else "weight"
            if own in given:
                item.attributes[own] = given[own]
            if tag == "edge":
                self.directed |= given.get("type", self._edge_type).lower() == "directed"
            return item
        return None

    def end(self, tag: str, given: dict[str, str], content: str) -> None:
        if tag == "default" and self.open[-1][0] == "attribute":
            kind = self.open[-2][1].get("class", "node").lower()
            name = self.names[kind, self.open[-1][1].get("id", "")]
            self.defaults.get(kind, {})[name] = content

    def _set_value(self, given: dict[str, str]) -> None:
        """Values that change over time are joined, and so are refused if they serve as weights."""
        kind, _, owner = self.open[-2]
        if owner:
            key, value = given.get("for", given.get("id", "")), given.get("value", "")
            name = self.names.get((kind, key), key)
            earlier = self.open[-1][1].setdefault(f"value of {name}", value)
            if earlier != value:
                self.open[-1][1][f"value of {name}"] = value = f"{earlier[:20]}, later {value}"
            owner.attributes[name] = value
