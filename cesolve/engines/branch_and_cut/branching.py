"""The choice of a pair to branch on."""

import numpy as np

from cesolve.base.arrays import FloatArray, IntArray, in_units, median_size
from cesolve.problem.contraction import ContractedGraph

_CANDIDATES = 300
_MOST_CELLS = 3_000_000


def branching_pair(graph: ContractedGraph, value: FloatArray) -> tuple[IntArray, bool]:
    """The open pair that moves x furthest on both sides, and whether x leans to joining it."""
    if not len(graph.pairs):
        return _unlisted_pair(graph), False
    stake, doubt = np.abs(in_units(graph.weights, median_size(graph.weights))), np.minimum(value, 1 - value)
    unrest = np.bincount(graph.pairs.ravel(), np.repeat(doubt * stake, 2), graph.size) + 1e-9
    promise = (doubt + 1e-6) * np.sqrt(unrest[graph.pairs[:, 0]] * unrest[graph.pairs[:, 1]])
    chosen = np.argsort(-promise, kind="stable")[: max(1, min(_CANDIDATES, _MOST_CELLS // graph.size))]
    blocks, ends = np.unique(graph.pairs[chosen], return_inverse=True)
    first, second = ends.reshape(-1, 2).T
    point, stakes = (_rows(graph, blocks, entries) for entries in (value, stake))
    if graph.is_complete:  # a pair that is apart holds as firmly as any
        stakes[stakes == 0] = 1.0
    lesser = np.minimum(stakes[first], stakes[second])
    # Joined blocks must agree on every third one, and parted blocks cannot both have it.
    by_joining = (np.abs(point[first] - point[second]) * lesser).sum(axis=1) + ((1 - value) * stake)[chosen]
    by_parting = ((point[first] + point[second] - 1).clip(0) * lesser).sum(axis=1) + (value * stake)[chosen]
    best = chosen[np.argmax((by_joining + 1e-9) * (by_parting + 1e-9))]
    return graph.pairs[best], bool(value[best] > 0.5)


def _rows(graph: ContractedGraph, blocks: IntArray, entries: FloatArray) -> FloatArray:
    """Some rows of the matrix that holds these entries at the listed pairs."""
    row, matrix = np.full(graph.size, len(blocks)), np.zeros((len(blocks) + 1, graph.size))
    row[blocks] = np.arange(len(blocks))
    first, second = graph.pairs.T
    matrix[row[first], second] = matrix[row[second], first] = entries
    return matrix[:-1]


def _unlisted_pair(graph: ContractedGraph) -> IntArray:
    """One that is open. Only constraints can make it worth joining."""
    block = int(np.argmin(np.bincount(graph.apart.ravel(), minlength=graph.size)))
    taken = np.append(graph.apart[(graph.apart == block).any(axis=1)], block)
    return np.sort([block, np.setdiff1d(np.arange(graph.size), taken)[0]])
