"""Exact pricing by Russian doll search (Verfaillie, Lemaître and Schiex, 1996), which also lists clusters.

The blocks are put in order, the dearest first, and each suffix is searched with the shorter ones' results.
Plain dolls report their sets on the way. Shifted ones only serve as bounds, in one last search of all sets.
"""

import math
from collections.abc import Generator, Iterator
from copy import copy
from functools import partial
from typing import Any

import numpy as np

from cesolve.base.arrays import BoolArray, IntArray
from cesolve.base.threads import Calls, thread_count, worker_count
from cesolve.compiled.vectors import aligned
from cesolve.engines.branch_and_price.clusters import ClusterSpace, Flags
from cesolve.engines.branch_and_price.pricing import doll_search
from cesolve.engines.branch_and_price.pricing.doll_search import (
    BARRED,
    BEST,
    DEPTH,
    FOUND,
    LANE,
    LANES,
    Dolls,
    Quest,
    Walk,
)
from cesolve.engines.branch_and_price.pricing.shifts import likely_shifts

_NODES_PER_SLICE, _NODES_PER_REMOTE_SLICE = 600_000, 20_000_000
_LEAST_SHARED_NODES, _LEAST_REMOTE_NODES = 30_000, 4_000_000
_FOUND_PER_SLICE = 2_000
_LOOK_BACK = 8  # dolls, over which the growth of the work is measured
_LAST_SEARCH = 15  # times the nodes of the shifted dolls before it
_NODES_PER_LANE, _MOST_LANES, _SPLIT = 5_000_000, 24, 10
_NEVER = 1 << 62
_TO_SHIFT, _LEAST_CLUSTER_TO_SHIFT = range(4, 250), 7  # in blocks

