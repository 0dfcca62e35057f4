"""Raw pointers, atomic integers, and hints to LLVM's optimiser.

Kernels use pointers because a pointer takes one register, whereas a Numba array is a record of at
least seven fields, and each access checks for a negative index. A pointer does not keep its memory
alive: the Python caller must hold the array that owns it.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

Pointer = Any  # Indexed like an array, inside kernels only.


@intrinsic
def pointer(_: Any, address: Any, kind: Any) -> Any:
    """A pointer to `address`. `kind` is the items' NumPy type, or any value of that type."""
    result = types.CPointer(getattr(kind, "instance_type", kind))

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        return builder.inttoptr(args[0], context.get_value_type(result))

    return result(types.int64, kind), emit


@intrinsic
def start_of(_: Any, array: Any) -> Any:
    """A pointer to the first item of a C-contiguous array of any shape."""

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        return context.make_array(array)(context, builder, args[0]).data

    return types.CPointer(array.dtype)(array), emit


@intrinsic
def row_of(_: Any, table: Any, row: Any) -> Any:
    """A pointer to `table[row, 0]`, for a C-contiguous array of two dimensions."""

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        array = context.make_array(table)(context, builder, args[0])
        length = builder.extract_value(array.shape, 1)
        return builder.gep(array.data, [builder.mul(length, args[1])])

    return types.CPointer(table.dtype)(table, types.int64), emit


@intrinsic
def skip(_: Any, items: Any, count: Any) -> Any:
    """A pointer to `items[count]`."""
    return items(items, types.int64), lambda _, builder, __, args: builder.gep(args[0], [args[1]])


@intrinsic
def skip_bytes(_: Any, items: Any, count: Any) -> Any:
    """A pointer of the same type, `count` bytes further on. It need not be aligned."""

    def emit(_: Any, builder: Any, __: Any, args: Any) -> Any:
        raw = builder.bitcast(args[0], ir.IntType(8).as_pointer())
        return builder.bitcast(builder.gep(raw, [args[1]]), args[0].type)

    return items(items, types.int64), emit


@intrinsic
def size_of(_: Any, number: Any) -> Any:
    """The size in bytes of the type of `number`, as a compile-time constant."""
    size = number.bitwidth // 8
    return types.int64(number), lambda context, *_: context.get_constant(types.int64, size)


class Reference(types.Record):
    """The type of a record that is passed by address. Numba copies a plain record in a tuple."""


@register_model(Reference)
class _ReferenceModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Reference) -> None:
        super().__init__(manager, kind, ir.ArrayType(ir.IntType(8), kind.size).as_pointer())


@intrinsic
def reference(_: Any, record: Any) -> Any:
    """The same record as a `Reference`, so that writes through a tuple reach the original."""
    fields = [(name, field._asdict()) for name, field in record.fields.items()]
    return Reference(fields, record.size, record.aligned)(record), lambda *given: given[3][0]


def _item(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    """The address of `array[index]`, for the arguments (array, index)."""
    array = context.make_array(signature.args[0])(context, builder, args[0])
    return builder.gep(array.data, [args[1]])


@intrinsic
def atomic_load(_: Any, array: Any, index: Any) -> Any:
    """`array[index]`, an int64 that another thread may write.

    The load is atomic with relaxed ordering. LLVM may not hoist it out of a loop.
    """

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load_atomic(_item(context, builder, signature, args), "monotonic", 8)

    return types.int64(array, types.int64), emit


@intrinsic
def atomic_add(_: Any, array: Any, index: Any, step: Any) -> Any:
    """Add to the int64 `array[index]` atomically, and return its old value."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        item = _item(context, builder, signature, args)
        return builder.atomic_rmw("add", item, args[2], "monotonic")

    return types.int64(array, types.int64, types.int64), emit


@intrinsic
def opaque(_: Any, value: Any) -> Any:
    """The same integer or pointer, passed through an empty assembly statement.

    LLVM can neither move that statement nor see through it. So a computation on an opaque integer
    stays in the rarely taken branch where it is written, and is not hoisted into the hot loop. A
    load through an opaque pointer really reads memory, and does not keep an earlier stored vector
    alive in registers that the loop needs.
    """
    kind = value if isinstance(value, types.CPointer) else types.int64

    def emit(_: Any, builder: Any, __: Any, args: Any) -> Any:
        return builder.asm(ir.FunctionType(args[0].type, [args[0].type]), "", "=r,0", args, True)

    return kind(kind), emit


@intrinsic
def select(_: Any, condition: Any, yes: Any, no: Any) -> Any:
    """`yes if condition else no`, marked as unpredictable so that it compiles without a jump."""

    def emit(_: Any, builder: Any, __: Any, args: Any) -> Any:
        choice = builder.select(*args)
        choice.set_metadata("unpredictable", builder.module.add_metadata([]))
        return choice

    return yes(types.boolean, yes, yes), emit


@intrinsic
def prefetch(_: Any, items: Any) -> Any:
    """Prefetch the cache line at a pointer for reading. The pointer need not be valid."""

    def emit(_: Any, builder: Any, __: Any, args: Any) -> None:
        address, word = builder.bitcast(args[0], cgutils.voidptr_t), ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [address.type, word, word, word])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [address, word(0), word(3), word(1)])

    return types.void(items), emit


@intrinsic
def optimize_for_size(_: Any) -> Any:
    """Have LLVM optimise the calling function for size, and neither inline nor auto-vectorise it.

    It is for functions whose loops run over a few words, where unrolling and vectorising only add
    code and compile time. Explicit vector operations are not affected.
    """

    def emit(_: Any, builder: Any, *__: Any) -> None:
        for attribute in ("optsize", "noinline", "noimplicitfloat"):
            builder.function.attributes.add(attribute)

    return types.void(), emit
