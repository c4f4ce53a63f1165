"""A greedy packing of induced stars (Bläsius and others, 2022): a bound within the first moments.

A star with k leaves and the multiplier y needs k - 1 of its pairs edited, which proves (k - 1) y. Stars share
out the weights of the edges, and no two share a pair of leaves, so those pairs need no memory.
"""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from cesolve.compiled.adjacency import Adjacency, Indices, adjacency
from cesolve.compiled.jit import inline, int64, kernel
from cesolve.cuts.table import CUTS, MEMBERS, PARTITION, CutTable, append_cut, has_room
from cesolve.problem.arrays import IntArray
from cesolve.problem.instance import Instance

MOST_LEAVES = 400  # checking a star takes the square of this
_WORK_PER_SLICE = 10_000_000
_MOST_FAILURES = 3  # in a row at one centre, whose neighbours are then mostly a clique
_HEAVIEST = 1 << 50


class _Packing(NamedTuple):
    lists: Adjacency  # of the listed pairs, neighbours of low degree first
    capacity: IntArray  # what is left of each pair's weight
    repulsion: int  # no unlisted pair costs less
    stars: Indices  # those in which a vertex is a leaf, in the places of its adjacency list
    star_count: IntArray
    blocked: IntArray  # for each vertex, the last try in which it was listed with a leaf
    entered: IntArray  # for each star, the last try that took one of its leaves
    tries: IntArray
    pairs: IntArray  # to the leaves of the current try


def pack_stars(instance: Instance) -> Generator[float, None, tuple[CutTable, int]]:
    """The stars, whose multipliers are whole, and their bound. Unlisted pairs must repel."""
    n, count, degree = instance.n, len(instance.pairs), instance.listed_degree
    order = np.argsort(degree[instance.pairs].sum(axis=1).clip(0, 65535).astype(np.uint16), kind="stable")
    capacity = instance.weights[order].clip(0, _HEAVIEST).astype(np.int64)
    repulsion = min(-instance.default_weight * int(instance.mass.min()) ** 2, _HEAVIEST)
    packing = _Packing(
        adjacency(n, instance.pairs.take(order, axis=0)),
        capacity,
        repulsion,
        stars=np.empty(2 * count, np.uint32),
        star_count=np.zeros(n, np.int64),
        blocked=np.zeros(n, np.int64),
        entered=np.zeros(count + 1, np.int64),
        tries=np.zeros(1, np.int64),
        pairs=np.zeros(MOST_LEAVES, np.int64),
    )
    table = CutTable.allocate(count + 1, 3 * count + MOST_LEAVES + 1)
    centres = np.argsort(-degree, kind="stable")
    while len(centres):
        done, work = _pack(packing, centres, table)
        centres = centres[done:]
        yield 100 + work / 200
    stars = table.filled()
    return table, int((stars["multiplier"].astype(np.int64) * (stars["size"] - 2)).sum(dtype=object))


@kernel
def _pack(packing: _Packing, centres: IntArray, table: CutTable) -> tuple[int, int]:
    """Returns how many centres are done, and the work."""
    work = 0
    for done, centre in enumerate(centres):
        if work > _WORK_PER_SLICE:
            return done, work
        failures = 0
        for entry in range(int64(packing.lists.start[centre]), int64(packing.lists.start[centre + 1]) - 1):
            amount = min(packing.capacity[packing.lists.pair[entry]], packing.repulsion)
            if amount > 0 and failures < _MOST_FAILURES and has_room(table, MOST_LEAVES + 1):
                before = table.used[CUTS]
                work += _try_star(packing, centre, entry, amount, table)
                failures = (failures + 1) * (table.used[CUTS] == before)
    return len(centres), work


@inline
def _is_free(packing: _Packing, leaf: int) -> bool:
    """Whether the vertex has a pair of its own with each leaf so far, and room to note one more star."""
    start, stamp = int64(packing.lists.start[leaf]), packing.tries[0]
    if packing.blocked[leaf] == stamp or start + packing.star_count[leaf] == int64(
        packing.lists.start[leaf + 1]
    ):
        return False
    for star in packing.stars[start : start + packing.star_count[leaf]]:
        if packing.entered[star] == stamp:
            return False
    return True


@inline
def _try_star(packing: _Packing, centre: int, first: int, amount: int, table: CutTable) -> int:
    lists, members, leaves, work = packing.lists, table.members[table.used[MEMBERS] :], 0, 0
    packing.tries[0] += 1
    for entry in range(first, int64(lists.start[centre + 1])):
        leaf, work = int64(lists.other[entry]), work + 2
        if leaves < MOST_LEAVES and packing.capacity[lists.pair[entry]] >= amount and _is_free(packing, leaf):
            members[leaves + 1], packing.pairs[leaves], leaves = leaf, lists.pair[entry], leaves + 1
            start = int64(lists.start[leaf])
            for other in lists.other[start : lists.start[leaf + 1]]:
                packing.blocked[other] = packing.tries[0]
            for star in packing.stars[start : start + packing.star_count[leaf]]:
                packing.entered[star] = packing.tries[0]
            work += 20 + int64(lists.start[leaf + 1]) - start
    if leaves > 1:
        members[0], star = centre, table.used[CUTS]
        for place in range(leaves):
            leaf = members[place + 1]
            packing.capacity[packing.pairs[place]] -= amount
            packing.stars[int64(lists.start[leaf]) + packing.star_count[leaf]] = star
            packing.star_count[leaf] += 1
        append_cut(table, PARTITION, leaves + 1, 1)
        table.cuts[star].multiplier = amount
    return work
