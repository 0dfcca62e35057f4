"""Diverse selection among many points, beside a greedy with swaps in NumPy.

    python -m benchmarks.selection SHARED [NAME ...]

Times are of the whole call, from the array of points. Each case has a process of its own, whose
peak memory is given. The greedy gets the quickest columns that NumPy offers, and then we get twice
its time, or 1 s if that is more.
"""

import argparse
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from resource import RUSAGE_SELF, getrusage
from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

import ewmcp_scip as ew
from benchmarks.applications import applications


class Case(NamedTuple):
    size: int
    n: int
    width: int
    metric: str
    limit: float
    target: str = "none"
    minimize: bool = False


CASES = {
    "euclidean": Case(50, 100_000, 8, "euclidean", 60, "proved in 3 s and 1 GB"),
    "million": Case(50, 1_000_000, 8, "euclidean", 60, "12 times the time and memory of the last"),
    "cosine": Case(100, 100_000, 64, "cosine", 60, "proved in 30 s"),
    "fingerprints": Case(50, 10_000, 1024, "tanimoto", 9.8, "a gap of 1% in 10 s"),
    "library": Case(500, 100_000, 1024, "tanimoto", 59, "a gap of 1% in 60 s"),
    "wide": Case(100, 100_000, 384, "euclidean", 20),
    "cityblock": Case(50, 100_000, 8, "cityblock", 20),
    "chebyshev": Case(50, 100_000, 8, "chebyshev", 20),
    "closest": Case(50, 100_000, 8, "euclidean", 20, minimize=True),
}


def points_of(shared, case, n):
    inputs = applications(shared)
    if case.metric == "tanimoto":
        return inputs.fingerprints(0, n, case.width)
    return inputs.embeddings(0, n, case.width)[0]


def column_of(points, metric):
    if metric == "tanimoto":
        words, sizes = np.packbits(points, axis=1).view(np.uint64), points.sum(axis=1)
        shared = lambda v: np.bitwise_count(words & words[v]).sum(axis=1)  # noqa: E731
        return lambda v: 1 - (both := shared(v)) / np.maximum(sizes + sizes[v] - both, 1)
    squares = np.einsum("ij,ij->i", points, points)
    if metric == "cosine":
        units = points / np.sqrt(squares)[:, None]
        return lambda v: 1 - units @ units[v]
    if metric == "euclidean":
        return lambda v: np.sqrt(np.abs(squares + squares[v] - 2 * (points @ points[v])))
    return lambda v: cdist(points[v : v + 1], points, metric)[0]


def timed(points, case, limit):
    options = {"metric": case.metric, "size": case.size, "minimize": case.minimize}
    start = time.perf_counter()
    result = ew.solve(points, limit, **options)
    return time.perf_counter() - start, result


def measure(shared, case):
    timed(points_of(shared, case, 2000), case._replace(size=20), 2)  # Loads the kernels.
    points, sign = points_of(shared, case, case.n), -1 if case.minimize else 1
    seconds, result = timed(points, case, case.limit)
    megabytes = getrusage(RUSAGE_SELF).ru_maxrss / 1000
    start, column = time.perf_counter(), column_of(points, case.metric)
    chosen, _ = applications(shared).greedy_with_swaps(
        lambda v: sign * column(v), case.n, case.size
    )
    theirs = time.perf_counter() - start
    greedy = ew.check(points, chosen, metric=case.metric).weight
    spent, early = timed(points, case, 0.95 * max(2 * theirs, 1))
    return (
        f"{result.status}, {result.weight:.4f}, gap {result.gap:.3%}, {seconds:.2f} s, "
        f"{megabytes:.0f} MB (target: {case.target})\n    greedy {greedy:.4f} in {theirs:.2f} s; "
        f"ours {sign * (early.weight / greedy - 1):+.4%} in {spent:.2f} s (target: 0 or more)"
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("shared", type=Path)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(CASES))
    options = parser.parse_args()
    for name in options.names or CASES:
        with ProcessPoolExecutor(1, get_context("spawn")) as process:
            print(
                f"{name}: {process.submit(measure, options.shared, CASES[name]).result()}",
                flush=True,
            )


if __name__ == "__main__":
    main()
