"""Two groups, with one vertex of each to a cluster: that is a bipartite matching of greatest weight.

If every attracting pair has its ends in these two groups, a cluster holds at most one such pair.
Prices on the vertices that cover the weight of each pair then bound what any clustering gains, whatever
the other constraints are. The Hungarian method (Kuhn 1955) finds prices that a matching attains.
"""

from heapq import heappop, heappush
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from cesolve.base.arrays import IntArray, components, count_ends, offsets, pair_keys
from cesolve.base.errors import SolverError
from cesolve.base.stopping import Stop
from cesolve.problem.instance import Instance
from cesolve.problem.recount import recount
from cesolve.search.board import Board


class Matching(NamedTuple):
    arcs: IntArray  # the attracting pairs that may be matched, from one group to the other
    weights: IntArray
    mate: IntArray  # or -1
    prices: IntArray  # Python's integers
    bound: int  # on the cost of any clustering


def solve_matching(board: Board, stop: Stop) -> bool:
    """In such a case, offer the matching and its bound. Returns whether that closed the board."""
    instance, n = board.instance, board.instance.n
    if (matching := priced_matching(instance, stop)) is None:
        return False
    matched = np.column_stack((np.arange(n), matching.mate))
    board.offer(components(n, np.concatenate((instance.must_link, matched[matched[:, 1] >= 0]))))
    board.raise_bound(matching.bound, lambda: [["matching", matching.prices.tolist()]])
    if board.closed:
        board.engine = "polynomial: matching"
    return board.closed


def priced_matching(instance: Instance, stop: Stop) -> Matching | None:
    """None unless the instance is such a case."""
    n = instance.n
    if (group := instance.limits.group) is None:
        return None
    pairs, weights = instance.pairs[instance.attracts], instance.weights[instance.attracts]
    sides = np.unique(group[np.concatenate((pairs, instance.must_link))])
    if len(sides) != 2 or sides[0] < 0:
        return None
    is_open = (group[pairs[:, 0]] != group[pairs[:, 1]]) & ~count_ends(instance.must_link, n)[pairs].any(
        axis=1
    )
    is_open &= ~np.isin(pair_keys(pairs, n), pair_keys(instance.cannot_link, n))
    pairs, weights = pairs[is_open], weights[is_open]
    arcs = np.where(group[pairs[:, :1]] == sides[0], pairs, pairs[:, ::-1])
    matching = _Hungarian(n, arcs, weights)
    # The strongest go first, so that the weak, which come late, soon give up their search.
    for vertex in sorted(np.unique(arcs[:, 0]).tolist(), key=lambda left: -matching.price[left]):
        if stop.reached():
            break
        matching.augment(vertex)
    prices = np.array(matching.price, object)
    if (prices < 0).any() or (prices[pairs].sum(axis=1) < weights).any():
        raise SolverError("the prices of a matching do not cover its weights")
    unmatched = (
        recount(instance, components(n, instance.must_link)).cost
        if len(instance.must_link)
        else instance.positive_weight
    )
    return Matching(arcs, weights, np.array(matching.mate), prices, unmatched - sum(matching.price))


class _Hungarian:
    """Arcs run from left to right. Python's integers keep the prices exact for weights of any length."""

    def __init__(self, n: int, arcs: IntArray, weights: IntArray) -> None:
        start = offsets(np.bincount(arcs[:, 0], minlength=n)).tolist()
        order = np.argsort(arcs[:, 0], kind="stable")
        rows = list(zip(weights[order].tolist(), arcs[order, 1].tolist(), strict=True))
        self._arcs = [sorted(rows[low:high], reverse=True) for low, high in pairwise(start)]
        self.price: list[int] = [own[0][0] if own else 0 for own in self._arcs]
        self.mate = [-1] * n

    def augment(self, root: int) -> None:
        """Match a left vertex or bring its price to 0, along a shortest alternating path.

        The path ends at a free right vertex, or at a left one that gives up its mate.
        """
        price, mate = self.price, self.mate
        settled, before, distance = dict[int, int](), dict[int, int](), dict[int, int]()
        heap, left, length = list[tuple[int, bool, int]](), root, 0
        limit = price[root]  # the shortest way to an end so far
        while True:
            settled[left], base = length, length + price[left]
            if base <= limit:
                limit = base
                heappush(heap, (base, False, left))
            for weight, right in self._arcs[left]:
                if (through := base - weight) > limit:
                    break
                through += price[right]
                if through <= limit and through < distance.get(right, through + 1):
                    distance[right], before[right] = through, left
                    heappush(heap, (through, mate[right] >= 0, right))
                    limit = through if mate[right] < 0 else limit
            length, goes_on, end = heappop(heap)
            while goes_on and length > distance[end]:
                length, goes_on, end = heappop(heap)
            if not goes_on:
                break
            left = mate[end]
        for vertex, reached in settled.items():
            price[vertex] -= length - reached
            if vertex != root:
                price[mate[vertex]] += length - reached
        if end in settled:
            mate[end], end = -1, mate[end]
        while end >= 0:
            left = before[end]
            mate[end], mate[left], end = left, end, mate[left]
