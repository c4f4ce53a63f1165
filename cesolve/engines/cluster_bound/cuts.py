"""Cuts on the sets of a partition. Each bounds the sum, over the sets C, of a function of |C ∩ S|.

That function never falls and is superadditive, so pricing may reason about subsets as it does without cuts.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from cesolve.base.arrays import BoolArray, FloatArray, IntArray, components, dot, groups
from cesolve.compiled.jit import inline
from cesolve.engines.cluster_bound.sets import Sets

_LEAST_LARGEST = 5  # below it, odd sets do as well
_MOST_MEMBERS = 2000
_LEAST_VIOLATION = 0.03


@inline
def coefficient(met: int, threshold: int) -> int:
    """The threshold 0 stands for an odd set."""
    return max(met - threshold, 0) if threshold else met >> 1


class Cuts(NamedTuple):
    sets: Sets
    threshold: IntArray
    limit: IntArray

    @staticmethod
    def of_odd(sets: Sets) -> Cuts:
        return Cuts(sets, np.zeros(len(sets), np.int64), sets.sizes // 2)

    @staticmethod
    def of_oversized(sets: Sets, largest: int) -> Cuts:
        """Mixed-integer rounding of the partition of S into parts of at most `largest`."""
        full, rest = np.divmod(sets.sizes, largest)
        return Cuts(sets, rest, full * (largest - rest))

    def followed_by(self, others: Cuts) -> Cuts:
        return Cuts(self.sets + others.sets, *map(np.append, self[1:], others[1:]))

    def keeping(self, kept: BoolArray) -> Cuts:
        return Cuts(self.sets[kept], self.threshold[kept], self.limit[kept])


NO_CUTS = Cuts.of_odd(Sets.none())


def violated_size_cuts(sets: Sets, share: FloatArray, prices: FloatArray, largest: int) -> Cuts:
    """Where large sets overlap, they cover a near-clique with a fractional number of clusters."""
    is_used = (share > 0.001) & (share < 0.999)
    sets, share, n, found = sets[is_used], share[is_used], len(prices), dict[bytes, IntArray]()
    if largest < _LEAST_LARGEST or not (sets.sizes == largest).any():
        return NO_CUTS
    is_large = 2 * sets.sizes > largest
    large = sets[is_large]
    coverage = np.bincount(large.member, share[is_large][large.owner], n)
    component = components(n, np.column_stack((large.member[large.start[large.owner]], large.member)))
    covered = np.flatnonzero(coverage)
    for places in groups(component[covered]):
        for key in (coverage, prices) if len(places) > largest else ():
            order = covered[places[np.argsort(-key[covered[places]], kind="stable")]]
            if size := _most_violated_prefix(sets, share, n, order, largest):
                found[np.sort(order[:size]).tobytes()] = order[:size]
    if not found:
        return NO_CUTS
    chosen = list(found.values())
    return Cuts.of_oversized(Sets(np.array(list(map(len, chosen))), np.concatenate(chosen)), largest)


def _most_violated_prefix(sets: Sets, share: FloatArray, n: int, order: IntArray, largest: int) -> int:
    """Its size, or 0 if none is violated."""
    place = np.full(n, -1)
    place[order := order[:_MOST_MEMBERS]] = np.arange(len(order))
    entries = np.flatnonzero(place[sets.member] >= 0)
    meeting, row = np.unique(sets.owner[entries], return_inverse=True)
    met = np.zeros((len(meeting), len(order)), np.int32)
    met[row, place[sets.member[entries]]] = 1
    full, rest = np.divmod(np.arange(1, len(order) + 1), largest)
    violation = dot(share[meeting], (met.cumsum(axis=1) - rest).clip(0)) / (largest - rest) - full
    best = int(np.argmax(violation := violation * (full * rest > 0)))
    return best + 1 if violation[best] > _LEAST_VIOLATION else 0
