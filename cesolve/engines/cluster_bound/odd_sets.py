"""Odd-set cuts: at most (|S| - 1) / 2 disjoint pairs of an odd set S can each share a cluster.

One is violated if the shares of the sets that meet it oddly add up to less than 1. Such S are sought by
Gaussian elimination modulo 2 (Koster, Zymolka and Kutschka, 2009), on small balls of the fractional sets.
"""

from typing import NamedTuple

import numpy as np

from cesolve.base.arrays import FloatArray, IntArray
from cesolve.compiled.bits import bit_count
from cesolve.compiled.jit import inline, kernel
from cesolve.engines.cluster_bound.sets import Sets

MOST_IN_BALL = 62  # vertices, each one bit
_FRACTIONAL = 0.005
_MOST_ODD_SHARE = 0.93
_PER_MEMBER = 0.015  # of share, so that small cuts are preferred


class _Support(NamedTuple):
    """The fractional sets by falling share, on one of each group of vertices that they cannot tell apart."""

    start: IntArray
    member: IntArray
    share: FloatArray
    set_start: IntArray  # by vertex
    set: IntArray


class _Ball(NamedTuple):
    vertex: IntArray
    basis: IntArray  # sets of its vertices, as bits
    column: IntArray  # the sets that meet it
    mask: IntArray  # by set, its vertices in the ball; 0 between balls
    is_inside: IntArray  # by vertex; 0 between balls


def violated_odd_sets(
    sets: Sets, share: FloatArray, n: int, ball_size: int, generator: np.random.Generator
) -> tuple[Sets, float]:
    """Also returns the work."""
    is_fractional = (share > _FRACTIONAL) & (share < 1 - _FRACTIONAL)
    order = np.flatnonzero(is_fractional)[np.argsort(-share[is_fractional], kind="stable")]
    sets, share, signature = sets.taken(order), share[order], np.zeros(n, np.int64)
    np.add.at(signature, sets.member, generator.integers(1 << 62, size=len(sets))[sets.owner])
    stands_for_twins = np.zeros(n, bool)
    stands_for_twins[np.unique(signature, return_index=True)[1]] = True
    stands_for_twins &= signature != 0
    is_kept = stands_for_twins[sets.member]
    sets = Sets(np.bincount(sets.owner[is_kept], minlength=len(sets)), sets.member[is_kept])
    seeds = generator.permutation(np.flatnonzero(stands_for_twins))
    support = _Support(sets.start, sets.member, share, *sets.by_vertex(n))
    ball = _Ball(*(np.zeros(length, np.int64) for length in (64, 64, len(sets), len(sets), n)))
    sizes, members = np.zeros(len(seeds), np.int64), np.empty(len(seeds) * MOST_IN_BALL, np.int64)
    steps = _separate(support, ball, seeds, ball_size, np.zeros(n, np.int64), sizes, members)
    found = Sets(sizes[sizes > 0], members[: sizes.sum()])
    is_first = np.zeros(len(found), bool)
    is_first[np.unique(found.sums(signature), return_index=True)[1]] = True
    return found[is_first], 500 + 0.1 * n + steps / 1000


@inline
def _grow(support: _Support, ball: _Ball, seed: int, most: int) -> tuple[int, int]:
    """Breadth first. Returns the numbers of its vertices and of its sets, which are put in order."""
    ball.vertex[0], ball.is_inside[seed], count, done, columns = seed, 1, 1, 0, 0
    while done < count:
        vertex = ball.vertex[done]
        for column in support.set[support.set_start[vertex] : support.set_start[vertex + 1]]:
            if ball.mask[column] == 0:
                place, columns = columns, columns + 1
                while place and ball.column[place - 1] > column:
                    ball.column[place], place = ball.column[place - 1], place - 1
                ball.column[place] = column
                for other in support.member[support.start[column] : support.start[column + 1]]:
                    if count < most and not ball.is_inside[other]:
                        ball.vertex[count], ball.is_inside[other], count = other, 1, count + 1
            ball.mask[column] |= 1 << done
        done += 1
    return count, columns


@inline
def _odd_share(support: _Support, ball: _Ball, columns: int, chosen: int, limit: float) -> float:
    total = _PER_MEMBER * bit_count(chosen)
    for column in ball.column[:columns]:
        total += support.share[column] * (bit_count(chosen & ball.mask[column]) & 1)
        if total >= limit or total - _PER_MEMBER * bit_count(chosen) > _MOST_ODD_SHARE:
            return limit
    return total


@inline
def _eliminate(support: _Support, ball: _Ball, count: int, columns: int) -> int:
    """Make the sets meet evenly one by one, the largest share first. Returns the best odd set met, or 0."""
    basis, best, least = ball.basis, 0, 2.0
    for place in range(count):
        basis[place] = 1 << place
    for column in ball.column[:columns]:
        mask, pivot = ball.mask[column], -1
        for place in range(count):
            if bit_count(basis[place] & mask) & 1 and (
                pivot < 0 or bit_count(basis[place]) < bit_count(basis[pivot])
            ):
                pivot = place
        if pivot < 0:
            continue
        removed, basis[pivot], count = basis[pivot], basis[count - 1], count - 1
        for place in range(count):
            if bit_count(basis[place] & mask) & 1:
                basis[place] ^= removed
                if bit_count(basis[place]) & 1 and bit_count(basis[place]) > 1:
                    share = _odd_share(support, ball, columns, basis[place], least)
                    best, least = basis[place] if share < least else best, share
    return best


@kernel
def _separate(
    support: _Support,
    ball: _Ball,
    seeds: IntArray,
    most: int,
    is_done: IntArray,
    sizes: IntArray,
    members: IntArray,
) -> int:
    """At most one cut around each seed. Returns the steps."""
    used = steps = 0
    for number, seed in enumerate(seeds):
        if is_done[seed]:
            continue
        count, columns = _grow(support, ball, seed, most)
        chosen = _eliminate(support, ball, count, columns)
        for place, vertex in enumerate(ball.vertex[:count]):
            ball.is_inside[vertex] = 0
            is_done[vertex] |= place < most // 8 or chosen >> place & 1
            if chosen >> place & 1:
                members[used], sizes[number], used = vertex, sizes[number] + 1, used + 1
        for column in ball.column[:columns]:
            ball.mask[column] = 0
        steps += 50 + count * (columns + 10 * count)
    return steps
