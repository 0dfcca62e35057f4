"""The clique after a few seconds, on large dense graphs, beside the best known weight.

python -m benchmarks.best_known SHARED [--seeds N]
"""

import argparse
from pathlib import Path

import ewmcp_scip as ew
from benchmarks import dimacs


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("shared", type=Path)
    parser.add_argument("--seeds", type=int, default=1)
    options = parser.parse_args()
    for file, row in dimacs.published(options.shared, "best_known").items():
        if ".clq" in file:
            graph = ew.read(options.shared / "data" / file)
            for seed in range(options.seeds):
                print(f"{file:26}", *race(graph, int(row["best_known"]), seed, "brock" in file))


def race(graph, wanted, seed, is_planted):
    """A solve for 10 s, or 60 s for a planted clique."""
    reached = []

    def look(now):
        if now.weight >= wanted and not reached:
            reached.append(now.seconds)

    result = ew.solve(graph, 60 if is_planted else 10, 2, seed=seed, on_progress=look)
    when = f"after {reached[0]:.1f} s" if reached else "MISSED" * (result.weight < wanted)
    return f"{result.weight:9,} for {wanted:9,}", when


if __name__ == "__main__":
    main()
