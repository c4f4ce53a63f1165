"""Tests that a pair shares a cluster in every optimum. They need `Fact.MOVING`, unlike Rules 1-17.

Each shows that moving one or two blocks improves any clustering that parts them, so all their findings hold
at once (Böcker, Briesemeister and Klau, 2011; for multicut, Lange, Andres and Swoboda, 2019). A block that is
apart from another might have nowhere to go, so the tests that move it into a cluster pass over it.
"""

from collections import Counter
from collections.abc import Generator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from cesolve.base.arrays import BoolArray, FloatArray, IntArray, count_ends
from cesolve.compiled.adjacency import Adjacency, adjacency, find_root
from cesolve.compiled.jit import inline, int64, vectorised
from cesolve.problem.contraction import ContractedGraph

TESTS = ("heavy_edge_one_end", "heavy_edge_both_ends", "twins", "similar_neighbourhoods")

_ROUNDING = 1e-9  # of the weights at both ends. Floats err by far less, so a margin beyond it is real.
_WORK_PER_SLICE = 10_000_000


class _Weights(NamedTuple):
    lists: Adjacency
    weight: FloatArray  # of each listed pair
    excess: FloatArray  # of each entry: its weight, less that of an unlisted pair
    mass: FloatArray
    attraction: FloatArray  # of each block: the sum of its positive weights
    total: FloatArray  # and of the sizes of all its weights
    total_excess: FloatArray  # and of the sizes of its excesses
    is_movable: BoolArray
    in_use: BoolArray  # for each of TESTS


def dominant_pairs(
    graph: ContractedGraph, in_use: list[bool], counters: Counter[str]
) -> Generator[float, None, IntArray]:
    """A forest of pairs that every optimum joins."""
    size, (unit, weight) = graph.size, _as_floats(graph)

    def at_blocks(values: FloatArray) -> FloatArray:
        return (
            np.bincount(graph.pairs[:, 0], values, size)
            + np.bincount(graph.pairs[:, 1], values, size)
            + 1e-300
        )

    mass, lists = graph.mass.astype(float), adjacency(size, graph.pairs)
    excess, sizes = weight, np.abs(weight)
    if graph.default_weight:
        unlisted = graph.unlisted_weights(graph.pairs)
        excess, sizes = _divided(graph.weights - unlisted, unit), sizes + _divided(unlisted, unit)
    all_unlisted = -graph.default_weight / unit * mass * (mass.sum() - mass)
    total = at_blocks(sizes) + all_unlisted * (1 + _ROUNDING)
    apart = (
        size - 1 - np.diff(lists.start).astype(np.int64)
        if graph.is_complete
        else count_ends(graph.apart, size)
    )
    sums = (at_blocks(weight.clip(0)), total, at_blocks(np.abs(excess)))
    weights = _Weights(lists, weight, excess[lists.pair], mass, *sums, apart == 0, np.array(in_use))
    root, found, block, row = np.arange(size), np.full(len(graph.pairs), -1, np.int8), 0, np.zeros(size)
    yield 300 + 0.05 * len(graph.pairs)
    while block < size:
        block, work = _test_pairs(weights, block, row, root, found)
        yield 20 + work / 400
    counters.update(
        dict(zip(TESTS, np.bincount(found[found >= 0], minlength=len(TESTS)).tolist(), strict=True))
    )
    return graph.pairs[found >= 0]


def _as_floats(graph: ContractedGraph) -> tuple[int, FloatArray]:
    """A unit that leaves floats room for products, and the weights in it."""
    with suppress(OverflowError):
        weight = graph.weights.astype(float)
        if np.abs(weight).max(initial=1) - graph.default_weight < 2.0**500:
            return 1, weight
    unit = 1 << max(0, int(np.abs(graph.weights).max(initial=1) - graph.default_weight).bit_length() - 500)
    return unit, _divided(graph.weights, unit)


def _divided(values: IntArray, unit: int) -> FloatArray:
    return (values if unit == 1 else values / unit).astype(float)


@inline
def _difference(
    weights: _Weights, first: int, second: int, row: FloatArray, most: float
) -> tuple[float, int]:
    """The sum of |m(v) w(u,z) - m(u) w(v,z)| over all others z, unless it passes `most`, and the work.

    `row` holds the excesses of the first block.
    """
    lists, own, other = weights.lists, weights.mass[second], weights.mass[first]
    unseen, difference = own * (weights.total_excess[first] - abs(row[second])), 0.0
    for entry in range(lists.start[second], lists.start[second + 1]):
        if lists.other[entry] != first:
            share = own * row[lists.other[entry]]
            unseen, difference = unseen - abs(share), difference + abs(share - other * weights.excess[entry])
            if difference >= most:
                return difference, int64(entry - lists.start[second])
    return difference + unseen, int64(lists.start[second + 1] - lists.start[second])


@inline
def _first_passed(
    weights: _Weights, first: int, second: int, weight: float, row: FloatArray
) -> tuple[int, int]:
    """The number of the first test that the pair passes, or -1, and the work."""
    surely = weight * (1 - _ROUNDING)
    for end in (first, second):  # it gains by moving to the other
        if weights.in_use[0] and weights.is_movable[end] and 2 * surely > weights.total[end]:
            return 0, 0
    if weights.in_use[1] and 3 * surely > weights.attraction[first] + weights.attraction[second]:
        return 1, 0  # they gain by leaving together
    own = weights.mass[second] * weights.total_excess[first]
    other = weights.mass[first] * weights.total_excess[second]
    error = _ROUNDING * (own + other)
    margin = (weights.mass[first] + weights.mass[second]) * surely - error
    gap = abs(own - other - (weights.mass[second] - weights.mass[first]) * abs(row[second]))
    if not (weights.is_movable[first] and weights.is_movable[second]) or gap >= margin:
        return -1, 0
    difference, work = _difference(weights, first, second, row, margin)  # one gains by moving to the other
    test = 2 if difference <= error else 3
    return test if difference < margin and (weights.in_use[test] or weights.in_use[3]) else -1, work


@vectorised
def _test_pairs(
    weights: _Weights, block: int, row: FloatArray, root: IntArray, found: np.ndarray
) -> tuple[int, int]:
    """Each pair from its end of higher degree. Returns the next block and the work."""
    lists, work = weights.lists, 0
    while block < len(row) and work < _WORK_PER_SLICE:
        start, stop = lists.start[block], lists.start[block + 1]
        for entry in range(start, stop):
            row[lists.other[entry]] = weights.excess[entry]
        for entry in range(start, stop):
            other, pair = int64(lists.other[entry]), lists.pair[entry]
            is_own = (lists.start[other + 1] - lists.start[other], other) < (stop - start, block)
            if is_own and weights.weight[pair] > 0 and find_root(root, block) != find_root(root, other):
                found[pair], spent = _first_passed(weights, block, other, weights.weight[pair], row)
                work += spent + 5
                if found[pair] >= 0:
                    root[find_root(root, other)] = find_root(root, block)
        for entry in range(start, stop):
            row[lists.other[entry]] = 0.0
        block, work = block + 1, work + 3 * int64(stop - start) + 3
    return block, work
