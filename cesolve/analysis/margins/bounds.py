"""Bounds on the margins of all listed pairs, and what follows from them without any search.

Bounds are raised up to a *level*: the arguments here speak only of the clusterings that cost less than that
much more than the optimum. A cluster is *firm* if all of them keep it, and otherwise *loose*.

If each cluster is judged by itself, any clustering can be split along the components of its *links* (edges
and attracting pairs) at no cost. So to break a cluster is to reverse one of its links, and the changes stay
within one *region*: clusters that are connected by links that may be reversed.
"""

from functools import cached_property

import numpy as np

from cesolve.analysis.margins.matching import AlternatingCycles
from cesolve.analysis.margins.moves import Approaches, Moves, barred_pairs
from cesolve.base.arrays import BoolArray, IntArray, as_pairs, components, find, pair_keys, renumbered, summed
from cesolve.base.stopping import Stop
from cesolve.presolve.matching import priced_matching
from cesolve.problem.comparison import attractions
from cesolve.problem.constraints.base import Fact
from cesolve.problem.graph import wide
from cesolve.problem.instance import Instance
from cesolve.problem.recount import recount, together

_MOST_PEELINGS = 8


class MarginBounds:
    """`lower` and `upper` have an entry for each listed pair. `never` stands for no clustering at all."""

    def __init__(self, instance: Instance, assignment: IntArray, least_cost: int, stop: Stop) -> None:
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
        self.is_wanted = _listed_by_the_user(instance)
        self.cluster_upper = self.filled(self.cluster.max(initial=-1) + 1, self.never)  # of its wanted pairs
        self._merging = self.filled(count, 0)  # what it costs at least to merge the pair's two clusters
        self.has_moves = self.is_inside.copy()
        self._moves, self._inside = Moves(instance, self.cluster, self.never), np.flatnonzero(self.is_inside)
        forced = together(instance.pairs, components(instance.n, instance.must_link))
        self.lower[forced | barred_pairs(instance, instance.pairs)] = self.never
        self._try_leaving()
        self.add_moves(np.flatnonzero(self.is_link))
        self._cycles = self._alternating_cycles(stop) if self.is_optimal else None
        if self.is_local:  # a pair between two parts must at least pay its own weight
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

    def improve_upper(self, rows: IntArray, values: IntArray) -> None:
        """Record that clusterings which cost so much more reverse these pairs."""
        is_better = values < self.upper[rows]
        rows, values = rows[is_better], values[is_better].astype(self.upper.dtype, copy=False)
        np.minimum.at(self.upper, rows, values)
        for end in self.ends[rows[is_wanted := self.is_wanted[rows]]].T:
            np.minimum.at(self.cluster_upper, end, values[is_wanted])

    def add_moves(self, rows: IntArray) -> None:
        """Try the moves for these pairs, and for all others between the same clusters."""
        if len(rows := rows[~self.has_moves[rows]]):
            rows = self._between_the_clusters_of(rows)
            joining, self._merging[rows] = self._moves.joining(rows)
            self.has_moves[rows] = True
            self.improve_upper(rows, joining)
            self._try_leaving()

    def _try_leaving(self) -> None:
        self.improve_upper(self._inside, self._moves.leaving[self.instance.pairs[self._inside]].min(axis=1))

    def _alternating_cycles(self, stop: Stop) -> AlternatingCycles | None:
        """For a matching. Prices that prove one optimal fit any other optimum too."""
        instance = self.instance
        if (
            (matching := priced_matching(instance, stop)) is None
            or matching.bound < self.cost
            or stop.reached()
        ):
            return None
        ours, mate = matching.arcs[together(matching.arcs, self.cluster)], np.full(instance.n, -1)
        mate[ours] = ours[:, ::-1]
        return AlternatingCycles(instance, matching._replace(mate=mate))

    @cached_property
    def _cluster_keys(self) -> IntArray:
        return pair_keys(as_pairs(self.ends), self.instance.n)

    def _between_the_clusters_of(self, rows: IntArray) -> IntArray:
        keys = np.unique(self._cluster_keys[rows])
        return np.flatnonzero(find(keys, self._cluster_keys) >= 0)

    # ---- Lower bounds

    def infer(self, rows: IntArray, level: int) -> None:
        """Raise the lower bounds of these pairs, and of the links, as far as the others allow."""
        if self._cycles is not None:
            matchable, lower, length = self._cycles.bounds(level)
            self.raise_lower(matchable, lower, level)
            if self.instance.allows(Fact.LEAVING) and not self.instance.limits.counting_rows:
                self.improve_upper(matchable[length < level], length[length < level])
        if self.is_local:
            self.close_transitively(self._below(rows[self.is_link[rows]], level), level)
            self._peel(level)
            self._bound_other_pairs(rows[~self.is_link[rows]], level)
        self.close_transitively(self._below(rows, level), level)

    def _below(self, rows: IntArray, level: int) -> IntArray:
        return rows[self.lower[rows] < level]

    def _bound_other_pairs(self, rows: IntArray, level: int) -> None:
        """A pair that is no link joins if both its clusters break. Else it pays its weight, beside one
        cluster that breaks or as the two merge whole."""
        firmness = self._firmness()[self.ends[rows]]
        both = firmness.max(axis=1)
        both[~together(self.instance.pairs[rows], self.regions(level))] = level
        weights = self.instance.weights[rows]
        apart = np.minimum(firmness.min(axis=1) - weights, np.maximum(self._merging[rows], -weights))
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
        return components(len(self._is_disconnected), self.ends[self._below(self._crossing, level)])[
            self.cluster
        ]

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
        """Compare a clustering that breaks a cluster with one in which it is taken out and made whole.

        That saves the weight of a cut of it, and loses at most those of its links that may be reversed. So
        one firm cluster makes its neighbours firmer.
        """
        instance, count = self.instance, len(self._is_disconnected)
        inside, crossing, (pair_cut, least_cut) = self._inside, self._crossing, self._cuts
        approaches, place = self._approaches
        ends, home, pull = self.ends[crossing], self.ends[inside, 0], np.maximum(approaches.weight, 0)
        attraction = np.maximum(wide(instance, instance.weights[crossing]), 0)
        was_open = None
        for _ in range(_MOST_PEELINGS):
            is_open = self.lower[crossing] < level
            if was_open is not None and (is_open == was_open).all():
                return
            was_open = is_open
            loss = summed(ends[is_open].ravel(), np.repeat(attraction[is_open], 2), count)
            if not instance.allows(Fact.LEAVING):  # then the other clusters may not be left
                loss[ends[is_open]] = 2 * instance.total_weight
            rows = np.flatnonzero(self.lower[inside] < level)
            self.raise_lower(inside[rows], pair_cut[rows] - loss[home[rows]], level)
            # A link out of a cluster is reversed after a cut of it, or by adding vertices to all of it.
            is_drawn = np.unique(place[is_open])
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


def _listed_by_the_user(instance: Instance) -> BoolArray:
    """Modularity may list further pairs for its own ends."""
    if instance.objective is None or (network := instance.objective.network) is None:
        return np.ones(len(instance.pairs), bool)
    return np.isin(pair_keys(instance.pairs, instance.n), pair_keys(as_pairs(network.edges), instance.n))
