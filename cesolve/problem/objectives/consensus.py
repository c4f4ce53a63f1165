"""Consensus clustering, or the median partition (Régnier, 1965; Grötschel and Wakabayashi, 1989).

A pair weighs the clusterings that join it less those that part it. Any answer disagrees with the
smaller of the two sides, and editing the pair costs the difference on top.
"""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np

from cesolve.base.arrays import IntArray
from cesolve.base.errors import UnsupportedError
from cesolve.problem.instance import Instance, build_instance
from cesolve.problem.objective import Objective

MAX_ITEMS = 50_000
MAX_PAIRS = 20_000_000


def consensus_instance(labels: Sequence[Hashable], votes: IntArray) -> Instance:
    """`votes` has a row for each item and a column for each clustering. A 0 abstains."""
    n, voters = votes.shape
    if n > MAX_ITEMS:
        raise UnsupportedError(f"a consensus compares all pairs, and takes at most {MAX_ITEMS:,} items")
    by_voter = np.ascontiguousarray(votes.T, np.int32)
    has_voted = by_voter != 0
    pairs, weights = [np.zeros((0, 2), np.int64)], [np.zeros(0, np.int64)]
    unavoidable = listed = 0
    for item in range(n - 1):
        own, later = has_voted[:, item], slice(item + 1, n)
        joining = (by_voter[own, later] == by_voter[own, item, None]).sum(axis=0)
        parting = has_voted[own, later].sum(axis=0) - joining
        unavoidable += int(np.minimum(joining, parting).sum())
        others = np.flatnonzero(parting < voters)  # a pair that all clusterings part is left unlisted
        if (listed := listed + len(others)) > MAX_PAIRS:
            raise UnsupportedError(f"more than {MAX_PAIRS:,} pairs of these items share a cluster or abstain")
        pairs.append(np.column_stack((np.full(len(others), item), item + 1 + others)))
        weights.append((joining - parting)[others])
    built = build_instance(labels, np.concatenate(pairs), np.concatenate(weights), default_weight=-voters)
    return replace(built, objective=Objective("consensus", Fraction(unavoidable), Fraction(1)))
