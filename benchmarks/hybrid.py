"""The hybrid bound beside the paper's UB2: python -m benchmarks.hybrid DIMACS_FOLDER."""

import argparse
import warnings
from pathlib import Path
from statistics import geometric_mean

import numpy as np

import ewmcp_scip as ew
from ewmcp_scip.studies import Table
from ewmcp_scip.studies.paper.study import families
from ewmcp_scip.studies.sources import gather

TARGET = 0.72


def with_uniform_weights(graph: ew.Instance) -> ew.Instance:
    tails, heads, _ = graph.edges()
    weights = np.random.default_rng(0).integers(1, 201, graph.m)
    return ew.Instance.from_edges(graph.labels, tails, heads, weights)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--uniform", action="store_true", help="draw the weights from 1 to 200")
    options = parser.parse_args()
    warnings.simplefilter("ignore", ew.InputWarning)
    rows = []
    for source in gather(options.folder, None, {}):
        graph = ew.read(source.path)
        graph = with_uniform_weights(graph) if options.uniform else graph
        hybrid = ew.bound(graph, "hybrid")
        ratio = hybrid.value / ew.bound(graph, "ub2", coloring="paper").value
        rows.append({"family": source.family, "ratio": ratio})
        print(f"{source.name:16} {graph.n:5} vertices  {ratio:.3f}  {hybrid.seconds:.2f} s")
    ratios = {family: [row["ratio"] for row in members] for family, members in families(rows)}
    lines = [[family, len(r), geometric_mean(r), max(r)] for family, r in ratios.items()]
    print(Table("", "hybrid / UB2", ["family", "#", "geometric mean", "max"], lines).text())
    if geometric_mean(ratios["all"]) > TARGET or max(ratios["all"]) > 1:
        raise SystemExit(f"missed: at most {TARGET} of UB2 in the mean, and never above it")


if __name__ == "__main__":
    main()
