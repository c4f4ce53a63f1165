"""From the point x to a clustering."""

import numpy as np

from cesolve.base.arrays import FloatArray, IntArray, components
from cesolve.compiled.adjacency import Adjacency, adjacency
from cesolve.compiled.jit import kernel
from cesolve.problem.contraction import ContractedGraph


def rounded(graph: ContractedGraph, values: FloatArray, generator: np.random.Generator) -> IntArray:
    """By pivots (Ailon, Charikar and Newman, 2008), or by components where clusters need not be cliques."""
    least = generator.uniform(0.3, 0.7) if graph.is_complete else generator.uniform(0.55, 0.9)
    close = graph.pairs.compress(values[: len(graph.pairs)] > least, axis=0)
    if not graph.is_complete:
        return components(graph.size, close)[graph.block]
    cluster = np.full(graph.size, -1)
    _take_by_pivots(adjacency(graph.size, close), generator.permutation(graph.size), cluster)
    return cluster[graph.block]


@kernel
def _take_by_pivots(close: Adjacency, order: IntArray, cluster: IntArray) -> None:
    """Each block in turn, unless it is taken, takes the free blocks that are close to it."""
    for pivot in order:
        if cluster[pivot] < 0:
            cluster[pivot] = pivot
            for other in close.other[close.start[pivot] : close.start[pivot + 1]]:
                if cluster[other] < 0:
                    cluster[other] = pivot
