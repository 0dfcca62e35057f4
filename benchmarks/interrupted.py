"""A solve without a limit that is interrupted, beside one with that time as its limit.

python -m benchmarks.interrupted SHARED [--seconds S]
"""

import argparse
from pathlib import Path
from statistics import mean

import numpy as np

import ewmcp_scip as ew
from benchmarks import dimacs
from benchmarks.applications import applications

GRAPHS = "C1000.9", "C2000.9", "keller6", "frb59-26-1", "MANN_a45", "p_hat1500-3"
SEEDS = range(3)


def cases(shared):
    for name in GRAPHS:
        yield name, dimacs.read(shared, name), {}
    yield "MDG-a_1", ew.read(shared / "data" / "diversity" / "MDG-a_1_n500_m50.txt.gz"), {}
    inputs = applications(shared)
    pairs = np.loadtxt(shared / "data" / "registration" / "indoor-pairs.txt.gz")
    yield "indoor", ew.as_instance(inputs.consistency_graph(pairs[:, :3], pairs[:, 3:], 0.1)), {}
    yield "fingerprints", ew.from_points(inputs.fingerprints(0, 10_000), "tanimoto"), {"size": 50}


def interrupted(graph, seconds, **options):
    def interrupt(now):
        if now.seconds >= seconds:
            raise KeyboardInterrupt

    try:
        return ew.solve(graph, on_progress=interrupt, **options)
    except ew.Interrupted as stop:
        return stop.result


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("shared", type=Path)
    parser.add_argument("--seconds", type=float, default=2.0)
    options = parser.parse_args()
    for name, graph, asked in cases(options.shared):
        early, limited = (
            mean(solve(graph, options.seconds, seed=seed, **asked).weight for seed in SEEDS)
            for solve in (interrupted, ew.solve)
        )
        print(f"{name:14} {early:12.2f} against {limited:12.2f}: {early / limited:.4f}", flush=True)


if __name__ == "__main__":
    main()
