"""Vectors of integers with one lane for each vertex of a set.

This is generic LLVM IR, which is split into the registers that the processor has: AVX-512, AVX2,
SSE or NEON. Sums of 16-bit lanes saturate. Wider lanes have no such instruction, so they wrap, and
`scaling.py` leaves them enough room.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

from ewmcp_scip.runtime.simd.bits import set_type

Vector = Any  # A `Lanes`, inside kernels only.
Lane = Any  # An int16, int32 or int64, which tells a function which lanes to compile for.


class Lanes(types.Type):
    """Blocks of 64 lanes. LLVM would take one vector of 192 apart lane by lane."""

    def __init__(self, lane: Any, words: int) -> None:
        self.lane, self.words = lane, words
        self.block = ir.VectorType(ir.IntType(lane.bitwidth), 64)
        super().__init__(name=f"Lanes{64 * words}x{lane}")


@register_model(Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Lanes) -> None:
        super().__init__(manager, kind, ir.ArrayType(kind.block, kind.words))


def _pairs(builder: Any, a: Any, b: Any) -> list[tuple[Any, Any]]:
    return list(zip(*(cgutils.unpack_tuple(builder, each) for each in (a, b)), strict=True))


def _addresses(builder: Any, items: Any, kind: Lanes) -> list[Any]:
    blocks = builder.bitcast(items, kind.block.as_pointer())
    return [builder.gep(blocks, [ir.IntType(64)(word)]) for word in range(kind.words)]


def _lanewise(kind: Lanes, name: str) -> Any:
    def emit(_: Any, builder: Any, __: Any, args: Any) -> Any:
        if name in ("add", "sub"):
            operation = getattr(builder, name)
        else:
            function = cgutils.get_or_insert_function(
                builder.module,
                ir.FunctionType(kind.block, [kind.block] * 2),
                f"llvm.{name}.v64i{kind.lane.bitwidth}",
            )
            operation = lambda *pair: builder.call(function, pair)  # noqa: E731
        return cgutils.pack_array(builder, [operation(*pair) for pair in _pairs(builder, *args)])

    return kind(kind, kind), emit


def targets_avx512(context: Any) -> bool:
    return "+avx512bw" in context.codegen().magic_tuple()[2]


@intrinsic
def has_avx512(_: Any) -> Any:
    """Its registers hold four times as many lanes as those of any other vector unit."""
    return types.boolean(), lambda context, *_: ir.IntType(1)(targets_avx512(context))


@intrinsic
def no_edge(_: Any, lane: Any) -> Any:
    """What stands for a missing edge: so low that no bound added to it reaches 0."""
    value = lane.minval if lane.bitwidth == 16 else lane.minval // 2
    return types.int64(lane), lambda *_: ir.IntType(64)(value)


@intrinsic
def highest(_: Any, lane: Any) -> Any:
    return types.int64(lane), lambda *_: ir.IntType(64)(lane.maxval)


@intrinsic
def load(_: Any, items: Any, like: Any) -> Any:
    """As many items as the set `like` has bits."""
    kind = Lanes(items.dtype, like.bitwidth // 64)

    def emit(_: Any, builder: Any, __: Any, args: Any) -> Any:
        blocks = [builder.load(address, align=1) for address in _addresses(builder, args[0], kind)]
        return cgutils.pack_array(builder, blocks)

    return kind(items, like), emit


@intrinsic
def store(_: Any, items: Any, vector: Any) -> Any:
    def emit(_: Any, builder: Any, __: Any, args: Any) -> None:
        for word, address in enumerate(_addresses(builder, args[0], vector)):
            builder.store(builder.extract_value(args[1], word), address, align=1)

    return types.void(items, vector), emit


@intrinsic
def splat(_: Any, number: Any, like: Any) -> Any:
    """A vector like another, with one number in every lane."""

    def emit(_: Any, builder: Any, __: Any, args: Any) -> Any:
        value, index = builder.trunc(args[0], like.block.element), ir.IntType(32)
        one = builder.insert_element(like.block(None), value, index(0))
        block = builder.shuffle_vector(one, one, ir.VectorType(index, 64)(None))
        return cgutils.pack_array(builder, [block] * like.words)

    return like(types.int64, like), emit


@intrinsic
def add(_: Any, a: Any, b: Any) -> Any:
    return _lanewise(a, "sadd.sat" if a.lane.bitwidth == 16 else "add")


@intrinsic
def subtract(_: Any, a: Any, b: Any) -> Any:
    """It wraps in every lane."""
    return _lanewise(a, "sub")


@intrinsic
def where(_: Any, members: Any, a: Any, b: Any) -> Any:
    """One block: a's lanes that are in the set, and b's others."""

    def emit(_: Any, builder: Any, __: Any, args: Any) -> Any:
        chosen = builder.bitcast(args[0], ir.VectorType(ir.IntType(1), 64))
        return cgutils.pack_array(builder, [builder.select(chosen, *_pairs(builder, *args[1:])[0])])

    return a(types.int64, a, a), emit


@intrinsic
def maximum(_: Any, a: Any, b: Any) -> Any:
    return _lanewise(a, "smax")


@intrinsic
def minimum(_: Any, a: Any, b: Any) -> Any:
    return _lanewise(a, "smin")


@intrinsic
def total(_: Any, block: Any, members: Any) -> Any:
    """The sum of those lanes of one block that are in a set."""

    def emit(_: Any, builder: Any, __: Any, args: Any) -> Any:
        wide = ir.VectorType(ir.IntType(64), 64)
        chosen = builder.bitcast(args[1], ir.VectorType(ir.IntType(1), 64))
        lanes = builder.select(chosen, builder.extract_value(args[0], 0), block.block(None))
        function = cgutils.get_or_insert_function(
            builder.module, ir.FunctionType(wide.element, [wide]), "llvm.vector.reduce.add.v64i64"
        )
        return builder.call(function, [builder.sext(lanes, wide)])

    return types.int64(block, types.int64), emit


@intrinsic
def at_least(_: Any, a: Any, b: Any) -> Any:
    """The set of lanes in which a >= b."""

    def emit(_: Any, builder: Any, __: Any, args: Any) -> Any:
        whole = ir.IntType(64 * a.words)
        members = whole(0)
        for word, pair in enumerate(_pairs(builder, *args)):
            part = builder.bitcast(builder.icmp_signed(">=", *pair), ir.IntType(64))
            members = builder.or_(members, builder.shl(builder.zext(part, whole), whole(64 * word)))
        return members

    return set_type(64 * a.words)(a, b), emit
