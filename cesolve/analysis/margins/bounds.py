"""Bounds on the margins of all listed pairs, and what follows from them without any search.

Bounds are raised up to a *level*: the arguments here speak only of the clusterings that cost less than that
much more than the optimum. A cluster is *firm* if all of them keep it, and otherwise *loose*.

If each cluster is judged by itself, any clustering can be split along the components of its *links* (edges
and attracting pairs) at no cost. So to break a cluster is to reverse one of its links, and the changes stay
within one *region*: a component of loose clusters and the links between them.
"""

from functools import cached_property

import numpy as np

from cesolve.analysis.margins.moves import Approaches, Moves, barred_pairs
from cesolve.base.arrays import BoolArray, IntArray, as_pairs, components, find, pair_keys, renumbered, summed
from cesolve.problem.comparison import attractions, wide
from cesolve.problem.constraints.base import Fact
from cesolve.problem.instance import Instance
from cesolve.problem.recount import recount, together

_MOST_PEELINGS = 8


class MarginBounds:
    """`lower` and `upper` have an entry for each listed pair. `never` stands for no clustering at all."""

    def __init__(self, instance: Instance, assignment: IntArray, least_cost: int) -> None:
        self.instance, self.cluster = instance, renumbered(assignment)
        self.cost = recount(instance, assignment).cost
        self.is_optimal = least_cost >= self.cost
        self.is_local = self.is_optimal and instance.allows(Fact.SPLITTING)
        dearest = instance.total_weight if instance.max_edits is None else instance.max_edits
        self.never = min(dearest, instance.total_weight) - self.cost + 1
        self.ends = self.cluster[instance.pairs]
        self.is_inside = self.ends[:, 0] == self.ends[:, 1]
        self.is_link = instance.is_edge | instance.attracts
        count = len(instance.pairs)
        self.lower, self.upper = self.filled(count, least_cost - self.cost), self.filled(count, self.never)
        self._merging = self.filled(count, 0)  # what it costs at least to merge the pair's two clusters
        self.has_moves = self.is_inside.copy()
        self._moves, self._inside = Moves(instance, self.cluster, self.never), np.flatnonzero(self.is_inside)
        forced = together(instance.pairs, components(instance.n, instance.must_link))
        self.lower[forced | barred_pairs(instance, instance.pairs)] = self.never
        self.add_moves(np.flatnonzero(self.is_link))
        if self.is_local:  # a pair between two parts must at least pay its own weight
            self._peel(self.never)
            rows = np.flatnonzero(~together(instance.pairs, self.regions(self.never)))
            self.raise_lower(rows, -instance.weights[rows], self.never)

    def filled(self, count: int, value: int) -> IntArray:
        return np.full(count, value, wide(self.instance, np.zeros(0, np.int64)).dtype)

    def raise_lower(self, rows: IntArray, values: IntArray | int, level: int) -> None:
        """The rows must be distinct."""
        self.lower[rows] = np.maximum(self.lower[rows], np.minimum(values, self.filled(len(rows), level)))

    def least_by_cluster(self, values: IntArray, rows: IntArray) -> IntArray:
        """The least value among those of these pairs that have an end in each cluster."""
        least = self.filled(self.cluster.max(initial=-1) + 1, self.never)
        np.minimum.at(least, self.ends[rows].ravel(), np.repeat(values[rows], 2))
        return least

    # ---- Upper bounds

    def add_moves(self, rows: IntArray) -> None:
        """Try the moves for these pairs, and for all others between the same clusters."""
        rows = self._between_the_clusters_of(rows[~self.has_moves[rows]])
        joining, self._merging[rows] = self._moves.joining(rows)
        self.upper[rows], self.has_moves[rows] = np.minimum(self.upper[rows], joining), True
        leaving = self._moves.leaving[self.instance.pairs[self._inside]].min(axis=1)
        self.upper[self._inside] = np.minimum(self.upper[self._inside], leaving)

    @cached_property
    def _cluster_keys(self) -> IntArray:
        return pair_keys(as_pairs(self.ends), self.instance.n)

    def _between_the_clusters_of(self, rows: IntArray) -> IntArray:
        keys = np.unique(self._cluster_keys[rows])
        return np.flatnonzero(find(keys, self._cluster_keys) >= 0)

    # ---- Lower bounds

    def infer(self, rows: IntArray, level: int) -> None:
        """Raise the lower bounds of these pairs, and of the links, as far as the others allow."""
        self.close_transitively(rows, level)
        if not self.is_local:
            return
        self._peel(level)
        rows = rows[~self.is_link[rows]]
        firmness = self._firmness()[self.ends[rows]]
        # Either both clusters break, or the pair pays its weight beside one that does, or they merge whole.
        both = firmness.max(axis=1)
        both[~together(self.instance.pairs[rows], self.regions(level))] = level
        apart = np.minimum(firmness.min(axis=1) - self.instance.weights[rows], self._merging[rows])
        self.raise_lower(rows, np.where(self.is_inside[rows], both, np.minimum(both, apart)), level)

    def blocks(self, level: int) -> IntArray:
        """Vertices that are sure to stay together."""
        sure = self._inside[self.lower[self._inside] >= level]
        return components(
            self.instance.n, np.concatenate((self.instance.pairs[sure], self.instance.must_link))
        )

    def close_transitively(self, rows: IntArray, level: int) -> None:
        """All pairs between two blocks share one fate."""
        block, pairs, n = self.blocks(level), self.instance.pairs, self.instance.n
        ends = as_pairs(block[pairs[rows]])
        is_concerned = np.zeros(n, bool)
        is_concerned[ends] = True
        near = np.flatnonzero(is_concerned[block[pairs[:, 0]]] & is_concerned[block[pairs[:, 1]]])
        near = near[np.isin(pair_keys(as_pairs(block[pairs[near]]), n), pair_keys(ends, n))]
        sure = pair_keys(as_pairs(block[pairs[near[self.lower[near] >= level]]]), n)
        self.raise_lower(rows[(ends[:, 0] == ends[:, 1]) | np.isin(pair_keys(ends, n), sure)], level, level)

    def regions(self, level: int) -> IntArray:
        """The region of each vertex. A firm cluster is one of its own."""
        if not self.is_local:
            return np.zeros(self.instance.n, np.int64)
        is_loose, ends = self._firmness() < level, self.ends[self._crossing]
        return components(len(is_loose), ends[is_loose[ends].all(axis=1)])[self.cluster]

    def _firmness(self) -> IntArray:
        """The level up to which each cluster is firm."""
        least = self.least_by_cluster(self.lower, self._links)
        least[self._is_disconnected] = 0
        return least

    @cached_property
    def _links(self) -> IntArray:
        return np.flatnonzero(self.is_link)

    @cached_property
    def _crossing(self) -> IntArray:
        return np.flatnonzero(self.is_link & ~self.is_inside)

    @cached_property
    def _is_disconnected(self) -> BoolArray:
        instance = self.instance
        piece = components(
            instance.n, np.concatenate((instance.pairs[self.is_link & self.is_inside], instance.must_link))
        )
        return np.bincount(self.cluster[np.unique(piece, return_index=True)[1]]) > 1

    def _peel(self, level: int) -> None:
        """A clustering that breaks a cluster costs no less than one with that cluster taken out and made whole.

        That saves the weight of a cut of it, and loses at most its links to other loose clusters. So one
        firm cluster makes its neighbours firmer.
        """
        instance, count = self.instance, len(self._is_disconnected)
        inside, crossing, (pair_cut, least_cut) = self._inside, self._crossing, self._cuts
        approaches, place = self._approaches
        ends, home, pull = self.ends[crossing], self.ends[inside, 0], np.maximum(approaches.weight, 0)
        attraction = np.maximum(wide(instance, instance.weights[crossing]), 0)
        was_loose = None
        for _ in range(_MOST_PEELINGS):
            is_loose = self._firmness() < level
            if was_loose is not None and (is_loose == was_loose).all():
                return
            is_open, was_loose = is_loose[ends].all(axis=1), is_loose
            loss = summed(ends[is_open].ravel(), np.repeat(attraction[is_open], 2), count)
            if not instance.allows(Fact.LEAVING):  # then the other clusters may not be left
                loss[ends[is_open]] = 2 * instance.total_weight
            rows = np.flatnonzero(is_loose[home])
            self.raise_lower(inside[rows], pair_cut[rows] - loss[home[rows]], level)
            # A link out of a cluster is reversed after a cut of it, or by adding vertices to all of it.
            is_drawn = is_loose[self.cluster[approaches.vertex]]
            gain = summed(approaches.target[is_drawn], pull[is_drawn], count)
            entry, target = place[is_open], ends[is_open, ::-1]
            whole = pull[entry] - approaches.weight[entry] - gain[target]
            if instance.allows(Fact.LEAVING):
                bound = np.minimum(whole, (least_cut - loss)[target]).max(axis=1)
                self.raise_lower(crossing[is_open], bound, level)

    @cached_property
    def _approaches(self) -> tuple[Approaches, IntArray]:
        """Those between linked clusters, and the two of each link among them."""
        rows = self._between_the_clusters_of(self._crossing)
        approaches = Approaches(self.instance, self.cluster, rows)
        return approaches, approaches.place[self.is_link[rows]]

    @cached_property
    def _cuts(self) -> tuple[IntArray, IntArray]:
        """Lower bounds on the weight of a cut: between the ends of each pair inside, and of each cluster.

        A side of j vertices keeps at most j - 1 times the heaviest pair of each. That bound is concave in j.
        """
        instance, cluster, pairs = self.instance, self.cluster, self.instance.pairs[self._inside]
        attraction, heaviest = attractions(instance, cluster), self.filled(instance.n, 0)
        np.maximum.at(heaviest, pairs.ravel(), np.repeat(wide(instance, instance.weights[self._inside]), 2))
        half, most = np.bincount(cluster)[cluster] // 2, 4 * instance.total_weight + 1
        large = np.flatnonzero(half > 1)
        by_several, by_one = (self.filled(len(self._is_disconnected), most) for _ in range(2))
        for side in (np.full(len(large), 2), half[large]):
            side = wide(instance, side)
            kept = (side - 1) * np.minimum(heaviest[large], most // side)  # the caps prevent an overflow
            cut = side * np.clip(attraction[large] - kept, -1, most // side)
            np.minimum.at(by_several, cluster[large], cut)
        np.minimum.at(by_one, cluster[half > 0], attraction[half > 0])
        least = np.minimum(by_one, by_several)
        least[least < 0] = -most  # a cut into many pieces could then cost less than any into two
        home = cluster[pairs[:, 0]]
        return np.where(
            least[home] < 0, least[home], np.minimum(attraction[pairs].min(axis=1), by_several[home])
        ), least
