"""Sums over the pool of cuts, and dropping those that are out of use."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from cesolve.base.arrays import IntArray
from cesolve.compiled.adjacency import Indices
from cesolve.compiled.jit import inline, int64, kernel
from cesolve.cuts.table import (
    CAPPED_ROW,
    CUTS,
    ENTRIES,
    MEMBERS,
    ODD_WALK,
    CutTable,
    add_multiple,
    coefficient_at,
)

SHAPES = 32 * 64


@kernel
def magnitude(pool: CutTable) -> tuple[float, float]:
    """No sum of the cuts' terms and right-hand sides, times their multipliers, exceeds the first.

    The second is about what the bound loses if each multiplier is off by 1.
    """
    total = loss = 1.0
    for row in range(pool.used[CUTS]):
        cut = pool.cuts[row]
        terms = 1 + int64(cut.weighted - cut.plus) + abs(cut.right_side)
        for entry in range(int64(cut.weighted), int64(cut.end), 2):
            terms += abs(coefficient_at(pool, entry))
        total += cut.multiplier * terms
        loss += 4 + terms * (cut.family > ODD_WALK and cut.multiplier > 0)
    return total, loss


@kernel
def add_exactly(pool: CutTable, multipliers: IntArray, loads: IntArray) -> int:
    """Add up integer multiples of the cuts, for each variable. Returns the sum of the right-hand sides."""
    total = 0
    for row in range(len(multipliers)):
        if multipliers[row]:
            add_multiple(pool, pool.cuts[row], multipliers[row], loads)
            total += multipliers[row] * pool.cuts[row].right_side
    return total


@kernel
def slacks_at(pool: CutTable, point: NDArray[np.uint8], slack: IntArray) -> None:
    for row in range(len(slack)):
        cut = pool.cuts[row]
        slack[row] = cut.right_side
        for entry in range(cut.plus, cut.weighted):
            slack[row] -= int64(point[pool.entries[entry]]) * (1 if entry < cut.minus else -1)
        for entry in range(int64(cut.weighted), int64(cut.end), 2):
            slack[row] -= int64(point[pool.entries[entry]]) * coefficient_at(pool, entry)


@kernel
def first_unmeetable(pool: CutTable, count: int) -> int:
    """Among so many cuts, one that every x violates, or -1. A capped row leaves out what could meet it."""
    for row in range(count):
        cut = pool.cuts[row]
        lowest = -int64(cut.weighted - cut.minus)
        for entry in range(int64(cut.weighted), int64(cut.end), 2):
            lowest += min(coefficient_at(pool, entry), 0)
        if lowest > cut.right_side and cut.family != CAPPED_ROW:
            return row
    return -1


@inline
def _shape(cut: Any) -> int:
    return min(int64(cut.minus - cut.plus), 31) * 64 + min(int64(cut.end - cut.minus), 63)


@inline
def _copy_cut(source: CutTable, row: int, target: CutTable) -> None:
    target.cuts[target.used[CUTS]] = source.cuts[row]
    old, new = source.cuts[row], target.cuts[target.used[CUTS]]
    new.first, new.plus = target.used[MEMBERS], target.used[ENTRIES]
    new.minus, new.end = new.plus + (old.minus - old.plus), new.plus + (old.end - old.plus)
    new.weighted = new.plus + (old.weighted - old.plus)
    for offset in range(old.size):
        target.members[new.first + offset] = source.members[old.first + offset]
    for offset in range(old.end - old.plus):
        target.entries[new.plus + offset] = source.entries[old.plus + offset]
    target.used[CUTS] += 1
    target.used[MEMBERS] = new.first + new.size
    target.used[ENTRIES] = new.end


@inline
def _append_by_shape(source: CutTable, rows: range, above: float, target: CutTable, scratch: Indices) -> None:
    """The cuts with a multiplier above some value. Loops of equal length run faster."""
    ends, order = scratch[:SHAPES], scratch[SHAPES:]
    for shape in range(SHAPES):
        ends[shape] = 0
    for row in rows:
        ends[_shape(source.cuts[row])] += source.cuts[row].multiplier > above
    kept = 0
    for shape in range(SHAPES):
        ends[shape], kept = kept, kept + int64(ends[shape])
    for row in rows:
        if source.cuts[row].multiplier > above:
            order[ends[_shape(source.cuts[row])]] = row
            ends[_shape(source.cuts[row])] += 1
    for row in order[:kept]:
        _copy_cut(source, int64(row), target)


@kernel
def keep_used(source: CutTable, permanent: int, target: CutTable, scratch: Indices) -> None:
    """Fill the target with the cuts that are permanent or in use. `scratch` has SHAPES more than the cuts."""
    target.used[CUTS] = target.used[MEMBERS] = target.used[ENTRIES] = 0
    for row in range(permanent):
        _copy_cut(source, row, target)
    _append_by_shape(source, range(permanent, source.used[CUTS]), 0.0, target, scratch)


@kernel
def keep_new(source: CutTable, first_new: int, target: CutTable, scratch: Indices) -> None:
    _append_by_shape(source, range(first_new, source.used[CUTS]), -1.0, target, scratch)
