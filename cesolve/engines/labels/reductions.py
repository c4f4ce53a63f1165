"""Reductions of a signed network that may have only a few clusters. Unlisted pairs must be free.

With two camps, the best side for a vertex of up to three partners gains an amount that pairs among them can
stand for. A vertex that is another's twin, or its opposite, can follow that one (Hüffner, Betzler and
Niedermeier, 2010; Rehfeldt, Koch and Shinano, 2023). With any number of clusters, the biconnected components
are independent, since the labels of one can be renamed to fit at a cut vertex.
"""

from collections import deque
from itertools import combinations
from typing import NamedTuple

import numpy as np

from cesolve.base.arrays import IntArray, groups, renumbered
from cesolve.compiled.adjacency import Adjacency, adjacency
from cesolve.compiled.jit import inline, int64, kernel
from cesolve.problem.constraints.cluster_count import ClusterCount
from cesolve.problem.instance import Instance, build_instance

SCALE = 4  # on the weights, since a vertex with three partners may leave halves
_MOST_PARTNERS_OF_TWINS = 30


def _signed(n: int, pairs: IntArray | list, weights: IntArray | list, clusters: int) -> Instance:
    return build_instance(range(n), pairs, weights, unlisted_free=True).subject_to(ClusterCount(0, clusters))


class Elimination:
    """For two camps. A clustering of `rest` stands for one that costs (`offset` + its own cost) / SCALE."""

    def __init__(self, instance: Instance) -> None:
        self._listed: list[dict[int, int]] = [{} for _ in range(instance.n)]
        for (u, v), weight in zip(instance.pairs.tolist(), instance.weights.tolist(), strict=True):
            self._add(u, v, SCALE * weight)
        self._gain, self._removed = 0, dict[int, dict[int, int]]()  # each with the partners that it had then
        self.moves: list[list[int]] = []  # a vertex, and its twin if it follows one
        waiting = deque(range(instance.n))
        while waiting:
            self._remove_low_degrees(waiting)
            self._fold_twins(waiting)
        self.kept = np.array([v for v in range(instance.n) if v not in self._removed], np.int64)
        local = dict(zip(self.kept.tolist(), range(instance.n), strict=False))
        triples = [(local[u], local[v], w) for u in local for v, w in self._listed[u].items() if u < v]
        self.rest = _signed(len(local), [each[:2] for each in triples], [each[2] for each in triples], 2)
        self.offset = SCALE * instance.positive_weight - self._gain - self.rest.positive_weight

    def lift(self, assignments: list[IntArray]) -> IntArray:
        """From one of the rest, or from none if that is empty."""
        side = (
            dict(zip(self.kept.tolist(), renumbered(*assignments).tolist(), strict=True))
            if assignments
            else {}
        )
        for vertex, partners in reversed(self._removed.items()):
            side[vertex] = int(
                sum(weight if side[other] else -weight for other, weight in partners.items()) > 0
            )
        return np.array([side[vertex] for vertex in range(len(side))])

    def _add(self, u: int, v: int, weight: int) -> None:
        if total := self._listed[u].get(v, 0) + weight:
            self._listed[u][v] = self._listed[v][u] = total
        elif weight:
            del self._listed[u][v], self._listed[v][u]

    def _remove(self, vertex: int, waiting: deque[int]) -> dict[int, int]:
        self._removed[vertex] = partners = self._listed[vertex]
        self._listed[vertex] = {}
        for other in partners:
            del self._listed[other][vertex]
        waiting += partners
        return partners

    def _remove_low_degrees(self, waiting: deque[int]) -> None:
        while waiting:
            vertex = waiting.popleft()
            if len(self._listed[vertex]) > 3 or vertex in self._removed:
                continue
            weights = [*self._listed[vertex].values(), 0, 0, 0][:3]
            alone = [max(weight, sum(weights) - weight) for weight in weights]  # if that partner is by itself
            base, is_odd = divmod(sum(alone) - max(sum(weights), 0), 2)
            if not is_odd:
                self._gain += base
                self.moves.append([vertex])
                for (first, u), (second, v) in combinations(enumerate(self._remove(vertex, waiting)), 2):
                    self._add(u, v, alone[3 - first - second] - base)

    def _fold_twins(self, waiting: deque[int]) -> None:
        """Twins have weights of the same ratio to the same partners, so they take equal or opposite sides."""
        by_partners: dict[frozenset[int], list[int]] = {}
        for vertex, partners in enumerate(self._listed):
            if 0 < len(partners) <= _MOST_PARTNERS_OF_TWINS:
                others = by_partners.setdefault(frozenset(partners), [])
                twin = next((other for other in others if self._ratio_sign(vertex, other)), None)
                if twin is None:
                    others.append(vertex)
                    continue
                sign = self._ratio_sign(vertex, twin)
                self.moves.append([vertex, twin])
                for other, weight in self._remove(vertex, waiting).items():
                    self._gain += weight * (sign < 0)
                    self._add(twin, other, sign * weight)
                waiting.append(twin)

    def _ratio_sign(self, vertex: int, other: int) -> int:
        """0 unless they are twins."""
        own, others = self._listed[vertex], self._listed[other]
        if own.keys() != others.keys():
            return 0
        first = next(iter(own))
        is_twin = all(weight * others[first] == others[z] * own[first] for z, weight in own.items())
        return is_twin * (1 if own[first] * others[first] > 0 else -1)


