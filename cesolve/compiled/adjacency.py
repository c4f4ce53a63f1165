"""Adjacency lists, and the heap and the union-find forest for searches along them."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cesolve.base.arrays import FloatArray, IntArray
from cesolve.compiled.jit import inline, int64, kernel

Indices = NDArray[np.uint32]  # unsigned, which spares compiled loops the test for a negative index


class Adjacency(NamedTuple):
    """The entries start[v]:start[v + 1] give the other end and the number of each pair at v."""

    start: NDArray[np.uint64]
    other: Indices
    pair: Indices


def adjacency(n: int, pairs: np.ndarray) -> Adjacency:
    """Neighbours come in ascending order if the pairs are sorted."""
    lists = Adjacency(np.zeros(n + 2, np.uint64), *np.empty((2, 2 * len(pairs)), np.uint32))
    _distribute(np.ascontiguousarray(pairs, np.uint32), lists)
    return lists._replace(start=lists.start[:-1])


@kernel
def _distribute(pairs: Indices, lists: Adjacency) -> None:
    """A counting sort. Entry v + 1 of `start` moves from the start of v's list to its end."""
    start, one = lists.start, np.uint64(1)
    for pair in range(len(pairs)):
        start[pairs[pair, 0] + 2] += one
        start[pairs[pair, 1] + 2] += one
    for vertex in range(2, len(start)):
        start[vertex] += start[vertex - 1]
    for pair in range(len(pairs)):
        for side in range(2):
            place = start[pairs[pair, side] + 1]
            lists.other[place], lists.pair[place] = pairs[pair, 1 - side], pair
            start[pairs[pair, side] + 1] += one


class Heap(NamedTuple):
    """Its user keeps the count of its entries."""

    key: FloatArray
    item: IntArray


@inline
def push(heap: Heap, count: int, key: float, item: int) -> None:
    place = count
    while place > 0 and heap.key[(place - 1) >> 1] > key:
        heap.key[place], heap.item[place] = heap.key[(place - 1) >> 1], heap.item[(place - 1) >> 1]
        place = (place - 1) >> 1
    heap.key[place], heap.item[place] = key, item


@inline
def pop(heap: Heap, count: int) -> tuple[float, int]:
    """Remove the entry with the least key."""
    least, last, place = (heap.key[0], heap.item[0]), count - 1, 0
    while 2 * place + 1 < last:
        child = 2 * place + 1
        child += heap.key[child + 1] < heap.key[child]
        if heap.key[child] >= heap.key[last]:
            break
        heap.key[place], heap.item[place], place = heap.key[child], heap.item[child], child
    heap.key[place], heap.item[place] = heap.key[last], heap.item[last]
    return least


@inline
def find_root(parent: IntArray, vertex: int) -> int:
    """In a union-find forest, with path halving."""
    root = int64(vertex)
    while parent[root] != root:
        parent[root] = parent[parent[root]]
        root = parent[root]
    return root
