"""The checker's own functions, compiled as they stand once a check has spent some time in them."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from types import FunctionType
from typing import Any

import numpy as np

from cesolve.proof.checker.loops import COMPILER

_LONG = 1000  # bytes of code, above which a function is called rather than inlined
_SECONDS_TO_LOAD = 0.15  # about what importing Numba takes


@contextmanager
def compiled_loops(at_once: bool = False) -> Iterator[None]:
    """Within this, the checker hands over each loop whose tables have passed its guard against overflow."""
    spent = 0.0

    def run(loop: Callable[..., int], *tables: Any) -> int:
        nonlocal spent
        if at_once or spent > _SECONDS_TO_LOAD or "numba" in sys.modules:
            return _compiled(loop, is_entry=True)(*map(_as_arrays, tables))
        began, work = time.monotonic(), loop(*tables)
        spent += time.monotonic() - began
        return work

    token = COMPILER.set(run)
    try:
        yield
    finally:
        COMPILER.reset(token)


def _as_arrays(table: Any) -> Any:
    """Views, through which a kernel writes to the checker's tables."""
    if isinstance(table, tuple):
        return type(table)(*map(_as_arrays, table))
    return np.frombuffer(table, table.typecode)


@cache
def _compiled(function: Any, is_entry: bool = False) -> Any:
    """The same bytecode, among names in which the functions that it calls are compiled too."""
    from cesolve.compiled.jit import inline, kernel, subroutine

    names = dict(function.__globals__)
    for name in function.__code__.co_names:
        if isinstance(names.get(name), FunctionType):
            names[name] = _compiled(names[name])
    return (kernel if is_entry else subroutine if len(function.__code__.co_code) > _LONG else inline)(
        FunctionType(function.__code__, names)
    )
