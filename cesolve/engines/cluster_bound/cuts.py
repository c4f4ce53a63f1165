"""Cuts on the sets of a partition. Each bounds the sum, over the sets C, of a function of |C ∩ S|.

That function never falls and is superadditive, so pricing may reason about subsets as it does without cuts.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from cesolve.base.arrays import BoolArray, FloatArray, IntArray, components, groups
from cesolve.compiled.jit import inline
from cesolve.engines.cluster_bound.sets import Sets

_LEAST_LARGEST = 5  # below it, odd sets do as well
_COVERAGES = (0.02, 0.3, 0.6, 0.9)
_LEAST_VIOLATION = 0.1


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


def violated_size_cuts(sets: Sets, share: FloatArray, n: int, largest: int) -> Cuts:
    """Where full sets overlap, they cover a near-clique with a fractional number of clusters."""
    is_used = (share > 0.001) & (share < 0.999)
    sets, share, found = sets[is_used], share[is_used], list[IntArray]()
    if largest < _LEAST_LARGEST or not (is_full := sets.sizes == largest).any():
        return NO_CUTS
    full = sets[is_full]
    coverage = np.bincount(full.member, share[is_full][full.owner], n)
    component = components(n, np.column_stack((full.member[full.start[full.owner]], full.member)))
    covered = np.flatnonzero(coverage)
    for places in groups(component[covered]):
        members = covered[places]
        choices = [members[coverage[members] > least] for least in _COVERAGES]
        violations = [_violation(sets, share, n, choice, largest) for choice in choices]
        if max(violations) > _LEAST_VIOLATION:
            found.append(choices[int(np.argmax(violations))])
    if not found:
        return NO_CUTS
    return Cuts.of_oversized(Sets(np.array([len(each) for each in found]), np.concatenate(found)), largest)


def _violation(sets: Sets, share: FloatArray, n: int, members: IntArray, largest: int) -> float:
    full, rest = divmod(len(members), largest)
    met = sets.sums(np.bincount(members, minlength=n))
    return float(share @ (met - rest).clip(0)) / (largest - rest) - full if full and rest else 0.0
