"""Makes a stage's function concave, without changing its value on any clique.

Since x * x = x, any diagonal may move between the matrix and the linear term (Billionnet, Elloumi
and Plateau, 2009). Under a size, so may any multiple of `size - sum(x)`. A Cholesky factorisation
with a margin certifies the result. Each call does one short step, so that the search can pause.
"""

from ewmcp_scip.runtime.jit import inline, subroutine
from ewmcp_scip.runtime.simd.arrays import dot, floats, set_all
from ewmcp_scip.runtime.simd.pointers import Pointer, skip
from ewmcp_scip.runtime.simd.reals import DOUBLES, read, write
from ewmcp_scip.search.pruning.binary.convex.cholesky import factor_rows
from ewmcp_scip.search.pruning.binary.convex.mixing import DIAGONAL, row_sum, start_mixing, sweep
from ewmcp_scip.search.pruning.binary.convex.pairs import adjust_pairs, adopt_pairs, recall_pairs
from ewmcp_scip.search.pruning.binary.node import (
    FACTORING,
    MIXING,
    READY,
    BinaryNode,
    BinaryStack,
    is_thorough,
    node_at,
    row_of,
    spare,
)
from ewmcp_scip.search.pruning.binary.staging import ROUND_OFF
from ewmcp_scip.search.storage.dense import Dense

_SHIFTED, _CENTERS = 4, 5  # Spare vectors.
_SWEEPS = 16  # For a stage that starts from an earlier one's solution.
_MOST_SWEEPS, _SETTLED = 200, 3e-5  # For a first stage.


@subroutine
def advance_stage(dense: Dense, stack: BinaryStack, depth: int, wanted: int) -> None:
    """`wanted` is the number of vertices still to choose, or negative for any number."""
    node, progress = node_at(stack, depth), stack.progress[0]
    stage = node.stage
    if stage.phase == MIXING:
        if stage.step == 0:
            start_mixing(stack, depth, wanted)
            recall_pairs(dense, stack, depth)
        if stage.step % 4 == 0:
            adjust_pairs(stack, depth)
        unrest = sweep(stack, depth, wanted)
        stage.step += 1
        goes_on = is_thorough(stack) and unrest > _SETTLED and stage.step < _MOST_SWEEPS
        if stage.step >= _SWEEPS and stage.step % 4 == 0 and not goes_on:
            adopt_pairs(stack, depth)
            stage.phase, stage.step, stage.tries = FACTORING, 0, 0
        return
    if stage.step == 0:
        _propose(stack, node, wanted)
    progress.work += 1 + (stage.step + 16) * (node.width - stage.step) // 200
    if factor_rows(floats(stack.square, 0), node.width, stage.step):
        stage.step += DOUBLES
        if stage.step == node.width:
            _adopt(stack, node, wanted)
    elif stage.is_rough:
        stage.phase, stage.step, stage.is_rough = MIXING, 0, 0
    else:
        stage.step, stage.tries = 0, stage.tries + 1
        progress.shift *= 2


@inline
def guess_no_diagonal(stack: BinaryStack, node: BinaryNode) -> None:
    """Euclidean distances are concave as they stand (Spiers, Bui and Loxton, 2023)."""
    set_all(spare(stack, DIAGONAL), 0.0, node.width)
    node.stage.phase, node.stage.is_rough = FACTORING, 1


@inline
def _propose(stack: BinaryStack, node: BinaryNode, wanted: int) -> None:
    """Put the negated matrix in the square, less what the factorisation's round-off may hide."""
    diagonal, shifted, centers = (
        spare(stack, DIAGONAL),
        spare(stack, _SHIFTED),
        spare(stack, _CENTERS),
    )
    size, mean, typical = node.stage.size, 0.0, 1e-12
    for v in range(size):
        centers[v] = row_sum(node, v) / size if wanted >= 0 else 0.0
        mean += centers[v] / size
    for v in range(size):
        typical += abs(diagonal[v] + 2 * centers[v] - mean) / size
    shift = typical * (1e-7 if node.stage.is_rough else stack.progress[0].shift)
    trace = mean = 0.0
    set_all(shifted, 0.0, node.width)
    for v in range(size):
        shifted[v] = diagonal[v] + shift if abs(diagonal[v]) < 1e30 else shift
        centers[v] -= shifted[v] / size if wanted >= 0 else 0.0
        mean += centers[v] / size
    for v in range(node.width):
        centers[v] = centers[v] + (typical / size - mean) / 2 if wanted >= 0 and v < size else 0.0
        trace += abs(shifted[v]) + 2 * abs(centers[v])
    for v in range(node.width):
        target = skip(floats(stack.square, 0), v * node.width)
        if v < size:
            _write_row(node, target, v, centers, -1.0)
            target[v] += shifted[v] - 1e-15 * node.width * trace
        else:
            set_all(target, 0.0, node.width)
            target[v] = 1.0
    stack.progress[0].work += 2 + size * size // 500


@inline
def _write_row(node: BinaryNode, target: Pointer, v: int, centers: Pointer, sign: float) -> None:
    source = row_of(node, node.matrix, v)
    for at in range(0, node.width, DOUBLES):
        centered = read(source, at) - (read(centers, at) + centers[v])
        write(target, at, centered * read(node.free, at) * sign)


@inline
def _adopt(stack: BinaryStack, node: BinaryNode, wanted: int) -> None:
    shifted, centers, stage = spare(stack, _SHIFTED), spare(stack, _CENTERS), node.stage
    for v in range(stage.size):
        row = row_of(node, node.matrix, v)
        _write_row(node, row, v, centers, 1.0)
        row[v] -= shifted[v]
        node.diagonal[v] = row[v]
        node.linear[v] += 0.5 * shifted[v] + wanted * centers[v]
        stage.margin += ROUND_OFF * (abs(shifted[v]) + stage.size * abs(centers[v]))
    for v in range(stage.size):
        node.dual[v] = node.linear[v] + dot(row_of(node, node.matrix, v), node.point, node.width)
    stage.phase = READY
    if not (stage.tries or stage.is_rough):
        stack.progress[0].shift = max(stack.progress[0].shift * 0.85, 1e-6)
    stack.progress[0].work += 2 + stage.size**2 // 500
