"""Listing the clusters within the root's gap, after which the tree needs no more pricing."""

from collections import defaultdict
from collections.abc import Callable, Generator
from functools import partial
from typing import Any

import numpy as np

from cesolve.base.arrays import IntArray, count_ends
from cesolve.engines.branch_and_price.clusters import Flags
from cesolve.engines.branch_and_price.listed import ClusterList
from cesolve.engines.branch_and_price.prices import COUNT, cluster_duals
from cesolve.engines.branch_and_price.pricing.doll_race import DollRace
from cesolve.engines.branch_and_price.pricing.dolls import DollPricing
from cesolve.engines.branch_and_price.pricing.exact import surpluses
from cesolve.engines.branch_and_price.relaxation import ClusterRelaxation, integer_prices
from cesolve.engines.branch_and_price.search import Search
from cesolve.problem.constraints.base import Fact
from cesolve.search.engine import Steps

_MOST_LISTED = 6_000_000
_MOST_WORK, _MOST_WORK_IF_CONSTRAINED = 4e8, 2e5


class Enumeration:
    def __init__(self, search: Search) -> None:
        instance, self._search = search.board.instance, search
        self._may_leave = (
            count_ends(instance.must_link, instance.n) == 0 if instance.allows(Fact.LEAVING) else None
        )
        self._most_work = _MOST_WORK if instance.decides_only_pairs else _MOST_WORK_IF_CONSTRAINED
        self._batches: list[Any] = []  # of packed clusters
        self.is_promising = False  # whether the clusters are listed, or are likely to be
        self.are_too_many = False  # to list, although the search for them was quick

    def steps(self, relaxation: ClusterRelaxation) -> Steps:
        """Give the root its list, unless that would be too long or take too long."""
        search, board, root, seen = self._search, self._search.board, self._search.tree.root, set()
        problem, self.is_promising = root.state, True
        while (scaled := integer_prices(search.space, problem)) and (decisions := search.decisions(problem)):
            (scale, prices), target, searches, underpriced = scaled, board.cutoff, [], None
            prices[:COUNT] += 1 + int(20 * relaxation.master.tolerance * scale)
            slack = max(0, search.slack(problem, scale, prices, target))
            self._batches = [np.zeros((0, -(-board.instance.n // 8)), np.uint8)]
            for is_small, kind in search.space.kinds().items():
                charges = cluster_duals(search.space, prices, is_small)
                plain = DollPricing(kind, *decisions, scale, charges, -slack - 1, self._may_leave)
                dolls = DollRace(plain, relaxation.master.typical_share())
                underpriced = yield from self._list(
                    dolls, partial(surpluses, kind, scale=scale, prices=charges), slack, target
                )
                searches += dolls.proof
                if underpriced is not None or not self.is_promising:
                    break
            if not self.is_promising or (underpriced is not None and underpriced[0].tobytes() in seen):
                break
            if underpriced is not None:
                seen.add(underpriced[0].tobytes())
                yield from relaxation.solve(problem, underpriced, is_root=True)
            elif board.cutoff == target:
                step = ["list", scale, search.stated(prices), searches, target, self._may_leave is not None]
                return self._hand_over(step, search.bound(problem, scale, prices))
        self.is_promising, self._batches = False, []

    def _list(
        self, dolls: DollRace, surpluses_of: Callable[[Flags], IntArray], slack: int, target: int
    ) -> Generator[float, None, Flags | None]:
        """Ends early with underpriced clusters, or once a better clustering has narrowed the gap."""
        batches = defaultdict[DollPricing, list[Any]](list)
        for work in dolls.steps():
            while dolls.found:
                clusters = dolls.found.pop()
                surplus = surpluses_of(clusters)
                if (surplus > 0).any():
                    yield work
                    return clusters[surplus > 0][:50]
                batches[dolls.latest].append(
                    np.packbits(clusters[surplus >= -slack], axis=1, bitorder="little")
                )
                work += 30 + len(clusters) * 0.3
            is_far = dolls.work > self._most_work / 300 and dolls.projected_work > 30 * self._most_work
            self.are_too_many = sum(map(len, batches[dolls.latest])) >= _MOST_LISTED
            self.is_promising = not (is_far or self.are_too_many or dolls.work >= self._most_work)
            yield work
            if not self.is_promising or self._search.board.cutoff < target:
                break
        self._batches += batches[dolls.latest]
        return None

    def _hand_over(self, step: list[Any], bound: int) -> None:
        search, root = self._search, self._search.tree.root
        search.settle_root()
        root.state.listed, self._batches = ClusterList.of(search.space, np.concatenate(self._batches)), []
        search.tree.record(root, lambda: [step])
        search.tree.raise_bound(root, bound, lambda: [])
