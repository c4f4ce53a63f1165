"""Where in a graph the gap between a clustering and the pair bound lies."""

import numpy as np

from cesolve.base.arrays import BoolArray, IntArray, components, in_units
from cesolve.cuts.pool import slacks_at
from cesolve.cuts.relaxation import Relaxation
from cesolve.cuts.table import CAPPED_ROW
from cesolve.problem.recount import together

FORGIVEN = 0.6  # units in all. Costs are whole, so the bound rounds up over this much.
_JOINED_IN_PART = 0.3


class Gap:
    """All at the multipliers that the relaxation has now. `cluster` is that of each block."""

    def __init__(self, relaxation: Relaxation, cluster: IntArray) -> None:
        self.exact, self._values = relaxation.exact_bound(1 / (50 * relaxation.unit))[0], relaxation.values
        self.graph, self.pool, self.cluster = relaxation.graph, relaxation.pool, cluster
        self.ends = relaxation.variables.ends[: len(self.exact.reduced)].astype(np.int64)
        cuts = self.pool.filled()
        self._members = self.graph.block[self.pool.members[: cuts["size"].sum()]]
        self._starts, self._sizes = cuts["first"].astype(np.int64), cuts["size"].astype(np.int64)
        self._is_free = np.ones(self.graph.size, bool)  # a region could not make up for a capped row
        self._is_free[
            self._members[self._starts[(cuts["family"] == CAPPED_ROW) & (self.exact.multipliers > 0)]]
        ] = False
        self._attracting = self.graph.pairs[self.graph.weights > 0]
        self.work = 2000 + 0.1 * len(self.ends) + 0.03 * len(self._members)  # of a pass over all this

    def troubled_blocks(self) -> BoolArray:
        """Those in the terms of the gap, less the smallest terms, which rounding up will cover."""
        exact, joined = self.exact, together(self.ends, self.cluster)
        slack = self._slacks(joined)
        by_cut = (
            np.abs(exact.multipliers * slack).astype(float) * min(exact.step, 1 << 200) / exact.denominator
        )
        by_column = in_units(np.where(joined, exact.reduced, -exact.reduced).clip(0), exact.denominator)
        terms = np.concatenate((by_cut, by_column))
        order = np.flatnonzero(terms)
        order = order[np.argsort(terms[order], kind="stable")]
        counts = np.zeros(len(terms), bool)
        counts[order[np.cumsum(terms[order]) > FORGIVEN]] = True
        return self._blocks_in(counts[: len(slack)] | (slack < 0), counts[len(slack) :])

    def disturbed_blocks(self, other: IntArray, region: IntArray) -> BoolArray:
        """Those in the pairs and cuts on which another clustering of the regions differs."""
        differs = self.columns_within(region) & (
            together(self.ends, other) != together(self.ends, self.cluster)
        )
        is_felt = self._slacks(differs) != self._slacks(np.zeros_like(differs))
        return self._blocks_in(is_felt & (self.exact.multipliers > 0), differs)

    def grown(self, chosen: BoolArray, growing: BoolArray, must_grow: bool) -> BoolArray:
        """With those that x or the clustering ties to the growing blocks, or else all that attract them."""
        for links in (self.ends[together(self.ends, self.cluster) | (self._values > 0.01)], self._attracting):
            grown = chosen.copy()
            grown[links[growing[links].any(axis=1)]] = True
            if not must_grow or (grown != chosen).any():
                break
        return grown

    def regions(self, chosen: BoolArray) -> IntArray:
        """The components of the chosen blocks, under the attracting pairs and the cuts among them."""
        chosen = chosen & self._is_free
        inside = np.repeat(self.cuts_within(chosen - 1) & (self.exact.multipliers > 0), self._sizes)
        ties = np.column_stack((self._members, np.repeat(self._members[self._starts], self._sizes)))[inside]
        links = self._attracting[chosen[self._attracting].all(axis=1)]
        return components(self.graph.size, np.concatenate((links, ties)))

    def communities(self, chosen: BoolArray) -> IntArray:
        """A finer split, by the pairs that x or the clustering joins."""
        links = self.ends[together(self.ends, self.cluster) | (self._values > _JOINED_IN_PART)]
        return components(self.graph.size, links[(chosen & self._is_free)[links].all(axis=1)])

    def cuts_within(self, region: IntArray) -> BoolArray:
        """A block in no region has -1."""
        if not len(self._starts):
            return np.zeros(0, bool)
        least, most = (
            each.reduceat(region[self._members], self._starts) for each in (np.minimum, np.maximum)
        )
        return (least == most) & (least >= 0)

    def columns_within(self, region: IntArray) -> BoolArray:
        return together(self.ends, region) & (region[self.ends[:, 0]] >= 0)

    def _slacks(self, joined: BoolArray) -> IntArray:
        slack = np.empty(len(self._starts), np.int64)
        slacks_at(self.pool, joined.view(np.uint8), slack)
        return slack

    def _blocks_in(self, cuts: BoolArray, columns: BoolArray) -> BoolArray:
        chosen = np.zeros(self.graph.size, bool)
        chosen[self._members[np.repeat(cuts, self._sizes)]] = chosen[self.ends[columns]] = True
        return chosen
