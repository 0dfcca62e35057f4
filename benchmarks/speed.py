"""`ew.solve` beside MEWCat, on the graphs that take MEWCat 1 to 60 s.

    python -m benchmarks.speed SHARED MEWCAT_BINARY [--avx2]

Both sides include their heuristic and exclude reading. MEWCat solves each graph once. Our solves
are so short that one pause of the machine would distort them, so the median of three counts.
"""

import argparse
import multiprocessing
import os
import re
import subprocess
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from statistics import geometric_mean

import numpy as np

import ewmcp_scip as ew
from benchmarks import dimacs
from ewmcp_scip.generators import random_graph

# One graph for each density, of a size that takes MEWCat some seconds.
RANDOM = [(4000, 0.1), (1800, 0.2), (1100, 0.3), (700, 0.4), (460, 0.5), (310, 0.6), (220, 0.7),
          (160, 0.8), (125, 0.9), (130, 0.95)]  # fmt: skip
SPARSE = [(4000, 0.1), (2500, 0.15), (1800, 0.2), (1100, 0.3)]  # With weights from 1 to 1,000.
LOGNORMAL = [(1500, 0.3, 1), (1500, 0.3, 2), (1000, 0.4, 1), (1000, 0.4, 1.5), (1000, 0.4, 2),
             (600, 0.5, 1), (700, 0.5, 2), (400, 0.6, 1.5)]  # fmt: skip
# On one thread and on two.
TARGETS = {"DIMACS": (55, 100), "random": (38, 70), "sparse": (17, 31), "lognormal": (20, 36)}
AVX2 = {
    "NUMBA_CPU_NAME": "haswell",
    "NUMBA_CPU_FEATURES": "+avx,+avx2,+bmi,+bmi2,+fma,+lzcnt,+popcnt,+sse4.2",
}


def graphs(shared):
    for name, row in dimacs.published(shared, "dimacs_optima").items():
        if 0.3 <= float(row["mewcat_seconds"] or "inf") <= 90:
            yield "DIMACS", name, dimacs.read(shared, name)
    for n, density in RANDOM:
        yield "random", f"G({n}, {density})", random_graph(n, density, 1, "uniform")
    for n, density in SPARSE:
        yield "sparse", f"G({n}, {density})", weighted(n, density, "integers", 1, 1001)
    for n, density, sigma in LOGNORMAL:
        graph = weighted(n, density, "lognormal", np.log(100), sigma)
        yield "lognormal", f"G({n}, {density}), {sigma}", graph


def weighted(n, density, distribution, *parameters):
    tails, heads, _ = random_graph(n, density, 1).edges()
    weights = getattr(np.random.default_rng(1), distribution)(*parameters, len(tails))
    return ew.Instance.from_edges(range(n), tails, heads, np.ceil(weights))


def mewcat(binary, graph):
    """Its optimum, seconds and nodes."""
    with tempfile.TemporaryDirectory() as folder:
        edges = zip(*(column.tolist() for column in graph.edges()), strict=True)
        lines = "".join(f"e {u + 1} {v + 1} {c:.0f}\n" for u, v, c in edges)
        (path := Path(folder, "graph")).write_text(f"p edge {graph.n} {graph.m}\n{lines}")
        output = subprocess.check_output([binary, path], text=True)
    keys = ("opt", "total time", "node explored")
    return [float(re.search(rf"^{key}: (\S+)", output, re.MULTILINE)[1]) for key in keys]


def ours(graph, threads):
    """On copies, so that nothing that an earlier solve cached on the graph is reused."""
    ew.solve(random_graph(100, 0.8), threads=threads)  # Loads the kernels.
    copies = (ew.Instance.from_edges(graph.labels, *graph.edges()) for _ in range(3))
    results = [ew.solve(copy, threads=threads) for copy in copies]
    assert {(each.status, each.weight) for each in results} == {("optimal", results[0].weight)}
    result = sorted(results, key=lambda each: each.seconds)[1]
    return result.weight, result.seconds, result.nodes


def avx2_process():
    ours(random_graph(10, 0.5), 1)  # This process has read the environment by now.
    os.environ.update(AVX2)
    return ProcessPoolExecutor(1, multiprocessing.get_context("spawn"))


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("shared", type=Path)
    parser.add_argument("mewcat", type=Path)
    parser.add_argument("--avx2", action="store_true", help="also with kernels for AVX2 only")
    options = parser.parse_args()
    narrow, ratios, slower = avx2_process() if options.avx2 else None, {}, []
    print("graph, then seconds, nodes and microseconds a node: MEWCat, 1 thread, 2 threads, AVX2")
    for family, name, graph in graphs(options.shared):
        optimum, peer_seconds, _ = peer = mewcat(options.mewcat.resolve(), graph)
        runs = {"1 thread": ours(graph, 1), "2 threads": ours(graph, 2)}
        if narrow:
            runs["AVX2, 1 thread"] = narrow.submit(ours, graph, 1).result()
        cells = [f"{s:7.3f} {n:9,.0f} {1e6 * s / n:5.2f}" for _, s, n in (peer, *runs.values())]
        print(f"{name:18}", " |".join(cells), flush=True)
        for kind, (weight, seconds, _) in runs.items():
            assert weight == optimum, name
            slower += [name] * (0.5 < peer_seconds < seconds)
            if 1 <= peer_seconds <= 60:
                ratios.setdefault((family, kind), []).append(peer_seconds / seconds)
    for (family, kind), values in ratios.items():
        target = dict(zip(("1 thread", "2 threads"), TARGETS[family], strict=True)).get(kind)
        figures = f"{geometric_mean(values):.1f} times, at least {min(values):.1f}"
        print(f"{family}, {kind}: {figures}, on {len(values)} graphs (target: {target})")
    print("slower than MEWCat on:", ", ".join(slower) or "no graph")


if __name__ == "__main__":
    main()
