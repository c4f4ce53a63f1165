"""Which pairs are together in all of the clusterings, in some, or in none."""

import math
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import combinations, product
from typing import Any, Unpack

import numpy as np

from cesolve.analysis.enumeration.catalog import NOTHING, Catalog, Factor, Usage, build_catalog
from cesolve.analysis.questions import require_time
from cesolve.api import Solver
from cesolve.base.arrays import IntArray, groups, renumbered
from cesolve.base.numbers import Number, to_user
from cesolve.io.keywords import Keywords


@dataclass(frozen=True)
class Consensus:
    """What a set of clusterings agrees on. A pair in neither `always` nor `sometimes` is never together.

    `always` partitions the vertices into the groups that no clustering splits. `sometimes` maps each
    pair that is together in some but not all of the clusterings to the share in which it is.
    `cost` is the optimum. If `count` is 0, it is None and the other two are empty.
    """

    count: int
    cost: int | float | None
    always: list[set[Hashable]] = field(repr=False)
    sometimes: dict[tuple[Hashable, Hashable], Fraction] = field(repr=False)


def summarize_clusterings(
    graph: Any,
    *,
    max_cost: Number | None = None,
    **keywords: Unpack[Keywords],
) -> Consensus:
    """Summarise the clusterings that `enumerate_clusterings` would yield, without listing them all.

    Raises IncompleteError if the time limit or Ctrl-C comes first.
    """
    solver = Solver.of(graph, keywords)
    with solver.interruptible():
        return consensus_of(build_catalog(solver.instance, max_cost, solver.settings))


def consensus_of(catalog: Catalog | None) -> Consensus:
    if catalog is None:
        return Consensus(0, None, [], {})
    instance, labels = catalog.instance, catalog.instance.labels
    group_of, shares = catalog.best.copy(), {}
    for number, (part, weights) in enumerate(zip(catalog.parts, _weights(catalog), strict=True), 1):
        local_group, local_shares = _part_consensus(part, weights)
        group_of[part.vertices] = local_group + number * instance.n
        vertices = part.vertices.tolist()
        for (u, v), share in local_shares.items():
            shares[min(vertices[u], vertices[v]), max(vertices[u], vertices[v])] = share
    return Consensus(
        count=catalog.count(),
        cost=to_user(catalog.optimum, instance.unit),
        always=[{labels[vertex] for vertex in group.tolist()} for group in groups(renumbered(group_of))],
        sometimes={(labels[u], labels[v]): shares[u, v] for u, v in sorted(shares)},
    )


def _weights(catalog: Catalog) -> Iterator[dict[Usage, int]]:
    """For each part, in how many ways the other parts can complete a choice, up to a common factor."""
    after = [Counter([NOTHING])]
    for part in reversed(catalog.parts[1:]):
        after.append(_in_lowest_terms(catalog.combined(after[-1], part.tally)))
    before = Counter([NOTHING])
    for part in catalog.parts:
        others = catalog.combined(before, after.pop())
        yield {
            usage: sum(ways for other, ways in others.items() if usage.plus(other).fits(catalog.room))
            for usage in part.tally
        }
        before = _in_lowest_terms(catalog.combined(before, part.tally))


def _in_lowest_terms(tally: Counter[Usage]) -> Counter[Usage]:
    """Only ratios matter here, and the counts themselves can have thousands of digits."""
    divisor = math.gcd(*tally.values())
    return Counter({usage: count // divisor for usage, count in tally.items()})


def _part_consensus(
    part: Factor, weights: dict[Usage, int]
) -> tuple[IntArray, dict[tuple[int, int], Fraction]]:
    """The groups that are never split, and the share of each pair that is sometimes together."""
    n, total = part.instance.n, 0
    group_of = np.zeros(n, np.int64)
    cluster_weight: Counter[tuple[int, ...]] = Counter()
    for choice in part.choices():
        require_time(part.stop)
        if weight := weights[choice.usage]:
            total += weight
            group_of = np.unique(group_of * n + choice.assignment, return_inverse=True)[1]
            for cluster in groups(choice.assignment):
                cluster_weight[tuple(cluster.tolist())] += weight
    together: dict[tuple[int, int], int] = defaultdict(int)
    for members, weight in cluster_weight.items():
        require_time(part.stop)
        for pair in combinations(np.unique(group_of[list(members)]).tolist(), 2):
            together[pair] += weight
    group = [members.tolist() for members in groups(group_of)]
    return group_of, {
        pair: Fraction(weight, total)
        for (first, second), weight in together.items()
        for pair in product(group[first], group[second])
    }
