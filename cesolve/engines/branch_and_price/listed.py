"""Every cluster that a clustering below the cutoff could use (Baldacci, Christofides and Mingozzi, 2008).

Once they are listed, pricing is a scan, and each better bound shortens the list.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np

from cesolve.base.arrays import FloatArray, IntArray
from cesolve.base.threads import in_spans, thread_count
from cesolve.engines.branch_and_price import scanning
from cesolve.engines.branch_and_price.clusters import ClusterSpace, Flags
from cesolve.engines.branch_and_price.master import Master
from cesolve.engines.branch_and_price.scanning import Bits, Clusters, ScanDuals

_Result = TypeVar("_Result")

_BATCH = 100_000
_ADDED_PER_SCAN = 60


@dataclass(frozen=True)
class ClusterList:
    space: ClusterSpace
    clusters: Clusters
    rows: IntArray  # those that are still of use

    @staticmethod
    def of(space: ClusterSpace, bits: Bits) -> ClusterList:
        def weigh(span: slice) -> None:
            for first in range(span.start, span.stop, _BATCH):
                rows = listed.rows[first : min(first + _BATCH, span.stop)]
                cluster_weight[rows], size[rows] = (
                    space.cluster_weight(flags := listed.flags(rows)),
                    flags.sum(axis=1),
                )

        cluster_weight, size = np.empty((2, len(bits)), np.int64)
        clusters = Clusters(bits, cluster_weight, size, space.min_size, space.counts_small)
        (listed := ClusterList(space, clusters, np.arange(len(bits))))._in_spans(weigh)
        return listed

    def __reduce__(self) -> tuple[Any, ...]:
        """Only the rows in use travel to a worker."""
        return ClusterList, (self.space, *self._in_use(self.clusters.bits[self.rows]))

    def _in_use(self, bits: Bits) -> tuple[Clusters, IntArray]:
        cluster_weight, size = self.clusters.cluster_weight[self.rows], self.clusters.size[self.rows]
        return self.clusters._replace(bits=bits, cluster_weight=cluster_weight, size=size), np.arange(
            len(bits)
        )

    def _in_spans(self, call: Callable[[slice], _Result]) -> list[_Result]:
        count = min(1 + len(self.rows) // _BATCH, 2 * thread_count() if thread_count() > 1 else 1)
        return in_spans(lambda first, end: call(slice(first, end)), len(self.rows), count)

    def _charges(self, prices: np.ndarray) -> ScanDuals:
        shapes = (self.clusters.bits.shape[1], 256), len(self.space.weight) + 1
        return ScanDuals(*(np.empty(shape, prices.dtype) for shape in shapes))

    def flags(self, rows: IntArray) -> Flags:
        return np.unpackbits(self.clusters.bits[rows], 1, len(self.space.weight), "little")

    def with_cuts(self, triples: IntArray) -> ClusterList:
        """A new list of the rows in use."""
        rows, n, triples = self.rows, len(self.space.weight), np.ascontiguousarray(triples)
        old, new = self.clusters.bits, np.zeros((len(rows), -(-(n + len(triples)) // 8)), np.uint8)
        self._in_spans(lambda span: scanning.mark_cuts(old, rows[span], n, triples, new[span]))
        return ClusterList(self.space, *self._in_use(new))

    def deciding(self, pair: IntArray, joins: bool) -> ClusterList:
        kept, (first, second) = np.empty_like(self.rows), pair.tolist()
        count = scanning.obeying(self.clusters.bits, self.rows, first, second, joins, kept)
        return replace(self, rows=kept[:count].copy())

    def keeping(self, kept: np.ndarray) -> ClusterList:
        return replace(self, rows=self.rows[kept])

    def surpluses(self, scale: int, prices: IntArray) -> IntArray:
        """Of each row in use, exactly."""

        def scan(span: slice) -> None:
            scanning.scan(self.clusters, self.rows[span], scale, prices, self._charges(prices), surplus[span])

        surplus = np.empty(len(self.rows), np.int64)
        self._in_spans(scan)
        return surplus

    def add_underpriced(self, master: Master) -> tuple[float, float]:
        def scan(span: slice) -> tuple[IntArray, FloatArray]:
            best, top = np.empty(_ADDED_PER_SCAN, np.int64), np.full(_ADDED_PER_SCAN, noise)
            scanning.most_underpriced(
                self.clusters, self.rows[span], prices, self._charges(prices), best, top
            )
            return best, top

        prices, noise = master.prices, 10 * master.tolerance
        (best, top), *others = found = self._in_spans(scan)
        if others:
            best, top = map(np.concatenate, zip(*found, strict=True))
            best, top = best[order := np.argsort(top)[-_ADDED_PER_SCAN:]], top[order]
        if len(best := best[top > noise]):
            master.add(self.flags(best), self.clusters.cluster_weight[best])
        work = 40 + len(self.rows) * (4 + self.clusters.bits.shape[1]) / 1500
        return float(top[-1]) if len(best) else 0.0, work
