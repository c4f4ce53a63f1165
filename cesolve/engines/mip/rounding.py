"""From a solver's point, which may be fractional or not transitive, to a clustering."""

import heapq

import numpy as np
from scipy import sparse
from scipy.cluster.hierarchy import DisjointSet

from cesolve.base.arrays import BoolArray, IntArray, groups
from cesolve.problem.instance import Instance


def pivot_clusters(together: sparse.csr_array, rng: np.random.Generator) -> IntArray:
    """Each pivot takes what is more with it than not. A transitive 0/1 point comes back unchanged."""
    cluster, close = np.full(together.shape[0], -1), together > 0.5
    for pivot in rng.permutation(len(cluster)):
        if cluster[pivot] < 0:
            near = close.indices[close.indptr[pivot] : close.indptr[pivot + 1]]
            cluster[near[cluster[near] < 0]] = cluster[pivot] = pivot
    return cluster


def mutex_clusters(n: int, pairs: IntArray, joins: BoolArray) -> IntArray:
    """Grant each pair in turn its wish to be joined or parted, unless earlier ones forbid it.

    This is the mutex watershed of Wolf and others. Wishes that agree with each other all come true.
    """
    clusters, parted = DisjointSet(range(n)), [set[int]() for _ in range(n)]
    for (u, v), join in zip(pairs.tolist(), joins.tolist(), strict=True):
        u, v = clusters[u], clusters[v]
        if u == v or v in parted[u]:
            continue
        if join:
            clusters.merge(u, v)
            u, v = (u, v) if clusters[u] == u else (v, u)
        for other in {clusters[old] for old in parted[v]} if join else (v,):
            parted[u].add(other)
            parted[other].add(u)
    return np.array([clusters[v] for v in range(n)])


def merged_for_free(instance: Instance, assignment: IntArray) -> IntArray:
    """Merge clusters with no listed pair between them, while some are too small or there are too many."""
    limits, members = instance.limits, {int(assignment[group[0]]): group for group in groups(assignment)}
    near: dict[int, set[int]] = {cluster: set() for cluster in members}
    for first, second in assignment[np.concatenate((instance.pairs, instance.cannot_link))].tolist():
        near[first].add(second)
        near[second].add(first)
    merged, heap = assignment.copy(), sorted((len(group), [cluster]) for cluster, group in members.items())
    count = len(heap)
    while heap and (heap[0][0] < limits.min_size or count > limits.max_clusters):
        size, clusters = heapq.heappop(heap)
        barred, passed = set().union(*(near[cluster] for cluster in clusters)), []
        while heap and not barred.isdisjoint(heap[0][1]):
            passed.append(heapq.heappop(heap))
        if heap:
            heapq.heapreplace(heap, (size + heap[0][0], clusters := clusters + heap[0][1]))
            merged[np.concatenate([members[cluster] for cluster in clusters])] = clusters[0]
            count -= 1
        for entry in passed:
            heapq.heappush(heap, entry)
    return merged
