"""Pairs too far apart to share a cluster: with unit weights, non-edges with under two common neighbours.

If vertices are free to leave, take the optimum with the most clusters. Each block u is then drawn to the
rest of its cluster, with a weight a(u) > 0. For two blocks of one cluster, m(v) a(u) + m(u) a(v) is at most

    (m(u) + m(v)) w(u,v) + the sum over all others z of max(0, m(v) w(u,z) + m(u) w(v,z)),

where m is the mass. So a pair is *near* only if that margin is positive, and all others may be kept apart.
"""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from cesolve.base.arrays import IntArray, pairs_of
from cesolve.compiled.adjacency import Adjacency, adjacency
from cesolve.compiled.jit import inline, int64, kernel
from cesolve.problem.contraction import ContractedGraph

_WORK_PER_SLICE = 10_000_000  # pairs looked at


class _Weights(NamedTuple):
    """Rounded up to multiples of a divisor, so that no margin overflows, and none shrinks."""

    lists: Adjacency
    weight: IntArray  # of each entry
    mass: IntArray
    default: int
    overhang: IntArray  # of u: the sum of max(0, w(u,z) + default m(u) m(z)), which any far v would leave
    heavy: IntArray  # the blocks whose overhang may draw even such a v


def near_pairs(graph: ContractedGraph, most: int) -> Generator[float, None, tuple[IntArray, int] | None]:
    """The near pairs and the divisor, or None if there are more than `most`. All masses must be positive."""
    size, mass, first, second = graph.size, graph.mass, graph.pairs[:, 0], graph.pairs[:, 1]
    if (int(mass.max()) * size) >> 56:  # rounding the weights cannot make room for such masses
        return None
    magnitude = int(np.abs(graph.weights).sum()) - graph.default_weight * int(mass.max()) * int(mass.sum())
    divisor = 1 << max(0, (magnitude * int(mass.max())).bit_length() - 58)
    weights, default = (-(-graph.weights // divisor)).astype(np.int64), -(-graph.default_weight // divisor)
    lists, overhang = adjacency(size, graph.pairs), np.zeros(size, np.int64)
    np.add.at(
        overhang, graph.pairs.ravel(), np.repeat((weights + default * mass[first] * mass[second]).clip(0), 2)
    )
    heavy = np.flatnonzero(overhang > -default * mass * mass)
    degree = np.diff(lists.start).astype(np.int64)
    if len(heavy) * size > 20 * most or degree @ degree > 200 * most:
        return None
    rounded = _Weights(lists, weights[lists.pair], mass, default, overhang, heavy)
    keys, count, block = np.empty(most + size, np.int64), 0, 0
    margin, scratch = np.zeros(size, np.int64), np.zeros((2, size + 1), np.int64)
    while block < size:
        block, count, work = _list_near(rounded, block, margin, scratch[0], scratch[1], keys, count)
        yield 300 + work / 200
        if count > most * min(1.0, 0.3 + 4 * block / size):
            return None
    return pairs_of(np.sort(keys[:count]), size), divisor


@inline
def _shared_gain(
    weights: _Weights, first: int, second: int, third: int, to_first: int, to_second: int
) -> int:
    """What a common listed partner adds to the margin, beyond its part in the two overhangs."""
    own, other = weights.mass[second] * to_first, weights.mass[first] * to_second
    unlisted = weights.default * weights.mass[first] * weights.mass[second] * weights.mass[third]
    return max(0, own + other) - max(0, own + unlisted) - max(0, other + unlisted)


@kernel
def _list_near(
    weights: _Weights,
    block: int,
    margin: IntArray,
    reached: IntArray,
    visit: IntArray,
    keys: IntArray,
    count: int,
) -> tuple[int, int, int]:
    """Append the near pairs from each block to later ones. Returns the next block, the count and the work."""
    lists, mass, size, work = weights.lists, weights.mass, len(margin), 0
    while block < size and work < _WORK_PER_SLICE and count + size <= len(keys):
        found, is_heavy = 0, weights.overhang[block] > -weights.default * mass[block] * mass[block]
        for place in range(size if is_heavy else len(weights.heavy)):
            other = place if is_heavy else weights.heavy[place]
            if other > block:
                visit[other], reached[found], found = block + 1, other, found + 1
        for entry in range(lists.start[block], lists.start[block + 1]):
            third, weight = int64(lists.other[entry]), weights.weight[entry]
            if third > block:
                unlisted = weights.default * mass[block] * mass[third]
                margin[third] += (mass[block] + mass[third]) * (weight - unlisted - max(0, weight + unlisted))
                reached[found], found, visit[third] = third, found + (visit[third] != block + 1), block + 1
            for further in range(int64(lists.start[third + 1]) - 1, int64(lists.start[third]) - 1, -1):
                other, work = int64(lists.other[further]), work + 1
                if other <= block:
                    break
                margin[other] += _shared_gain(weights, block, other, third, weight, weights.weight[further])
                reached[found], found, visit[other] = other, found + (visit[other] != block + 1), block + 1
        for other in reached[:found]:
            total = margin[other] + (mass[block] + mass[other]) * weights.default * mass[block] * mass[other]
            total += mass[other] * weights.overhang[block] + mass[block] * weights.overhang[other]
            keys[count], count, margin[other] = block * size + other, count + (total > 0), 0
        block, work = block + 1, work + found + 4
    return block, count, work
