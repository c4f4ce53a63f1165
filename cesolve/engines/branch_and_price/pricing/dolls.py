"""Exact pricing by Russian doll search (Verfaillie, Lemaître and Schiex, 1996), which also lists clusters.

The blocks are put in order, the dearest first, and each suffix is searched with the shorter ones' results.
"""

import math
from collections.abc import Generator, Iterator
from functools import partial
from typing import Any

import numpy as np

from cesolve.engines.branch_and_price.clusters import ClusterSpace, Flags
from cesolve.engines.branch_and_price.pricing import doll_search
from cesolve.engines.branch_and_price.pricing.doll_search import (
    BARRED,
    BEST,
    DEPTH,
    FOUND,
    LANES,
    Dolls,
    Walk,
)
from cesolve.problem.arrays import BoolArray, IntArray
from cesolve.problem.parallel import lanes, remote_lanes, spread

_NODES_PER_SLICE, _NODES_PER_REMOTE_SLICE = 600_000, 20_000_000
_LEAST_SHARED_NODES, _LEAST_REMOTE_NODES = 30_000, 2_000_000
_FOUND_PER_SLICE = 2_000
_LOOK_BACK = 8  # dolls, over which the growth of the work is measured


class DollPricing:
    """Finds every feasible cluster whose surplus is above `floor`, and a few more if weights are large.

    `prices` ends with what any cluster pays. With `may_leave`, it passes over clusters that one of those
    vertices would as soon leave.
    """

    def __init__(
        self,
        space: ClusterSpace,
        block: IntArray,
        rivals: BoolArray,
        scale: int,
        prices: IntArray,
        floor: int = 0,
        may_leave: BoolArray | None = None,
    ) -> None:
        members = (np.arange(block.max() + 1)[:, None] == block).astype(np.int64)
        weight = _between(members, space.weight)
        price = members @ prices[:-1] - scale * (weight.diagonal() // 2)
        order = np.argsort(-price / members.sum(axis=1), kind="stable")
        members, weight, price = members[order], weight[np.ix_(order, order)], price[order]
        self._place, self.order, count = members.argmax(axis=0), members.argmax(axis=1), len(order)
        np.fill_diagonal(weight, 0)
        divisor = 1 + int(np.abs(weight).sum(axis=1).max()) // (-BARRED // 4 - count)
        padded = np.full((count, (count // LANES + 1) * LANES), BARRED, np.int32)
        is_open = np.triu(_between(members, rivals) == 0, 1)
        padded[:, :count][is_open] = -(-weight[is_open] // divisor)
        rows, limit, owner, hereditary = _rows_on_blocks(space, members)
        least = np.zeros(0, np.int64)
        if may_leave is not None:
            least = np.where((members.sum(axis=1) == 1) & may_leave[self.order], 1, 2 * BARRED)
        fields = (
            members.sum(axis=1),
            np.zeros(count + 1, np.int64),
            floor + int(prices[-1]),
            rows,
            limit,
            owner,
            hereditary,
        )
        self._dolls = Dolls(padded, scale * divisor, price, *fields, space.min_size, space.max_size, least)
        self._works: list[float] = []  # so far, after each doll
        self.work, self._unreported, self.found = 0.0, 0.0, list[Flags]()

    @property
    def projected_work(self) -> float:
        """In all, if the dolls go on growing as they have."""
        works, left = [*self._works, self.work], len(self.order) - len(self._works) - 1
        growth = math.log((works[-1] + 1) / (works[max(0, len(works) - 1 - _LOOK_BACK)] + 1)) / _LOOK_BACK
        return self.work * math.exp(min(growth * left, 100))

    @property
    def proof(self) -> list[Any]:
        """The checker repeats the search, in the same order."""
        return [["dolls", self.order]]

    def steps(self) -> Iterator[float]:
        dolls, nodes, walks = self._dolls, 0, list[Walk]()
        for root in range(len(dolls.price) - 1, -1, -1):
            is_remote = nodes > _LEAST_REMOTE_NODES and remote_lanes() > 0  # the last doll foretells this one
            count = remote_lanes() if is_remote else lanes() if nodes > _LEAST_SHARED_NODES else 1
            walks = walks[:count] + [self._new_walk() for _ in range(count - len(walks))]
            for walk in walks:
                walk.status[DEPTH], walk.status[BEST], walk.following[0] = 0, dolls.doll[root + 1], root
            nodes = yield from self._search_doll(root, walks, is_remote)
            dolls.doll[root] = max(walk.status[BEST] for walk in walks)
            self._works.append(self.work)
        yield 1 + self._unreported

    def _search_doll(self, root: int, walks: list[Walk], is_remote: bool) -> Generator[float, None, int]:
        """Each walk takes its lane of the subtrees. Returns the nodes."""
        dolls, nodes, most = self._dolls, 0, _NODES_PER_REMOTE_SLICE if is_remote else _NODES_PER_SLICE
        node_cost = (12 + len(dolls.price) / 10 + len(dolls.limit) / 2) / 1000
        while busy := [lane for lane, walk in enumerate(walks) if walk.status[DEPTH] >= 0]:
            calls = [partial(_walk_on, dolls, walks[lane], root, lane, len(walks), most) for lane in busy]
            for lane, (walk, found, spent) in zip(busy, (yield from spread(calls, is_remote)), strict=True):
                walks[lane], nodes, work = walk, nodes + spent, 15 + spent * node_cost
                self.found += [sets.take(self._place, axis=1) for sets in found]
                self.work, self._unreported = self.work + work, self._unreported + work * (not is_remote)
            if self._unreported > 2000 or self.found:
                yield 1 + self._unreported
                self._unreported = 0.0
        return nodes

    def _new_walk(self) -> Walk:
        (count, width), limit = self._dolls.weight.shape, self._dolls.limit
        member, following, surplus, promise, size = np.zeros((5, count + 16), np.int64)
        toward, load = np.zeros((count + 2, width), np.int32), np.zeros((count + 2, len(limit)), np.int32)
        load[0], member[0] = -limit, count
        is_member, found = np.zeros(count + 64, np.uint8), np.empty((_FOUND_PER_SLICE, count), np.uint8)
        return Walk(
            np.zeros(16, np.int64), member, following, surplus, promise, size, toward, load, is_member, found
        )


def _walk_on(
    dolls: Dolls, walk: Walk, root: int, lane: int, count: int, most: int
) -> tuple[Walk, list[Flags], int]:
    """Returns the walk, the sets of blocks that it has found, and its nodes."""
    found, nodes = list[Flags](), 0
    while walk.status[DEPTH] >= 0 and nodes < most and len(found) <= most // _NODES_PER_SLICE:
        nodes += doll_search.search(dolls, walk, root, lane, count, most - nodes)
        if walk.status[FOUND]:
            found.append(walk.found[: walk.status[FOUND]].copy())
            walk.status[FOUND] = 0
    return walk, found, nodes


def _by_block(members: IntArray, matrix: np.ndarray) -> IntArray:
    """The columns of each block added up, as rows."""
    block, vertex = np.nonzero(members)
    return np.add.reduceat(matrix.T[vertex], np.searchsorted(block, np.arange(len(members))), dtype=np.int64)


def _between(members: IntArray, matrix: np.ndarray) -> IntArray:
    return _by_block(members, _by_block(members, matrix))


def _rows_on_blocks(space: ClusterSpace, members: IntArray) -> tuple[np.ndarray, np.ndarray, IntArray, int]:
    """The rows that can bind, with those first that hold for every part of a feasible cluster."""
    n = len(space.weight)
    coefficient, limit = space.coefficient.reshape(-1, n), space.limit.ravel()
    binding = np.flatnonzero(coefficient.clip(0).sum(axis=1) > limit)
    is_hereditary = coefficient[binding].min(axis=1, initial=0) == 0
    rows = binding[np.argsort(~is_hereditary, kind="stable")]
    on_blocks = np.ascontiguousarray(_by_block(members, coefficient[rows]), np.int32)
    return on_blocks, limit[rows].astype(np.int32), members.argmax(axis=0)[rows % n], int(is_hereditary.sum())
