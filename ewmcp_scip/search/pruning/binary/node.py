"""How the nodes of the binary tree lie in memory.

A stage is a matrix of the vertices that were free at some node, and serves that node's subtree.
On the cliques below a node, the weight is at most `constant + linear @ x + x @ matrix @ x / 2`.
"""

from typing import Any, NamedTuple

import numpy as np

from ewmcp_scip.runtime.arrays import Floats, Ints
from ewmcp_scip.runtime.jit import inline
from ewmcp_scip.runtime.simd.arrays import floats
from ewmcp_scip.runtime.simd.pointers import Pointer, pointer, reference, skip

CONVEX, SPLIT = range(2)
READY, MIXING, FACTORING = range(3)  # The phases of a stage.

PROGRESS = np.dtype(
    [
        ("depth", np.int64),  # -1 with an empty stack.
        ("bottom", np.int64),  # The frames below it were given away.
        ("found", np.int64),  # The size of the clique that was just found.
        ("nodes", np.int64),
        ("work", np.int64),
        ("rule", np.int64),
        ("has_branched", np.int64),
        ("first_bound", np.float64),  # Of the task, once it is known.
        ("shift", np.float64),  # What the diagonal last lacked, as a share of its mean.
    ]
)

FRAME = np.dtype(
    [
        ("stage", np.int64),  # The depth of the frame that made it.
        ("chosen", np.int64),  # How many of `BinaryStack.path` are its clique.
        ("count", np.int64),  # Of its free vertices.
        ("constant", np.float64),
        ("price", np.float64),  # The multiplier of the size, or of the budget.
        ("steps", np.int64),  # Of a bound that is under way, which has got to the next two.
        ("earlier", np.float64),
        ("lowest", np.float64),
    ]
)

STAGE = np.dtype(
    [
        ("start", np.int64),  # In the arena.
        ("end", np.int64),
        ("size", np.int64),
        ("width", np.int64),  # The size, in whole blocks.
        ("rule", np.int64),
        ("phase", np.int64),
        ("step", np.int64),  # Within the phase.
        ("tries", np.int64),
        ("active", np.int64),  # About how many pairs have an offset.
        ("fresh", np.int64),  # No node has been bounded on it yet.
        ("is_rough", np.int64),  # Its diagonal is a guess that happened to be concave.
        ("is_probed", np.int64),
        ("margin", np.float64),  # Covers the round-off in a bound.
    ]
)

FRAME_VECTORS, SPARE_VECTORS = 4, 8


class BinaryStack(NamedTuple):
    """One thread's workspace. Each depth has a frame, and room for a stage."""

    progress: Any  # One record of PROGRESS.
    frames: Any
    stages: Any
    path: Ints  # The chosen vertices.
    names: Ints  # For each stage, its vertices' numbers in the whole graph.
    vectors: Floats  # For each frame.
    slacks: Floats  # Of each side row, at each depth.
    prices: Floats  # Their multipliers.
    arena: Floats
    spare: Floats  # Vectors for any step.
    square: Floats  # A matrix for any step.
    directions: Any  # The last solution of the semidefinite relaxation, to start the next from.
    offsets: Any  # And its offsets: four for each pair of the whole graph.
    pairs: Any  # The offsets of the stage that is being made.


class BinaryNode(NamedTuple):
    """Vertices are numbered within the stage."""

    frame: Any
    stage: Any
    width: int
    rows: int  # The number of side rows.
    names: Pointer
    matrix: Pointer
    shares: Pointer  # Under the split rule: how far each edge's weight leans to one end.
    diagonal: Pointer
    coefficients: Pointer
    free: Pointer  # 1 or 0.
    linear: Pointer
    point: Pointer  # 0 where a vertex is not free.
    dual: Pointer  # The convex rule's gradient, or the split rule's price for each star.
    slacks: Pointer
    prices: Pointer


@inline
def spare(stack: BinaryStack, number: int) -> Pointer:
    return floats(stack.spare, number * stack.spare.shape[1])


@inline
def is_thorough(stack: BinaryStack) -> bool:
    """The root's bound is reported and compared, so it is worth converging."""
    return stack.progress[0].nodes <= 3 and not stack.progress[0].has_branched


@inline
def stage_length(size: int, width: int, rows: int, rule: int) -> int:
    return width * ((2 if rule == SPLIT else 1) * size + 1 + rows)


@inline
def node_at(stack: BinaryStack, depth: int) -> BinaryNode:
    frame = stack.frames[depth]
    stage, rows, stride = stack.stages[frame.stage], stack.slacks.shape[1], stack.spare.shape[1]
    shares, square = floats(stack.arena, stage.start), stage.size * stage.width
    matrix = skip(shares, square if stage.rule == SPLIT else 0)
    vectors = floats(stack.vectors, depth * FRAME_VECTORS * stride)
    return BinaryNode(
        reference(frame),
        reference(stage),
        stage.width,
        rows,
        skip(pointer(stack.names.ctypes.data, np.int32), frame.stage * stride),
        matrix,
        shares,
        skip(matrix, square),
        skip(matrix, square + stage.width),
        vectors,
        skip(vectors, stride),
        skip(vectors, 2 * stride),
        skip(vectors, 3 * stride),
        floats(stack.slacks, depth * rows),
        floats(stack.prices, depth * rows),
    )


@inline
def row_of(node: BinaryNode, matrix: Pointer, row: int) -> Pointer:
    return skip(matrix, row * node.width)
