"""The compiled passes over a list of clusters. Each is packed into bits: its vertices, and then its cuts."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cesolve.base.arrays import FloatArray, IntArray
from cesolve.compiled.jit import inline, kernel, subroutine, uint64
from cesolve.engines.branch_and_price.prices import COUNT, OUTLIER

Bits = NDArray[np.uint8]


class Clusters(NamedTuple):
    bits: Bits
    cluster_weight: IntArray
    size: IntArray
    min_size: int
    counts_small: bool


class ScanDuals(NamedTuple):
    """What a cluster pays, in the type of the prices."""

    by_byte: np.ndarray  # [place, value], for each byte of its bits
    by_size: np.ndarray  # and besides


@inline
def _holds(cluster: Bits, vertex: int) -> int:
    return cluster[uint64(vertex >> 3)] >> (vertex & 7) & 1


@kernel
def mark_cuts(bits: Bits, rows: IntArray, n: int, triples: IntArray, marked: Bits) -> None:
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
def obeying(bits: Bits, rows: IntArray, first: int, second: int, joins: bool, kept: IntArray) -> int:
    """Returns how many rows are kept."""
    count = 0
    for row in rows:
        kept[count] = row
        count += _holds(bits[row], first) + _holds(bits[row], second) != (1 if joins else 2)
    return count


@subroutine
def _tabulate(clusters: Clusters, prices: np.ndarray, charges: ScanDuals) -> None:
    for byte in range(len(charges.by_byte)):
        sums = charges.by_byte[byte]
        sums[0] = 0
        for bit in range(8):
            price = prices[8 * byte + bit] if 8 * byte + bit < len(prices) + COUNT else 0
            for lower in range(uint64(1 << bit)):
                sums[uint64(1 << bit) + lower] = sums[lower] + price
    for size in range(len(charges.by_size)):
        if_small = size * prices[OUTLIER] + prices[COUNT] * clusters.counts_small
        charges.by_size[size] = if_small if size < clusters.min_size else prices[COUNT]


@inline
def _charge(clusters: Clusters, charges: ScanDuals, row: int) -> Any:
    total, cluster = charges.by_size[uint64(clusters.size[uint64(row)])], clusters.bits[uint64(row)]
    for byte in range(uint64(len(cluster))):
        total += charges.by_byte[byte, cluster[byte]]
    return total


@kernel
def scan(
    clusters: Clusters, rows: IntArray, scale: int, prices: IntArray, charges: ScanDuals, surplus: IntArray
) -> None:
    _tabulate(clusters, prices, charges)
    for place, row in enumerate(rows):
        surplus[place] = clusters.cluster_weight[uint64(row)] * scale - _charge(clusters, charges, row)


@subroutine
def _insert(best: IntArray, top: FloatArray, row: int, surplus: float) -> None:
    for place in range(len(top)):
        if place + 1 == len(top) or top[place + 1] >= surplus:
            best[place], top[place] = row, surplus
            return
        best[place], top[place] = best[place + 1], top[place + 1]


@kernel
def most_underpriced(
    clusters: Clusters,
    rows: IntArray,
    prices: FloatArray,
    charges: ScanDuals,
    best: IntArray,
    top: FloatArray,
) -> None:
    """Rows replace the entries of `best` whose surplus in `top` they exceed. Both stay in rising order."""
    _tabulate(clusters, prices, charges)
    for row in rows:
        surplus = clusters.cluster_weight[uint64(row)] - _charge(clusters, charges, row)
        if surplus > top[0]:
            _insert(best, top, row, surplus)
