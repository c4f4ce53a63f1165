"""Sets of small numbers, as rows of 64-bit words."""

from collections.abc import Callable
from typing import Any, cast

from numba import types
from numba.extending import intrinsic

from cesolve.base.arrays import IntArray
from cesolve.compiled.jit import inline

_operation: Callable[[Any], Callable[..., int]] = cast(Any, intrinsic)  # its callers pass no context


@_operation
def bit_count(context: Any, word: Any) -> Any:
    return types.int64(types.int64), lambda context, builder, signature, words: builder.ctpop(words[0])


@inline
def lowest_bit(word: int) -> int:
    return bit_count((word & -word) - 1)


@inline
def holds(bits: IntArray, item: int) -> int:
    return bits[item >> 6] >> (item & 63) & 1


@inline
def insert(bits: IntArray, item: int) -> None:
    bits[item >> 6] |= 1 << (item & 63)


@inline
def discard(bits: IntArray, item: int) -> None:
    bits[item >> 6] &= ~(1 << (item & 63))


@inline
def common_count(first: IntArray, second: IntArray, words: int) -> int:
    count = 0
    for word in range(words):
        count += bit_count(first[word] & second[word])
    return count


@inline
def unpack(bits: IntArray, words: int, items: IntArray) -> int:
    """Write the items in ascending order, and return their number."""
    count = 0
    for word in range(words):
        left = bits[word]
        while left:
            items[count], count, left = 64 * word + lowest_bit(left), count + 1, left & (left - 1)
    return count
