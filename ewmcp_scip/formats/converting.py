"""Graphs that are Python objects."""

import os
import reprlib
import sys
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import replace
from typing import Any, Unpack

import numpy as np

from ewmcp_scip.errors import InputError
from ewmcp_scip.formats.keywords import USUAL, BesideWeight, for_read, takes_graph
from ewmcp_scip.formats.listing import Listing, warn
from ewmcp_scip.formats.objects import frames
from ewmcp_scip.formats.options import Options
from ewmcp_scip.formats.reading import read
from ewmcp_scip.formats.tables import matrices
from ewmcp_scip.instance import Instance, as_weights
from ewmcp_scip.runtime.arrays import Floats


@takes_graph
def as_instance(
    graph: Any, weight: str | None = USUAL, **reading: Unpack[BesideWeight]
) -> Instance:
    """Turn a graph of any supported kind into an `Instance`.

    An option that this kind of graph cannot honour is an `InputError`.

    Args:
        graph: An Instance; a NetworkX or igraph graph; a NumPy or SciPy matrix; a data frame of
            edges, or one that is a labelled matrix; tuples (u, v) or (u, v, weight); a dict
            {(u, v): weight}; or a path.
        weight: The attribute or column of the edge weights. With None each edge weighs 1.
        vertex_weight: The attribute of the vertex weights. With None each vertex weighs 0.
        directed: Merge the arcs between two vertices by their "sum", "max", "min" or "mean".
        columns: The two ends and the weight in a table of edges.
        zero_edges: Read a zero in a dense matrix as an edge of weight 0, not as no edge. A zero
            that a sparse matrix stores is always an edge.
    """
    return converted(graph, for_read({"weight": weight, **reading}))


def converted(graph: Any, keywords: Mapping[str, Any]) -> Instance:
    """As `as_instance`, but with the keywords of `read`."""
    if isinstance(graph, str | os.PathLike):
        return read(graph, **keywords)
    options = Options(**keywords)
    if options.weights == "mod200":
        raise InputError("the rule mod200 applies to files only")
    if isinstance(graph, Instance):
        return _from_instance(graph, options)
    listing = _listing(graph, options)
    if options.by_rule:
        edges = replace(listing, weights=None).undirected(options.directed)
        return replace(edges, weights=None).instance()
    return listing.undirected(options.directed).instance()


def _from_instance(instance: Instance, options: Options) -> Instance:
    """Each edge is there once, so merging arcs changes nothing."""
    options.allow("an Instance")
    if options.by_rule:
        instance = replace(instance, weights=np.ones_like(instance.weights))
    if options.vertex_weight == "":
        instance = replace(instance, vertex_weights=np.zeros(instance.n))
    return instance


def _listing(graph: Any, options: Options) -> Listing:
    if _is_a(graph, "networkx", "Graph"):
        options.allow("a NetworkX graph", "weight", "vertex_weight")
        return _from_networkx(graph, *_attributes(options))
    if _is_a(graph, "igraph", "Graph"):
        options.allow("an igraph graph", "weight", "vertex_weight")
        return _from_igraph(graph, *_attributes(options))
    if _is_a(graph, "scipy.sparse", "sparray") or _is_a(graph, "scipy.sparse", "spmatrix"):
        options.allow("a sparse matrix, whose edges are its stored entries")
        return matrices.from_sparse(graph)
    if _is_a(graph, "pandas", "DataFrame"):
        return frames.from_frame(graph, options)
    if isinstance(graph, np.ndarray):
        return matrices.from_dense(graph, options)
    if isinstance(graph, Mapping):
        return _from_tuples([_with_weight(*item) for item in graph.items()], options)
    if isinstance(graph, Iterable) and not isinstance(graph, bytes):
        return _from_rows(list(graph), options)
    raise InputError(f"cannot make a graph of {type(graph).__name__}")


def _attributes(options: Options) -> tuple[str | None, str | None]:
    """The names of the edges' and the vertices' weights, or None for those that are ignored."""
    weight, own = (USUAL if n is None else n for n in (options.weight, options.vertex_weight))
    return None if options.by_rule else weight, None if own == "" else own


def _is_a(graph: Any, module: str, kind: str) -> bool:
    """No library is imported to ask: whoever has such an object has imported it."""
    return isinstance(graph, getattr(sys.modules.get(module), kind, ()))


