"""Finding the cycle rows that a point violates, by shortest paths.

A path of joined pairs joins its ends. With lengths 1 - x, no path from u to v is shorter than 1 - x(u,v).
"""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components, dijkstra

from cesolve.base.arrays import FloatArray, IntArray
from cesolve.base.stopping import Stop
from cesolve.engines.mip.rows import TOLERANCE

_TABLE_ENTRIES = 2_000_000  # of the distances that are held at once
_MOST_HOPS = (6, 24)


def violated_cycles(
    together: sparse.csr_array, pairs: IntArray, values: FloatArray, stop: Stop
) -> list[IntArray]:
    """Tables of paths between the ends of these pairs, each filled up with its last block.

    Short cycles are stronger and quicker to find, so long ones wait until those run out. Unless it is
    stopped, this finds a path whenever a 0/1 point has one.
    """
    blocks, component = together.shape[0], connected_components(together)[1]
    is_open = (values < 1 - TOLERANCE) & (component[pairs[:, 0]] == component[pairs[:, 1]])
    pairs, values, found = pairs[is_open], values[is_open], list[IntArray]()
    for hops in (*_MOST_HOPS, 100 * blocks):
        lengths = together.copy()
        lengths.data = 1 - lengths.data.clip(max=1) + 1 / hops
        sources, source = np.unique(pairs[:, 0], return_inverse=True)
        step = 1 + _TABLE_ENTRIES // blocks
        is_found = np.zeros(len(pairs), bool)
        for start in range(0, len(sources), step):
            if stop.reached():
                return found
            indices, batch = sources[start : start + step], np.flatnonzero(source // step == start // step)
            distance, previous = dijkstra(lengths, indices=indices, limit=1, return_predecessors=True)
            batch = batch[distance[source[batch] - start, pairs[batch, 1]] < 1 - values[batch] - TOLERANCE]
            if len(batch):
                found.append(_paths(previous, source[batch] - start, pairs[batch, 1]))
                is_found[batch] = True
        if 50 * is_found.sum() > len(pairs):
            break
        pairs, values = pairs[~is_found], values[~is_found]
    return found


def _paths(previous: IntArray, tree: IntArray, start: IntArray) -> IntArray:
    """Walk from each start to the root of its tree of shortest paths."""
    steps = [start]
    while ((before := previous[tree, steps[-1]]) >= 0).any():
        steps.append(np.where(before >= 0, before, steps[-1]))
    return np.column_stack(steps)
