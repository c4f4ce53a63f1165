"""Separating subset-row cuts (Jepsen and others, 2008) on triples of vertices."""

from collections import Counter

import numpy as np

from cesolve.base.arrays import FloatArray, IntArray
from cesolve.compiled.jit import kernel, uint64
from cesolve.engines.branch_and_price.clusters import Flags

_LEAST_VIOLATION = 0.05
_MOST_IN_TRIPLES = 80  # vertices
_TRIPLES_PER_VERTEX = 3


def violated_triples(clusters: Flags, shares: FloatArray, most: int) -> IntArray:
    """Triples of which clusters with shares of more than 1 in all hold two, worst first and well spread."""
    doubt = (np.minimum(shares, 1 - shares)[:, None] * clusters).sum(axis=0)
    vertices = np.sort(np.argsort(-doubt, kind="stable")[:_MOST_IN_TRIPLES])
    load = np.zeros((len(vertices),) * 3, np.float32)
    _add_loads(clusters.take(vertices, axis=1), shares.astype(np.float32), load)
    triples = np.column_stack(np.unravel_index(np.flatnonzero(load > 1 + _LEAST_VIOLATION), load.shape))
    chosen, uses = list[list[int]](), Counter[int]()
    for triple in triples[np.argsort(-load[tuple(triples.T)], kind="stable")[: 20 * most]].tolist():
        if len(chosen) < most and max(uses[vertex] for vertex in triple) < _TRIPLES_PER_VERTEX:
            chosen.append(triple)
            uses.update(triple)
    return vertices[np.array(chosen, np.int64).reshape(-1, 3)]


@kernel
def _add_loads(clusters: Flags, shares: np.ndarray, load: np.ndarray) -> None:
    """For each triple in rising order, the shares of the clusters that hold two of it."""
    for row, share in enumerate(shares):
        cluster = clusters[row]
        for first in range(len(cluster)):
            for second in range(first + 1, len(cluster)):
                held = cluster[first] + cluster[second]
                for third in range(uint64(second + 1), uint64(len(cluster) if held else 0)):
                    load[first, second, third] += share * (held + cluster[third] > 1)
