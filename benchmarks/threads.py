"""Processor time over wall time, from Python and as whole commands. With one thread: at most 1.1.

    python -m benchmarks.threads [--threads N]

Run it on a quiet machine: threads that get no core use no time.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import ewmcp_scip as ew
from ewmcp_scip.generators import random_graph

BOUNDS = ("ub1", "hybrid")


def processor_seconds():
    return sum(os.times()[:4])


def measure(name, work):
    wall, used = time.perf_counter(), processor_seconds()
    work()
    wall, used = time.perf_counter() - wall, processor_seconds() - used
    print(f"{name:16} {wall:6.2f} s wall {used:6.2f} s processor {used / wall:5.2f}", flush=True)
    return used / wall


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--threads", type=int, default=1)
    threads = parser.parse_args().threads
    hard, large, small = random_graph(600, 0.9), random_graph(1600, 0.2), random_graph(90, 0.7)
    ew.compare(random_graph(12, 0.5))  # Compiles, and loads the libraries.
    ew.solve(hard, 0.5)
    calls = {
        "solve": lambda: ew.solve(hard, 4, threads),
        "bound": lambda: [ew.bound(large, name, threads=threads) for name in BOUNDS],
        "compare": lambda: ew.compare(small, 0.5, threads=threads),
    }
    ratios = [measure(f"ew.{name}", call) for name, call in calls.items()]
    for name, graph, flags in (
        ("solve", small, []),
        ("solve", hard, ["--time-limit=4"]),
        ("bounds", large, [f"--bound={name}" for name in BOUNDS]),
        ("compare", small, ["--time-limit=0.5"]),
    ):
        with tempfile.TemporaryDirectory() as folder:
            ew.write(graph, path := Path(folder, "graph.clq"))
            line = [sys.executable, "-m", "ewmcp_scip", name, path, f"--threads={threads}", *flags]
            run = partial(subprocess.run, line, capture_output=True, check=True)
            ratios.append(measure(f"ewmcp {name}", run))
    print(f"at most {max(ratios):.2f} (target: {1.1 * threads:.1f})")


if __name__ == "__main__":
    main()
