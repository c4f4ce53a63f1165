"""Adding cuts to the pool: each is spelled out over the variables, and kept unless it is idle or known."""

from typing import Any

from cesolve.compiled.adjacency import Indices
from cesolve.compiled.jit import inline, int64, kernel, subroutine, uint64
from cesolve.cuts.families.registry import expand, most_entries
from cesolve.cuts.rows import RowData
from cesolve.cuts.table import (
    CAPPED_ROW,
    CUTS,
    ENTRIES,
    MEMBERS,
    CutTable,
    add_multiple,
    coefficient_at,
    has_room,
)
from cesolve.cuts.variables import ABSENT, MOBILITY, PairVariables


@inline
def _gather(variables: PairVariables, table: CutTable, cut: Any, sign: int, end: int) -> int:
    """Append the variables whose tally is `sign`, or for 0 those with any other, and clear it."""
    entry = int64(cut.plus)
    while entry < cut.end:
        variable = table.entries[entry]
        tally, entry = variables.tally[variable], entry + 1 + (entry >= cut.weighted)
        if tally != 0 and (tally == sign or sign == 0):
            table.entries[end], table.entries[end + 1] = variable, tally
            variables.tally[variable], end = 0, end + 1 + (sign == 0)
    return end


@subroutine
def _combine_terms(variables: PairVariables, table: CutTable, cut: Any) -> None:
    """Give each variable one term, in its proper run. As many entries after the cut serve as scratch."""
    add_multiple(table, cut, 1, variables.tally)
    scratch, length = int64(cut.end), int64(cut.end - cut.plus)
    minus = _gather(variables, table, cut, int64(1), scratch)
    weighted = _gather(variables, table, cut, int64(-1), minus)
    end = _gather(variables, table, cut, int64(0), weighted)
    for entry in range(scratch, end):
        table.entries[entry - length] = table.entries[entry]
    cut.minus, cut.weighted, cut.end = minus - length, weighted - length, end - length


@inline
def _mixed(key: int) -> int:
    mixed = uint64(key) * uint64(0x9E3779B97F4A7C15)
    return (mixed ^ (mixed >> uint64(29))) * uint64(0xBF58476D1CE4E5B9)


@inline
def _appraise(variables: PairVariables, table: CutTable, cut: Any) -> bool:
    """Set the fingerprint, which is never 0, and the least slope. Returns whether any x can violate it."""
    total, mobility, highest = uint64(0), 1e-30, int64(cut.minus - cut.plus)
    for entry in range(cut.plus, cut.weighted):
        variable = table.entries[entry]
        total += _mixed(2 * int64(variable) + (entry < cut.minus))
        mobility += variables.state[variable, MOBILITY]
    for entry in range(int64(cut.weighted), int64(cut.end), 2):
        variable, coefficient = table.entries[entry], coefficient_at(table, entry)
        total += _mixed((coefficient << 33) + variable)
        mobility += coefficient * coefficient * variables.state[variable, MOBILITY]
        highest += max(coefficient, 0)
    cut.fingerprint = (total >> uint64(32)) | uint64(1)
    cut.least_slope = mobility * min(1.0, 0.07 + 2.0 / max(1.0, cut.end - cut.plus))
    return highest > cut.right_side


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


@inline
def _is_new(seen: Indices, fingerprint: int) -> bool:
    slot = _find_slot(seen, fingerprint)
    is_new, seen[slot] = seen[slot] == 0, fingerprint
    return is_new


@kernel
def add_cuts(
    variables: PairVariables,
    rows: RowData,
    pool: CutTable,
    seen: Indices,
    new: CutTable,
    first: int,
    vertex: Indices,
) -> tuple[int, int, int]:
    """From the `first` on, until one does not fit. Returns that one, its entries, and all entries written.

    With slots in `seen`, the cuts come from a separator, and `vertex` stands for each of their blocks.
    """
    work = 0
    for row in range(first, new.used[CUTS]):
        given = new.cuts[row]
        entries = most_entries(rows, new, given)
        fits = has_room(pool, given.size) and pool.used[ENTRIES] + 2 * entries + 2 < len(pool.entries)
        needs_variables = variables.missing == ABSENT and given.family > CAPPED_ROW
        if not fits or (needs_variables and variables.used[0] + entries > len(variables.cost)):
            return row, entries, work
        pool.cuts[pool.used[CUTS]] = given
        cut = pool.cuts[pool.used[CUTS]]
        cut.first, cut.right_side, work = pool.used[MEMBERS], 0, work + entries
        cut.plus = cut.minus = cut.weighted = cut.end = pool.used[ENTRIES]
        for place in range(given.size):
            pool.members[cut.first + place] = vertex[new.members[given.first + place]]
        expand(variables, rows, pool, cut)
        if cut.weighted != cut.end or not len(seen):  # merged blocks make variables repeat
            _combine_terms(variables, pool, cut)
        can_bind = _appraise(variables, pool, cut)
        if cut.family <= CAPPED_ROW or (can_bind and (not len(seen) or _is_new(seen, cut.fingerprint))):
            pool.used[CUTS] += 1
            pool.used[MEMBERS] = cut.first + cut.size
            pool.used[ENTRIES] = cut.end
    return new.used[CUTS], 0, work
