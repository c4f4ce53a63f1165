"""Upper bounds on margins, from the simplest feasible changes to a clustering, for many pairs at once."""

from functools import cached_property

import numpy as np

from cesolve.base.arrays import (
    BoolArray,
    IntArray,
    as_pairs,
    count_ends,
    find,
    offsets,
    pair_keys,
    pairs_of,
    summed,
)
from cesolve.problem.comparison import attractions, excess_weights
from cesolve.problem.constraints.base import VertexRows
from cesolve.problem.graph import wide
from cesolve.problem.instance import Instance
from cesolve.problem.recount import recount, together
from cesolve.problem.repair import row_slack


def runs(starts: IntArray, lengths: IntArray) -> tuple[IntArray, IntArray]:
    """These ranges end to end, and the range that each number comes from."""
    owner = np.repeat(np.arange(len(lengths)), lengths)
    return (starts - offsets(lengths)[:-1])[owner] + np.arange(len(owner)), owner


class Approaches:
    """Each vertex with each cluster in which some of these listed pairs give it a partner.

    With any pair, `rows` must hold all others between the same two clusters.
    """

    def __init__(self, instance: Instance, cluster: IntArray, rows: IntArray) -> None:
        self._instance, self._cluster, self._rows = instance, cluster, rows
        self._pairs = instance.pairs[rows]
        self.keys, place = np.unique(
            self._pairs * instance.n + cluster[self._pairs[:, ::-1]], return_inverse=True
        )
        self.place = place.reshape(-1, 2)  # of each end of each pair
        self.vertex, self.target = np.divmod(self.keys, instance.n)

    @cached_property
    def weight(self) -> IntArray:
        """From the vertex to the cluster, which must not be its own."""
        instance = self._instance
        listed = summed(
            self.place.ravel(), np.repeat(excess_weights(instance, self._rows), 2), len(self.keys)
        )
        if not instance.default_weight:
            return listed
        mass = wide(instance, instance.mass)
        return (
            listed
            + (instance.default_weight * mass)[self.vertex]
            * summed(self._cluster, mass, instance.n)[self.target]
        )

    def count(self, members: BoolArray, edge: int, non_edge: int, unlisted: int) -> IntArray:
        """The sum over those of the cluster's other members that are marked, by the kind of their pair."""
        beyond = np.where(self._instance.is_edge[self._rows], edge, non_edge) - unlisted
        listed = summed(
            self.place.ravel(), (beyond[:, None] * members[self._pairs[:, ::-1]]).ravel(), len(self.keys)
        )
        itself = members[self.vertex] & (self._cluster[self.vertex] == self.target)
        return listed + unlisted * (
            np.bincount(self._cluster, members).astype(np.int64)[self.target] - itself
        )


