"""Moving lanes between registers and arrays.

Arrays are C-ordered with the nodes along their last axis. Lanes past the last node read as zero
and are never written, so a block may have any size.
"""

from collections.abc import Callable
from typing import Any, TypeAlias

from llvmlite import binding, ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from fepost.arrays import Floats
from fepost.compiled.lanes import DOUBLES, INTEGERS, LANES, WIDTH, Lanes, call_llvm, repeat, splat
from fepost.compiled.options import lane_piece

# Lanes on the stack, read and written with [index]. It lasts until its function returns.
Scratch: TypeAlias = Any

_INT32 = ir.IntType(32)
# Masked loads and stores assume no alignment. Before LLVM 22 an argument had to say so.
_UNALIGNED = (_INT32(1),) if binding.llvm_version_info < (22,) else ()


def _locate(context: Any, builder: Any, kind: Any, value: Any, row: Any, start: Any) -> Any:
    """The address of array[row, start], and how many nodes the array has from there on."""
    array = context.make_array(kind)(context, builder, value)
    shape = cgutils.unpack_tuple(builder, array.shape)
    offset = builder.add(builder.mul(row, shape[1]), start)
    if kind.ndim == 3:
        offset = builder.mul(offset, shape[2])
    return builder.gep(array.data, [offset]), builder.sub(shape[1], start)


def _first(builder: Any, count: Any, width: int) -> Any:
    """A mask of `width` bits whose first `count` are set."""
    positions = ir.VectorType(count.type, width)(list(range(width)))
    return builder.icmp_signed("<", positions, repeat(builder, count, width))


def _either(builder: Any, count: Any, width: int) -> Any:
    """Branches for a whole vector and a block's last part. Masks are slow on some processors."""
    return builder.if_else(builder.icmp_signed(">=", count, count.type(width)), likely=True)


def _prefetch(builder: Any, address: Any, size: int) -> None:
    """A kernel walks along more rows at once than the processor can follow by itself."""
    line = builder.bitcast(address, ir.IntType(8).as_pointer())
    for offset in range(0, size, 64):
        ahead = builder.gep(line, [_INT32(max(size, 192) + offset)])
        call_llvm(builder, "llvm.prefetch.p0", ir.VoidType(), ahead, *map(_INT32, (0, 2, 1)))


def _masked_load(builder: Any, address: Any, element: Any, count: Any, width: int) -> Any:
    vector = ir.VectorType(element, width)
    pointer = builder.bitcast(address, vector.as_pointer())
    found = cgutils.alloca_once(builder, vector)
    _prefetch(builder, address, width * (8 if element == ir.DoubleType() else 4))
    with _either(builder, count, width) as (whole, part):
        with whole:
            builder.store(builder.load(pointer, align=1), found)
        with part:
            name = f"llvm.masked.load.v{width}{element.intrinsic_name}.p0"
            arguments = (pointer, *_UNALIGNED, _first(builder, count, width), vector(None))
            builder.store(call_llvm(builder, name, vector, *arguments), found)
    return builder.load(found)


def _is_table(kind: Any) -> bool:
    return bool(kind.ndim == 2 and kind.layout == "C" and kind.dtype == types.float64)


def _load(typing: Any, table: Any, row: Any, start: Any) -> Any:
    """table[row, start : start + WIDTH]"""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        address, count = _locate(context, builder, table, *values)
        return _masked_load(builder, address, ir.DoubleType(), count, WIDTH)

    return (LANES(table, types.intp, types.intp), lower) if _is_table(table) else None


def _store(typing: Any, table: Any, row: Any, start: Any, lanes: Any) -> Any:
    """table[row, start : start + WIDTH] = lanes"""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        address, count = _locate(context, builder, table, *values[:3])
        pointer = builder.bitcast(address, DOUBLES.as_pointer())
        _prefetch(builder, address, 8 * WIDTH)
        with _either(builder, count, WIDTH) as (whole, part):
            with whole:
                builder.store(values[3], pointer, align=1)
            with part:
                name, mask = f"llvm.masked.store.v{WIDTH}f64.p0", _first(builder, count, WIDTH)
                call_llvm(builder, name, ir.VoidType(), values[3], pointer, *_UNALIGNED, mask)
        return context.get_dummy_value()

    return (types.none(table, types.intp, types.intp, LANES), lower) if _is_table(table) else None


def _load_tensor(typing: Any, stress: Any, step: Any, start: Any) -> Any:
    """The six components of stress[step, start : start + WIDTH, :], single or double."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        address, count = _locate(context, builder, stress, *values)
        element = context.get_data_type(stress.dtype)
        mixed = _masked_load(
            builder, address, element, builder.mul(count, count.type(6)), 6 * WIDTH
        )
        components = []
        for first in range(6):
            every_sixth = ir.VectorType(_INT32, WIDTH)(list(range(first, 6 * WIDTH, 6)))
            picked = builder.shuffle_vector(mixed, mixed, every_sixth)
            components.append(picked if picked.type == DOUBLES else builder.fpext(picked, DOUBLES))
        return context.make_tuple(builder, signature.return_type, components)

    fits = stress.ndim == 3 and stress.layout == "C"
    return (types.UniTuple(LANES, 6)(stress, types.intp, types.intp), lower) if fits else None


def _look_up(typing: Any, table: Any, row: Any, columns: Any) -> Any:
    """table[row, columns], each lane with its own column, which must lie inside the table."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        address, _ = _locate(context, builder, table, values[0], values[1], ir.IntType(64)(0))
        indices, found = builder.fptosi(values[2], INTEGERS), DOUBLES(None)
        for lane in map(_INT32, range(WIDTH)):
            value = builder.load(builder.gep(address, [builder.extract_element(indices, lane)]))
            found = builder.insert_element(found, value, lane)
        return found

    return (LANES(table, types.intp, LANES), lower) if _is_table(table) else None


def _scratch(typing: Any, size: Any) -> Any:
    """Space for a constant number of lanes."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        space = cgutils.alloca_once(builder, ir.ArrayType(DOUBLES, size.literal_value))
        return builder.bitcast(space, DOUBLES.as_pointer())

    return (types.CPointer(LANES)(size), lower) if isinstance(size, types.IntegerLiteral) else None


def _scratch_in(typing: Any, space: Any) -> Any:
    """Space for any number of lanes, in an array of doubles that has one lane's worth to spare."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        word, size = ir.IntType(64), 8 * WIDTH
        address = builder.ptrtoint(
            context.make_array(space)(context, builder, values[0]).data, word
        )
        aligned = builder.and_(builder.add(address, word(size - 1)), word(-size))
        return builder.inttoptr(aligned, DOUBLES.as_pointer())

    return types.CPointer(LANES)(space), lower


load: Callable[..., Any] = intrinsic(_load)
store: Callable[..., None] = intrinsic(_store)
load_tensor: Callable[..., Any] = intrinsic(_load_tensor)
look_up: Callable[..., Any] = intrinsic(_look_up)
scratch: Callable[[int], Scratch] = intrinsic(prefer_literal=True)(_scratch)
scratch_in: Callable[..., Scratch] = intrinsic(_scratch_in)


@lane_piece
def load_shared(table: Floats, row: int, start: int) -> Lanes:
    """`load` from a table that has a column for each node, or one column for them all."""
    return splat(table[row, 0]) if table.shape[1] == 1 else load(table, row, start)
