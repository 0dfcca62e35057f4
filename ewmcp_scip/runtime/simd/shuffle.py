"""Picks lanes out of a block by index: the one step that has a path for AVX-512 alone.

LLVM has no generic shuffle with variable indices. Elsewhere a plain loop does the same work.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

_HALF = ir.VectorType(ir.IntType(16), 32)


def _available(context: Any, items: Any) -> bool:
    return items.dtype.bitwidth == 16 and "+avx512bw" in context.codegen().magic_tuple()[2]


@intrinsic
def can_shuffle(_: Any, items: Any) -> Any:
    return types.boolean(items), lambda context, *_: ir.IntType(1)(_available(context, items))


@intrinsic
def shuffle(_: Any, target: Any, source: Any, picks: Any, lanes: Any) -> Any:
    """target[i] = source[picks[i] % 64] for each i in the set `lanes`, if `can_shuffle`."""

    def emit(context: Any, builder: Any, _: Any, args: Any) -> None:
        if _available(context, source):
            _emit_shuffle(builder, *args)

    return types.void(target, source, picks, types.int64), emit


def _emit_shuffle(builder: Any, target: Any, source: Any, picks: Any, lanes: Any) -> None:
    signature = ir.FunctionType(_HALF, [_HALF] * 3)
    name = "llvm.x86.avx512.vpermi2var.hi.512"
    permute = cgutils.get_or_insert_function(builder.module, signature, name)
    word, block = ir.IntType(32), builder.extract_value(picks, 0)

    def half(items: Any, index: int) -> Any:
        return builder.gep(builder.bitcast(items, _HALF.as_pointer()), [word(index)])

    low, high = (builder.load(half(source, index), align=2) for index in (0, 1))
    for index in (0, 1):
        positions = ir.VectorType(word, 32)(list(range(32 * index, 32 * index + 32)))
        picked = builder.call(permute, [low, builder.shuffle_vector(block, block, positions), high])
        wanted = builder.trunc(builder.lshr(lanes, lanes.type(32 * index)), word)
        mask = builder.bitcast(wanted, ir.VectorType(ir.IntType(1), 32))
        kept = builder.load(half(target, index), align=2)
        builder.store(builder.select(mask, picked, kept), half(target, index), align=2)
