"""Time and peak memory of reading large sparse graphs, each in a process of its own.

    python -m benchmarks.reading [--edges 10000000] [--folder FOLDER] [--others]

Ten times the edges should cost at most about 12 times the time and the memory. `numpy.loadtxt`,
which only parses the plain edge list and builds no graph, is the yardstick for the machine.
`--others` measures the formats that hold smaller graphs; give it about 300,000 edges.
"""

import argparse
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import ewmcp_scip as ew

KINDS = {
    "DIMACS": ("p edge {n} {m}\n", "e {} {} {}\n"),
    "edge list": ("", "{} {} {}\n"),
    "CSV, names, reals": ("source,target,weight\n", "user{},user{},{}.25\n"),
}
READ = "from ewmcp_scip import read", "read(sys.argv[1])"
READ_POINTS = (
    "from ewmcp_scip import read; import scipy.spatial",
    "read(sys.argv[1], metric='cosine')",
)
LOADTXT = "from numpy import loadtxt", "loadtxt(sys.argv[1])"
# VmHWM, unlike ru_maxrss, does not start at the size of the parent.
PROGRAM = """
import sys, time
from pathlib import Path
{}
start = time.perf_counter()
{}
seconds, status = time.perf_counter() - start, Path("/proc/self/status")
print(seconds, status.read_text().split("VmHWM:")[1].split()[0] if status.exists() else "nan")
"""


def skewed_edges(n, m):
    """Distinct edges in random order, with a few vertices of very large degree."""
    rng = np.random.default_rng(0)
    ends = (n * rng.random((2, m + m // 10)) ** 2).astype(np.int64)
    keys = np.sort((ends.min(axis=0) * n + ends.max(axis=0))[ends[0] != ends[1]])
    keys = rng.permutation(keys[np.diff(keys, prepend=-1) > 0])[:m]
    return np.stack([keys // n + 1, keys % n + 1, rng.integers(1, 200, len(keys))])


def write(path, kind, n, edges):
    header, line = KINDS[kind]
    with path.open("w") as file:
        file.write(header.format(n=n, m=edges.shape[1]))
        for part in np.array_split(edges, 100, axis=1):
            file.write((line * part.shape[1]).format(*part.T.ravel().tolist()))


def measure(job, path):
    """Seconds and megabytes."""
    output = subprocess.check_output([sys.executable, "-c", PROGRAM.format(*job), path])
    seconds, kilobytes = map(float, output.split())
    return seconds, kilobytes / 1000


def files(folder, m):
    """A file of each kind with `m` edges, made only if the folder lacks it."""
    paths = {kind: Path(folder, f"{m}-{number}") for number, kind in enumerate(KINDS)}
    if not all(path.exists() for path in paths.values()):
        edges = skewed_edges(m // 10, m)
        for kind, path in paths.items():
            write(path, kind, m // 10, edges)
    return paths


def other_files(folder, m):
    """By suffix, files of about `m` edges: a sparse graph, and a complete one in three forms."""
    stem, n = Path(folder, str(m)), int((2 * m) ** 0.5)
    tails, heads, weights = skewed_edges(m // 10, m)
    frame = pd.DataFrame({"source": tails, "target": heads, "weight": weights})
    points = np.random.default_rng(0).integers(1, 100, (n, n))

    def rows(lines):
        return "".join(" ".join(map(str, line)) + "\n" for line in lines)

    def text(content):
        return lambda path: path.write_text(content())

    upper = [points[i, i + 1 :] for i in range(n - 1)]
    writers = {
        ".gexf": lambda path: ew.write(frame, path),
        ".json": lambda path: ew.write(frame, path),
        ".xlsx": lambda path: frame.to_excel(path, index=False),
        ".parquet": frame.to_parquet,
        ".sif": text(lambda: rows(zip(tails, ["pp"] * m, heads, strict=True))),
        ".phy": text(lambda: rows([[n], *([f"t{i}", *points[i, :i]] for i in range(n))])),
        ".qkp": text(lambda: rows([["name"], [n], points[0], *upper, [0], [n], points[1]])),
        ".points": text(lambda: rows(points[:, :10])),
    }
    for suffix, writer in writers.items():
        if not stem.with_suffix(suffix).exists():
            writer(stem.with_suffix(suffix))
    return {suffix: stem.with_suffix(suffix) for suffix in writers}


def report(name, job, small, large):
    (small_seconds, small_memory), (seconds, memory) = measure(job, small), measure(job, large)
    ratios = f"time x{seconds / small_seconds:.1f}, memory x{memory / small_memory:.1f}"
    print(f"{name:<18} {seconds:5.1f} s {memory:6.0f} MB   {ratios}", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--edges", type=int, default=10_000_000)
    parser.add_argument("--folder", help="keep the generated files here for the next run")
    parser.add_argument("--others", action="store_true", help="GEXF, JSON, Excel and so on")
    arguments = parser.parse_args()
    print(f"{arguments.edges:,} edges; the ratios are to a tenth of the edges")
    with tempfile.TemporaryDirectory() as scratch:
        folder = arguments.folder or scratch
        make = other_files if arguments.others else files
        small, large = make(folder, arguments.edges // 10), make(folder, arguments.edges)
        for kind in small:
            report(kind, READ_POINTS if kind == ".points" else READ, small[kind], large[kind])
        if not arguments.others:
            report("numpy.loadtxt", LOADTXT, small["edge list"], large["edge list"])


if __name__ == "__main__":
    main()
