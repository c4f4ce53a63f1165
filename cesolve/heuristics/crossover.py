"""Making one clustering out of two."""

import numpy as np

from cesolve.base.arrays import IntArray, components
from cesolve.heuristics.annealer import Solution
from cesolve.heuristics.multilevel import attracting_within
from cesolve.heuristics.weighted_graph import WeightedGraph


def partition_crossover(old: Solution, new: Solution) -> IntArray:
    """Take the better parent in each least vertex set that is a union of clusters in both.

    After Whitley, Hains and Howe (2009). Ties go to the new one, so that the search drifts across plateaus.
    """
    first, second = old.assignment, new.assignment + old.assignment.max() + 1
    piece = components(int(second.max()) + 1, np.column_stack((first, second)))[first]
    gain, harm = np.bincount(piece, new.weight - old.weight), np.bincount(piece, new.faults - old.faults)
    return np.where(((harm < 0) | ((harm == 0) & (gain > -1e-9)))[piece], second, first)


def common_groups(graph: WeightedGraph, first: IntArray, second: IntArray) -> IntArray:
    """The connected sets that both keep together. Moving them is a fusion move (Beier and others, 2015)."""
    inside = attracting_within(graph, first * (second.max() + 1) + second)
    return components(graph.n, graph.pairs.compress(inside, axis=0))


def patched(assignment: IntArray, patches: list[tuple[IntArray, IntArray]]) -> IntArray:
    """With some sets of vertices clustered anew. Each new cluster continues the one that it overlaps most."""
    n = unused = int(assignment.max()) + 1
    result = assignment.copy()
    for vertices, own in patches:
        keys, counts = np.unique(own * n + assignment[vertices], return_counts=True)
        heir, taken = np.arange(len(vertices)) + unused, set()
        for cluster, former in zip(*np.divmod(keys[np.argsort(-counts, kind="stable")], n), strict=True):
            if heir[cluster] >= unused and former not in taken:
                heir[cluster] = former
                taken.add(former)
        result[vertices], unused = heir[own], unused + len(vertices)
    return result
