"""The families of the Second DIMACS Challenge that follow from a formula, numbered as there."""

import math
from itertools import combinations

import numpy as np

from ewmcp_scip.errors import InputError
from ewmcp_scip.generators.building import numbered, pairs_where, require_room, require_whole
from ewmcp_scip.instance import Instance
from ewmcp_scip.runtime.arrays import Ints


def hamming(bits: int, distance: int) -> Instance:
    """All binary words, adjacent when they differ in at least `distance` bits."""
    require_whole("bits", bits, 1, 13)
    return _code_graph(np.arange(2**bits), distance)


def johnson(bits: int, ones: int, distance: int) -> Instance:
    """The binary words with `ones` bits set, adjacent when they differ in at least `distance`."""
    require_whole("bits", bits, 1, 63)
    require_whole("ones", ones, 0, bits)
    require_room(math.comb(math.comb(bits, ones), 2))
    words = [sum(1 << bit for bit in chosen) for chosen in combinations(range(bits), ones)]
    return _code_graph(np.sort(words), distance)


def c_fat(n: int, c: float) -> Instance:
    """Berman and Pelc's ring of n / (c ln n) cliques, each joined to the next."""
    require_whole("n", n, 2)
    if not 0 < c < math.inf:
        raise InputError(f"c must be a positive number, not {c}")
    parts = max(1, int(min(n, n / (c * math.log(n)))))
    return numbered(n, *pairs_where(n, lambda u, v: (v - u + 1) % parts <= 2))


def _code_graph(words: Ints, distance: int) -> Instance:
    require_whole("distance", distance, 1)
    n = len(words)
    edges = pairs_where(n, lambda u, v: np.bitwise_count(words[u] ^ words[v]) >= distance)
    return numbered(n, *edges)
