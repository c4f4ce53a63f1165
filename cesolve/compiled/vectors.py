"""Operations on whole vector registers, for rows so short that LLVM's own loops would spend their time on
overlap tests and remainders. They take the addresses of rows that are padded to a multiple of BYTES.
"""

from collections.abc import Callable
from typing import Any, cast

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic
from numpy.typing import DTypeLike

from cesolve.compiled.jit import inline, int64

BYTES = 64
SHORTS = BYTES // 2  # lanes of 16 bits
_INTS, _SHORTS = ir.VectorType(ir.IntType(32), BYTES // 4), ir.VectorType(ir.IntType(16), SHORTS)
_SINGLES = ir.VectorType(ir.FloatType(), SHORTS)
_operation: Callable[[Any], Callable[..., int]] = cast(Any, intrinsic)  # its callers pass no context


def empty_aligned(size: int, kind: DTypeLike) -> np.ndarray:
    """An array on cache lines of its own. No vector straddles two, and no other thread writes to them."""
    memory = np.empty((length := size * np.dtype(kind).itemsize) + 2 * BYTES, np.uint8)
    return memory[-memory.ctypes.data % BYTES :][:length].view(kind)


def aligned(array: np.ndarray) -> np.ndarray:
    copy = empty_aligned(array.size, array.dtype).reshape(array.shape)
    copy[...] = array
    return copy


@inline
def address(matrix: np.ndarray, row: int) -> int:
    return int64(matrix.ctypes.data) + matrix.strides[0] * int64(row)


def _load(builder: Any, kind: Any, place: Any) -> Any:
    return builder.load(builder.inttoptr(place, kind.as_pointer()), align=1)


def _store(builder: Any, vector: Any, place: Any) -> None:
    builder.store(vector, builder.inttoptr(place, vector.type.as_pointer()), align=1)


def _repeated(builder: Any, value: Any) -> Any:
    kind, index = ir.VectorType(value.type, SHORTS), ir.IntType(32)
    first = builder.insert_element(kind(None), value, index(0))
    return builder.shuffle_vector(first, first, ir.VectorType(index, SHORTS)(None))


def _positive_part(builder: Any, vector: Any) -> Any:
    name, kind = f"llvm.vector.reduce.add.v{_INTS.count}i32", ir.FunctionType(ir.IntType(32), [_INTS])
    reduction, zero = builder.module.globals.get(name) or ir.Function(builder.module, kind, name), _INTS(None)
    return builder.call(reduction, [builder.select(builder.icmp_signed(">", vector, zero), vector, zero)])


@_operation
def add_ints(context: Any, total: Any, first: Any, second: Any) -> Any:
    """Store the sum of two vectors of 32-bit integers, and return the sum of its positive parts."""

    def write(context: Any, builder: Any, signature: Any, places: Any) -> Any:
        both = builder.add(*(_load(builder, _INTS, place) for place in places[1:]))
        _store(builder, both, places[0])
        return _positive_part(builder, both)

    return types.int32(types.int64, types.int64, types.int64), write


@_operation
def excess_of_ints(context: Any, first: Any, second: Any) -> Any:
    """By how much, in all, one vector of 32-bit integers exceeds another."""

    def write(context: Any, builder: Any, signature: Any, places: Any) -> Any:
        return _positive_part(builder, builder.sub(*(_load(builder, _INTS, place) for place in places)))

    return types.int32(types.int64, types.int64), write


@_operation
def transfer_shorts(context: Any, source: Any, target: Any, amount: Any) -> Any:
    """Take a vector of 16-bit integers from one, and add it to another."""

    def write(context: Any, builder: Any, signature: Any, places: Any) -> Any:
        source, target, amount = (_load(builder, _SHORTS, place) for place in places)
        _store(builder, builder.sub(source, amount), places[0])
        _store(builder, builder.add(target, amount), places[1])
        return context.get_dummy_value()

    return types.void(types.int64, types.int64, types.int64), write


@_operation
def nearly_best(
    context: Any, first: Any, stride: Any, rows: Any, chosen: Any, margin: Any, scale: Any
) -> Any:
    """A bit for each lane in which the chosen row exceeds 0 and all other rows by at most `margin * scale`.

    The rows hold 16-bit integers, and so does `chosen`. `margin` holds single floats.
    """

    def write(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        first, stride, rows, chosen, margin, scale = given
        chosen = _load(builder, _SHORTS, chosen)
        own, others = (cgutils.alloca_once_value(builder, _SHORTS(None)) for _ in range(2))
        with cgutils.for_range(builder, rows) as loop:
            row = _load(builder, _SHORTS, builder.add(first, builder.mul(loop.index, stride)))
            number = _repeated(builder, builder.trunc(loop.index, _SHORTS.element))
            is_chosen, highest = builder.icmp_signed("==", chosen, number), builder.load(others)
            higher = builder.select(builder.icmp_signed(">", row, highest), row, highest)
            builder.store(builder.select(is_chosen, row, builder.load(own)), own)
            builder.store(builder.select(is_chosen, highest, higher), others)
        lead = builder.fsub(*(builder.sitofp(builder.load(each), _SINGLES) for each in (own, others)))
        allowed = builder.fmul(_load(builder, _SINGLES, margin), _repeated(builder, scale))
        bits = builder.bitcast(builder.fcmp_ordered("<=", lead, allowed), ir.IntType(SHORTS))
        return builder.zext(bits, ir.IntType(64))

    return types.int64(*[types.int64] * 5, types.float32), write
