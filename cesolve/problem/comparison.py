"""Two clusterings of one graph, side by side: where they differ, at what cost, and which cluster is which."""

import numpy as np

from cesolve.base.arrays import IntArray, components, renumbered, rings, summed
from cesolve.problem.graph import Graph, wide
from cesolve.problem.recount import together


def ties_of(assignment: IntArray) -> IntArray:
    """Pairs whose connected components are the clusters."""
    return np.column_stack((np.arange(len(assignment)), rings(assignment)))


def excess_weights(graph: Graph, rows: IntArray | slice) -> IntArray:
    """What these listed pairs weigh beyond their weight as unlisted ones."""
    weights = wide(graph, graph.weights[rows])
    if not (graph.default_weight and graph.has_masses):
        return weights - graph.default_weight if graph.default_weight else weights
    return weights - graph.unlisted_weights(graph.pairs[rows])


def attractions(graph: Graph, assignment: IntArray) -> IntArray:
    """The weight from each vertex to the rest of its cluster."""
    rows = np.flatnonzero(together(graph.pairs, assignment))
    weights = summed(graph.pairs[rows].ravel(), np.repeat(excess_weights(graph, rows), 2), graph.n)
    for factor, values in graph.products:
        own, cluster = wide(graph, values), renumbered(assignment)
        weights = weights + factor * own * (summed(cluster, own, graph.n)[cluster] - own)
    return weights


def differences(graph: Graph, old: IntArray, new: IntArray) -> tuple[IntArray, IntArray]:
    """The finest pieces that are unions of clusters in both, and what the new one costs more in each.

    Either clustering can be taken in each piece, whatever is taken in the others.
    """
    piece = components(graph.n, np.concatenate((ties_of(old), ties_of(new))))
    twice = summed(piece, attractions(graph, old) - attractions(graph, new), piece.max(initial=-1) + 1)
    return piece, twice // 2


def forerunners(old: IntArray, new: IntArray) -> IntArray:
    """For each new cluster, the old one that it continues, or -1. In `old`, -1 marks a new vertex.

    A cluster continues only one that it overlaps most. Of several claims the largest overlap wins, and then
    the one that leaves the fewest vertices over.
    """
    known, count = old >= 0, int(new.max(initial=-1)) + 1
    keys, overlap = np.unique(old[known] * count + new[known], return_counts=True)
    before, after = np.divmod(keys, max(count, 1))
    most = np.zeros(count, np.int64)
    np.maximum.at(most, after, overlap)
    order = np.lexsort((np.bincount(old[known])[before] + np.bincount(new)[after], -overlap))
    order = order[(overlap == most[after])[order]]
    found, taken = [-1] * count, set()
    for first, second in zip(before[order].tolist(), after[order].tolist(), strict=True):
        if found[second] < 0 and first not in taken:
            found[second] = first
            taken.add(first)
    return np.array(found, np.int64)
