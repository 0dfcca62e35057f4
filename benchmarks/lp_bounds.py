"""The LP bounds against the values of Ciccarelli et al. and against HiGHS, on one thread.

    python -m benchmarks.lp_bounds DATA --speed      UB1 beside HiGHS, graphs over 30,000 edges
    python -m benchmarks.lp_bounds DATA --keller6    its time and the process's peak memory
    python -m benchmarks.lp_bounds DATA --ub1        the DIMACS and RANDOM graphs
    python -m benchmarks.lp_bounds DATA --f11        F1 and F11
    python -m benchmarks.lp_bounds DATA --star       UB1* where the paper finished it
    python -m benchmarks.lp_bounds DATA --open       UB1* where it did not
    python -m benchmarks.lp_bounds DATA --engines    SCIP beside auto, graphs up to 5,000 edges

DATA holds dimacs/ and RANDOM.zip, and reference/ lies beside it. Every value is checked, and a
wrong one makes the exit status 1. Times leave out reading, colouring and compilation.
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # It counts only if set before NumPy loads.

import argparse
import csv
import multiprocessing
import re
import resource
import sys
import tempfile
import zipfile
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from statistics import geometric_mean

import numpy as np
from scipy import sparse

import ewmcp_scip as ew
from ewmcp_scip.coloring import color
from ewmcp_scip.generators import johnson
from ewmcp_scip.relaxations import family
from ewmcp_scip.relaxations.linear import LinearProgram
from ewmcp_scip.relaxations.program import SplitProgram

LP_BOUNDS = ("ub1", "ub1-pooled", "ub1-star", "f1", "f11")


def table(options, name):
    with (options.data.parent / "reference" / f"{name}.csv").open() as file:
        return list(csv.DictReader(file))


def graphs(options, keep):
    """The reference rows of the DIMACS graphs that are there, kept and asked for."""
    lp = {row["instance"]: row for row in table(options, "dimacs_lp_bounds")}
    return [
        {**row, "path": options.data / "dimacs" / row["file"]}
        for row in (row | lp.get(row["instance"], {}) for row in table(options, "dimacs_bounds"))
        if row["file"] and keep(row) and re.search(options.only, row["instance"])
    ]


def measure(row, name, **options):
    """Print a bound beside the published one. Returns it, and whether they agree."""
    found = ew.bound(ew.read(row["path"]), name, coloring="paper", **options)
    published = row[name.replace("-", "_")]
    # The published values are rounded down, then printed to six digits.
    right = not published or (
        found.status == "optimal" and abs(found.value - float(published)) <= 1 + 1e-5 * found.value
    )
    if not (right and row.get("quiet")):
        values = f"{found.value:>15.3f} {published or '-':>10} {found.seconds:>8.3f} s"
        verdict = found.status if right else f"{found.status} WRONG"
        print(f"{row['instance']:<16} {name:<9} {values}  {verdict}", flush=True)
    return found, right


def measure_all(options, rows, name):
    run = partial(measure, name=name, time_limit=options.time_limit)
    if options.jobs == 1:
        results = [(found.seconds, right) for found, right in map(run, rows)]
    else:
        with ProcessPoolExecutor(options.jobs, initializer=warm_up) as pool:
            results = [(found.seconds, right) for found, right in pool.map(run, rows)]
    seconds, wrong = sum(each for each, _ in results), sum(not right for _, right in results)
    print(f"{name}: {len(rows)} graphs, {wrong} wrong, {seconds:.1f} s", flush=True)
    return not wrong


def highs(path, cut):
    """The value (None if cut) and the seconds of HiGHS's interior point on the n-row LP."""
    # It overruns its own time limit by minutes on the largest graphs, so it gets a process.
    context = multiprocessing.get_context("spawn")
    answers, sender = context.Pipe(duplex=False)
    child = context.Process(target=run_highs, args=(path, sender))
    child.start()
    sender.close()
    try:
        answers.recv()  # The model is built.
        return answers.recv() if answers.poll(cut) else (None, cut)
    finally:
        child.kill()
        child.join()


