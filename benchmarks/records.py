"""The DIMACS graphs with no published optimum.

    python -m benchmarks.records SHARED                     each for 10 s, beside the paper's UB2
    python -m benchmarks.records SHARED --prove NAME...     to the end, then again relabelled

The relabelled solve is a check by the same code, not a second proof.
`--store FOLDER` keeps each result as a solution file, unless the folder has a better one.
"""

import argparse
import json
from pathlib import Path
from statistics import geometric_mean

import numpy as np

import ewmcp_scip as ew
from benchmarks import dimacs
from ewmcp_scip.jobs.solutions import write_solution


def relabelled(graph, reverse):
    """The same weighted graph with its vertices in a random order, or in reverse."""
    places = np.arange(graph.n)[::-1] if reverse else np.random.default_rng(1).permutation(graph.n)
    tails, heads, weights = graph.edges()
    labels = [graph.labels[v] for v in np.argsort(places)]
    return ew.Instance.from_edges(labels, places[tails], places[heads], weights)


def store(result, name, folder):
    if folder:
        path = folder / f"{name}.json"
        if not path.exists() or json.loads(path.read_text())["gap"] >= result.gap:
            write_solution(result, path)


def report(name, result):
    figures = f"{result.weight:>10,} {result.bound:>11,} {result.seconds:7.1f} s"
    print(f"{name:15} {result.status:10} {figures} {result.nodes:14,} nodes", flush=True)


def prove(options):
    for name in options.prove:
        graph = dimacs.read(options.shared, name)
        report(name, first := ew.solve(graph, options.time_limit, threads=2))
        store(first, name, options.store)
        if first.status == "optimal":
            second = ew.solve(relabelled(graph, options.reverse), options.time_limit, threads=2)
            report("  relabelled", second)
            assert second.weight <= first.weight <= second.bound


def bound_all(options):
    optima, ratios = dimacs.published(options.shared, "dimacs_optima"), []
    for name, row in dimacs.published(options.shared, "dimacs_bounds").items():
        if not optima[name]["optimum"] and dimacs.path_of(options.shared, name):
            result = ew.solve(dimacs.read(options.shared, name), options.time_limit or 10, 2)
            ratios.append(result.bound / float(row["ub2"]))
            print(f"{ratios[-1]:.3f} ", end="")
            report(name, result)
            store(result, name, options.store)
    print(f"{geometric_mean(ratios):.3f} of the published UB2 on {len(ratios)} (target: 0.45)")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("shared", type=Path)
    parser.add_argument("--prove", nargs="+", metavar="NAME")
    parser.add_argument("--reverse", action="store_true", help="relabel in reverse, not at random")
    parser.add_argument("--time-limit", type=float)
    parser.add_argument("--store", type=Path, metavar="FOLDER")
    options = parser.parse_args()
    (prove if options.prove else bound_all)(options)


if __name__ == "__main__":
    main()
