"""Margins in a bipartite matching, where one part may hold nearly all vertices.

To reverse a pair is to change the matching along an alternating cycle through it, whose length in reduced
costs is the margin. A path counts as a cycle through a root. Two runs of Dijkstra's algorithm measure all
cycles through the root, and a short one that avoids it lies in a strong component of the short arcs.
"""

from heapq import heappop, heappush

import numpy as np

from cesolve.base.arrays import IntArray, as_pairs, find, offsets, pair_keys
from cesolve.presolve.matching import Matching
from cesolve.problem.instance import Instance


class AlternatingCycles:
    """The matching must attain its bound."""

    def __init__(self, instance: Instance, matching: Matching) -> None:
        self._root, arcs, price = instance.n, matching.arcs, matching.prices
        self._rows = find(pair_keys(instance.pairs, instance.n), pair_keys(as_pairs(arcs), instance.n))
        is_matched = matching.mate[arcs[:, 0]] == arcs[:, 1]
        # A path starts at a free left vertex, or by freeing a right one. It ends in the opposite ways.
        ends = np.unique(arcs)
        to_root = np.column_stack((ends, np.full(len(ends), self._root)))
        is_reversed = np.concatenate((is_matched, np.isin(ends, arcs[:, 0]) == (matching.mate[ends] < 0)))
        both = np.concatenate((arcs, to_root))
        self._arcs = np.where(is_reversed[:, None], both[:, ::-1], both)
        self._costs = np.concatenate((price[arcs].sum(axis=1) - matching.weights, price[ends]))
        self._level, self._lengths = 0, self._costs

    def bounds(self, level: int) -> tuple[IntArray, IntArray, IntArray]:
        """The rows of the pairs, lower bounds, and the lengths of cycles, which are true if below the level.

        The lower bounds hold whatever the other constraints are.
        """
        from scipy.sparse import coo_array
        from scipy.sparse.csgraph import connected_components

        count, size = len(self._rows), self._root + 1
        short = np.flatnonzero(self._costs < level)
        if level > self._level:
            arcs, costs = self._arcs[short], self._costs[short]
            self._level, self._lengths = level, np.full(len(self._costs), level, object)
            outwards, inwards = (_distances(size, way, costs, level) for way in (arcs, arcs[:, ::-1]))
            self._lengths[short] = outwards[arcs[:, 0]] + costs + inwards[arcs[:, 1]]
        arcs = self._arcs[short := short[short < count]]
        graph = coo_array((np.ones(len(arcs)), tuple(arcs.T)), (size, size))
        component = connected_components(graph, connection="strong")[1][arcs]
        lower, doubtful = self._lengths[:count].copy(), short[component[:, 0] == component[:, 1]]
        lower[doubtful] = self._costs[doubtful]
        return self._rows, lower, self._lengths[:count]


def _distances(size: int, arcs: IntArray, costs: IntArray, most: int) -> IntArray:
    """From the last vertex, capped at `most`. SciPy's would be in floats, which lose digits."""
    order, start = np.argsort(arcs[:, 0]), offsets(np.bincount(arcs[:, 0], minlength=size)).tolist()
    heads, lengths = arcs[order, 1].tolist(), costs[order].tolist()
    distance, heap = [most] * (size - 1) + [0], [(0, size - 1)]
    while heap:
        reached, tail = heappop(heap)
        for arc in range(start[tail], start[tail + 1]) if reached == distance[tail] else ():
            if (through := reached + lengths[arc]) < distance[heads[arc]]:
                distance[heads[arc]] = through
                heappush(heap, (through, heads[arc]))
    return np.array(distance, object)
