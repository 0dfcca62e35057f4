"""Point-cloud registration, beside CLIPPER, PMC and an earlier release.

    python -m benchmarks.registration SHARED [--clipper FOLDER] [--pmc BINARY] [--release PYTHON]

FOLDER holds CLIPPER's module `clipperpy`. PYTHON is the interpreter of an environment with release
0.3.0. Our time is that of `ew.solve` on a SciPy matrix. That of CLIPPER and PMC leaves out building
their graph. CLIPPER proves nothing, and PMC ignores the weights. PMC must be one that prints its
clique. It and the release are stopped after 20 s, which then count as their time.
"""

import argparse
import os
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import geometric_mean

import numpy as np
import scipy.io
import scipy.sparse as sp

import ewmcp_scip as ew
from benchmarks.applications import applications

MATCHES, FALSE = (1000, 2000, 4000, 8000), (0.5, 0.8, 0.9, 0.95, 0.99)
PEER_SECONDS = 20
EARLIER = """
import sys, time, scipy.sparse as sp, ewmcp_scip as ew
matrix = sp.load_npz(sys.argv[1])
ew.solve(matrix[:300, :300])
start = time.perf_counter()
result = ew.solve(matrix, time_limit=float(sys.argv[2]))
print(time.perf_counter() - start, result.weight)
"""


def ours(matrix, **options):
    start = time.perf_counter()
    result = ew.solve(matrix, **options)
    return time.perf_counter() - start, result


def weight_of(matrix, vertices):
    return matrix[vertices][:, vertices].sum() / 2


def clipper(folder, matrix):
    sys.path.insert(0, str(folder))
    import clipperpy

    invariants = clipperpy.invariants
    unused = invariants.EuclideanDistance(invariants.EuclideanDistanceParams())
    solver, dense = clipperpy.CLIPPER(unused, clipperpy.Params()), matrix.toarray(order="F")
    solver.set_matrix_data(dense, np.sign(dense))
    solver.solve(np.random.default_rng(0).random(len(dense)))
    return solver.get_solution().t, weight_of(matrix, solver.get_solution().nodes)


def pmc(binary, matrix):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "graph.mtx")
        scipy.io.mmwrite(path, sp.tril(matrix), field="pattern", symmetry="symmetric")
        command = [binary, "-f", path, "-a", "0", "-t", "2"]
        try:
            output = subprocess.check_output(command, text=True, timeout=PEER_SECONDS)
        except subprocess.TimeoutExpired:
            return PEER_SECONDS, np.nan
    seconds = re.findall(r"(?:of size \d+ in|Time taken:) (\S+)", output)[-1]
    clique = re.findall(r"Maximum clique: (.*)", output)[-1]
    return float(seconds), weight_of(matrix, [int(v) - 1 for v in clique.split()])


def release(python, matrix):
    """It runs in another folder, so that no checkout is on the path."""
    with tempfile.TemporaryDirectory() as folder:
        sp.save_npz(path := Path(folder, "graph.npz"), matrix, compressed=False)
        command = [python, "-c", EARLIER, path, str(PEER_SECONDS)]
        output = subprocess.check_output(command, cwd=folder, env=os.environ | {"PYTHONPATH": ""})
    return tuple(map(float, output.split()))


def beside(peers, matrix):
    """Each peer's seconds, and a line with those and its weight."""
    runs = {peer.__name__: peer(path.absolute(), matrix) for peer, path in peers.items()}
    line = "".join(f" | {name} {s:6.3f} s {weight:11.2f}" for name, (s, weight) in runs.items())
    return {name: seconds for name, (seconds, _) in runs.items()}, line


def indoor(shared, peers):
    pairs = np.loadtxt(shared / "data" / "registration" / "indoor-pairs.txt.gz")
    matrix = applications(shared).consistency_graph(pairs[:, :3], pairs[:, 3:], 0.1)
    for limit, target in ((1.8, 2750), (9.8, 2782.95)):
        seconds, result = ours(matrix, time_limit=limit)
        print(f"indoor: {result.weight:.3f} in {seconds:.2f} s (target: {target}), {result.status}")
    print("indoor" + beside(peers, matrix)[1], flush=True)


def synthetic(shared, peers):
    ratios = {}
    for n in MATCHES:
        for false in FALSE:
            matrix = applications(shared).registration(0, n, false)
            seconds, result = sorted((ours(matrix) for _ in range(3)), key=lambda run: run[0])[1]
            assert result.status == "optimal"
            times, line = beside(peers, matrix)
            print(f"{n} {false:.0%}: {seconds:6.3f} s {result.weight:11.2f}{line}", flush=True)
            for name, theirs in times.items():
                for group in ("all", "from 4,000 up")[: 1 + (n >= 4000)]:
                    ratios.setdefault((name, group), []).append(theirs / seconds)
    targets = {("release", "all"): 5, ("clipper", "from 4,000 up"): 1}
    for (name, group), values in ratios.items():
        figures = f"{geometric_mean(values):.2f} times as fast, at least {min(values):.2f}"
        print(f"{name}, {group}: {figures} (target: {targets.get((name, group))})")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("shared", type=Path)
    for peer in (clipper, pmc, release):
        parser.add_argument(f"--{peer.__name__}", type=Path)
    options = parser.parse_args()
    paths = {peer: getattr(options, peer.__name__) for peer in (clipper, pmc, release)}
    peers = {peer: path for peer, path in paths.items() if path}
    ew.solve(applications(options.shared).registration(0, 2000, 0.9))  # Loads the kernels.
    indoor(options.shared, peers)
    synthetic(options.shared, peers)


if __name__ == "__main__":
    main()
