"""Listing the clusterings of a few vertices in plain Python, which is over before Numba has loaded."""

from collections.abc import Iterator

import numpy as np

from cesolve.base.arrays import IntArray
from cesolve.base.stopping import Stop
from cesolve.problem.instance import Instance, apart_matrix, weight_matrix
from cesolve.problem.recount import recount

MAX_VERTICES = 12


def small_clusterings_within(instance: Instance, limit: int, stop: Stop) -> Iterator[IntArray]:
    """Every feasible partition that costs at most `limit`, once each. Ends early at the stop."""
    return _Search(instance, limit, stop).extend(0, 0)


def _masks(n: int, pairs: IntArray) -> list[int]:
    masks = [0] * n
    for u, v in pairs.tolist():
        masks[u] |= 1 << v
        masks[v] |= 1 << u
    return masks


class _Search:
    """Puts each vertex in turn into an earlier cluster or a new one. Vertex sets are bit masks."""

    def __init__(self, instance: Instance, limit: int, stop: Stop) -> None:
        self.instance, self.limit, self.stop = instance, limit, stop
        self.n = n = instance.n
        self.weight = weight_matrix(instance).tolist()
        self.neighbours, self.listed = _masks(n, instance.edges), _masks(n, instance.pairs)
        self.must, self.cannot = _masks(n, instance.must_link), _masks(n, np.argwhere(apart_matrix(instance)))
        self.rows = [
            ((rows.edge, rows.non_edge, rows.unlisted), rows.limit.tolist())
            for rows in instance.limits.counting_rows
        ]
        self.cluster_of: list[int] = []
        self.members: list[int] = []

    def extend(self, vertex: int, cost: int) -> Iterator[IntArray]:
        """The completions of a partition of the vertices before `vertex`, whose pairs cost `cost`."""
        if self.stop.reached() or not (self._within_bounds(vertex) and self._sizes_reachable(vertex)):
            return
        prices = [self._prices(later) for later in range(vertex, self.n)]
        if cost + sum(map(min, prices)) > self.limit:
            return
        if vertex == self.n:
            if not recount(self.instance, assignment := np.array(self.cluster_of, np.int64)).violation:
                yield assignment
            return
        for cluster, price in enumerate(prices[0]):
            if cluster == len(self.members):
                self.members.append(0)
            self.members[cluster] ^= 1 << vertex
            self.cluster_of.append(cluster)
            yield from self.extend(vertex + 1, cost + price)
            self.cluster_of.pop()
            self.members[cluster] ^= 1 << vertex
        self.members.pop()

    def _prices(self, vertex: int) -> list[int]:
        """What the pairs with the placed vertices cost if `vertex` joins each cluster, or a new one."""
        alone, pull = 0, [0] * (len(self.members) + 1)
        for cluster, weight in zip(self.cluster_of, self.weight[vertex], strict=False):
            pull[cluster] += weight
            if weight > 0:
                alone += weight
        return [alone - gain for gain in pull]

    def _within_bounds(self, placed: int) -> bool:
        """Whether each limit could still be met, if the vertices to come joined just where they help."""
        everyone, limits = (1 << placed) - 1, self.instance.limits
        to_come = (1 << self.n) - 1 - everyone
        for vertex, cluster in enumerate(self.cluster_of):
            inside = self.members[cluster] ^ 1 << vertex
            neighbours = self.neighbours[vertex]
            listed = self.listed[vertex]
            if inside & self.cannot[vertex] or everyone & ~inside & self.must[vertex]:
                return False
            kinds = (neighbours, listed ^ neighbours, ~listed)
            for factors, limit in self.rows:
                least = sum(
                    factor * (kind & (inside if factor > 0 else inside | to_come)).bit_count()
                    for factor, kind in zip(factors, kinds, strict=True)
                    if factor
                )
                if least > limit[vertex]:
                    return False
        count = len(set(self.cluster_of))
        return limits.min_clusters - (self.n - placed) <= count <= limits.max_clusters

    def _sizes_reachable(self, placed: int) -> bool:
        """Whether the vertices still to come could fill enough of the small clusters."""
        least, spare, stranded = self.instance.min_size, self.n - placed, 0
        sizes = sorted((members.bit_count() for members in self.members), reverse=True)
        for size in sizes:  # filling the largest first saves the most vertices for the least
            if least - size > spare:
                stranded += size
            elif size < least:
                spare -= least - size
        return stranded <= self.instance.outliers
