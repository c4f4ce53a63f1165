"""Exact pricing: Russian dolls and the semidefinite tree race, since each has its own kind of graph."""

from collections.abc import Generator, Iterator
from typing import Any, NamedTuple

import numpy as np

from cesolve.base.arrays import BoolArray, IntArray
from cesolve.engines.branch_and_price.clusters import ClusterSpace, Flags
from cesolve.engines.branch_and_price.pricing.combinatorial import CombinatorialBound
from cesolve.engines.branch_and_price.pricing.conditions import conditions_of
from cesolve.engines.branch_and_price.pricing.doll_race import DollRace
from cesolve.engines.branch_and_price.pricing.dolls import DollPricing
from cesolve.engines.branch_and_price.pricing.semidefinite import PricingProblem
from cesolve.engines.branch_and_price.pricing.tree import TreePricing
from cesolve.search.bandit import Bandit

_HEAD_START = 5_000  # of the dolls, in work
_PROMISING = 300  # dolls that will end within so many times the tree's work so far get most of the turns
_MINOR_SHARE, _MOST_SHARE = 0.1, 100
_MOST_FOR_CERTIFIED_TREE = 400  # vertices


class Decisions(NamedTuple):
    block: IntArray  # of each vertex
    rivals: BoolArray  # pairs of vertices

    @property
    def undecided(self) -> BoolArray:
        return (self.block[:, None] != self.block) & ~self.rivals


class PricingOutcome(NamedTuple):
    underpriced: Flags  # empty if there is no such cluster
    proof: list[Any]  # then its search, as certificates hold it


def surpluses(space: ClusterSpace, clusters: Flags, scale: int, prices: IntArray) -> IntArray:
    return space.cluster_weight(clusters) * scale - clusters @ prices[:-1] - prices[-1]


def price_exactly(
    space: ClusterSpace, decisions: Decisions, scale: int, prices: IntArray, share: float, certifying: bool
) -> Generator[float, None, PricingOutcome]:
    """`prices` ends with what any cluster pays. A typical one holds `share` of the vertices."""
    n, dolls = len(space.weight), DollRace(DollPricing(space, *decisions, scale, prices), share)
    tree, steps = None, dict[object, Iterator[float]]({dolls: dolls.steps()})
    yield 300 + n * n / 30
    bandit, may_branch = (
        Bandit[DollRace | TreePricing]({dolls: 1.0}),
        n <= _MOST_FOR_CERTIFIED_TREE or not certifying,
    )
    while True:
        if tree is None and may_branch and dolls.work > _HEAD_START:
            tree = tree_pricing(space, decisions, scale, prices, certifying)
            steps[tree] = tree.steps()
            bandit.add(tree)
        if tree is not None:
            far = dolls.projected_work / (_PROMISING * (tree.work + _HEAD_START))
            bandit.shares[tree] = _MINOR_SHARE if far < 1 else min(1 / _MINOR_SHARE + far, _MOST_SHARE)
        before = (search := bandit.choose()).work
        work = next(steps[search], None)
        bandit.charge(search, search.work - before)
        while search.found:
            clusters = search.found.pop()
            surplus = surpluses(space, clusters, scale, prices)
            if (surplus > 0).any():
                return PricingOutcome(
                    clusters[np.argsort(-surplus)[: min(20, np.count_nonzero(surplus > 0))]], []
                )
        if work is None:
            return PricingOutcome(np.zeros((0, n), np.uint8), search.proof)
        yield work


def tree_pricing(
    space: ClusterSpace, decisions: Decisions, scale: int, prices: IntArray, certifying: bool
) -> TreePricing:
    block, rivals = decisions
    mates = (block[:, None] == block) & ~np.eye(len(block), dtype=bool)
    unit = max(space.typical_weight * scale, float(np.abs(prices).mean()) / len(prices))
    problem = PricingProblem(
        space.weight * scale, prices[:-1], int(prices[-1]), conditions_of(space, mates, rivals), unit
    )
    may_count = CombinatorialBound.applies(space)
    return TreePricing(
        problem, CombinatorialBound(space, scale, prices, block, rivals) if may_count else None, certifying
    )
