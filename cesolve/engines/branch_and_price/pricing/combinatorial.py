"""Trying the counting search at a node of exact pricing, for as long as it earns its time."""

import numpy as np

from cesolve.base.arrays import BoolArray, IntArray, rings
from cesolve.engines.branch_and_price.clusters import ClusterSpace
from cesolve.engines.branch_and_price.pricing import counting
from cesolve.engines.branch_and_price.pricing.conditions import IN, OPEN, OUT, Status

_STEPS_PER_MICROSECOND = 1000
_FAILURE_SHARE = 0.15  # of the semidefinite bound's work, what failed attempts may take
_DEPTHS = 4  # nodes with 0, 1, 2 and more members fare very differently


class CombinatorialBound:
    @staticmethod
    def applies(space: ClusterSpace) -> bool:
        """It knows only the paper's budgets, on a graph whose edges attract."""
        strangers = ~space.adjacent & ~np.eye(len(space.weight), dtype=bool)
        known = {"add": strangers, "delete": -space.adjacent.astype(np.int8)}
        is_known = all(
            np.array_equal(known.get(name, 0), rows)
            for name, rows in zip(space.names, space.coefficient, strict=True)
        )
        return is_known and bool((np.where(space.adjacent, space.weight, -space.weight) >= 0).all())

    def __init__(
        self, graph: ClusterSpace, scale: int, prices: IntArray, block: IntArray, rivals: BoolArray
    ) -> None:
        """The last price is what any cluster pays."""
        limit = dict(zip(graph.names, graph.limit, strict=True))
        joined = np.column_stack((np.arange(len(block)), rings(block)))
        n, weight = len(graph.weight), graph.weight * scale
        vertices, neighbours = np.nonzero(graph.adjacent)
        heaviest, additions = weight.max(axis=1), -weight[~graph.adjacent & ~np.eye(n, dtype=bool)]
        self._problem = counting.DegreeProblem(
            weight=weight,
            adjacent=graph.adjacent.astype(np.uint8),
            neighbour_start=np.searchsorted(vertices, np.arange(n + 1)),
            neighbours=neighbours.copy(),
            heaviest=heaviest,
            most_friends=np.maximum(weight, 0).sum(axis=1) // np.maximum(heaviest, 1) + 1,
            least_addition=int(additions.min()) if len(additions) else 0,
            max_add=limit.get("add", np.full(n, n)),
            min_kept=-limit.get("delete", np.ones(n, np.int64)),
            min_size=graph.min_size,
            max_size=graph.max_size,
            joined=joined[joined[:, 0] != joined[:, 1]],
            rivals=rivals.astype(np.uint8, order="C"),
        )
        self._prices, self._credit, self._depth = prices, [0.0] * _DEPTHS, 0

    def narrow(self, status: Status) -> int:
        """Decide vertices in place, keeping some improving column. Returns the work in microseconds.

        The members must not be rivals of each other.
        """
        members, is_open = np.flatnonzero(status == IN), status == OPEN
        self._depth, count = min(len(members), _DEPTHS - 1), int(is_open.sum())
        if self._credit[self._depth] < 0:
            return 0
        allowed, walk = 300 + count**2 // 2, self._walk(members, is_open)
        verdict = counting.search(self._problem, walk, len(members), allowed * _STEPS_PER_MICROSECOND)
        if verdict == counting.FOUND:
            status[:] = np.where(walk.level == counting.MEMBER, IN, OUT)
        else:
            status[is_open & ((walk.level < len(members)) | (verdict == counting.EXHAUSTED))] = OUT
        work, left = 50 + int(walk.work[0]) // _STEPS_PER_MICROSECOND, int((status == OPEN).sum())
        self._credit[self._depth] += allowed / 2 if left <= 0.9 * count else -work
        return work

    def note_bound(self, work: int) -> None:
        """The last node needed this much work all the same."""
        self._credit[self._depth] += _FAILURE_SHARE * work

    def _walk(self, members: IntArray, is_open: np.ndarray) -> counting.CountingState:
        n = len(is_open)
        level = np.where(is_open, 0, -1)
        level[members] = counting.MEMBER
        names = ("members", "surplus", "kept", "open", "degree", "reach", "promise", "best", "work")
        arrays = dict(zip(names, np.zeros((len(names), n + 1), np.int64), strict=True))
        arrays["surplus"][0], arrays["members"][: len(members)] = -self._prices[-1], members
        return counting.CountingState(
            level=level, gain=-self._prices[:-1], is_useful=np.zeros(n + 1, bool), **arrays
        )