def _from_networkx(graph: Any, weight: str | None, own: str | None) -> Listing:
    labels = list(graph)
    position = {label: vertex for vertex, label in enumerate(labels)}
    edges = list(graph.edges(data=True))
    tails = np.array([position[edge[0]] for edge in edges], np.int64)
    heads = np.array([position[edge[1]] for edge in edges], np.int64)
    return _with_attributes(
        Listing(labels, tails, heads, directed=graph.is_directed()),
        (weight, [edge[2].get(weight) for edge in edges]),
        (own, [attributes.get(own) for _, attributes in graph.nodes(data=True)]),
    )


def _from_igraph(graph: Any, weight: str | None, own: str | None) -> Listing:
    def values(items: Any, name: str | None) -> list[Any]:
        return items[name] if name in items.attributes() else [None] * len(items)

    labels = graph.vs["name"] if "name" in graph.vs.attributes() else range(graph.vcount())
    tails, heads = np.array(graph.get_edgelist(), np.int64).reshape(-1, 2).T
    return _with_attributes(
        Listing(labels, tails, heads, directed=graph.is_directed()),
        (weight, values(graph.es, weight)),
        (own, values(graph.vs, own)),
    )


def _with_weight(pair: Any, weight: Any) -> tuple[Any, ...]:
    if not isinstance(pair, tuple | frozenset) or len(pair) != 2:
        raise InputError(f"a dict must map (u, v) to a weight, but has the key {pair!r}")
    return (*pair, weight)


def _from_rows(rows: list[Any], options: Options) -> Listing:
    """Tuples are edges. Lists are edges too, unless they form a square of numbers."""
    if rows and all(isinstance(row, list | np.ndarray) and len(row) == len(rows) for row in rows):
        square = np.array(rows, object)
        if not any(isinstance(entry, str | dict) for entry in square.flat):
            if len(rows) in (2, 3) and square.diagonal().any():
                advice = "give a NumPy array or a list of tuples"
                raise InputError(f"{rows} may be a matrix or a list of edges; {advice}")
            return matrices.from_dense(square, options)
    return _from_tuples(rows, options)


def _from_tuples(edges: list[Any], options: Options) -> Listing:
    options.allow("a list or dict of edges", "weight")
    weight = _attributes(options)[0]
    position: dict[Hashable, int] = {}
    ends, values = [], []
    for edge in edges:
        try:
            u, v, *rest = None if isinstance(edge, str) else edge  # type: ignore[misc]
            (value,) = rest or [None]
            ends += [position.setdefault(u, len(position)), position.setdefault(v, len(position))]
        except (TypeError, ValueError):
            found = reprlib.repr(edge)
            raise InputError(f"an edge must be (u, v) or (u, v, weight), not {found}") from None
        if isinstance(value, Mapping):
            value = value.get(weight)
        elif value is not None and weight not in (None, USUAL):
            raise InputError(f"weight={weight!r} does not apply: edge {(u, v)} has no attributes")
        values.append(value)
    tails, heads = np.array(ends, np.int64).reshape(-1, 2).T
    return _with_attributes(Listing(list(position), tails, heads), (weight, values), (None, []))


def _with_attributes(
    listing: Listing, edges: tuple[str | None, list[Any]], vertices: tuple[str | None, list[Any]]
) -> Listing:
    return replace(
        listing,
        weights=_attribute(*edges, 1, lambda i: f"edge {listing.pair(i)}"),
        vertex_weights=_attribute(*vertices, 0, lambda i: f"vertex {listing.labels[i]!r}"),
    )


def _attribute(name: str | None, values: list[Any], default: int, item: Any) -> Floats | None:
    """As in NetworkX, an edge without the attribute weighs 1."""
    missing = [i for i, value in enumerate(values) if value is None]
    if name is None or len(missing) == len(values):
        if values and name not in (None, USUAL):
            raise InputError(f"no {'edge' if default else 'vertex'} has the attribute {name!r}")
        return None
    if missing and default:
        more = f" and {len(missing) - 1} more" if len(missing) > 1 else ""
        warn(f"the attribute {name!r} is missing from {item(missing[0])}{more}; taken as {default}")
    filled = np.fromiter((default if value is None else value for value in values), object)
    return as_weights(filled, lambda i: f"{item(i)}: ")
