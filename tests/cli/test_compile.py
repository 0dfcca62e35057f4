"""`ewmcp compile`, and kernels for other processors."""

import os
import subprocess
import sys

from tests.support import ROOT, ewmcp

ALL_KINDS_OF_WORK = """
import networkx as nx, numpy as np, pyscipopt
import ewmcp_scip as ew
from ewmcp_scip.jobs.bound import BOUNDS
from ewmcp_scip.runtime.clock import compilation
from tests.support import WEIGHTS, random_instance

for weights in WEIGHTS:
    ew.solve(random_instance(1, 30, 0.6, weights), top=2)
    ew.solve(random_instance(1, 30, 1.0, weights), size=6)
ew.solve(nx.barabasi_albert_graph(3000, 3, seed=0))
ew.solve(random_instance(1, 300, 0.9), time_limit=1)
ew.solve(ew.from_points(np.random.default_rng(0).random((200, 3))), size=20)
ew.solve(np.random.default_rng(0).random((3000, 99)) < 0.3, 1, metric="tanimoto", size=20)
ew.solve(nx.to_scipy_sparse_array(nx.random_geometric_graph(2000, 0.1, seed=0)))
graph = random_instance(2, 25, 0.5)
for name in BOUNDS:
    ew.bound(graph, name)
for plugins in ("all", "bounds"):
    ew.solve(graph, plugins=plugins, formulation="f11", max_size=3)
model = pyscipopt.Model()
model.hideOutput()
model.setObjective(ew.add_clique(model, graph).weight, "maximize")
model.optimize()
print(compilation.count)
"""
NOT_COMPILED = """
import gc, importlib, pkgutil
import ewmcp_scip
from ewmcp_scip.cli.compile import tasks
from ewmcp_scip.runtime.numba_internals import KernelCache

for module in pkgutil.walk_packages(ewmcp_scip.__path__, "ewmcp_scip."):
    if module.name.split(".")[1] not in ("__main__", "plots", "studies"):
        importlib.import_module(module.name)
for task in tasks():
    task()
dispatchers = [each for each in gc.get_objects() if type(each).__name__ == "CPUDispatcher"]
print([d.__name__ for d in dispatchers if isinstance(d._cache, KernelCache) and not d.signatures])
"""
SEARCHES = """
import ewmcp_scip as ew
from tests.support import random_instance

for n, density in ((60, 0.95), (150, 0.7), (330, 0.4), (700, 0.2), (1500, 0.05)):
    result = ew.solve(random_instance(0, n, density), threads=1)
    print(result.weight, result.clique, result.nodes)
"""


def output_of(script, **environment):
    command = [sys.executable, "-c", script]
    return subprocess.check_output(command, cwd=ROOT, env=os.environ | environment, text=True)


def test_nothing_is_left_to_compile_afterwards():
    assert ewmcp("compile").returncode == 0
    assert output_of(ALL_KINDS_OF_WORK) == "0\n"


def test_every_kernel_is_precompiled():
    # Only kernels call this one, so it is not loaded if they come from the cache.
    assert output_of(NOT_COMPILED) in ("[]\n", "['_class_maxima']\n")


def test_a_wrong_number_of_threads_is_refused():
    done = ewmcp("compile", "--threads", "0")
    assert (done.returncode, "threads" in done.stderr) == (2, True)


def test_generic_kernels_search_the_same_nodes_as_those_for_this_processor():
    generic = output_of(SEARCHES, NUMBA_CPU_NAME="generic", NUMBA_CPU_FEATURES="")
    assert generic == output_of(SEARCHES)
