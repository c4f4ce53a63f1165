"""An instance's `Limits` at a node of the search, for the constraints that Rules 1-17 do not know."""

from collections.abc import Iterator

import numpy as np

from cesolve.base.arrays import BoolArray, IntArray
from cesolve.engines.fpt.choices import Branches
from cesolve.engines.fpt.quotient import Quotient
from cesolve.presolve.rules.marks import Decision


class PartLimits:
    """The limits of one part. Those that all vertices share allow no split, so the part is then all."""

    def __init__(self, quotient: Quotient) -> None:
        self.quotient, self.limits = quotient, quotient.instance.limits
        self.rows = list(self._rows())

    def _rows(self) -> Iterator[tuple[IntArray, IntArray]]:
        """For each kind of row: what each block counts at each vertex, and the vertices' limits."""
        quotient = self.quotient
        count, is_edge = len(quotient.vertices), quotient.instance.is_edge[quotient.pair]
        own = quotient.block[:, None] == np.arange(quotient.n)
        for row in self.limits.rows:
            listed = np.where(is_edge, row.edge, row.non_edge) - row.unlisted
            counts = row.unlisted * (quotient.sizes - own)
            np.add.at(counts.reshape(-1), quotient.tail * quotient.n + quotient.head, listed)
            yield counts, row.limit[quotient.vertices]
        if self.limits.group is not None:
            group = self.limits.group[quotient.vertices]
            members = np.zeros((count, quotient.n), np.int64)
            np.add.at(members, (number := np.unique(group, return_inverse=True)[1], quotient.block), 1)
            yield (members[number] - own) * (group >= 0)[:, None], np.zeros(count, np.int64)

    def deductions(self) -> list[Decision] | None:
        """The pairs that some vertex cannot afford to decide otherwise. None if nothing is feasible."""
        quotient = self.quotient
        joined, cut = np.zeros((2, quotient.n, quotient.n), bool)
        for counts, limit in self.rows:
            open_counts = counts * quotient.undecided[quotient.block]
            slack = (
                limit - counts[np.arange(len(limit)), quotient.block] - open_counts.clip(max=0).sum(axis=1)
            )
            if (slack < 0).any():
                return None
            vertex, block = np.nonzero(np.abs(open_counts) > slack[:, None])
            pays = open_counts[vertex, block] < 0
            joined[quotient.block[vertex[pays]], block[pays]] = True
            cut[quotient.block[vertex[~pays]], block[~pays]] = True
        is_stranded = ~quotient.apart @ quotient.sizes < self.limits.min_size
        if quotient.sizes[is_stranded].sum() > self.limits.outliers or not self._may_meet_count():
            return None
        return quotient.decisions(joined, True) + quotient.decisions(cut, False)

    def _may_meet_count(self) -> bool:
        """There are at most as many clusters as blocks, and at least as many as are pairwise apart."""
        if not self.limits.counts_clusters:
            return True
        apart, least = self.quotient.apart, 0
        candidates = np.ones(len(apart), bool)
        while candidates.any():
            candidates &= apart[np.argmax((1 + apart.sum(axis=1)) * candidates)]
            least += 1
        return max(least, self.limits.min_clusters) <= min(len(apart), self.limits.max_clusters)

    def branches(self, clusters: list[list[int]]) -> Branches | None:
        """Cases on a pair that stands between these clusters and the limits. None if they are feasible."""
        quotient, cluster = self.quotient, np.zeros(self.quotient.n, np.int64)
        for number, members in enumerate(clusters):
            cluster[quotient.block_of[members]] = number
        together = cluster[:, None] == cluster
        if (remedies := self._remedies(cluster, together)) is None:
            return None
        if not len(pairs := np.argwhere(remedies & quotient.undecided)):
            return []
        pair = pairs[np.argmin(quotient.sizes[pairs].prod(axis=1))]
        (u, v), is_together = quotient.leaders[pair].tolist(), bool(together[tuple(pair)])
        return [[Decision(u, v, not is_together)], [Decision(u, v, is_together)]]

    def _remedies(self, cluster: IntArray, together: BoolArray) -> BoolArray | None:
        """Pairs of blocks, one of which has to change if a limit is broken."""
        block, limits = self.quotient.block, self.limits
        for counts, limit in self.rows:
            excess = (counts * together[block]).sum(axis=1) - limit
            if excess[vertex := excess.argmax()] > 0:
                helps = np.where(together[block[vertex]], counts[vertex] > 0, counts[vertex] < 0)
                return np.outer(np.arange(len(cluster)) == block[vertex], helps)
        sizes = np.bincount(cluster[block])
        is_small = sizes < limits.min_size
        if sizes[is_small].sum() > limits.outliers:
            return is_small[cluster, None] & ~together
        if len(sizes) < limits.min_clusters:
            return together
        return ~together if len(sizes) > limits.max_clusters else None
