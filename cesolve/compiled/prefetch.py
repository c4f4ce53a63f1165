"""Asking the processor for memory ahead of its use. Loops over large graphs otherwise wait for it."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from cesolve.compiled.jit import inline, uint64

_READ, _KEEP_CLOSE, _DATA = 0, 3, 1


@intrinsic
def _prefetch_address(context: Any, address: Any) -> Any:
    def write(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pointer, flag = ir.IntType(8).as_pointer(), ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [pointer, flag, flag, flag])
        function = builder.module.declare_intrinsic("llvm.prefetch", [pointer], kind)
        flags = map(flag, (_READ, _KEEP_CLOSE, _DATA))
        builder.call(function, [builder.inttoptr(arguments[0], pointer), *flags])
        return context.get_dummy_value()

    return types.void(types.uintp), write


@inline
def prefetch(array: np.ndarray, row: int) -> None:
    """A row out of range does no harm."""
    _prefetch_address(uint64(array.ctypes.data) + uint64(row) * uint64(array.strides[0]))  # type: ignore[call-arg]
