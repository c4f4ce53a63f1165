"""An instance's limits as three budgets at each vertex, and the bit matrices of a set of its vertices."""

from typing import NamedTuple

import numpy as np

from cesolve.base.arrays import BoolArray, IntArray, count_ends, offsets
from cesolve.compiled.adjacency import adjacency
from cesolve.problem.constraints.base import UNBOUNDED
from cesolve.problem.instance import Instance

# With E edges and S strangers in its cluster, a vertex has -E, S and S - E at most these limits.
DELETE, ADD, CHANGES = range(3)
OUTSIDE = 3  # the edges that it needs, even if it has no strangers
LACK = 4  # the members that it needs, for any reason


class Subgraph(NamedTuple):
    """Bit matrices are indexed [word, vertex], so that a loop over the vertices runs in vector registers."""

    edges: IntArray
    strangers: IntArray  # the pairs whose joining is an addition. Empty if all non-edges are.
    apart: IntArray  # empty if no pair is
    degree: IntArray
    links: IntArray  # the pairs that must share a cluster
    limit: IntArray  # [budget, vertex]
    least: int  # size of a cluster
    most: int


class Budgets:
    """Limits of any other form are left out, so what refutes these refutes the instance."""

    def __init__(self, instance: Instance) -> None:
        n, limits, self.instance = instance.n, instance.limits, instance
        self.adds_unlisted = not instance.unlisted_free
        unlisted = int(self.adds_unlisted)

        def tightest(*coefficients: int) -> IntArray:
            matching = [rows.limit for rows in limits.rows if rows[1:4] == coefficients]
            return np.min([np.full(n, UNBOUNDED), *matching], axis=0)

        self.limit = np.array([tightest(-1, 0, 0), tightest(0, 1, unlisted), tightest(-1, 1, unlisted)])
        self.least = 1 if limits.outliers else limits.min_size
        self.most = 1 + int(tightest(1, 1, 1).max(initial=0))
        self._lists = adjacency(n, instance.pairs)
        self.lack = _lack(self.limit, self.least, instance.must_link)

    def _arcs(self, vertices: IntArray) -> tuple[IntArray, IntArray, BoolArray]:
        """For each listed pair at the vertices: its vertex's place, its other end, and if it is an edge."""
        counts, first = self.instance.listed_degree[vertices], self._lists.start[vertices].astype(np.int64)
        owner = np.repeat(np.arange(len(vertices)), counts)
        entries = np.arange(len(owner)) + (first - offsets(counts)[:-1])[owner]
        return (
            owner,
            self._lists.other[entries].astype(np.int64),
            self.instance.is_edge[self._lists.pair[entries]],
        )

    def around(self, hub: int, most: int) -> IntArray:
        """The nearest vertices. Of the last ring, those with the most edges to the ring before."""
        ball = ring = np.array([hub])
        while len(ring) and len(ball) < most:
            _, other, is_edge = self._arcs(ring)
            ring, counts = np.unique(other[is_edge & ~np.isin(other, ball)], return_counts=True)
            ball = np.append(ball, ring[np.argsort(-counts, kind="stable")])
        return ball[:most]

    def subgraph(self, vertices: IntArray, is_relaxed: bool = True) -> Subgraph:
        """If it is relaxed, edges that leave it count as kept, so any feasible clustering leaves one of it.

        Otherwise they count as deleted, so any of its clusterings can be part of one of the whole.
        """
        instance, n, limit = self.instance, len(vertices), self.limit[:, vertices]
        owner, other, is_edge = self._arcs(vertices)
        place = np.full(instance.n, -1)
        place[vertices] = np.arange(n)
        ends = np.column_stack((owner, place[other]))
        links, apart = (place[pairs] for pairs in (instance.must_link, instance.cannot_link))
        is_inside = ends[:, 1] >= 0
        limit[[DELETE, CHANGES]] += np.bincount(owner[is_edge & ~is_inside], minlength=n) * is_relaxed
        links, least = links[links.min(axis=1) >= 0], 1 if is_relaxed and n < instance.n else self.least
        no_matrix = np.zeros((0, n), np.int64)
        is_apart = self._apart(vertices, ends[is_inside], apart[apart.min(axis=1) >= 0])
        return Subgraph(
            _bits(n, ends[is_inside & is_edge]),
            no_matrix if self.adds_unlisted else _bits(n, ends[is_inside & ~is_edge]),
            no_matrix if is_apart is None else is_apart,
            np.bincount(owner[is_edge & is_inside], minlength=n),
            links,
            np.ascontiguousarray(np.vstack((limit, _needed_edges(limit), _lack(limit, least, links)))),
            least,
            min(self.most, n),
        )

    def _apart(self, vertices: IntArray, listed: IntArray, given: IntArray) -> IntArray | None:
        n, limits = len(vertices), self.instance.limits
        if not (len(given) or limits.forbids_unlisted or limits.group is not None):
            return None
        is_apart = np.full((n, n), limits.forbids_unlisted)
        is_apart[tuple(listed.T)] = False
        is_apart[tuple(given.T)] = is_apart[tuple(given.T[::-1])] = True
        if limits.group is not None:
            is_apart |= ((group := limits.group[vertices])[:, None] == group) & (group >= 0)
        np.fill_diagonal(is_apart, False)
        packed = np.zeros((n, 8 * -(-n // 64)), np.uint8)
        packed[:, : -(-n // 8)] = np.packbits(is_apart, axis=1, bitorder="little")
        return np.ascontiguousarray(packed.view(np.int64).T)


def _needed_edges(limit: IntArray) -> IntArray:
    return np.maximum(0, -np.minimum(limit[DELETE], limit[CHANGES]))


def _lack(limit: IntArray, least: int, links: IntArray) -> IntArray:
    return np.maximum(_needed_edges(limit), np.maximum(least - 1, count_ends(links, limit.shape[1]) > 0))


def _bits(n: int, arcs: IntArray) -> IntArray:
    matrix = np.zeros((-(-n // 64), n), np.int64)
    np.add.at(matrix, (arcs[:, 1] >> 6, arcs[:, 0]), 1 << (arcs[:, 1] & 63))
    return matrix
