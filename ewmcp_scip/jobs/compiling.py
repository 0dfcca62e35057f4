"""Compiles every kernel ahead of its use, by running small problems that need them all."""

import multiprocessing
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
from pyscipopt import Model

from ewmcp_scip.bounds import ub3
from ewmcp_scip.generators import random_graph
from ewmcp_scip.jobs.bound import BOUNDS, bound
from ewmcp_scip.plugins import add_clique
from ewmcp_scip.runtime.processes import spawning
from ewmcp_scip.search import rehearsal


def _rehearse_bounds() -> None:
    graph = random_graph(40, 0.6)
    ub3(graph, 3, offsets=np.ones(graph.n))
    for name in BOUNDS:
        if name not in ("convex", "split"):
            bound(graph, name, threads=1)


def _rehearse_plugins() -> None:
    model = Model()
    model.hideOutput()
    clique = add_clique(model, random_graph(20, 0.6), formulation="sets")
    model.setObjective(clique.weight, "maximize")
    model.optimize()


# The longest first. No two need the same large kernel, until the last.
REHEARSALS: list[Callable[[], None]] = [
    rehearsal.rehearse_binary_rules,
    *(partial(rehearsal.rehearse_coloring, size) for size in rehearsal.LANE_BYTES),
    _rehearse_bounds,
    rehearsal.rehearse_long_solves,
    _rehearse_plugins,
]


def compile_all(processes: int) -> None:
    context = multiprocessing.get_context("spawn")
    with spawning({}), ProcessPoolExecutor(min(processes, len(REHEARSALS)), context) as pool:
        for task in [pool.submit(each) for each in REHEARSALS]:
            task.result()
