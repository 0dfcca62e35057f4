"""Vertices and edges with named attributes, as GML and GraphML have them."""

from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np

from ewmcp_scip.formats.listing import Listing, warn
from ewmcp_scip.formats.options import Options
from ewmcp_scip.formats.tables.labels import repeated
from ewmcp_scip.formats.text.cells import Cells
from ewmcp_scip.formats.text.decoding import Text, quoted
from ewmcp_scip.formats.text.numbers import Numbers, is_number
from ewmcp_scip.runtime.arrays import Floats


class Item(NamedTuple):
    """A vertex, with its id as the one key, or an edge, with the ids of its ends."""

    line: int
    keys: tuple[str | None, ...]
    attributes: dict[str, str]  # By names in lower case.


def ids(text: Text, vertices: list[Item]) -> list[str]:
    for vertex in vertices:
        if vertex.keys[0] is None:
            raise text.error(vertex.line, "the node has no id")
    found = [str(vertex.keys[0]) for vertex in vertices]
    if (twice := repeated(found)) is not None:
        line = [vertex.line for vertex in vertices if vertex.keys[0] == twice][1]
        raise text.error(line, f"two nodes have the id {quoted(twice)}")
    return found


def listing(
    text: Text,
    labels: Sequence[Hashable],
    vertices: list[Item],
    edges: list[Item],
    options: Options,
) -> Listing:
    position = {vertex.keys[0]: i for i, vertex in enumerate(vertices)}
    for edge in edges:
        for end in edge.keys:
            if end not in position:
                cause = (
                    "lacks an end" if end is None else f"ends at {quoted(end)}, which is no node"
                )
                raise text.error(edge.line, f"the edge {cause}")
    ends = np.array([position[end] for edge in edges for end in edge.keys], np.int32)
    name = _attribute(text, vertices, "node", options.vertex_weight, ("weight",))
    return Listing(
        labels,
        ends[::2],
        ends[1::2],
        None if options.by_rule else _edge_weights(text, edges, options),
        np.array([edge.line for edge in edges]),
        _values(text, vertices, name, "0", options) if name else None,
        text.name,
    )


def _edge_weights(text: Text, edges: list[Item], options: Options) -> Floats | None:
    name = _attribute(text, edges, "edge", options.weight, ("weight", "value"))
    if not name:
        numeric = {
            key for edge in edges for key, cell in edge.attributes.items() if is_number(cell)
        }
        if others := sorted(numeric - {"id", "key", "label", "source", "target"}):
            advice = f"to use {' or '.join(map(quoted, others[:5]))}, give --edge-attribute"
            warn(f"{text.place()}no edge has a 'weight' or a 'value'; {advice}")
        return None
    if lacking := [edge.line for edge in edges if name not in edge.attributes]:
        warn(f"{text.place(lacking[0])}edges without {name!r} ({len(lacking)}) weigh 1")
    return _values(text, edges, name, "1", options)


def _attribute(
    text: Text, items: list[Item], kind: str, asked: str | None, usual: tuple[str, ...]
) -> str | None:
    for name in usual if asked is None else (asked.lower(),):
        if any(name in item.attributes for item in items):
            return name
    if asked and items:
        raise text.error(None, f"no {kind} has the attribute {asked!r}")
    return None


def _values(text: Text, items: list[Item], name: str, default: str, options: Options) -> Floats:
    words = [item.attributes.get(name, default).strip() for item in items]
    cells = Cells.of(text, words, np.array([item.line for item in items]))
    return Numbers(text, options.decimal).column(cells)
