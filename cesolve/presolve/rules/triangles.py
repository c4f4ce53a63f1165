"""Counting the common neighbours of many edges at once."""

import numpy as np
from numpy.typing import NDArray

from cesolve.base.arrays import IntArray, pair_keys
from cesolve.base.stopping import Stop
from cesolve.problem.instance import Instance

_CHUNK = 1 << 19  # array entries handled between two looks at the stop


def neighbour_bits(instance: Instance) -> NDArray[np.uint64]:
    """Each neighbourhood as a row of bits. For small or dense graphs only."""
    tails, heads = instance.edges.ravel(), instance.edges[:, ::-1].ravel()
    width = _words_per_row(instance)
    words = np.zeros(instance.n * width, "<u8")
    np.add.at(words, tails * width + (heads >> 6), np.uint64(1) << (heads & 63).astype(np.uint64))
    return words.reshape(instance.n, width)


def common_neighbours(instance: Instance, edges: IntArray, stop: Stop) -> IntArray:
    """For each of these edges, how many triangles it is in. Stopping leaves counts too low."""
    counts = np.zeros(len(edges), np.int64)
    if len(edges) == 0:
        return counts
    if instance.n * _words_per_row(instance) <= 2 * len(instance.edges):  # no larger than the edge list
        _count_by_bits(instance, edges, counts, stop)
    else:
        _count_by_lookup(instance, edges, counts, stop)
    return counts


def _words_per_row(instance: Instance) -> int:
    return (instance.n + 63) // 64


def _count_by_bits(instance: Instance, edges: IntArray, counts: IntArray, stop: Stop) -> None:
    bits = neighbour_bits(instance)
    step = 1 + _CHUNK // bits.shape[1]
    for start in range(0, len(edges), step):
        if stop.reached():
            return
        first, second = edges[start : start + step].T
        counts[start : start + step] = np.bitwise_count(bits[first] & bits[second]).sum(axis=1)


def _count_by_lookup(instance: Instance, edges: IntArray, counts: IntArray, stop: Stop) -> None:
    """Look up each neighbour of the end with fewer neighbours, so that hubs stay cheap."""
    n, degree = instance.n, instance.degree
    arcs = np.sort(np.concatenate((pair_keys(instance.edges, n), pair_keys(instance.edges[:, ::-1], n))))
    heads, first_arc = arcs % n, np.cumsum(degree) - degree
    light, heavy = np.where((degree[edges[:, 0]] <= degree[edges[:, 1]])[:, None], edges, edges[:, ::-1]).T
    order = np.argsort(heavy, kind="stable")  # neighbouring look-ups then share cache lines
    work = np.cumsum(degree[light[order]])
    for rows in np.split(order, np.unique(np.searchsorted(work, np.arange(_CHUNK, work[-1], _CHUNK)))):
        if stop.reached():
            return
        lengths = degree[light[rows]]
        starts = np.cumsum(lengths) - lengths
        tried = heads[np.repeat(first_arc[light[rows]] - starts, lengths) + np.arange(lengths.sum())]
        wanted = np.repeat(heavy[rows] * n, lengths) + tried
        found = arcs[np.searchsorted(arcs[:-1], wanted)] == wanted
        counts[rows] = np.add.reduceat(found, starts, dtype=np.int64)
