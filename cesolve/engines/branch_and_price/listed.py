"""Every cluster that a clustering below the cutoff could use (Baldacci, Christofides and Mingozzi, 2008).

Once they are listed, pricing is a scan, and each better bound shortens the list.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cesolve.compiled.jit import inline, kernel, uint64
from cesolve.engines.branch_and_price.clusters import ClusterSpace, Flags
from cesolve.engines.branch_and_price.master import Master
from cesolve.engines.branch_and_price.prices import COUNT, charges_by_size
from cesolve.problem.arrays import FloatArray, IntArray
from cesolve.problem.parallel import lanes, shared_out

_BATCH = 100_000
_ADDED_PER_SCAN = 60
_BITS = (np.arange(256) >> np.arange(8)[:, None]) & 1
_LEAST_VIOLATION = 0.05
_MOST_IN_TRIPLES = 80  # vertices
_TRIPLES_PER_VERTEX = 3


@dataclass(frozen=True)
class ClusterList:
    space: ClusterSpace
    bits: NDArray[np.uint8]  # of each cluster, packed: its vertices, and then the cuts that it is in
    worth: IntArray
    size: IntArray
    rows: IntArray  # those that are still of use

    @staticmethod
    def of(space: ClusterSpace, bits: NDArray[np.uint8]) -> ClusterList:
        unweighed = ClusterList(
            space, bits, np.zeros(0, np.int64), np.zeros(0, np.int64), np.arange(len(bits))
        )
        worth = [space.worth(unweighed.flags(rows)) for rows in unweighed._batches()]
        return replace(
            unweighed, worth=np.concatenate(worth), size=np.bitwise_count(bits).sum(axis=1, dtype=np.int64)
        )

    def __reduce__(self) -> tuple[Any, ...]:
        """Only the rows in use travel to a worker."""
        rows = self.rows
        return ClusterList, (
            self.space,
            self.bits[rows],
            self.worth[rows],
            self.size[rows],
            np.arange(len(rows)),
        )

    def _batches(self) -> list[IntArray]:
        return np.array_split(self.rows, 1 + len(self.rows) // _BATCH)

    def flags(self, rows: IntArray) -> Flags:
        return np.unpackbits(self.bits[rows], axis=1, count=len(self.space.weight), bitorder="little")

    def with_cuts(self, triples: IntArray) -> ClusterList:
        """A new list of the rows in use."""
        rows, n = self.rows, len(self.space.weight)
        bits, triples = (
            np.zeros((len(rows), -(-(n + len(triples)) // 8)), np.uint8),
            np.ascontiguousarray(triples),
        )
        self._in_spans(lambda span: _mark_cuts(self.bits, rows[span], n, triples, bits[span]))
        return ClusterList(self.space, bits, self.worth[rows], self.size[rows], np.arange(len(rows)))

    def _in_spans(self, call: Callable[[slice], None]) -> None:
        if len(self.rows) <= _BATCH:
            return call(slice(None))
        spans = [slice(first, first + _BATCH) for first in range(0, len(self.rows), _BATCH)]
        shared_out([call] * min(lanes(), len(spans)), spans)

    def deciding(self, pair: IntArray, joins: bool) -> ClusterList:
        kept, (first, second) = np.empty_like(self.rows), pair.tolist()
        return replace(self, rows=kept[: _obeying(self.bits, self.rows, first, second, joins, kept)].copy())

    def keeping(self, kept: np.ndarray) -> ClusterList:
        return replace(self, rows=self.rows[kept])

    def surpluses(self, scale: int, prices: IntArray) -> IntArray:
        """Of each row in use, exactly."""
        own = np.zeros(8 * self.bits.shape[1], np.int64)
        own[: len(prices) - 2] = prices[:COUNT]
        surplus, by_size = np.empty(len(self.rows), np.int64), charges_by_size(self.space, prices)
        fields, by_byte = (self.bits, self.worth, self.size), own.reshape(-1, 8) @ _BITS
        self._in_spans(lambda span: _scan(*fields, self.rows[span], scale, by_byte, by_size, surplus[span]))
        return surplus

    def add_underpriced(self, master: Master) -> tuple[float, float]:
        scale = (1 << 58) // int(
            self.space.total_weight + len(master.prices) * np.abs(master.prices).max() + 1
        )
        surplus = self.surpluses(scale, np.rint(master.prices * scale).astype(np.int64))
        found = np.flatnonzero(surplus > 10 * master.tolerance * scale + len(master.prices))
        work = 100 + len(self.rows) * (4 + self.bits.shape[1]) / 1500
        if not len(found):
            return 0.0, work
        if len(found) > _ADDED_PER_SCAN:
            found = found[np.argpartition(-surplus[found], _ADDED_PER_SCAN)[:_ADDED_PER_SCAN]]
        master.add(self.flags(self.rows[found]), self.worth[self.rows[found]])
        return float(surplus[found].max()) / scale, work


@inline
def _holds(cluster: NDArray[np.uint8], vertex: int) -> int:
    return cluster[uint64(vertex >> 3)] >> (vertex & 7) & 1


@kernel
def _mark_cuts(
    bits: NDArray[np.uint8], rows: IntArray, n: int, triples: IntArray, marked: NDArray[np.uint8]
) -> None:
    for place, row in enumerate(rows):
        cluster = bits[row]
        for byte in range((n + 7) >> 3):
            marked[place, byte] = cluster[byte] & ((1 << min(8, n - 8 * byte)) - 1)
        for cut in range(len(triples)):
            held = _holds(cluster, triples[cut, 0]) + _holds(cluster, triples[cut, 1])
            marked[place, uint64((n + cut) >> 3)] |= (
                (held + _holds(cluster, triples[cut, 2])) >> 1 << ((n + cut) & 7)
            )


@kernel
def _obeying(
    bits: NDArray[np.uint8], rows: IntArray, first: int, second: int, joins: bool, kept: IntArray
) -> int:
    """Returns how many rows are kept."""
    count = 0
    for row in rows:
        kept[count] = row
        count += _holds(bits[row], first) + _holds(bits[row], second) != (1 if joins else 2)
    return count


@kernel
def _scan(
    bits: NDArray[np.uint8],
    worth: IntArray,
    size: IntArray,
    rows: IntArray,
    scale: int,
    by_byte: IntArray,
    by_size: IntArray,
    surplus: IntArray,
) -> None:
    for place, row in enumerate(rows):
        total = worth[uint64(row)] * scale - by_size[uint64(size[uint64(row)])]
        cluster = bits[uint64(row)]
        for byte in range(uint64(len(cluster))):
            total -= by_byte[byte, cluster[byte]]
        surplus[place] = total


def violated_triples(clusters: Flags, shares: FloatArray, most: int) -> IntArray:
    """Triples of which clusters with shares of more than 1 in all hold two, worst first and well spread."""
    doubt = (np.minimum(shares, 1 - shares)[:, None] * clusters).sum(axis=0)
    vertices = np.sort(np.argsort(-doubt, kind="stable")[:_MOST_IN_TRIPLES])
    members = clusters[:, vertices].astype(np.float32)
    weighted = members * shares[:, None].astype(np.float32)
    both = np.einsum("ci,cj->cij", weighted, members)
    all_three, both = np.einsum("cij,ck->ijk", both, members), both.sum(axis=0)
    load = both[:, :, None] + both[:, None] + both - 2 * all_three
    triples = np.argwhere(load > 1 + _LEAST_VIOLATION)
    triples = triples[(triples[:, 0] < triples[:, 1]) & (triples[:, 1] < triples[:, 2])]
    chosen, uses = list[IntArray](), np.zeros(len(vertices), np.int64)
    for triple in triples[np.argsort(-load[tuple(triples.T)], kind="stable")[: 20 * most]]:
        if len(chosen) < most and uses[triple].max() < _TRIPLES_PER_VERTEX:
            chosen.append(triple)
            uses[triple] += 1
    return vertices[np.array(chosen, np.int64).reshape(-1, 3)]
