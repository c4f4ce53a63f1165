"""Sixteen single floats as one value in a kernel, for loops that LLVM would not vectorise, or not well.

Arrays must be contiguous, and padded to whole vectors: nothing checks the range of an index.
"""

from collections.abc import Callable
from typing import Any, NewType, cast

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

LANES = 16
Lanes = NewType("Lanes", object)

_FLOATS, _WORDS = ir.VectorType(ir.FloatType(), LANES), ir.VectorType(ir.IntType(64), LANES)
_INDEX = ir.IntType(32)
_operation: Callable[[Any], Callable[..., Any]] = cast(Any, intrinsic)  # its callers pass no context


class _LanesType(types.Type):
    pass


_lanes = _LanesType("Lanes")
register_model(_LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _FLOATS))


def _place(context: Any, builder: Any, signature: Any, given: Any, kind: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, given[0]).data
    return builder.bitcast(builder.gep(data, [given[1]]), kind.as_pointer())


def _repeated(builder: Any, value: Any) -> Any:
    first = builder.insert_element(ir.VectorType(value.type, LANES)(None), value, _INDEX(0))
    return builder.shuffle_vector(first, first, ir.VectorType(_INDEX, LANES)(None))


def _ones_where(builder: Any, is_set: Any) -> Any:
    return builder.select(is_set, _FLOATS([1.0] * LANES), _FLOATS(None))


@_operation
def load(context: Any, array: Any, index: Any) -> Any:
    def write(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        return builder.load(_place(context, builder, signature, given, _FLOATS), align=4)

    return _lanes(array, types.int64), write


@_operation
def store(context: Any, array: Any, index: Any, lanes: Any) -> Any:
    def write(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        builder.store(given[2], _place(context, builder, signature, given, _FLOATS), align=4)
        return context.get_dummy_value()

    return types.void(array, types.int64, _lanes), write


@_operation
def repeated(context: Any, value: Any) -> Any:
    return _lanes(types.float32), lambda context, builder, signature, given: _repeated(builder, given[0])


@_operation
def low_bits(context: Any, word: Any) -> Any:
    """The lowest bits of a word, as zeros and ones."""

    def write(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        bits = builder.trunc(given[0], ir.IntType(LANES))
        return _ones_where(builder, builder.bitcast(bits, ir.VectorType(ir.IntType(1), LANES)))

    return _lanes(types.int64), write


@_operation
def bit_of_each(context: Any, words: Any, index: Any, bit: Any) -> Any:
    """One bit of each of the words from this index on, as zeros and ones."""

    def write(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        loaded = builder.load(_place(context, builder, signature, given, _WORDS), align=8)
        masked = builder.and_(loaded, _repeated(builder, builder.shl(given[2].type(1), given[2])))
        return _ones_where(builder, builder.icmp_unsigned("!=", masked, _WORDS(None)))

    return _lanes(words, types.int64, types.int64), write


@_operation
def plus_product(context: Any, start: Any, first: Any, second: Any) -> Any:
    def write(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        return builder.fadd(given[0], builder.fmul(*given[1:], flags=["contract"]), flags=["contract"])

    return _lanes(_lanes, _lanes, _lanes), write


@_operation
def times(context: Any, first: Any, second: Any) -> Any:
    return _lanes(_lanes, _lanes), lambda context, builder, signature, given: builder.fmul(*given)


@_operation
def minus(context: Any, first: Any, second: Any) -> Any:
    return _lanes(_lanes, _lanes), lambda context, builder, signature, given: builder.fsub(*given)


@_operation
def lesser(context: Any, first: Any, second: Any) -> Any:
    def write(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        return builder.select(builder.fcmp_ordered("<", *given), *given)

    return _lanes(_lanes, _lanes), write


@_operation
def positive_part(context: Any, lanes: Any) -> Any:
    def write(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        return builder.select(builder.fcmp_ordered(">", given[0], _FLOATS(None)), given[0], _FLOATS(None))

    return _lanes(_lanes), write


@_operation
def total(context: Any, lanes: Any) -> Any:
    def write(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        kind = ir.FunctionType(ir.FloatType(), [ir.FloatType(), _FLOATS])
        reduction = cgutils.get_or_insert_function(
            builder.module, kind, f"llvm.vector.reduce.fadd.v{LANES}f32"
        )
        return builder.call(reduction, [ir.FloatType()(-0.0), given[0]], fastmath=["reassoc"])

    return types.float32(_lanes), write
