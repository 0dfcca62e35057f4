"""The 1,000 heaviest maximal cliques of real networks, beside igraph's listing and scoring.

    python -m benchmarks.listing SHARED

Both sides start from an igraph graph. igraph lists all maximal cliques, and each is scored through
a dict of the edges. It gets a minute for the listing. The least of three times counts.
"""

import argparse
import heapq
import math
import time
import warnings
from itertools import combinations
from multiprocessing import Process
from pathlib import Path

import igraph
import numpy as np

import ewmcp_scip as ew

TOP, PEER_SECONDS = 1000, 60


def by_igraph(graph):
    weights = dict(zip(graph.get_edgelist(), graph.es["weight"], strict=True)).__getitem__
    totals = (sum(map(weights, combinations(sorted(c), 2))) for c in graph.maximal_cliques())
    return heapq.nlargest(TOP, totals)


def ours(graph):
    result = ew.solve(graph, top=TOP)
    assert result.status == "optimal"
    return [each.weight for each in result.top]


def can_list(graph):
    """It only counts them, since the list may not fit in memory."""
    (process := Process(target=graph.maximal_cliques, kwargs={"file": "/dev/null"})).start()
    process.join(PEER_SECONDS)
    process.kill()
    return process.exitcode == 0


def timed(method, graph):
    best = math.inf
    for _ in range(3):
        start, weights = time.perf_counter(), method(graph)
        best = min(best, time.perf_counter() - start)
    return best, weights


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("shared", type=Path)
    for path in sorted((parser.parse_args().shared / "data" / "networks").iterdir()):
        with warnings.catch_warnings(action="ignore", category=ew.InputWarning):
            instance = ew.read(path)
        tails, heads, weights = instance.edges()
        graph = igraph.Graph(instance.n, np.c_[tails, heads].tolist())
        graph.es["weight"] = weights.tolist()
        seconds, found = timed(ours, graph)
        line = f"{path.name:28} last {found[-1]:12.6f}, {seconds:.3f} s; igraph "
        if can_list(graph):
            theirs, expected = timed(by_igraph, graph)
            assert np.allclose(found, expected, rtol=1e-12)
            line += f"{theirs:.3f} s, {theirs / seconds:.2f} times ours (target: 1)"
        else:
            line += f"does not end in {PEER_SECONDS} s"
        print(line, flush=True)


if __name__ == "__main__":
    main()
