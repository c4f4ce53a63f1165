"""The master problem: set partitioning over the clusters found so far, solved through its prices.

With a few large clusters this linear programme is so degenerate that simplex prices jump about for
thousands of rounds. Proximal steps stay near the last good prices instead, and need no stand-in columns.
"""

import numpy as np

from cesolve.base.arrays import FloatArray, IntArray, dot
from cesolve.compiled.jit import kernel
from cesolve.engines.branch_and_price.clusters import ClusterSpace, Flags
from cesolve.engines.branch_and_price.prices import COUNT, OUTLIER
from cesolve.engines.branch_and_price.projection import Basis, project

_POOL_PER_VERTEX = 60
_MOST_OUTLIERS = 255  # fit in the pool. Counting too few only makes their price higher than it has to be.


class Master:
    """Minimises `demand . prices + |prices - centre|^2 / (2 * stride)` with no known cluster underpriced.

    Each vertex and each cut has the demand 1, and the outliers have their number. That of the count is
    the number of clusters. While it is free, its price stays 0. A cut is a triple of vertices, of which at
    most one cluster can hold two: a subset-row cut (Jepsen and others, 2008).
    """

    def __init__(self, space: ClusterSpace, triples: IntArray) -> None:
        self._space, self.triples, self._n = space, np.ascontiguousarray(triples), len(space.weight)
        capacity, width = 500 + _POOL_PER_VERTEX * self._n + len(triples), self._n + len(triples) + 2
        self.demand = np.append(np.ones(width - 2), (0, space.outliers))
        self._members, self._cluster_weight = np.zeros((capacity, width), np.uint8), np.zeros(capacity)
        # The first rows are slacks. They keep the prices of the cuts and the outliers from going below 0.
        self._slacks = self._size = len(triples) + 1
        self._members[np.arange(self._slacks), [*range(self._n, width - 2), OUTLIER]] = 1
        self._rows, self._active = np.zeros(0, np.int64), 0  # the rows obey the current node's decisions
        self._holds_count = False
        room = width + 4
        self._basis = Basis(
            np.zeros(room, np.int64), np.zeros(room), np.zeros((room, room)), *np.zeros((2, room))
        )
        self.centre, self.prices, self.stride = np.zeros(width), np.zeros(width), 1.0
        self.solved = False
        self._shares = np.zeros(0)  # of the active clusters

    @property
    def tolerance(self) -> float:
        """A surplus up to this is taken for rounding noise."""
        return 1e-7 * self.stride + 4e-16 * float(np.abs(self.centre).sum())

    def restrict(self, joined: IntArray, apart: IntArray, count: int | None) -> None:
        """Use only clusters that obey these decisions, and `count` of them."""
        self.demand[COUNT], self._holds_count = count or 0, count is not None
        members = self._members[: self._size]
        is_counted = (members[self._slacks :, OUTLIER] == 0) | self._space.counts_small
        members[self._slacks :, COUNT] = self._holds_count & is_counted
        split = (members[:, joined[:, 0]] != members[:, joined[:, 1]]).any(axis=1)
        clash = (members[:, apart[:, 0]] & members[:, apart[:, 1]]).any(axis=1)
        self._rows, self._active = np.flatnonzero(~split & ~clash), 0

    def add(self, clusters: Flags, cluster_weight: np.ndarray) -> None:
        """Add clusters that obey the current decisions."""
        if self._size + len(clusters) > len(self._cluster_weight):
            self._forget_dearest()
        space, end = self._space, self._size + len(clusters)
        members, self._cluster_weight[self._size : end] = self._members[self._size : end], cluster_weight
        members[:, : self._n] = clusters
        _complete_rows(members, self.triples, space.min_size, self._holds_count, space.counts_small)
        self._rows, self._size = np.concatenate((np.arange(self._size, end), self._rows)), end

    def solve(self) -> int:
        """Update `prices`, and return the work in microseconds. `solved` says if the slice sufficed."""
        n = len(self.prices)
        most = 20 + 200_000_000 // (n * n + 10_000)
        self._active, pivots, priced = project(
            self._basis,
            self._active,
            self._members,
            self._cluster_weight,
            self._rows,
            self.centre - self.stride * self.demand,
            self.prices,
            self.tolerance,
            most,
        )
        self.solved, self._shares = pivots < most, self._basis.share[: self._active] / self.stride
        if self._active == len(self._basis.column):
            # Far from the centre, rounding lets clusters enter twice. The prices so far are a closer one.
            self.centre, self._active, self.solved = self.prices.copy(), 0, False
        return 20 + ((pivots + 1) * (self._active + 5) * (n + 20) + priced * (n + 30) // 6) // 1000

    def mixture(self, is_small: bool | None = None) -> tuple[Flags, FloatArray]:
        """The clusters in use, or those of one kind, and their shares. All sum to about 1 at each vertex."""
        rows = self._basis.column[: self._active]
        wanted = rows >= self._slacks
        if is_small is not None:
            wanted &= (self._members[rows, OUTLIER] > 0) == is_small
        return self._members[rows[wanted], : self._n], self._shares[: self._active][wanted]

    def clusters_in_use(self) -> float:
        return float(self.mixture(None if self._space.counts_small else False)[1].sum())

    def typical_share(self) -> float:
        """Of all vertices, in the cluster of an average one."""
        clusters, shares = self.mixture()
        return float(dot(shares, clusters.mean(axis=1) ** 2))

    def _forget_dearest(self) -> None:
        active = self._basis.column[: self._active]
        loss = (
            np.einsum("ij,j->i", self._members[: self._size], self.prices)
            - self._cluster_weight[: self._size]
        )
        loss[active] = loss[: self._slacks] = -np.inf
        kept = np.sort(np.argsort(loss, kind="stable")[: self._size // 2])
        place = np.full(self._size, -1)
        place[kept] = np.arange(len(kept))
        self._members[: len(kept)], self._cluster_weight[: len(kept)] = (
            self._members[kept],
            self._cluster_weight[kept],
        )
        active[:], rows, self._size = place[active], place[self._rows], len(kept)
        self._rows = rows[rows >= 0]


@kernel
def _complete_rows(
    members: Flags, triples: IntArray, min_size: int, holds_count: bool, counts_small: bool
) -> None:
    """From the vertices of each cluster, its entries for the cuts, the count and the outliers."""
    n = members.shape[1] - len(triples) - 2
    for row in range(len(members)):
        cluster, size = members[row], 0
        for vertex in range(n):
            size += cluster[vertex]
        for cut in range(len(triples)):
            held = cluster[triples[cut, 0]] + cluster[triples[cut, 1]] + cluster[triples[cut, 2]]
            cluster[n + cut] = held > 1
        cluster[OUTLIER] = min(size, _MOST_OUTLIERS) if size < min_size else 0
        cluster[COUNT] = holds_count and (cluster[OUTLIER] == 0 or counts_small)
