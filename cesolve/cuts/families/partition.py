"""2-partition cuts: x(S,T) - x(S) - x(T) <= min(|S|, |T|) (Grötschel and Wakabayashi, 1990).

The members are S, which has `split` of them, and then T. With one vertex in S this is a star, and with
two in T besides, a triangle. Cuts are grown greedily from a centre. A vertex's *gain* x(u,S) - x(u,T) is
what it adds to the left side in T, and takes from it in S.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cesolve.base.arrays import FloatArray
from cesolve.compiled.adjacency import Indices
from cesolve.compiled.jit import inline, int32, int64, kernel, subroutine
from cesolve.compiled.randomness import Random, random_below, random_share
from cesolve.cuts.rows import RowData
from cesolve.cuts.support import Effort, Support, note_outcome, tries_at
from cesolve.cuts.table import MEMBERS, PARTITION, Cut, CutTable, append_cut, has_room
from cesolve.cuts.variables import PairVariables, add_term

MAX_MEMBERS = 200
MAX_BLOCKS = 2048  # for the dense search, whose scores carry a block's number in their low bits
ONE = MAX_BLOCKS * 1024  # x = 1 there
NOISE = 0.04  # on x while cuts are grown, so that tries differ
_TAKEN = -(1 << 30)


def named(cut: Cut) -> list[Any]:
    return ["partition", cut.members[: cut.split], cut.members[cut.split :]]


def strongest_sides(table: CutTable, most: int) -> list[tuple[list[int], list[int]]]:
    """S and T of the cuts with the largest multipliers."""
    cuts = table.filled()[table.filled()["family"] == PARTITION]
    best = cuts[np.argsort(-cuts["multiplier"])[:most]]
    spans = zip(best["first"], best["first"] + best["split"], best["first"] + best["size"], strict=True)
    return [
        (table.members[low:middle].tolist(), table.members[middle:high].tolist())
        for low, middle, high in spans
    ]


@inline
def most_entries(rows: RowData, table: CutTable, cut: Any) -> int:
    return int64(cut.size) * (int64(cut.size) - 1) // 2


@inline
def expand(variables: PairVariables, rows: RowData, table: CutTable, cut: Any) -> None:
    members, middle = table.members[cut.first : cut.first + cut.size], int64(cut.split)
    right_side, end = min(middle, len(members) - middle), int64(cut.plus)
    for first in range(middle):
        for second in range(middle, len(members)):
            end, joined = add_term(variables, table.entries, end, members[first], members[second])
            right_side -= joined
    cut.minus = end
    for first in range(len(members)):
        for second in range(first + 1, middle if first < middle else len(members)):
            end, joined = add_term(variables, table.entries, end, members[first], members[second])
            right_side += joined
    cut.right_side, cut.weighted, cut.end = right_side, end, end


@inline
def _append(found: CutTable, sides: Indices, left: int, right: int) -> None:
    for place in range(left + right):
        found.members[found.used[MEMBERS] + place] = (
            sides[0, place] if place < left else sides[1, place - left]
        )
    append_cut(found, PARTITION, left + right, left)


class Shape(NamedTuple):
    """Large cuts are violated most, but slow the ascent with the square of their size."""

    most_members: int
    density: float  # the share of a cut's pairs that have a variable
    least_thrift: float
    most_thrift: float


@inline
def _thrift(shape: Shape, random: Random) -> float:
    return shape.least_thrift + (shape.most_thrift - shape.least_thrift) * random_share(random)


@inline
def _pays(shape: Shape, thrift: float, size: int, violation: float, gain: float) -> bool:
    """Whether one more member makes the violation grow `thrift` times as fast as the variables."""
    return gain * size * (1 + shape.density * size / 2) > thrift * violation * (1 + shape.density * size)


# ---- On a matrix of x, whose rows are added up in vector registers


class DenseSearch(NamedTuple):
    closeness: NDArray[np.int32]  # x in multiples of 1 / ONE, with clear low bits
    gain: NDArray[np.int32]
    bias: NDArray[np.int32]  # noise plus the block's own number, or very low for members of the cut
    noise: NDArray[np.int32]
    sides: Indices  # the blocks in S, and those in T
    near: Indices
    random: Random


@kernel
def fill_closeness(variables: PairVariables, closeness: NDArray[np.int32]) -> None:
    for variable in range(variables.used[0]):
        first, second = variables.ends[variable, 0], variables.ends[variable, 1]
        value = int32(variables.value[variable] * (ONE // MAX_BLOCKS) + 0.5) * MAX_BLOCKS
        if value != closeness[first, second]:
            closeness[first, second] = closeness[second, first] = value


@inline
def _take(search: DenseSearch, block: int, sign: int) -> tuple[int, int]:
    """Put a block in S (sign 1) or T (sign -1). Returns the best next block for S and for T.

    The low bits of the highest score name its block, which spares the loop a branch.
    """
    gain, bias, closeness = search.gain, search.bias, search.closeness[block]
    bias[block] = _TAKEN
    for_left = for_right = int32(_TAKEN)
    for other in range(len(gain)):
        worth = int32(gain[other] + sign * closeness[other])
        gain[other] = worth
        for_left = max(for_left, int32(bias[other] - worth))
        for_right = max(for_right, int32(bias[other] + worth))
    return for_left % MAX_BLOCKS, for_right % MAX_BLOCKS


@inline
def _grow_dense(
    search: DenseSearch, shape: Shape, centre: int, first: int, width: int, least: int
) -> tuple[int, int, int]:
    """Grow T, and then S up to `width`. Returns their sizes and the violation."""
    size, gain, bias = len(search.gain), search.gain, search.bias
    noise = search.noise[random_below(search.random, len(search.noise) - size) :]
    for block in range(size):
        gain[block], bias[block] = 0, noise[block] + block
    left, right, violation = 0, 0, -ONE
    block, sign, thrift = centre, 1, _thrift(shape, search.random)
    while left + right < MAX_MEMBERS:
        if sign > 0:
            violation -= gain[block] + (ONE if left else 0)
            search.sides[0, left], left = block, left + 1
        else:
            violation += gain[block]
            search.sides[1, right], right = block, right + 1
        for_left, for_right = _take(search, block, sign)
        if right == 0:
            block, sign = first, -1
        elif (
            gain[for_right] > least
            and bias[for_right] != _TAKEN
            and _pays(shape, thrift, left + right, violation, gain[for_right])
        ):
            block, sign = for_right, -1
        elif left < min(width, right - 1) and -gain[for_left] > ONE and bias[for_left] != _TAKEN:
            block, sign = for_left, 1
        else:
            break
    return left, right, violation


@kernel
def separate_dense(
    search: DenseSearch, effort: Effort, shape: Shape, centres: Indices, found: CutTable
) -> int:
    """Returns rough nanoseconds."""
    size, least, work = len(search.gain), max(1, int64(effort.least_violation * ONE)), 0
    for centre in centres:
        tries, near, successes = tries_at(effort, centre, search.random), 0, 0
        for block in range(size if tries else 0):
            search.near[near] = block
            near += search.closeness[centre, block] > least
        for _ in range(min(tries, near) if near > 1 else 0):
            first = int64(search.near[random_below(search.random, near)])
            width = 1 + random_below(search.random, effort.widest)
            left, right, violation = _grow_dense(search, shape, int64(centre), first, width, least)
            work += (left + right) * (size // 2 + 10)
            if violation > least and has_room(found, left + right):
                _append(found, search.sides, left, right)
                successes += 1
        note_outcome(effort, centre, tries, successes)
    return work


# ---- Along the pairs with x > 0


class SparseSearch(NamedTuple):
    gain: FloatArray  # all 0 between tries; far below 0 for members of the cut
    candidates: Indices  # for T
    noise: FloatArray  # of each candidate
    sides: Indices
    random: Random


@inline
def _enter(support: Support, gain: FloatArray, block: int, sign: float) -> int:
    gain[block] += _TAKEN
    for entry in range(support.start[block], support.start[block + 1]):
        gain[support.other[entry]] += sign * support.value[entry]
    return int64(support.start[block + 1] - support.start[block])


@inline
def _best_leaf(search: SparseSearch, count: int, least: float) -> tuple[int, int]:
    """The best candidate for T, or -1. Also drops those that no longer gain, and returns how many stay."""
    best, top, kept = -1, 0.0, 0
    for place in range(count):
        block, noise = search.candidates[place], search.noise[place]
        search.candidates[kept], search.noise[kept] = block, noise
        gain = search.gain[block]
        kept += gain > least
        if (gain > least) & (gain + noise > top):
            best, top = int64(block), gain + noise
    return best, kept


@inline
def _best_centre(support: Support, search: SparseSearch, right: int) -> int:
    """The best further vertex for S, or -1."""
    best, lowest = -1, -1.0
    for leaf in search.sides[1, :right]:
        for other in support.other[support.start[leaf] : support.start[leaf + 1]]:
            if _TAKEN / 2 < search.gain[other] < lowest:
                best, lowest = int64(other), search.gain[other]
    return best


@subroutine
def _grow_sparse(
    support: Support, search: SparseSearch, shape: Shape, centre: int, width: int, least: float
) -> tuple[int, int, float, int]:
    """Returns the sizes of S and T, the violation, and the work."""
    gain, left, right, violation, work, block, most = search.gain, 0, 0, 0.0, 0, centre, shape.most_members
    thrift = _thrift(shape, search.random)
    while block >= 0:
        violation -= gain[block] + 1
        search.sides[0, left], left = block, left + 1
        count, start = _enter(support, gain, block, 1.0), int64(support.start[block])
        for place in range(count):
            search.candidates[place] = support.other[start + place]
            search.noise[place] = NOISE * random_share(search.random)
        leaf, work = int64(search.candidates[random_below(search.random, count)]), work + 6 * count
        if right:
            leaf, count = _best_leaf(search, count, least)
        while leaf >= 0 and left + right < most and _pays(shape, thrift, left + right, violation, gain[leaf]):
            violation += gain[leaf]
            search.sides[1, right], right = leaf, right + 1
            work += 20 + 2 * count + 3 * _enter(support, gain, leaf, -1.0)
            leaf, count = _best_leaf(search, count, least)
        block = _best_centre(support, search, right) if left < min(width, right - 1, most - right) else -1
        most = min(most, left + 2 * right + 4)  # or every neighbour of a hub would repeat the hub's star
    for place in range(left + right):
        member = search.sides[0, place] if place < left else search.sides[1, place - left]
        gain[member] = 0.0
        for other in support.other[support.start[member] : support.start[member + 1]]:
            gain[other] = 0.0
    return left, right, violation, work


@kernel
def separate_sparse(
    support: Support, search: SparseSearch, effort: Effort, shape: Shape, centres: Indices, found: CutTable
) -> int:
    """Returns rough nanoseconds."""
    work = 0
    for centre in centres:
        near, successes = int64(support.start[centre + 1] - support.start[centre]), 0
        tries = min(tries_at(effort, centre, search.random), near - 1)
        for _ in range(tries):
            width = 1 + random_below(search.random, effort.widest)
            left, right, violation, spent = _grow_sparse(
                support, search, shape, int64(centre), width, effort.least_violation
            )
            work += spent + 5 * near
            if violation > effort.least_violation and has_room(found, left + right):
                _append(found, search.sides, left, right)
                successes += 1
        note_outcome(effort, centre, tries, successes)
    return work + 10 * len(centres)
