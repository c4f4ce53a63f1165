"""The decorators for compiled kernels.

A kernel creates no arrays, so it needs no reference counts, which would cost more than its short
loops. It releases the interpreter lock, and does a bounded slice of work, since it cannot be stopped.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher

from cesolve.base.stopping import wait_for
from cesolve.compiled import machine_code, progress, store
from cesolve.compiled.source import Source

_Function = TypeVar("_Function", bound=Callable[..., Any])
_Dispatcher: Any = CPUDispatcher  # its stubs leave out what `Kernel` overrides

# Casts for use inside kernels, where every integer is just an int.
int32, int64, uint32, uint64 = (
    cast(Callable[[Any], int], np.dtype(kind).type) for kind in ("i4", "i8", "u4", "u8")
)

_FINITE_MATH = {"nnan", "nsz", "contract"}  # lets min and max be single instructions
_ANY_ORDER = _FINITE_MATH | {"reassoc"}


def kernel(function: _Function) -> _Function:
    """For a kernel that Python calls. It is loaded on first use, or else compiled and stored."""
    return cast(_Function, Kernel(Source(function, fastmath=_FINITE_MATH, nogil=True)))


def inline(function: _Function) -> _Function:
    """For a kernel that only other kernels call. Skipping its Python wrapper shortens compilation."""
    return cast(_Function, Source(function, fastmath=_FINITE_MATH, no_cpython_wrapper=True, forceinline=True))


def vectorised(function: _Function) -> _Function:
    """Like `kernel`, but it may add up floats in any order."""
    return cast(_Function, Kernel(Source(function, fastmath=_ANY_ORDER, nogil=True)))


def subroutine(function: _Function) -> _Function:
    """Like `inline`, for one that is long or called in many places. It may add up floats in any order."""
    return cast(_Function, Source(function, fastmath=_ANY_ORDER, no_cpython_wrapper=True))


class Kernel(_Dispatcher):
    """It only ever runs machine code in its stored form, so that a first run equals all later ones."""

    def __init__(self, source: Source) -> None:
        super().__init__(source.py_func)
        self.source = source

    def __reduce__(self) -> str:
        return self.__qualname__

    @property
    def _numba_type_(self) -> Any:
        """What another kernel calls, since machine code cannot be inlined."""
        return self.source._numba_type_

    def _compilation_chain_init_hook(self) -> None:
        """Numba would search all installed packages for its extensions, of which we use none."""

    def _compile_for_args(self, *arguments: Any) -> Any:
        """Numba calls this for new argument types. It cannot be interrupted, so it gets a thread."""
        return wait_for(super()._compile_for_args, *arguments)

    def compile(self, types: tuple[Any, ...]) -> Any:
        with global_compiler_lock:
            if types not in self.overloads:
                self.add_overload(machine_code.load(self._code_for(types)))
            return self.overloads[types].entry_point

    def _code_for(self, types: tuple[Any, ...]) -> bytes:
        key = store.Key(machine_code.toolchain(), self.source.name, *self.source.digests(types))
        if (code := store.read(key)) is None:
            progress.report_compiling()
            store.write(key, code := machine_code.compile_source(self.source, types))
        return code
