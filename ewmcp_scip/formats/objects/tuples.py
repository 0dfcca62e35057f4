"""Plain Python: lists of tuples, lists of lists, and dicts of edges."""

import reprlib
from collections.abc import Hashable, Iterator, Mapping, Sequence, Set
from itertools import chain
from numbers import Real
from typing import Any

import numpy as np

from ewmcp_scip.errors import InputError
from ewmcp_scip.formats.keywords import USUAL
from ewmcp_scip.formats.listing import Listing
from ewmcp_scip.formats.objects.attributes import attribute_names, doubt_weights, with_attributes
from ewmcp_scip.formats.options import Options
from ewmcp_scip.formats.tables import matrices


def from_dict(weights: Mapping[Any, Any], options: Options) -> Listing:
    return _from_tuples([_with_weight(*item) for item in weights.items()], options)


def is_row(thing: object) -> bool:
    """A dict, a text or a column of a frame would unpack too, into what is no edge."""
    listed = isinstance(thing, tuple | Sequence | Set | Iterator | np.ndarray)
    return listed and not isinstance(thing, str | bytes)


def from_rows(rows: list[Any], options: Options) -> Listing:
    """Tuples are edges. Lists are edges too, unless they form a square of numbers."""
    if options.problem == "qubo" and _is_square_of_q(rows):
        return matrices.from_dense(np.array(rows, object), options)
    if rows and all(isinstance(row, list | np.ndarray) and len(row) == len(rows) for row in rows):
        square = np.array(rows, object)
        if not any(isinstance(entry, str | dict) for entry in square.flat):
            if len(rows) in (2, 3) and square.diagonal().any():
                advice = "give a NumPy array or a list of tuples"
                raise InputError(f"{rows} may be a matrix or a list of edges; {advice}")
            return matrices.from_dense(square, options)
    if rows and getattr(rows[0], "_fields", ())[:1] == ("Index",):
        raise InputError("these rows begin with a frame's index; give itertuples(index=False)")
    return _from_tuples(rows, options)


def _is_square_of_q(rows: list[Any]) -> bool:
    if not rows or not all(
        isinstance(row, list | tuple | np.ndarray) and len(row) == len(rows) for row in rows
    ):
        return False
    numbers = all(isinstance(entry, Real) for row in rows for entry in row)
    return numbers and not matrices.may_be_entries(np.array(rows, object))


def from_triangle(rows: list[Any], options: Options) -> Listing:
    """A flat list, as RDKit makes, or the rows of a triangle or of a square."""
    if not all(map(is_row, rows)):
        return matrices.from_flat(np.fromiter(rows, object, len(rows)), options)
    rows = list(map(list, rows))
    if all(len(row) == len(rows) > 1 for row in rows):
        return matrices.from_dense(np.array(rows, object), options)
    lengths = [len(row) for row in rows if row]
    if lengths != sorted(range(1, len(lengths) + 1), reverse="upper" in str(options.triangle)):
        raise InputError(
            f"rows of lengths {reprlib.repr(lengths)} are no {options.triangle} triangle"
        )
    return matrices.from_flat(np.fromiter(chain(*rows), object), options)


def _with_weight(pair: Any, weight: Any) -> tuple[Any, ...]:
    if not isinstance(pair, tuple | frozenset) or len(pair) != 2:
        raise InputError(f"a dict must map (u, v) to a weight, but has the key {pair!r}")
    return (*pair, weight)


def _from_tuples(edges: list[Any], options: Options) -> Listing:
    options.allow("a list or dict of edges", "weight")
    weight = attribute_names(options)[0]
    position: dict[Hashable, int] = {}
    ends, values, attributes = [], [], []
    for edge in edges:
        try:
            u, v, *rest = edge if is_row(edge) else None  # type: ignore[misc]
            (value,) = rest or [None]
            ends += [position.setdefault(u, len(position)), position.setdefault(v, len(position))]
        except (TypeError, ValueError):
            found = reprlib.repr(edge)
            raise InputError(f"an edge must be (u, v) or (u, v, weight), not {found}") from None
        if isinstance(value, Mapping):
            attributes.append(value)
            value = value.get(weight)
        elif value is not None and weight not in (None, USUAL):
            raise InputError(f"weight={weight!r} does not apply: edge {(u, v)} has no attributes")
        values.append(value)
    tails, heads = np.array(ends, np.int64).reshape(-1, 2).T
    doubt_weights(weight, values, attributes)
    return with_attributes(Listing(list(position), tails, heads), (weight, values), (None, []))
