"""The graph and the side constraints, in the form that kernels take."""

from typing import Any, NamedTuple

from ewmcp_scip.runtime.arrays import Bools, Floats, Ints


class Graph(NamedTuple):
    """Vertices are numbered in the search's order. Weights are integers, in units and rounded up.

    Each edge is stored once, at its later end. The first `core_size` vertices are the core, whose
    subgraph is also stored as one dense matrix (`layout.Matrix`) that all threads read.

    A vertex is harmless if adding it to a clique can neither lose weight nor violate a row: its
    vertex weight and its edges are all >= 0, and its coefficients are all <= 0.
    """

    starts: Ints  # Vertex v's neighbours u < v are earlier[starts[v]:starts[v + 1]].
    earlier: Ints
    weights: Ints  # The weight of each edge in `earlier`.
    vertex_weights: Ints
    harmless: Bools
    core: int  # The address of the core's matrix.
    core_size: int
    lane: Any  # A zero of the weights' type, which selects the kernels to compile.
    is_for_list: bool  # Then the tree also branches on pivots, and reports cliques in batches.


class Lists(NamedTuple):
    """An instance's own adjacency lists, with its true weights."""

    indptr: Ints
    indices: Ints
    weights: Floats
    vertex_weights: Floats

    @classmethod
    def of(cls, instance: Any) -> "Lists":
        return cls(*(getattr(instance, name) for name in cls._fields))


class Inequalities(NamedTuple):
    """Side constraints `coefficients @ x <= rhs`, where x is the indicator vector of the clique.

    The rows that kernels get hold whole numbers, small enough for every sum to be exact in floats.
    """

    coefficients: Floats
    rhs: Floats
