"""Picks lanes out of a block by index, with an instruction of AVX-512.

LLVM has no generic shuffle with variable indices. Elsewhere `tiles.py` does the same work.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from ewmcp_scip.runtime.simd.vectors import targets_avx512

_NAMES = {16: "hi", 32: "d"}


def _available(context: Any, lane: Any) -> bool:
    return lane.bitwidth in _NAMES and targets_avx512(context)


@intrinsic
def can_shuffle(_: Any, lane: Any) -> Any:
    return types.boolean(lane), lambda context, *_: ir.IntType(1)(_available(context, lane))


@intrinsic
def shuffle(_: Any, block: Any, source: Any, lanes: Any) -> Any:
    """One block, in which each lane of a set is an index and becomes that item of `source`.

    The source has 128 bytes, and an index wraps round. `lanes` points to the set.
    """

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        if not _available(context, block.lane):
            return args[0]
        return _emit_shuffle(builder, block.lane.bitwidth, *args)

    return block(block, source, lanes), emit


def _emit_shuffle(builder: Any, bits: int, block: Any, source: Any, lanes: Any) -> Any:
    width, word = 512 // bits, ir.IntType(32)
    register = ir.VectorType(ir.IntType(bits), width)
    permute = cgutils.get_or_insert_function(
        builder.module,
        ir.FunctionType(register, [register] * 3),
        f"llvm.x86.avx512.vpermi2var.{_NAMES[bits]}.512",
    )

    def read(items: Any, kind: Any, index: int) -> Any:
        address = builder.gep(builder.bitcast(items, kind.as_pointer()), [word(index)])
        return builder.load(address, align=1)

    def span(left: Any, right: Any, start: int, size: int) -> Any:
        places = ir.VectorType(word, size)(list(range(start, start + size)))
        return builder.shuffle_vector(left, right, places)

    whole, parts = builder.extract_value(block, 0), []
    low, high = (read(source, register, index) for index in (0, 1))
    for index in range(64 // width):
        part = span(whole, whole, index * width, width)
        mask = builder.bitcast(
            read(lanes, ir.IntType(width), index), ir.VectorType(ir.IntType(1), width)
        )
        parts.append(builder.select(mask, builder.call(permute, [low, part, high]), part))
    while len(parts) > 1:
        width *= 2
        parts = [span(parts[i], parts[i + 1], 0, width) for i in range(0, len(parts), 2)]
    return cgutils.pack_array(builder, parts)
