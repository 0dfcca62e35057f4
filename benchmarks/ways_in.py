"""The eight hard models by each way in, and `add_clique` beside `ew.solve`.

    python -m benchmarks.ways_in [files] [products] [cp-sat] [rows] [--data FOLDER]

Times leave out typing the model and loading the kernels, and include our call. Plain SCIP runs in
two processes at once, and is stopped once it has taken 31 times as long as we did.
"""

import argparse
import multiprocessing
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from statistics import geometric_mean

import ewmcp_scip as ew
from benchmarks.plugins import Run, finish, run_scip
from benchmarks.side_models import F1, HARD, Added, CpSat, Pulp, Quadratic, Scip
from ewmcp_scip.jobs.optimize import optimize

PARTS = ("files", "products", "cp-sat", "rows")
FACTOR = 30
# Sizes at which CP-SAT finishes F1 in seconds.
SMALL = {"budget": 45, "size": 32, "skills": 62, "quotas": 64, "diversity": 18, "threshold": 36}
SMALL |= {"facilities": 38, "overtime": 36}


def run_file(folder, kind, limit=None):
    """With a limit, by plain SCIP."""
    path = Path(folder, f"{kind}.mps")
    if limit is None:
        HARD[kind].build(Pulp()).solver.model.writeMPS(path)
        outcome = optimize(path)
        return Run(outcome.seconds, -outcome.objective, outcome.status == "optimal")
    model, start = Scip().model, time.perf_counter()
    model.readProblem(str(path))
    return finish(model, start, limit)


def run_products(kind, limit=None):
    model, start = HARD[kind].build(Scip(), Quadratic).solver.model, time.perf_counter()
    if limit is None:
        ew.attach(model)
    return finish(model, start, limit or 60)


def beside_plain(title, run, references, with_plain):
    ours = {kind: run(kind) for kind in HARD}
    for kind, each in ours.items():
        if not each.proved or abs(each.value - references[kind].value) > 1e-3:
            raise SystemExit(f"{kind}: {each} for {references[kind]}")
    limits = [(FACTOR + 1) * each.seconds * with_plain + 0.01 for each in ours.values()]
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        plain = dict(zip(HARD, pool.map(run, HARD, limits), strict=True))
    for kind in HARD:
        print(f"{title:<9}{kind:<11} ours {ours[kind]}   plain {plain[kind]}")
    least = min(plain[kind].seconds / ours[kind].seconds for kind in HARD)
    print(f"{title}: each at least {least:.0f} times as fast as plain SCIP (target: {FACTOR})")


def run_cp_sat(kind, form):
    from ortools.sat.python import cp_model

    start, solver = time.process_time(), cp_model.CpSolver()
    model = HARD[kind]._replace(n=SMALL[kind]).build(CpSat(), form).solver.model
    solver.parameters.num_workers, solver.parameters.max_time_in_seconds = 1, 30
    status = solver.solve(model)
    return Run(time.process_time() - start, solver.objective_value, status == cp_model.OPTIMAL)


def cp_sat():
    run_cp_sat("size", Added)
    ratios = []
    for kind in HARD:
        ours, by_hand = run_cp_sat(kind, Added), run_cp_sat(kind, F1)
        print(f"cp-sat   {kind:<11} ours {ours}   F1 {by_hand}", flush=True)
        if not ours.proved or (by_hand.proved and ours.value != by_hand.value):
            raise SystemExit(f"{kind}: the optima differ")
        ratios.append(by_hand.seconds / ours.seconds)
    print(f"cp-sat: {geometric_mean(ratios):.1f} times as fast as F1 by hand (target: 3)")


def rows(data, limit=5):
    paths = sorted(data.glob("diversity/GKD-c_1_*")) + sorted(data.glob("knapsack/*_1.*"))[::2]
    for path in paths:
        graph, model = ew.read(path), Scip().model
        ew.solve(graph, 0.2)  # Loads the kernels.
        ew.add_clique(Scip().model, graph)
        solved, start = ew.solve(graph, limit), time.perf_counter()
        model.setObjective(ew.add_clique(model, graph).weight, "maximize")
        allowed, ours = 2 * solved.seconds + 0.3, finish(model, start, 2 * limit)
        if ours.proved and solved.status == "optimal" and abs(ours.value - solved.weight) > 1e-3:
            raise SystemExit(f"{path.name}: the optima differ")
        mark = "" if solved.status == "optimal" else "*"
        times = f"solve {solved.seconds:.2f} s{mark}, add_clique {ours} (target: {allowed:.2f} s)"
        print(f"rows     {path.name:<28}{times}", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(PARTS))
    parser.add_argument("--data", type=Path, help="a folder with diversity/ and knapsack/")
    parser.add_argument("--no-plain", action="store_true", help="our times alone")
    arguments = parser.parse_args()
    parts, with_plain = arguments.parts or PARTS, not arguments.no_plain
    if {"files", "products"} & set(parts):
        run_scip("size", 60, "all")  # Loads the kernels.
        references = {kind: run_scip(kind, 60, "all") for kind in HARD}
        for kind, run in references.items():
            print(f"attach   {kind:<11} ours {run}")
        mean = geometric_mean(run.seconds for run in references.values())
        print(f"attach: geometric mean {mean:.2f} s")
    if "files" in parts:
        with tempfile.TemporaryDirectory() as folder:
            beside_plain("files", partial(run_file, folder), references, with_plain)
    if "products" in parts:
        beside_plain("products", run_products, references, with_plain)
    if "cp-sat" in parts:
        cp_sat()
    if "rows" in parts and arguments.data:
        rows(arguments.data)


if __name__ == "__main__":
    main()
