"""Families of independent sets, as sparse 0-1 matrices with a row for each set."""

from collections.abc import Hashable, Iterable, Sequence
from itertools import pairwise
from typing import TypeAlias

import numpy as np
from scipy import sparse

from ewmcp_scip.errors import InputError
from ewmcp_scip.instance import Instance
from ewmcp_scip.runtime.arrays import Ints

Family: TypeAlias = sparse.csr_array


def from_rows(members: Ints, starts: Ints, n: int) -> Family:
    # One index type, so that the kernels compile once.
    columns = members.astype(np.int64), starts.astype(np.int64)
    return Family((np.ones(len(members)), *columns), shape=(len(starts) - 1, n))


def from_sets(sets: Sequence[Ints], n: int) -> Family:
    members = np.concatenate([np.empty(0, np.int64), *map(np.sort, sets)])
    return from_rows(members, np.cumsum([0, *map(len, sets)]), n)


def to_sets(family: Family) -> list[Ints]:
    return [family.indices[start:end] for start, end in pairwise(family.indptr.tolist())]


def from_colorings(colorings: Sequence[Ints], n: int) -> Family:
    """The distinct classes of some colourings, each given as a colour for every vertex."""
    classes = {}
    for colors in colorings:
        order = np.argsort(colors, kind="stable")
        for members in np.split(order, np.flatnonzero(np.diff(colors[order])) + 1):
            classes[members.tobytes()] = members
    return from_sets([members for members in classes.values() if len(members)], n)


def from_labels(instance: Instance, sets: Iterable[Iterable[Hashable]]) -> Family:
    """The user's own family, whose sets must be independent and cover every vertex."""
    try:
        members = [np.unique(instance.vertices(labels)) for labels in sets]
    except TypeError:
        raise InputError("the sets must be lists of vertex labels") from None
    for number, vertices in enumerate(members, 1):
        inside = instance.subgraph(vertices)
        if inside.m:
            u, v = (inside.labels[ends[0]] for ends in inside.edges()[:2])
            raise InputError(f"set {number} is not independent: {u!r} and {v!r} are adjacent")
    family = from_sets([vertices for vertices in members if len(vertices)], instance.n)
    for vertex in np.flatnonzero(np.bincount(family.indices, minlength=instance.n) == 0)[:1]:
        raise InputError(f"vertex {instance.labels[vertex]!r} is in none of the sets")
    return family


def non_edges(instance: Instance) -> Family:
    """The sets of F1: each non-edge, and each vertex that is on none, which needs `x <= 1`."""
    apart = ~np.tri(instance.n, dtype=bool)
    apart[instance.edges()[:2]] = False
    pairs = np.argwhere(apart)
    alone = np.flatnonzero(instance.degrees == instance.n - 1)
    starts = np.concatenate([np.arange(0, pairs.size, 2), pairs.size + np.arange(len(alone) + 1)])
    return from_rows(np.concatenate([pairs.ravel(), alone]), starts, instance.n)


def join(first: Family, second: Family) -> Family:
    starts = np.concatenate([first.indptr[:-1], second.indptr + np.int64(first.nnz)])
    return from_rows(np.concatenate([first.indices, second.indices]), starts, first.shape[1])
