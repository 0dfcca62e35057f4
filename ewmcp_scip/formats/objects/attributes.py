"""Weights that are named attributes of edges and vertices."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ewmcp_scip.errors import InputError, warn
from ewmcp_scip.formats.keywords import USUAL
from ewmcp_scip.formats.listing import Listing
from ewmcp_scip.formats.options import Options
from ewmcp_scip.formats.tables.columns import unused_weights
from ewmcp_scip.instance import as_weights
from ewmcp_scip.runtime.arrays import Floats


def attribute_names(options: Options) -> tuple[str | None, str | None]:
    """The names of the edges' and the vertices' weights, or None for those that are ignored."""
    weight, own = (USUAL if n is None else n for n in (options.weight, options.vertex_weight))
    return None if options.by_rule else weight, None if own == "" else own


def doubt_weights(name: str | None, found: list[Any], edges: Iterable[Mapping[Any, Any]]) -> None:
    """Warn if no edge has the usual attribute, and others hold numbers."""
    if name == USUAL and all(each is None for each in found) and (others := unused_weights(edges)):
        warn(f"no edge has a {USUAL!r}, so each weighs 1; to use {others}, name it in weight=")


def relabelled(listing: Listing, name: str, labels: list[Any]) -> Listing:
    for label, old in zip(labels, listing.labels, strict=True):
        if label is None or not isinstance(label, Hashable):
            raise InputError(f"vertex {old!r} has no label in the attribute {name!r}")
    return replace(listing, labels=labels)


def with_attributes(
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
    filled = [default if value is None else value for value in values] if missing else values
    return as_weights(np.fromiter(filled, object, len(filled)), lambda i: f"{item(i)}: ")
