"""The bottom of a stack: a matrix, and a node whose one branch leads to a root or a task."""

from ewmcp_scip.runtime.arrays import Ints
from ewmcp_scip.runtime.jit import inline, subroutine
from ewmcp_scip.runtime.simd.bits import last
from ewmcp_scip.runtime.simd.pointers import atomic_add, size_of
from ewmcp_scip.runtime.simd.vectors import Lane
from ewmcp_scip.search.params.coloring import MEMORY, WORK
from ewmcp_scip.search.pruning.coloring.stack import Stack
from ewmcp_scip.search.storage.bitsets import fill
from ewmcp_scip.search.storage.graph import Graph
from ewmcp_scip.search.storage.layout import Frame, matrix_bytes, matrix_of, node_of, words_for
from ewmcp_scip.search.storage.subgraphs import assemble
from ewmcp_scip.search.tree.worker import FIRST_ROOT, NEXT_ROOT


@subroutine
def open_next(graph: Graph, stack: Stack, shared: Ints) -> bool:
    """Start on the waiting task, or else on a root: the cliques whose last vertex it is."""
    state, frame = stack.state[0], stack.frames[0]
    size, state.pending = state.pending, 0
    if size == 0:
        if graph.is_for_list:  # The core has the heavy cliques, which raise the cutoff early.
            root = atomic_add(shared, FIRST_ROOT, 1)
        else:
            root = atomic_add(shared, NEXT_ROOT, -1) - 1
        if not (root < shared[NEXT_ROOT] if graph.is_for_list else root >= shared[FIRST_ROOT]):
            return False
        start, degree = graph.starts[root], graph.starts[root + 1] - graph.starts[root]
        state.forced = 1
        if root < min(graph.core_size, MEMORY.core_roots + MEMORY.core_roots_per_neighbor * degree):
            frame.matrix, frame.node = graph.core, state.bottom
            frame.words = words_for(graph.core_size)
            _start(graph, stack, root + 1)
            return True
        for i in range(degree):
            stack.task[i] = graph.earlier[start + i]
        stack.task[degree], size = root, degree + 1
    _assemble_task(graph, stack, size)
    _start(graph, stack, size)
    return True


@inline
def _assemble_task(graph: Graph, stack: Stack, size: int) -> None:
    state, frame = stack.state[0], stack.frames[0]
    frame.matrix, frame.words = state.bottom, words_for(size)
    frame.node = frame.matrix + matrix_bytes(frame.words, size_of(graph.lane))
    matrix = matrix_of(frame, graph.lane)
    for v in range(size):
        matrix.names[v] = stack.task[v]
    state.work += assemble(graph, matrix, size, stack.marks) // WORK.sparse_entries


@inline
def _start(graph: Graph, stack: Stack, size: int) -> None:
    frame = stack.frames[0]
    names = matrix_of(frame, graph.lane).names
    node = node_of(frame, graph.lane)
    for v in range(size):
        node.gains[v] = graph.vertex_weights[names[v]]
    fill(node.candidates, frame.words, size)
    branch_on_last(frame, graph.lane)
    frame.weight = stack.state[0].depth = 0


@subroutine
def branch_on_last(frame: Frame, lane: Lane) -> None:
    node = node_of(frame, lane)
    fill(node.branches, frame.words, 0)
    for word in range(frame.words - 1, -1, -1):
        if node.candidates[word]:
            node.branches[word] = 1 << last(node.candidates[word])
            return
