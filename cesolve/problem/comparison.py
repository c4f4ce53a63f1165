"""Two clusterings of one graph, side by side: where they differ, at what cost, and which cluster is which."""

import numpy as np

from cesolve.base.arrays import IntArray, components, renumbered, rings, summed
from cesolve.problem.graph import Graph
from cesolve.problem.recount import together


def ties_of(assignment: IntArray) -> IntArray:
    """Pairs whose connected components are the clusters."""
    return np.column_stack((np.arange(len(assignment)), rings(assignment)))


def wide(graph: Graph, values: IntArray) -> IntArray:
    """The values in a type that holds a few sums of the graph's weights."""
    fits = graph.weights.dtype != object and not graph.total_weight >> 58
    fits = fits and not (graph.default_weight * int(graph.mass.sum()) ** 2).bit_length() > 58
    return values.astype(np.int64 if fits else object, copy=False)


def excess_weights(graph: Graph, rows: IntArray | slice) -> IntArray:
    """What these listed pairs weigh beyond their weight as unlisted ones."""
    weights = wide(graph, graph.weights[rows])
    if not (graph.default_weight and graph.has_masses):
        return weights - graph.default_weight if graph.default_weight else weights
    return weights - graph.default_weight * wide(graph, graph.mass)[graph.pairs[rows]].prod(axis=1)


def attractions(graph: Graph, assignment: IntArray) -> IntArray:
    """The weight from each vertex to the rest of its cluster."""
    rows = np.flatnonzero(together(graph.pairs, assignment))
    listed = summed(graph.pairs[rows].ravel(), np.repeat(excess_weights(graph, rows), 2), graph.n)
    if not graph.default_weight:
        return listed
    mass, cluster = wide(graph, graph.mass), renumbered(assignment)
    return listed + graph.default_weight * mass * (summed(cluster, mass, graph.n)[cluster] - mass)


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
