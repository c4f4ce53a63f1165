"""The subproblems of branch-and-price, and where to split them."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from cesolve.base.arrays import BoolArray, FloatArray, IntArray, as_pairs
from cesolve.engines.branch_and_price.clusters import Flags
from cesolve.engines.branch_and_price.listed import ClusterList

_FRACTIONAL = 0.05
_NON_EDGE_INTEREST = 0.02  # a stranger who fills up a cluster can be replaced by any other


@dataclass(eq=False)
class Subproblem:
    joined: IntArray
    apart: IntArray
    prices: FloatArray
    estimate: float  # what the prices would prove if heuristic pricing has missed nothing
    counts: range  # the numbers of clusters that it allows
    count: int | None = None  # the end of that range to which the master is held, if any
    listed: ClusterList | None = None

    def revenue(self, prices: np.ndarray, outliers: int) -> Any:
        """The most that the clusters of a partition pay."""
        *others, count, outlier = prices.tolist()
        return sum(others) + count * (self.counts[-1] if count > 0 else self.counts[0]) + outlier * outliers

    def count_to_hold(self, used: float, price: float) -> int | None:
        """The count that the master should be held to, given how many clusters it uses and at what price."""
        fewest, most = self.counts[0], self.counts[-1]
        if self.count is None:
            return most if used > most + 1e-3 else fewest if used < fewest - 1e-3 else None
        return self.count if abs(price) < 1e-6 or self.count == (most if price > 0 else fewest) else None

    def split_by_count(self, used: float) -> list[Subproblem]:
        """Empty if a pair should be split on instead.

        Half a cluster can move between many equal places, so no decision on a pair would get rid of it.
        """
        most = math.floor(used)
        if not (_FRACTIONAL < used - most < 1 - _FRACTIONAL and most in self.counts[:-1]):
            return []
        fewer, more = range(self.counts[0], most + 1), range(most + 1, self.counts.stop)
        return [replace(self, counts=fewer, count=most), replace(self, counts=more, count=most + 1)]

    def split_by_pair(self, pair: IntArray) -> list[Subproblem]:
        together, apart = (self.listed and self.listed.deciding(pair, joins) for joins in (True, False))
        return [
            replace(self, joined=np.vstack((self.joined, pair)), listed=together),
            replace(self, apart=np.vstack((self.apart, pair)), listed=apart),
        ]


def pair_to_split_on(weight: IntArray, undecided: BoolArray, clusters: Flags, shares: FloatArray) -> IntArray:
    """The undecided pair about which a mixture of clusters is most in doubt."""
    together = np.einsum("ji,jk->ik", clusters * shares[:, None], clusters)
    doubt = np.clip(np.minimum(together, 1 - together), 0, 1) * np.where(weight > 0, 1, _NON_EDGE_INTEREST)
    unrest = (doubt * np.abs(weight)).sum(axis=1) + 1e-9
    score = np.where(undecided, (doubt + 1e-6) * (unrest[:, None] * unrest) ** 0.5, -1)
    return as_pairs(np.unravel_index(np.argmax(score), score.shape))[0]