class _DepthFirst(NamedTuple):
    """The search of Hopcroft and Tarjan (1973)."""

    order: IntArray  # the vertices as they are reached
    rank: IntArray  # of each in that order, or -1
    low: IntArray
    parent: IntArray  # itself for a root
    via: IntArray  # the pair that leads to it
    entry: IntArray  # the next of its list


class Biconnected:
    """The components that are more than one pair. A lone pair can always have its way."""

    def __init__(self, instance: Instance) -> None:
        n, self._instance, lists = instance.n, instance, adjacency(instance.n, instance.pairs)
        self._search = search = _DepthFirst._make([*np.full((5, n), -1), lists.start[:-1].astype(np.int64)])
        self._owner = owner = np.arange(n)  # the first vertex of a component below its top stands for it
        _search_depth_first(lists, search, owner)
        ends = instance.pairs
        component = owner[np.where(search.rank[ends[:, 0]] > search.rank[ends[:, 1]], ends[:, 0], ends[:, 1])]
        self._pairs = [each for each in groups(component) if len(each) > 1]
        self.members = [np.unique(ends[each]) for each in self._pairs]

    def parts(self) -> list[tuple[IntArray, Instance]]:
        instance, clusters = self._instance, self._instance.limits.max_clusters
        return [
            (
                own,
                _signed(
                    len(own), np.searchsorted(own, instance.pairs[each]), instance.weights[each], clusters
                ),
            )
            for own, each in zip(self.members, self._pairs, strict=True)
        ]

    def lift(self, assignments: list[IntArray]) -> IntArray:
        """Each vertex differs from its parent by as many labels as it does in their component."""
        instance, search = self._instance, self._search
        step = np.append(instance.weights < 0, 0).astype(np.int64)
        for own, each, assignment in zip(self.members, self._pairs, assignments, strict=True):
            step[each] = np.diff(renumbered(assignment)[np.searchsorted(own, instance.pairs[each])]).ravel()
        label, above = step[search.via] * np.sign(np.arange(instance.n) - search.parent), search.parent
        while (above != above[above]).any():
            label, above = label + label[above], above[above]
        return label % instance.limits.max_clusters


@inline
def _enter(search: _DepthFirst, vertex: int, parent: int, count: int) -> int:
    search.order[count], search.parent[vertex] = vertex, parent
    search.rank[vertex] = search.low[vertex] = count
    return count + 1


@kernel
def _search_depth_first(lists: Adjacency, search: _DepthFirst, owner: IntArray) -> None:
    count = 0
    for root in range(len(owner)):
        if search.rank[root] >= 0:
            continue
        vertex, count = root, _enter(search, root, root, count)
        while vertex != root or search.entry[root] < lists.start[root + 1]:
            entry = search.entry[vertex]
            if entry == lists.start[vertex + 1]:
                search.low[search.parent[vertex]] = min(search.low[search.parent[vertex]], search.low[vertex])
                vertex = search.parent[vertex]
                continue
            other, search.entry[vertex] = int64(lists.other[entry]), entry + 1
            if search.rank[other] < 0:
                search.via[other], count = lists.pair[entry], _enter(search, other, vertex, count)
                vertex = other
            else:
                search.low[vertex] = min(search.low[vertex], search.rank[other])
    for vertex in search.order:
        if search.low[vertex] < search.rank[search.parent[vertex]]:
            owner[vertex] = owner[search.parent[vertex]]
