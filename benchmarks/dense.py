"""`ew.solve` on nearly complete graphs: sizes, signed weights and budgets.

    python -m benchmarks.dense SHARED MEWCAT_BINARY QUADKNAP_LIBRARY [--only PART]...

Quadknap is a shared library that exports `quadknap`. Times include finding the clique, on two
threads. They and the limits are scaled to a machine where MEWCat solves brock200_1 in 7 s.
"""

import argparse
import csv
import ctypes
import multiprocessing
import time
from pathlib import Path
from statistics import geometric_mean, median

import numpy as np

import ewmcp_scip as ew
from benchmarks import dimacs, quadratic
from benchmarks.speed import mewcat

PROVED = {"GKD-c": 2, "SOM-b_2_": 60, "SOM-b_3_": 60, "SOM-b_4_": 60}  # Within so many seconds.


def complete(n, weights):
    return ew.Instance.from_edges(range(n), *np.triu_indices(n, 1), weights)


def signed(n, seed):
    return complete(n, np.random.default_rng(seed).integers(-100, 101, n * (n - 1) // 2))


def subgraph(n, density):
    return complete(n, np.random.default_rng(1).random(n * (n - 1) // 2) < density)


def quadknap(library, graph, answer):
    """Runs in a process of its own, since Quadknap has no time limit."""
    profits, (costs, budget) = np.zeros((400, 400), np.intc), quadratic.budget_of(graph)
    tails, heads, weights = graph.edges()
    profits[tails, heads] = weights  # It counts each pair in both orders, so all is doubled.
    profits[range(graph.n), range(graph.n)] = 2 * graph.vertex_weights
    arrays = np.maximum(profits, profits.T), costs.astype(np.intc), np.zeros(400, np.intc)
    solver, start = ctypes.CDLL(library).quadknap, time.perf_counter()
    value = solver(graph.n, int(budget), *(each.ctypes.data_as(ctypes.c_void_p) for each in arrays))
    answer.send((value / 2, time.perf_counter() - start))


class Benchmark:
    def __init__(self, options):
        self.options = options
        self.scale = (
            mewcat(options.mewcat.resolve(), dimacs.read(options.shared, "brock200_1"))[1] / 7
        )
        print(f"a second here is {1 / self.scale:.2f} s below")
        for graph, size in ((signed(100, 0), None), (subgraph(80, 0.5), 20)):  # Loads the kernels.
            ew.solve(graph, size=size, threads=2)

    def solve(self, graph, limit, **options):
        result = ew.solve(graph, threads=2, time_limit=limit * self.scale, **options)
        return result, result.seconds / self.scale

    def prove(self, name, graph, target, **options):
        result, seconds = self.solve(graph, 3 * target, **options)
        print(f"{name:30} {result.status} in {seconds:.2f} s (target: {target})", flush=True)
        return seconds

    def files(self, folder):
        with (self.options.shared / "reference" / "best_known.csv").open() as table:
            for row in csv.DictReader(table):
                if row["file"].startswith(folder):
                    path = self.options.shared / "data" / row["file"]
                    yield path.name.split(".")[0], ew.read(path), float(row["best_known"])

    def generated(self):
        for k, dimensions in ((20, 10), (200, 2)):
            points = np.random.default_rng(1).random((2000, dimensions))
            self.prove(f"{k} of 2,000 in {dimensions}D", ew.from_points(points), 10, size=k)
        for n, target in ((100, 3), (120, 20)):
            times = [self.prove(f"signed, {n}", signed(n, seed), target) for seed in range(1, 6)]
            print(f"  median: {median(times):.2f} s")
        for density in (0.3, 0.5):
            for k in (20, 40):
                self.prove(f"{k} of G(80, {density})", subgraph(80, density), 5, size=k)

    def diversity(self):
        print("name, seconds to a proof, then after 10 s: weight and bound over the best known")
        for name, graph, known in self.files("diversity"):
            result, seconds = self.solve(graph, 10, size=graph.clique_size)
            target = next((t for start, t in PROVED.items() if name.startswith(start)), None)
            proof = f"{seconds:5.2f}" if result.status == "optimal" else "    -"
            weight, bound = result.weight / known, result.bound / known
            print(f"{name:22} {proof} {weight:.6f} (1) {bound:.3f} (1.2)", flush=True)
            if target and result.status != "optimal":
                self.prove(name, graph, target, size=graph.clique_size)

    def knapsacks(self):
        ratios, times, reached = [], [], 0
        for name, graph, known in self.files("knapsack"):
            result, seconds = self.solve(graph, 5)
            reached += result.weight >= known
            if result.status != "optimal":
                result, seconds = self.solve(graph, 60)
            times += [seconds] * (result.status == "optimal")
            value, peer = self.quadknap(graph)
            assert value is None or result.weight <= value <= result.bound, name
            ratios += [peer / seconds] if value is not None and peer >= 0.1 else []
            print(f"{name:16} {result.status} {seconds:6.3f} s, Quadknap {peer:6.3f} s", flush=True)
        print(f"{len(times)} proved (93), the slowest in {max(times):.1f} s")
        print(f"the best known weight within 5 s on {reached} (97)")
        print(f"{geometric_mean(ratios):.1f} times as fast as Quadknap (3) on {len(ratios)}")

    def quadknap(self, graph):
        ours, theirs = multiprocessing.Pipe()
        library = str(self.options.quadknap.resolve())
        process = multiprocessing.Process(target=quadknap, args=(library, graph, theirs))
        process.start()
        answered = ours.poll(self.options.peer_limit * self.scale)
        value, seconds = ours.recv() if answered else (None, np.inf)
        process.kill()
        return value, seconds / self.scale

    def general(self):
        """Beside general solvers: seconds to a proof, or else the bound over the optimum."""
        knapsack = ew.read(self.options.shared / "data" / "knapsack" / "jeu_100_50_1.txt.gz")
        points = ew.from_points(np.random.default_rng(1).random((100, 10)))
        for name, graph, size in (
            ("signed, 60", signed(60, 1), None),
            ("10 of 100 points", points, 10),
            ("20 of G(80, 0.5)", subgraph(80, 0.5), 20),
            ("jeu_100_50_1", knapsack, None),
        ):
            result, seconds = self.solve(graph, 60, size=size)
            cells = [f"{name:18} {seconds:.3f} s"]
            for solver in (quadratic.scip, quadratic.cp_sat):
                start = time.perf_counter()
                proved, bound = solver(graph, size, self.options.peer_limit * self.scale)
                seconds = (time.perf_counter() - start) / self.scale
                outcome = f"{seconds:.1f} s" if proved else f"open, {bound / result.weight:.2f}"
                cells.append(f"{solver.__name__} {outcome}")
            print(" | ".join(cells), flush=True)

    def long(self):
        for name, graph, known in self.files("diversity"):
            if name.startswith(("SOM-b_5_", "SOM-b_8_")):
                result, seconds = self.solve(graph, 600, size=graph.clique_size)
                print(
                    f"{name}: {result.status} in {seconds:.0f} s, bound {result.bound / known:.3f}"
                )


def main():
    parts = "generated", "diversity", "knapsacks", "general", "long"
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    for name in ("shared", "mewcat", "quadknap"):
        parser.add_argument(name, type=Path)
    parser.add_argument("--only", choices=parts, action="append")
    parser.add_argument("--peer-limit", type=float, default=60, help="seconds for other solvers")
    benchmark = Benchmark(parser.parse_args())
    for name in benchmark.options.only or parts:
        getattr(benchmark, name)()


if __name__ == "__main__":
    main()
