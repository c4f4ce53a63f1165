"""Adding cuts to the pool, and dropping those that are out of use."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from cesolve.base.arrays import IntArray
from cesolve.compiled.adjacency import Indices
from cesolve.compiled.jit import inline, int64, kernel, uint64
from cesolve.cuts.families.dispatch import expand, most_terms
from cesolve.cuts.table import CUTS, ENTRIES, MEMBERS, CutTable, has_room
from cesolve.cuts.variables import ABSENT, MOBILITY, PairVariables

SHAPES = 32 * 64


@inline
def add_multiple(table: CutTable, cut: Any, amount: Any, totals: np.ndarray) -> None:
    for entry in range(cut.plus, cut.minus):
        totals[table.entries[entry]] += amount
    for entry in range(cut.minus, cut.end):
        totals[table.entries[entry]] -= amount


@inline
def _sign_and_slope(variables: PairVariables, table: CutTable, cut: Any) -> None:
    """Set the fingerprint, which is never 0, and the least slope."""
    total, mobility = uint64(0), 1e-30
    for entry in range(cut.plus, cut.end):
        variable = table.entries[entry]
        mixed = uint64(2 * int64(variable) + (entry < cut.minus)) * uint64(0x9E3779B97F4A7C15)
        total += (mixed ^ (mixed >> uint64(29))) * uint64(0xBF58476D1CE4E5B9)
        mobility += variables.state[variable, MOBILITY]
    cut.fingerprint, cut.steepness = (total >> uint64(32)) | uint64(1), 1.0
    cut.least_slope = mobility * min(1.0, 0.07 + 2.0 / max(1.0, cut.end - cut.plus))


@inline
def _find_slot(seen: Indices, fingerprint: int) -> int:
    slot = int64(fingerprint >> 1) & (len(seen) - 1)
    while seen[slot] != 0 and seen[slot] != fingerprint:
        slot = (slot + 1) & (len(seen) - 1)
    return slot


@kernel
def note_cuts(pool: CutTable, seen: Indices) -> None:
    """Fill a hash table with the fingerprints of the cuts in use."""
    for slot in range(len(seen)):
        seen[slot] = 0
    for row in range(pool.used[CUTS]):
        if pool.cuts[row].multiplier > 0.0:
            seen[_find_slot(seen, pool.cuts[row].fingerprint)] = pool.cuts[row].fingerprint


@kernel
def add_cuts(variables: PairVariables, pool: CutTable, seen: Indices, new: CutTable, vertex: Indices) -> int:
    """Add those that can bind and fit, and are not in `seen` if that has slots. Returns the terms looked up.

    `vertex` stands for each member. A cut that is lost only weakens the bound.
    """
    work = 0
    for row in range(new.used[CUTS]):
        given = new.cuts[row]
        terms = most_terms(given)
        fits = has_room(pool, given.size) and pool.used[ENTRIES] + terms < len(pool.entries)
        if not fits or (variables.missing == ABSENT and variables.used[0] + terms > len(variables.cost)):
            continue
        cut = pool.cuts[pool.used[CUTS]]
        cut.first, cut.size, cut.family, cut.split = pool.used[MEMBERS], given.size, given.family, given.split
        cut.plus, cut.multiplier, work = pool.used[ENTRIES], given.multiplier, work + terms
        for place in range(given.size):
            pool.members[cut.first + place] = vertex[new.members[given.first + place]]
        expand(variables, pool, cut)
        _sign_and_slope(variables, pool, cut)
        if int64(cut.minus - cut.plus) <= cut.right_side:
            continue
        if len(seen):
            slot = _find_slot(seen, cut.fingerprint)
            if seen[slot]:
                continue
            seen[slot] = cut.fingerprint
        pool.used[CUTS] += 1
        pool.used[MEMBERS] = cut.first + cut.size
        pool.used[ENTRIES] = cut.end
    return work


@kernel
def price_in(variables: PairVariables, pool: CutTable) -> None:
    """Add the cuts to the reduced costs. Merged blocks may have made their variables repeat."""
    coefficient = variables.perturbation  # still zero, so it serves as scratch
    for row in range(pool.used[CUTS]):
        cut, squares, mobility = pool.cuts[row], 0.0, 1e-30
        _sign_and_slope(variables, pool, cut)
        add_multiple(pool, cut, 1.0, coefficient)
        for variable in pool.entries[cut.plus : cut.end]:
            squares += coefficient[variable] * coefficient[variable] * variables.state[variable, MOBILITY]
            mobility += variables.state[variable, MOBILITY]
            variables.reduced[variable] += coefficient[variable] * cut.multiplier
            coefficient[variable] = 0.0
        cut.steepness = max(1.0, squares / mobility)


@kernel
def magnitude(pool: CutTable) -> float:
    """No sum of the cuts' terms and right-hand sides, times their multipliers, exceeds this."""
    total = 1.0
    for row in range(pool.used[CUTS]):
        cut = pool.cuts[row]
        total += cut.multiplier * (cut.end - cut.plus + abs(cut.right_side))
    return total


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
        for entry in range(cut.plus, cut.end):
            slack[row] -= int64(point[pool.entries[entry]]) * (1 if entry < cut.minus else -1)


@inline
def _shape(cut: Any) -> int:
    return min(int64(cut.minus - cut.plus), 31) * 64 + min(int64(cut.end - cut.minus), 63)


@inline
def _copy_cut(source: CutTable, row: int, target: CutTable) -> None:
    target.cuts[target.used[CUTS]] = source.cuts[row]
    old, new = source.cuts[row], target.cuts[target.used[CUTS]]
    new.first, new.plus = target.used[MEMBERS], target.used[ENTRIES]
    new.minus, new.end = new.plus + (old.minus - old.plus), new.plus + (old.end - old.plus)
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
