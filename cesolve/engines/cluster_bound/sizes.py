"""Least sizes, outliers and the number of clusters, as a flow on sizes.

The columns of the master are connected *pieces*. Further columns put two pieces together, at the cost of the
pairs between them, or let one stand as a cluster. The dual of each size's row is its *charge*, which answers
for pieces from anywhere in the graph, so that pricing stays local.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np

from cesolve.base.arrays import FloatArray, IntArray
from cesolve.engines.cluster_bound.graph import PricingGraph
from cesolve.problem.constraints.base import Limits

_MOST_SIZES = 24  # from which on all sizes count alike
_SIZES_UNDER_A_COUNT = 12


class Charges(NamedTuple):
    charge: IntArray  # by size
    fee: int  # for each cluster
    toll: int  # for each outlier
    revenue: int  # the most that those two bring in
    shift: int  # what goes on top of each vertex's dual to make its price


class SizeFlow:
    """Its rows are the sizes 1 to `top`, then the vertices, the most and fewest clusters, and the outliers.

    The row of the vertices is redundant. Its dual lets the fee move without every price having to follow.
    """

    def __init__(self, limits: Limits, graph: PricingGraph, unit: int) -> None:
        n = len(graph.room)
        self._least, self._outliers = min(limits.min_size, _MOST_SIZES), limits.outliers
        self._counts = (limits.min_clusters, min(limits.max_clusters, n))
        self.is_used, self.is_counted = self._least > 1 or limits.counts_clusters, limits.counts_clusters
        self.top = max(self._least, _SIZES_UNDER_A_COUNT if self.is_counted else 1)
        self._repulsion, room = graph.repulsion, int(graph.room.max())
        self._merges = dict.fromkeys(
            (first, second)
            for first, second in combinations_with_replacement(range(1, self.top + 1), 2)
            if second <= room and first + second <= graph.largest
        )
        self._standing = [p for p in range(1, self.top + 1) if p >= self._least or p <= self._outliers]
        self._is_bounded = np.array(
            [self.is_counted, self._counts[1] < n, self._counts[0] > 0, self._outliers > 0]
        )
        totals = self._is_bounded * (n, self._counts[1], -self._counts[0], self._outliers)
        self.demand = np.append(np.zeros(self.top), totals) if self.is_used else np.zeros(0)
        columns = self._columns(unit) if self.is_used else []
        self.matrix = np.array([column for column, _ in columns]).reshape(len(columns), len(self.demand))
        self.weight = np.array([weight for _, weight in columns])

    def _columns(self, unit: int) -> list[tuple[FloatArray, float]]:
        """Merges, clusters and slacks, in this order."""
        top = self.top
        *row, vertices, most, fewest, outliers = np.diag(np.append(np.ones(top), self._is_bounded))
        merges = [
            (
                row[min(p + q, top) - 1] - row[p - 1] - row[q - 1] + max(p + q - top, 0) * vertices,
                -p * q * self._repulsion / unit,
            )
            for p, q in self._merges
        ]
        clusters = [
            (p * vertices + most - fewest - row[p - 1] + p * (p < self._least) * outliers, 0.0)
            for p in self._standing
        ]
        return [*merges, *clusters, *((slack, 0.0) for slack in (most, fewest, outliers) if slack.any())]

    def count(self, share: FloatArray) -> float:
        """The number of clusters under these shares of its columns, or 0 if it has none."""
        return float(share[len(self._merges) :][: len(self._standing)].sum()) if self.is_used else 0.0

    def balanced(self, share: FloatArray, sizes: IntArray, of_pieces: FloatArray) -> FloatArray:
        """Shares with the same merges, under which each piece that is left stands as a cluster if it may."""
        if not self.is_used:
            return share
        first, end, share = len(self._merges), len(self._merges) + len(self._standing), share.copy()
        left = np.bincount(sizes.clip(max=self.top) - 1, of_pieces, self.top)
        left = left + share[:first] @ self.matrix[:first, : self.top]
        share[first:end], share[end:] = left[np.array(self._standing, int) - 1].clip(0), 0
        share[end:] = (self.matrix[end:] @ (self.demand - share @ self.matrix)).clip(0)
        return share

    def taken_over(
        self, old: SizeFlow, duals: FloatArray, share: FloatArray
    ) -> tuple[FloatArray, FloatArray]:
        """The duals and the merges of a flow with no more sizes, as its own."""
        amounts, merged = dict(zip(old._merges, share.tolist(), strict=False)), np.zeros(len(self.weight))
        merged[: len(self._merges)] = [
            amounts.get(sizes, 0.0) * (sizes[1] < old.top) for sizes in self._merges
        ]
        by_size = duals[np.arange(self.top).clip(max=old.top - 1)]
        return np.append(by_size, duals[old.top :]), merged

    def charges(self, duals: IntArray) -> Charges:
        """As high as they can be, while no cluster and no merge is underpriced."""
        if not self.is_used:
            return Charges(np.zeros(2, np.int64), 0, 0, 0, 0)
        by_size, (shift, most, fewest, toll) = (
            duals[: self.top],
            (duals[self.top :] * self._is_bounded).tolist(),
        )
        fee, toll = max(most, 0) - max(fewest, 0), max(toll, 0)
        charge = [0, *(by_size - shift * np.arange(1, self.top + 1)).tolist()]
        for size in range(self.top, 0, -1):
            charge[size] = min([charge[size], *self._ceilings(charge, size, size, fee, toll)])
        for size in range(self.top, 0, -1):  # the dual of an unused size may be far too low
            charge[size] = min(self._ceilings(charge, size, 1, fee, toll), default=charge[size])
        revenue = fee * self._counts[fee > 0] + toll * self._outliers
        return Charges(np.array(charge, np.int64), fee, toll, revenue, shift)

    def _ceilings(self, charge: list[int], size: int, least: int, fee: int, toll: int) -> Iterator[int]:
        """On the charge for a size: as a cluster, and in merges with pieces of at least `least`."""
        if size in self._standing:
            yield fee + toll * size * (size < self._least)
        for other in range(least, self.top + 1):
            if (min(size, other), max(size, other)) in self._merges and not other < size == self.top:
                together = charge[min(size + other, self.top)] + size * other * self._repulsion
                yield together // 2 if other == size < self.top else together - charge[other]

    def clusters_of(self, sizes: IntArray, flow: FloatArray) -> IntArray:
        """The cluster of each piece, by the merges that a whole flow makes."""
        cluster, waiting = np.arange(len(sizes)), [list[int]() for _ in range(self.top + 1)]
        for piece in np.argsort(-sizes, kind="stable").tolist():  # so the smallest are taken first
            waiting[min(sizes[piece], self.top)].append(piece)
        amounts = dict(zip(self._merges, np.rint(flow).astype(int).tolist(), strict=False))
        for first, second in sorted(self._merges, key=sum):
            for _ in range(amounts.get((first, second), 0)):
                if waiting[first] and len(waiting[second]) > (first == second):
                    cluster[waiting[first].pop()] = host = waiting[second].pop()
                    waiting[min(first + second, self.top)].insert(0, host)
        while not np.array_equal(cluster[cluster], cluster):
            cluster = cluster[cluster]
        return cluster