_Walked = tuple[Walk, list[Flags], int]  # with the sets of blocks that it has found, packed, and its nodes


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
        self._place, self._order, count = members.argmax(axis=0), members.argmax(axis=1), len(order)
        np.fill_diagonal(weight, 0)
        self._divisor = divisor = 1 + int(np.abs(weight).sum(axis=1).max()) // (-BARRED // 4 - count)
        padded = np.full((count, (count // LANES + 1) * LANES), BARRED, np.int32)
        is_open = np.triu(_between(members, rivals) == 0, 1)
        padded[:, :count][is_open] = -(-weight[is_open] // divisor)
        least = np.zeros(0, np.int64)
        if may_leave is not None:
            least = np.where((members.sum(axis=1) == 1) & may_leave[self._order], 1, 2 * BARRED)
        self._dolls = Dolls(
            aligned(padded),
            scale * divisor,
            price,
            members.sum(axis=1),
            padded[:0],
            np.zeros(count + 1, np.int64),
            *_rows_on_blocks(space, members),
            space.min_size,
            space.max_size,
            least,
        )
        self._floor, self._first = floor + int(prices[-1]), 0  # the first block with a doll
        self._works: list[float] = []  # so far, after each doll
        self._done: float | None = None  # the share of the last search, once it has begun
        self.work, self._unreported, self.found = 0.0, 0.0, list[Flags]()

    def shifted(self, share: float) -> Generator[float, None, "DollPricing | None"]:
        """A fresh search for the same clusters, if shifts suit those with this share of the vertices."""
        dolls, count = self._dolls, len(self._order)
        if count not in _TO_SHIFT or share * count < _LEAST_CLUSTER_TO_SHIFT:
            return None
        upper = dolls.weight[:, :count].astype(np.int64)
        weight = np.maximum(upper, upper.T)
        rows = yield from likely_shifts(weight, weight != BARRED, dolls.price / dolls.scale, share)
        other, shift = copy(self), np.zeros((count + 1, dolls.weight.shape[1]), np.int32)
        other._first, other._works, other.work, other.found = count - len(rows), [], 0.0, []
        shift[other._first : count, :count] = rows.clip(BARRED // 8, -BARRED // 8)
        shift[np.tri(*shift.shape, -1, dtype=bool)] = shift[:, count:] = -BARRED
        other._dolls = dolls._replace(shift=aligned(shift), doll=np.zeros_like(dolls.doll))
        return other

    @property
    def _is_shifted(self) -> bool:
        return len(self._dolls.shift) > 0

    @property
    def projected_work(self) -> float:
        """In all, if the dolls go on growing as they have."""
        if self._done is not None:  # the first guess counts as a tenth of the last search
            return (self.work + _LAST_SEARCH * self._works[-1] / 10) / (self._done + 1 / 10)
        works, left = [*self._works, self.work], len(self._order) - self._first - len(self._works) - 1
        growth = math.log((works[-1] + 1) / (works[max(0, len(works) - 1 - _LOOK_BACK)] + 1)) / _LOOK_BACK
        return self.work * math.exp(min(growth * left, 100)) * (_LAST_SEARCH if self._is_shifted else 1)

    @property
    def proof(self) -> list[Any]:
        """The checker repeats the search, in the same order and with the same shifts."""
        count, shift = len(self._order), self._dolls.shift.astype(np.int64) * self._divisor
        suffixes = range(self._first, count) if self._is_shifted else ()
        return ["dolls", self._order, [shift[v, v:count] for v in suffixes]]

    def steps(self) -> Iterator[float]:
        doll, count, nodes, walks = self._dolls.doll, len(self._order), 0, list[Walk]()
        for root in range(count - 1, self._first - 1, -1):
            following = int(doll[root + 1])
            quest = Quest(root, root + 1, root + 1, self._floor, following, 1, 0)
            if self._is_shifted:
                # A doll may be too high, and starting near the last spares the search its climb.
                quest = quest._replace(
                    end=count, floor=_NEVER, best=following * 3 // 4, split=root + _SPLIT // 2
                )
            doll[root], nodes = yield from self._search(quest, walks, nodes)
            self._works.append(self.work)
        if self._is_shifted:
            expected, self._done = int(_LAST_SEARCH * self.work / self._node_cost), 0.0
            shares = min(_MOST_LANES, 1 + expected // _NODES_PER_LANE)
            quest = Quest(0, count, self._first, self._floor, _NEVER, shares, _SPLIT)
            yield from self._search(quest, walks, expected)
        yield 1 + self._unreported

    @property
    def _node_cost(self) -> float:
        return (12 + len(self._order) / 10 * (not self._is_shifted) + len(self._dolls.limit) / 2) / 1000

    def _search(
        self, quest: Quest, walks: list[Walk], expected: int
    ) -> Generator[float, None, tuple[int, int]]:
        """The walks share the lanes evenly. Returns the best surplus, and the nodes."""
        is_remote, nodes = expected > _LEAST_REMOTE_NODES and worker_count() > 0, 0
        places = worker_count() if is_remote else thread_count() if expected > _LEAST_SHARED_NODES else 1
        most = _NODES_PER_REMOTE_SLICE if is_remote else _NODES_PER_SLICE
        # With walks to spare, whoever ends a slice finds the next one waiting.
        count = places * (2 if expected > 2 * most * places and (places > 1 or is_remote) else 1)
        quest, calls = quest._replace(lanes=-(-quest.lanes // count) * count), Calls[int, _Walked]()
        walks[:] = walks[:count] + [self._new_walk() for _ in range(count - len(walks))]

        def resume(number: int) -> None:
            call = partial(_walk_on, self._dolls, walks[number], quest, count, most)
            calls.start(number, call, count > 1, is_remote)

        for lane, walk in enumerate(walks):
            walk.status[BEST] = quest.best
            _begin_lane(self._dolls, walk, quest, lane)
            resume(lane)
        while calls:
            number, (walks[number], found, spent) = yield from calls.next_result()
            if walks[number].status[LANE] < quest.lanes:
                resume(number)
            nodes, work = nodes + spent, 15 + spent * self._node_cost
            self.found += [np.unpackbits(sets, axis=1).take(self._place, axis=1) for sets in found]
            self.work += work
            self._unreported += work / (places if is_remote else 1)
            if self._done is not None:
                self._done = sum(int(walk.status[LANE]) // count for walk in walks) / quest.lanes
            if self._unreported > 2000 or self.found:
                yield 1 + self._unreported
                self._unreported = 0.0
        return max(int(walk.status[BEST]) for walk in walks), nodes

    def _new_walk(self) -> Walk:
        (count, width), limit = self._dolls.weight.shape, self._dolls.limit
        member, following, surplus, promise, size = np.zeros((5, count + 16), np.int64)
        toward = aligned(np.zeros((count + 2, width), np.int32))
        load = np.zeros((count + 2, len(limit)), np.int32)
        load[0], member[0] = -limit, count
        is_member, found = np.zeros(count + 64, np.uint8), np.empty((_FOUND_PER_SLICE, count), np.uint8)
        return Walk(
            np.zeros(16, np.int64), member, following, surplus, promise, size, toward, load, is_member, found
        )


def _begin_lane(dolls: Dolls, walk: Walk, quest: Quest, lane: int) -> None:
    walk.status[LANE], walk.status[DEPTH], walk.following[0], walk.promise[0] = lane, 0, quest.root, 0
    if len(dolls.shift):
        walk.toward[0, : len(dolls.price)] = dolls.shift[quest.root, : len(dolls.price)]


def _walk_on(dolls: Dolls, walk: Walk, quest: Quest, stride: int, most: int) -> _Walked:
    found, nodes = list[Flags](), 0
    while walk.status[LANE] < quest.lanes and nodes < most and len(found) <= most // _NODES_PER_SLICE:
        nodes += doll_search.search(dolls, walk, quest, most - nodes)
        if walk.status[FOUND]:
            found.append(np.packbits(walk.found[: walk.status[FOUND]], axis=1))
            walk.status[FOUND] = 0
        if walk.status[DEPTH] < 0:
            _begin_lane(dolls, walk, quest, walk.status[LANE] + stride)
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
