"""Finding the 2-partition rows that a point violates: x(S,T) - x(S) - x(T) <= min(|S|,|T|).

With one vertex in S the row is a star, and with two in T besides it is a transitivity row. Rows are
grown greedily, each from a random joined pair, and many at once.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cesolve.base.arrays import FloatArray, IntArray
from cesolve.base.stopping import Stop
from cesolve.engines.mip.rows import TOLERANCE

_NOISE = 0.5  # on the gains, or most rows would crowd on a few pairs
_LEAST_GAIN = 0.1  # of a vertex, for which a row gets denser
_TABLE_ENTRIES = 200_000
_TAKEN = 1e4  # on the diagonal, which keeps a vertex from being taken twice


class Partitions(NamedTuple):
    """Lines (*S, *T), with `centres` vertices in S."""

    centres: int
    lines: IntArray


def violated_partitions(
    together: FloatArray,
    limits: FloatArray,
    rng: np.random.Generator,
    stop: Stop,
    *,
    wanted: int,
    max_leaves: int,
    max_centres: int = 1,
) -> list[Partitions]:
    """Rows whose left side is above the sum of `limits` over S, in one table for each shape.

    Unless it is stopped, this finds a row whenever a 0/1 point violates a transitivity row.
    """
    seeds, table = rng.permutation(np.argwhere(together > TOLERANCE)), together.astype(np.float32)
    np.fill_diagonal(table, _TAKEN)
    step, found = 1 + _TABLE_ENTRIES // len(table), [np.empty((0, max_centres + max_leaves), np.int64)]
    noise = 1 - _NOISE * rng.random((min(step, len(seeds)), len(table)), np.float32)
    for start in range(0, len(seeds), step):
        if stop.reached() or sum(map(len, found)) >= wanted:
            break
        found += _grown(table, limits, seeds[start : start + step], noise, max_centres, max_leaves)
    sides = np.split(rng.permutation(np.concatenate(found))[:wanted], [max_centres], axis=1)
    lines = np.unique(np.hstack([np.sort(side) for side in sides]), axis=0)
    centres, sizes = (lines[:, :max_centres] >= 0).sum(axis=1), (lines >= 0).sum(axis=1)
    tables = []
    for left, size in sorted(set(zip(centres.tolist(), sizes.tolist(), strict=True))):
        alike = lines[(centres == left) & (sizes == size)]
        tables.append(Partitions(left, alike[alike >= 0].reshape(-1, size)))
    return tables


def _grown(
    table: np.ndarray,
    limits: FloatArray,
    seeds: IntArray,
    noise: np.ndarray,
    max_centres: int,
    max_leaves: int,
) -> Iterator[IntArray]:
    """Add leaves while they pay, then a centre, and so on. Unused places in a line hold -1."""
    lines, every = np.full((len(seeds), max_centres + max_leaves), -1), np.arange(len(seeds))
    centre, leaf = lines[:, 0], lines[:, max_centres] = seeds.T
    gains = table[centre] - table[leaf]  # of each vertex as a leaf; as a centre it gains the opposite
    excess, leaves = table[centre, leaf] - limits[centre], np.ones(len(seeds), np.int64)
    best_excess = np.full(len(seeds), TOLERANCE)
    for centres in range(max_centres):
        if centres:
            losses = np.where(np.abs(gains) < _TAKEN / 2, gains, np.inf)
            centre = lines[:, centres] = losses.argmin(axis=1)
            excess -= losses[every, centre] + limits[centre]
            gains += table[centre]
        gains[every, centre] = -_TAKEN
        growing = every[leaves < max_leaves]
        while len(growing):
            leaf = (gains[growing] * noise[: len(growing)]).argmax(axis=1)
            gain = gains[growing, leaf]
            pays = gain > np.where(leaves[growing] > 1, _LEAST_GAIN, TOLERANCE)
            growing, leaf = growing[pays], leaf[pays]
            lines[growing, max_centres + leaves[growing]] = leaf
            excess[growing] += gain[pays]
            gains[growing] -= table[leaf]
            leaves[growing] += 1
            growing = growing[leaves[growing] < max_leaves]
        yield lines[excess > best_excess]
        best_excess = np.maximum(best_excess, excess)
