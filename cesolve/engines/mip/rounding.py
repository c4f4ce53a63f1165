"""From a solver's point, which may be fractional or not transitive, to a clustering."""

import heapq
from functools import lru_cache

import numpy as np
from scipy import sparse
from scipy.cluster.hierarchy import DisjointSet

from cesolve.base.arrays import BoolArray, FloatArray, IntArray, groups
from cesolve.base.stopping import Stop
from cesolve.engines.mip.limit_rows import excesses
from cesolve.problem.instance import Instance

_MAX_SWEEPS = 12
_CACHED_ENTRIES = 2_000_000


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


class LocalSearch:
    """Moves one block at a time to its best cluster. Broken limits cost more with every sweep."""

    def __init__(self, instance: Instance, block: IntArray, rng: np.random.Generator, stop: Stop) -> None:
        self.instance, self.limits, self.members = instance, instance.limits, groups(block)
        self.block, self.rng, self.stop = block, rng, stop
        self._listed, self._parted = (
            _by_vertex(instance.n, pairs) for pairs in (instance.pairs, instance.cannot_link)
        )
        rows, has_groups = self.limits.rows, self.limits.group is not None
        self._counts = np.array([(row.unlisted, row.non_edge, row.edge) for row in rows], np.int8).reshape(
            -1, 3
        )
        self.row_limits = np.array(
            [*(row.limit for row in rows), *[np.zeros(instance.n)] * has_groups]
        ).reshape(-1, instance.n)
        self._lines = lru_cache(_CACHED_ENTRIES // instance.n)(self._lines_of)

    def _lines_of(self, block: int) -> tuple[FloatArray, np.ndarray]:
        """A block's attraction to each vertex, and what each vertex counts in the rows of its members."""
        instance, members, group = self.instance, self.members[block], self.limits.group
        weights = np.outer(instance.mass[members], instance.mass) * float(
            instance.default_weight if instance.unlisted_count else 0
        )
        kinds = np.zeros(weights.shape, np.int8)
        for place, vertex in enumerate(members):
            others, pairs = _at(self._listed, vertex)
            weights[place, others] = instance.weights[pairs]
            kinds[place, others] = 1 + instance.is_edge[pairs]
            weights[place, _at(self._parted, vertex)[0]] = -np.inf
        counts = self._counts[:, kinds]
        if group is not None:
            counts = np.concatenate((counts, [(group[members, None] == group) & (group >= 0)]))
        weights[:, members] = 0
        counts[:, np.arange(len(members)), members] = 0
        return weights.sum(axis=0), counts

    def improved(self, start: IntArray, unsettled: BoolArray) -> IntArray:
        """Begin with the unsettled blocks, and go on to those that a move or a broken limit concerns."""
        cluster, penalty, n = start.copy(), self.instance.typical_weight / 2, self.instance.n
        strain = _Strain(self, cluster) if self.instance.binding else None
        waiting = unsettled.copy()
        for _ in range(_MAX_SWEEPS):
            for block in self.rng.permutation(np.flatnonzero(waiting)).tolist():
                if self.stop.reached():
                    return cluster
                members, (attraction, counts) = self.members[block], self._lines(block)
                worth: np.ndarray = np.bincount(cluster, attraction, n)
                if strain is not None:
                    worth -= penalty * strain.take_out(members, counts)
                if worth[best := worth.argmax()] > worth[old := cluster[members[0]]]:
                    waiting[self.block[(attraction > 0) | (cluster == old) | (cluster == best)]] = True
                    cluster[members] = best
                waiting[block] = False
                if strain is not None:
                    strain.put_back(members, counts)
            if strain is not None:
                waiting[self.block[strain.suspects()]] = True
            penalty *= 2
        return cluster


def _by_vertex(n: int, pairs: IntArray) -> sparse.csr_array:
    return sparse.csr_array((np.arange(2 * len(pairs)) // 2, (pairs.ravel(), pairs[:, ::-1].ravel())), (n, n))


def _at(table: sparse.csr_array, vertex: int) -> tuple[IntArray, IntArray]:
    """The other ends and the numbers of the pairs at a vertex."""
    entries = slice(table.indptr[vertex], table.indptr[vertex + 1])
    return table.indices[entries], table.data[entries]


class _Strain:
    """How far a clustering, which the caller changes in place, is from meeting the limits."""

    def __init__(self, search: LocalSearch, cluster: IntArray) -> None:
        self.limits, self.cluster, self.n = search.limits, cluster, len(cluster)
        self.sizes = np.bincount(cluster, minlength=self.n)
        self.limit, self.excess = search.row_limits, excesses(search.instance, cluster).astype(float)

    def take_out(self, members: IntArray, counts: IntArray) -> FloatArray:
        """Count a block out. Returns the strain, up to a constant, if it joined each cluster."""
        at_others, old = counts.sum(axis=1), self.cluster[members[0]]
        self.excess -= at_others * (self.cluster == old)
        self.sizes[old] -= len(members)
        change = (np.maximum(self.excess + at_others, 0) - np.maximum(self.excess, 0)).sum(axis=0)
        change[members] = 0
        strain: np.ndarray = np.bincount(self.cluster, change, self.n)
        for row, place in np.ndindex(counts.shape[:2]):
            joined = np.bincount(self.cluster, counts[row, place], self.n)
            own = counts[row, place, members].sum()
            joined[old] -= own
            strain += np.maximum(joined + own - self.limit[row, members[place]], 0)
        limits, is_new = self.limits, self.sizes == 0
        if limits.min_size > 1:
            small = self._small(self.sizes)
            stranded = small.sum() - small + self._small(self.sizes + len(members))
            # The fraction draws small clusters together even while they stay too small.
            strain += np.maximum(stranded - limits.outliers, 0) * (1 + is_new / self.n)
        if limits.counts_clusters:
            strain += self._miscount(np.count_nonzero(self.sizes) + is_new)
        return strain

    def put_back(self, members: IntArray, counts: IntArray) -> None:
        mates = self.cluster == self.cluster[members[0]]
        self.excess += counts.sum(axis=1) * mates
        self.excess[:, members] = counts[:, :, mates].sum(axis=2) - self.limit[:, members]
        self.sizes[self.cluster[members[0]]] += len(members)

    def suspects(self) -> IntArray:
        """The vertices whose moves might relieve the strain. None if there is none."""
        is_broken = (self.excess > 0).any(axis=0)
        if self._small(self.sizes).sum() > self.limits.outliers:
            is_broken |= self.sizes[self.cluster] < self.limits.min_size
        is_broken |= self._miscount(np.count_nonzero(self.sizes)) > 0
        is_small = self.n**2 < _CACHED_ENTRIES and is_broken.any()
        return np.flatnonzero(np.isin(self.cluster, self.cluster[is_broken]) | is_small)

    def _small(self, sizes: IntArray) -> IntArray:
        return np.where(sizes < self.limits.min_size, sizes, 0)

    def _miscount(self, clusters: IntArray | np.integer | int) -> IntArray:
        return np.maximum(
            np.maximum(self.limits.min_clusters - clusters, clusters - self.limits.max_clusters), 0
        )
