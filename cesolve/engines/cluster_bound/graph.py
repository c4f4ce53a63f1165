"""The graph as local pricing sees it: in degeneracy order, in scaled integers, and with hereditary limits.

It keeps of the constraints only what every subset of a feasible cluster meets, so it is a relaxation.
"""

from typing import NamedTuple

import numpy as np

from cesolve.base.arrays import BoolArray, IntArray, as_pairs, count_ends, distinct, pair_keys, pairs_of
from cesolve.compiled.adjacency import Adjacency, Heap, adjacency, pop, push
from cesolve.compiled.jit import kernel
from cesolve.problem.instance import Instance

APART = -(1 << 50)  # the weight of a pair that must not share a cluster
DEAREST = 1 << 48  # of prices
_HEAVIEST = 1 << 38  # of weights, so that no sum over a neighbourhood overflows
_PRECISION, _LEAST_PRECISION = 1 << 22, 1 << 14  # of a typical weight


class PricingGraph(NamedTuple):
    """Two vertices are *adjacent* if they form an edge or attract each other."""

    start: IntArray
    later: IntArray  # where each list of ascending vertices passes its owner
    other: IntArray
    weight: IntArray
    is_adjacent: BoolArray
    group: IntArray
    room: IntArray  # how many of its mates may be not adjacent to it
    heaviest: IntArray  # of its weights, or 0
    overweight: IntArray  # the sum of what its weights exceed `repulsion` by
    default: int  # the weight of an unlisted pair
    repulsion: int  # the least cost of any pair that is not adjacent
    largest: int  # cluster


def scale_for(instance: Instance) -> int:
    """What the weights are multiplied by. 0 if they are too fine, or span too wide a range."""
    heaviest = max(int(np.abs(instance.weights).max(initial=1)), -instance.default_weight)
    scale = min(max(1, _PRECISION // instance.typical_weight), _HEAVIEST // heaviest)
    return scale if scale * instance.typical_weight >= _LEAST_PRECISION else 0


def pricing_graph(instance: Instance, scale: int) -> tuple[PricingGraph, IntArray]:
    """Also returns the vertex of the instance at each of its places."""
    n, limits = instance.n, instance.limits
    pairs, weight, is_adjacent = _listed(instance, scale)
    order, degree = np.empty(n, np.int64), count_ends(pairs[is_adjacent], n)
    heap = Heap(np.empty(n + len(pairs) + 1), np.empty(n + len(pairs) + 1, np.int64))
    _peel(adjacency(n, pairs[is_adjacent]), degree, heap, order)
    pairs = as_pairs(np.argsort(order)[pairs])
    by_key = np.argsort(pair_keys(pairs, n))
    pairs, weight, is_adjacent = pairs[by_key], weight[by_key], is_adjacent[by_key]
    lists, default = adjacency(n, pairs), instance.default_weight * scale
    repulsion = int((-weight[~is_adjacent]).min(initial=-default))
    heaviest, overweight = np.zeros((2, n), np.int64)
    np.maximum.at(heaviest, pairs.ravel(), np.repeat(weight, 2))
    np.add.at(overweight, pairs.ravel(), np.repeat((weight - repulsion).clip(0), 2))
    start, (room, largest) = lists.start.astype(np.int64), _hereditary_limits(instance)
    graph = PricingGraph(
        start,
        start[:-1] + np.bincount(pairs[:, 1], minlength=n),
        lists.other.astype(np.int64),
        weight[lists.pair],
        is_adjacent[lists.pair],
        np.full(n, -1) if limits.group is None else limits.group[order].astype(np.int64),
        room[order],
        heaviest,
        overweight,
        default,
        repulsion,
        largest,
    )
    return graph, order


def _listed(instance: Instance, scale: int) -> tuple[IntArray, IntArray, BoolArray]:
    """The listed pairs and those given as apart, their weights, and which are adjacent."""
    n, count = instance.n, len(instance.pairs)
    keys, place = distinct(pair_keys(np.concatenate((instance.pairs, instance.cannot_link)), n), n * n)
    weight, is_adjacent = np.zeros(len(keys), np.int64), np.zeros(len(keys), bool)
    weight[place[:count]] = instance.weights.astype(np.int64) * scale
    is_adjacent[place[:count]] = instance.is_edge | instance.attracts | instance.limits.forbids_unlisted
    weight[place[count:]], is_adjacent[place[count:]] = APART, False
    return pairs_of(keys, n), weight, is_adjacent


def _hereditary_limits(instance: Instance) -> tuple[IntArray, int]:
    """The room of each vertex, and the largest size."""
    n = instance.n
    room, largest = np.full(n, 0 if instance.limits.forbids_unlisted else n), n
    for rows in instance.limits.counting_rows:
        if rows.non_edge == rows.unlisted == 1:
            room = np.minimum(room, rows.limit + instance.degree * (rows.edge < 0))
            largest = min(largest, int(rows.limit.max()) + 1) if rows.edge == 1 else largest
    return room.clip(0).astype(np.int64), max(largest, 1)


@kernel
def _peel(lists: Adjacency, degree: IntArray, heap: Heap, order: IntArray) -> None:
    """Take a vertex of least degree each time (Matula and Beck, 1983)."""
    count = done = 0
    for vertex in range(len(degree)):
        push(heap, count, degree[vertex], vertex)
        count += 1
    while count:
        _, vertex = pop(heap, count)
        count -= 1
        if degree[vertex] >= 0:
            order[done], degree[vertex], done = vertex, -1, done + 1
            for other in lists.other[lists.start[vertex] : lists.start[vertex + 1]]:
                if degree[other] > 0:
                    degree[other] -= 1
                    push(heap, count, degree[other], other)
                    count += 1
