"""What ten times the variables cost `attach(model)`, on models that are large and easy.

    python -m benchmarks.attach_scale [--size N]

Time is the least of five calls. Memory is the peak that Python and NumPy allocate during a call.
"""

import argparse
import itertools
import time
import tracemalloc

from pyscipopt import Model, quicksum

import ewmcp_scip as ew

TARGET = 12


def binaries(model, count):
    return [model.addVar(vtype="B", obj=1) for _ in range(count)]


def choice_row(model, size):
    sites, upgrade = binaries(model, size), model.addVar(vtype="B")
    model.addCons(quicksum(sites) == 1)
    return [(site, upgrade) for site in sites[:3]]


def hub_of_a_choice_row(model, size):
    sites, upgrade = binaries(model, size), model.addVar(vtype="B")
    model.addCons(quicksum(sites) == 1)
    return [(site, upgrade) for site in sites]


def separate_products(model, size):
    return [binaries(model, 2) for _ in range(size)]


def separate_teams(model, size):
    teams = [binaries(model, 5) for _ in range(size // 10)]
    return [pair for team in teams for pair in itertools.combinations(team, 2)]


SHAPES = choice_row, hub_of_a_choice_row, separate_products, separate_teams


def build(shape, size):
    model = Model()
    for a, b in shape(model, size):
        y = model.addVar(obj=-3)
        model.addConss([y <= a, y <= b])
    return model


def measure(shape, size):
    seconds = []
    for _ in range(5):
        model, start = build(shape, size), time.perf_counter()
        ew.attach(model)
        seconds.append(time.perf_counter() - start)
        model.free()
    model = build(shape, size)
    tracemalloc.start()
    ew.attach(model)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return min(seconds), peak / 1e6


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--size", type=int, default=6000)
    size = parser.parse_args().size
    ew.attach(build(separate_teams, 20))  # Loads the kernels.
    for shape in SHAPES:
        (t0, m0), (t1, m1) = measure(shape, size), measure(shape, 10 * size)
        print(
            f"{shape.__name__:<20} {t0:.3f} s to {t1:.3f} s: {t1 / t0:.1f} times; "
            f"{m0:.1f} MB to {m1:.1f} MB: {m1 / m0:.1f} times (target: {TARGET})",
            flush=True,
        )


if __name__ == "__main__":
    main()