class Moves:
    """A vertex goes off alone or to another cluster, two clusters merge, or two vertices go off together.

    `never` is the cost of a move that breaks a constraint, and more than that of any other.
    """

    def __init__(self, instance: Instance, cluster: IntArray, never: int) -> None:
        self._instance, self._cluster, self._never = instance, cluster, never
        self._size, self._attraction = np.bincount(cluster), attractions(instance, cluster)
        counts = recount(instance, cluster).counts
        self._slacks = [(rows, row_slack(instance, counts, rows)) for rows in instance.limits.rows]
        self._may_leave = self._free_to_leave()
        alone = self._may_leave & self._counts_hold([counts.size], [counts.size - 1, np.ones_like(cluster)])
        for rows in instance.limits.rows:
            alone &= rows.limit >= 0
        self.leaving = self._where(alone, self._attraction)  # the best way so far for each vertex to leave

    def joining(self, rows: IntArray) -> tuple[IntArray, IntArray]:
        """For pairs that are apart, closed as `Approaches` needs: the cost of a move that joins each, and a
        lower bound on that of merging its two clusters. Lowers `leaving` too."""
        instance, pairs = self._instance, self._instance.pairs[rows]
        approaches = Approaches(instance, self._cluster, rows)
        moving = self._where(
            self._may_move(approaches), self._attraction[approaches.vertex] - approaches.weight
        )
        pairing = self._where(
            self._may_pair(rows), self._attraction[pairs].sum(axis=1) - instance.weights[rows]
        )
        np.minimum.at(self.leaving, approaches.vertex, moving)
        np.minimum.at(self.leaving, pairs.ravel(), np.repeat(pairing, 2))

        keys, place = np.unique(pair_keys(as_pairs(self._cluster[pairs]), instance.n), return_inverse=True)
        ends = pairs_of(keys, instance.n)
        weight = summed(place, excess_weights(instance, rows), len(keys))
        if instance.default_weight:
            mass = summed(self._cluster, wide(instance, instance.mass), instance.n)
            weight += instance.default_weight * mass[ends[:, 0]] * mass[ends[:, 1]]
        merging = self._where(self._may_merge(keys, approaches), -weight)[place]
        return np.minimum(np.minimum(moving[approaches.place].min(axis=1), pairing), merging), merging

    def _where(self, is_feasible: BoolArray, cost: IntArray) -> IntArray:
        cost = cost.copy()
        cost[~is_feasible] = self._never
        return cost

    def _counts_hold(self, before: list[IntArray], after: list[IntArray]) -> BoolArray:
        """Whether clusters of some sizes may give way to others, as to their number and the outliers."""
        limits = self._instance.limits
        old, new, size = np.array(before), np.array(after), self._size
        count = len(size) + np.count_nonzero(new, axis=0) - np.count_nonzero(old, axis=0)
        now, leaving, coming = ((x * (x < limits.min_size)).sum(axis=0) for x in (size, old, new))
        small = now - leaving + coming
        return (small <= limits.outliers) & (limits.min_clusters <= count) & (count <= limits.max_clusters)

    def _free_to_leave(self) -> BoolArray:
        """Whether the rest of its cluster can do without each vertex."""
        instance, cluster = self._instance, self._cluster
        is_free = (count_ends(instance.must_link, instance.n) == 0) & instance.is_declared
        for rows, slack in self._slacks:
            if any(needs := [int(value < 0) for value in _coefficients(rows)]):
                home = Approaches(instance, cluster, np.flatnonzero(together(instance.pairs, cluster)))
                is_tight = slack == 0
                needed = needs[2] * (np.bincount(cluster, is_tight).astype(np.int64)[cluster] - is_tight)
                needed[home.vertex] = home.count(is_tight, *needs)
                is_free &= needed == 0
        return is_free

    def _clashes(self, vertex: IntArray, target: IntArray) -> BoolArray:
        """Whether the cluster holds a vertex from which this one must stay apart."""
        instance, cluster, n = self._instance, self._cluster, self._instance.n
        barred = np.unique(instance.cannot_link * n + cluster[instance.cannot_link[:, ::-1]])
        clashes = find(barred, vertex * n + target) >= 0
        if (group := instance.limits.group) is not None:
            taken = np.unique((group * n + cluster)[group >= 0])
            clashes |= find(taken, group[vertex] * n + target) >= 0
        return clashes

    def _may_move(self, approaches: Approaches) -> BoolArray:
        vertex, target, everyone = approaches.vertex, approaches.target, np.ones(self._instance.n, bool)
        left, entered = self._size[self._cluster[vertex]], self._size[target]
        may = self._may_leave[vertex] & self._counts_hold([left, entered], [left - 1, entered + 1])
        for rows, slack in self._slacks:
            may &= approaches.count(everyone, *_coefficients(rows)) <= rows.limit[vertex]
            may &= approaches.count(slack == 0, *(int(value > 0) for value in _coefficients(rows))) == 0
        return may & ~self._clashes(vertex, target)

    def _may_pair(self, listed: IntArray) -> BoolArray:
        instance, pairs = self._instance, self._instance.pairs[listed]
        first, second = self._size[self._cluster[pairs]].T
        may = self._may_leave[pairs].all(axis=1) & ~barred_pairs(instance, pairs)
        for rows in instance.limits.rows:
            may &= np.where(instance.is_edge[listed], rows.edge, rows.non_edge) <= rows.limit[pairs].min(
                axis=1
            )
        return may & self._counts_hold([first, second], [first - 1, second - 1, np.full_like(first, 2)])

    def _may_merge(self, keys: IntArray, approaches: Approaches) -> BoolArray:
        """For the sorted keys of pairs of clusters. A large cluster is never listed once for each partner."""
        instance, cluster, n = self._instance, self._cluster, self._instance.n
        ends = pairs_of(keys, n)
        sizes, start = self._size[ends], offsets(self._size)
        may = self._counts_hold(list(sizes.T), [sizes.sum(axis=1)]) & instance.is_declared
        may &= ~np.isin(keys, pair_keys(as_pairs(cluster[instance.cannot_link]), n))
        if instance.limits.group is not None:
            smaller, larger = np.where(sizes[:, :1] <= sizes[:, 1:], ends, ends[:, ::-1]).T
            places, owner = runs(start[smaller], self._size[smaller])
            may[owner[self._clashes(np.argsort(cluster, kind="stable")[places], larger[owner])]] = False
        for rows, slack in self._slacks:
            vertex, target = approaches.vertex, approaches.target
            owner = find(keys, pair_keys(as_pairs(np.column_stack((cluster[vertex], target))), n))
            may[owner[approaches.count(np.ones(n, bool), *_coefficients(rows)) > slack[vertex]]] = False
            if rows.unlisted > 0:  # a member without a listed partner there needs room for all of them
                ranked = np.sort(cluster * (n + 1) + np.minimum(slack, n))
                cramped = np.searchsorted(ranked, ends * (n + 1) + sizes[:, ::-1]) - start[ends]
                listed = np.bincount(owner[slack[vertex] < self._size[target]], minlength=len(keys))
                may &= cramped.sum(axis=1) == listed
        return may


def barred_pairs(instance: Instance, pairs: IntArray) -> BoolArray:
    """Which are given as apart, or are of one group."""
    barred = np.isin(pair_keys(pairs, instance.n), pair_keys(instance.cannot_link, instance.n))
    if (group := instance.limits.group) is None:
        return barred
    return barred | (together(pairs, group) & (group[pairs[:, 0]] >= 0))


def _coefficients(rows: VertexRows) -> tuple[int, int, int]:
    return rows.edge, rows.non_edge, rows.unlisted
