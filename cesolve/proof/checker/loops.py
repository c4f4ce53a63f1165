"""The few hot loops are written on flat tables of integers, so that a caller may compile them.

On its own the checker just runs them. A table is an array of 64-bit integers only if the step has shown that
no number in its loop can overflow. Else it is a list, and a loop that gets a list is never compiled.
"""

from __future__ import annotations

from array import array
from collections.abc import Callable, Iterable, MutableSequence
from contextvars import ContextVar
from functools import partial
from typing import Any

from cesolve.proof.checker.limits import spend

Table = MutableSequence[int]

SLICE = 1_000_000  # the operations after which a search returns, to be counted and resumed
COMPILER: ContextVar[Callable[..., int]] = ContextVar("compiler")  # runs a loop on its arguments


def tables_for(magnitude: int) -> Callable[[Iterable[int]], Table]:
    """What makes the tables of a loop in which no number, given or computed, is larger than this."""
    return partial(array, "q") if magnitude < 1 << 62 else list


def run_loop(loop: Callable[..., int], *tables: Any) -> int:
    """Each argument is a table, or a named tuple of tables. The loop returns its operations."""
    parts = [part for each in tables for part in (each if isinstance(each, tuple) else [each])]
    compiler = COMPILER.get(None) if all(type(part) is array for part in parts) else None
    spend(work := compiler(loop, *tables) if compiler else loop(*tables))
    return work


def sort_descending(table: Table, count: int) -> None:
    """The first entries, by Shell's method, which needs no memory."""
    gap = count
    while gap > 1:
        gap = gap // 3 if gap > 8 else 1
        for place in range(gap, count):
            value, hole = table[place], place
            while hole >= gap and table[hole - gap] < value:
                table[hole] = table[hole - gap]
                hole -= gap
            table[hole] = value
