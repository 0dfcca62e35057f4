"""Turns a tile of a matrix over its diagonal, by the shuffles that every vector unit has."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

TILE_BYTES = 16  # Across. A tile has twice as many rows as columns.


@intrinsic
def transpose(_: Any, source: Any, rows: Any, target: Any, places: Any) -> Any:
    """For each i and j of one tile, `target[places[j] + i] = source[rows[i] + j]`."""
    bits = source.dtype.bitwidth
    width = 8 * TILE_BYTES // bits

    def emit(_: Any, builder: Any, __: Any, args: Any) -> None:
        def address(items: Any, starts: Any, index: int, lanes: int) -> Any:
            start = builder.load(builder.gep(starts, [ir.IntType(64)(index)]))
            kind = ir.VectorType(ir.IntType(bits), lanes)
            return builder.bitcast(builder.gep(items, [start]), kind.as_pointer())

        def pick(left: Any, right: Any, lanes: list[int]) -> Any:
            indices = ir.VectorType(ir.IntType(32), len(lanes))(lanes)
            return builder.shuffle_vector(left, right, indices)

        halves = [
            builder.load(address(args[0], args[1], i, width), align=1) for i in range(2 * width)
        ]
        lines = [pick(halves[i], halves[i + width], list(range(2 * width))) for i in range(width)]
        for _stage in range(width.bit_length() - 1):
            lines = [
                pick(lines[i], lines[i + width // 2], _interleaved(width, start))
                for i in range(width // 2)
                for start in (0, width // 2)
            ]
        for j, line in enumerate(lines):
            builder.store(line, address(args[2], args[3], j, 2 * width), align=1)

    return types.void(source, rows, target, places), emit


def _interleaved(width: int, start: int) -> list[int]:
    """Two vectors' lanes in turn, from `start` on, within each half."""
    return [
        half + start + i + side
        for half in (0, width)
        for i in range(width // 2)
        for side in (0, 2 * width)
    ]
