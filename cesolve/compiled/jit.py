"""The decorators for compiled kernels.

A kernel creates no arrays, so it needs no reference counts, which would cost more than its short
loops. It releases the interpreter lock, and does a bounded slice of work, since it cannot be stopped.
"""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any, TypeVar, cast

import numba
import numpy as np

from cesolve.base.stopping import wait_for
from cesolve.compiled.cache import KernelCache

_Function = TypeVar("_Function", bound=Callable[..., Any])

# Casts for use inside kernels, where every integer is just an int.
int32, int64, uint32, uint64 = (
    cast(Callable[[Any], int], np.dtype(kind).type) for kind in ("i4", "i8", "u4", "u8")
)

_FINITE_MATH = {"nnan", "nsz", "contract"}  # lets min and max be single instructions
_ANY_ORDER = _FINITE_MATH | {"reassoc"}


def kernel(function: _Function) -> _Function:
    """For a kernel that Python calls. It is compiled on first use, and cached on disk."""
    return _entry(function, _FINITE_MATH)


def inline(function: _Function) -> _Function:
    """For a kernel that only other kernels call. Skipping its Python wrapper shortens compilation."""
    return _jit(function, fastmath=_FINITE_MATH, no_cpython_wrapper=True, forceinline=True)


def vectorised(function: _Function) -> _Function:
    """Like `kernel`, but it may add up floats in any order."""
    return _entry(function, _ANY_ORDER)


def subroutine(function: _Function) -> _Function:
    """Like `inline`, for one that is long or called in many places. It may add up floats in any order."""
    return _jit(function, fastmath=_ANY_ORDER, no_cpython_wrapper=True)


def _entry(function: _Function, fastmath: set[str]) -> _Function:
    dispatcher: Any = _jit(function, fastmath=fastmath, nogil=True)
    with suppress(RuntimeError):  # no cache directory is writable
        dispatcher._cache = KernelCache(function)
    # Numba calls this when it meets new argument types. It cannot be interrupted, so it gets a thread.
    dispatcher._compile_for_args = partial(wait_for, dispatcher._compile_for_args)
    return dispatcher


def _jit(function: _Function, **options: Any) -> _Function:
    options.update(error_model="numpy", no_cfunc_wrapper=True, _nrt=False)
    return cast(_Function, numba.njit(**options)(function))