def run_highs(path, sender):
    from ortools.linear_solver.python import model_builder_helper as builder

    instance = ew.read(path)
    sets = family.from_colorings([color(instance, "paper").colors], instance.n)
    program = SplitProgram.build(instance, sets)
    lp, model = LinearProgram.of(program), builder.ModelBuilderHelper()
    rows = lp.needs, np.full(instance.n, np.inf), sparse.csr_matrix(lp.matrix)
    model.fill_model_from_sparse_data(np.zeros_like(lp.upper), lp.upper, lp.costs, *rows)
    solver = builder.ModelSolverHelper("highs")
    solver.set_solver_specific_parameters(
        "solver=ipm\nrun_crossover=off\nthreads=1\noutput_flag=false"
    )
    sender.send(None)
    solver.solve(model)
    sender.send((solver.objective_value() * lp.scale * 2.0**program.exponent, solver.wall_time()))


def speed(options):
    ratios, cut, good = [], 0, True
    for row in graphs(options, lambda row: int(row["m"]) > 30_000):
        found, right = measure(row, "ub1")
        value, seconds = highs(row["path"], options.cut)
        right &= value is None or abs(value - found.value) <= 1e-6 * value
        ratios.append(seconds / found.seconds)
        cut, good = cut + (value is None), good and right
        shown = "cut" if value is None else f"{value:.3f}"
        print(f"{'':<16} {'HiGHS':<9} {shown:>15} {seconds:>19.3f} s  ratio {ratios[-1]:.1f}")
    print(f"geometric mean of {len(ratios)} ratios: {geometric_mean(ratios):.2f} (target: 10)")
    print(f"HiGHS was cut on {cut}; the cut counts as its time, which understates the ratio")
    return good


def keller6(options):
    good = measure_all(options, graphs(options, lambda row: row["instance"] == "keller6"), "ub1")
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    peak *= 1 if sys.platform == "darwin" else 1024
    print(f"peak memory: {peak / 1e9:.2f} GB (targets: 60 s, 3 GB)")
    return good


def ub1(options):
    good = measure_all(options, graphs(options, lambda row: True), "ub1")
    with tempfile.TemporaryDirectory() as folder:
        with zipfile.ZipFile(options.data / "RANDOM.zip") as archive:
            archive.extractall(folder)
        paths = {path.name: path for path in Path(folder).rglob("*")}
        rows = [
            {**row, "path": paths[row["instance"]], "quiet": True}
            for row in table(options, "random_bounds")
            if re.search(options.only, row["instance"])
        ]
        return measure_all(options, rows, "ub1") and good


def f11(options):
    rows = graphs(options, lambda row: "f11" in row)
    return measure_all(options, rows, "f1") & measure_all(options, rows, "f11")


def star(options):
    rows = graphs(options, lambda row: row.get("ub1_star"))
    good = measure_all(options, rows, "ub1-star")
    published = sum(float(row["ub1_star_seconds"]) for row in rows)
    print(f"published: {published:.0f} s (target: a tenth)")
    return good


def unfinished(options):
    return measure_all(options, graphs(options, lambda row: row.get("ub1_star") == ""), "ub1-star")


def engines(options):
    good = True
    for row in graphs(options, lambda row: int(row["m"]) <= 5000):
        instance = ew.read(row["path"])
        for name in LP_BOUNDS:
            run = partial(ew.bound, instance, name, coloring="paper", time_limit=options.time_limit)
            auto, scip = run(engine="auto"), run(engine="scip")
            right = scip.status == "optimal" and abs(auto.value - scip.value) <= 1e-6 * auto.value
            both = "".join(f"{b.value:>13.3f} {b.seconds:>8.3f} s" for b in (auto, scip))
            print(
                f"{row['instance']:<16} {name:<10} {both}{'' if right else '  WRONG'}", flush=True
            )
            good &= right
    return good


PARTS = {part.__name__: part for part in (keller6, speed, ub1, f11, star, engines)}
PARTS["open"] = unfinished


def warm_up():
    for name in LP_BOUNDS:
        ew.bound(johnson(8, 2, 4), name)


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("data", type=lambda text: Path(text).resolve())
    for name in PARTS:
        parser.add_argument(f"--{name}", action="store_true")
    parser.add_argument("--only", default="", help="a pattern that a graph's name must contain")
    parser.add_argument("--cut", type=float, default=60, help="seconds for HiGHS on one graph")
    parser.add_argument("--time-limit", type=float, default=600, help="seconds for one bound")
    parser.add_argument("--jobs", type=int, default=1, help="graphs at a time")
    options = parser.parse_args()
    parts = [part for name, part in PARTS.items() if getattr(options, name)]
    if not parts:
        parser.error("choose a part")
    warm_up()
    results = [part(options) for part in parts]
    sys.exit(0 if all(results) else 1)


if __name__ == "__main__":
    main()
