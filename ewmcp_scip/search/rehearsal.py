"""Small searches whose only use is that their kernels get compiled."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from ewmcp_scip.bounds import hybrid
from ewmcp_scip.generators import random_graph
from ewmcp_scip.instance import Instance
from ewmcp_scip.runtime.clock import compilation
from ewmcp_scip.runtime.kernel_cache import can_store_kernels
from ewmcp_scip.runtime.processes import start_quietly
from ewmcp_scip.search.driver import Search, local_search
from ewmcp_scip.search.preprocessing.prepared import Prepared
from ewmcp_scip.search.preprocessing.rows import Rows
from ewmcp_scip.search.pruning.coloring.worker import ColoringWorker

LANE_BYTES = 2, 4, 8


def _sample(lane_bytes: int) -> Instance:
    """Weights that are close together, and too large for narrower lanes."""
    tails, heads, _ = random_graph(40, 0.8).edges()
    weights = {2: 1.0, 4: 2.0**17, 8: 2.0**45}[lane_bytes] + (tails + heads) % 7
    return Instance.from_edges(range(40), tails, heads, weights)


def rehearse_coloring(lane_bytes: int) -> None:
    search = Search(_sample(lane_bytes))
    search.run(nodes=1)
    search.state()


def rehearse_long_solves() -> None:
    """The bounds that a solve takes up after a while, and the order of a sparse graph."""
    hybrid(_sample(2))
    Search(random_graph(60, 0.02)).bound  # noqa: B018


def rehearse_binary_rules() -> None:
    size = Rows(np.ones((1, 40)), np.array([5.0]), np.array([5.0]))
    search = Search(random_graph(40, 1.0), size, rule="convex")
    search.run(nodes=1)
    search.state()


@contextmanager
def compiling_aside(lane_bytes: int) -> Iterator[None]:
    """While the caller compiles the tree, another process compiles the rest into the cache."""
    code = f"from {__name__} import _rehearse_the_rest; _rehearse_the_rest({lane_bytes})"
    helper = start_quietly(code) if can_store_kernels() else None
    try:
        yield
        if helper:
            with compilation:
                helper.wait()
    finally:
        if helper:
            helper.kill()
            helper.wait()


def _rehearse_the_rest(lane_bytes: int) -> None:
    local_search(sample := _sample(lane_bytes))
    ColoringWorker(Prepared(sample, None)).read_node(0)
    rehearse_long_solves()
