"""Tree steps of the cluster bound: no feasible cluster weighs more than its prices."""

from __future__ import annotations

from itertools import chain
from typing import Any

from cesolve.proof.checker.dolls import SizeClass, doll_search
from cesolve.proof.checker.graph import Node
from cesolve.proof.checker.limits import MAX_PRICED, require, within
from cesolve.proof.checker.problem import SIZE, Problem
from cesolve.proof.checker.reading import disjoint_sets, integers, positive
from cesolve.proof.checker.semidefinite import pricing_conditions, walk_pricing


def _duals(problem: Problem, node: Node, prices: Any) -> tuple[list[SizeClass], int]:
    """The kinds of cluster, and the most that the clusters of a partition pay."""
    within(n := problem.n, MAX_PRICED, "vertices in a problem with prices")
    require(len(integers(prices, "prices")) == n + 1 + problem.has_small_clusters, "prices are miscounted")
    size = min(problem.min_size, n + 1)
    most = min([n, *(max(row.limits, default=0) + 1 for row in problem.rows.values() if row[:3] == SIZE)])
    kinds = [SizeClass(size, most, prices[: n + 1])]
    revenue = sum(prices[:n]) + max(prices[n] * count for count in node.counts)
    if problem.has_small_clusters:
        outlier_dual, outliers = prices[n + 1], min(problem.outliers, n)
        require(outlier_dual >= 0, "the price of an outlier is negative")
        own = [price + outlier_dual for price in prices[:n]] + [prices[n] if problem.clusters else 0]
        kinds, revenue = (
            [*kinds, SizeClass(1, min(size - 1, outliers, most), own)],
            revenue + outlier_dual * outliers,
        )
    return kinds, revenue


def prices_step(problem: Problem, node: Node, scale: Any, prices: Any, search: Any, rows: Any = ()) -> None:
    (kinds, revenue), scale, n = _duals(problem, node, prices), positive(scale, "scale"), problem.n
    require(type(search) is list, "expected a pricing tree")
    if node.graph is None and problem.version > 1:
        return
    position = 0
    for kind in kinds:
        first = search[position] if position < len(search) else None
        if type(first) is list and first[:1] == ["dolls"]:
            found = doll_search(problem, node, kind, scale, first, 0, set())
            require(not found, "a feasible cluster is worth more than its price")
            position += 1
        else:
            weight = [[scale * problem.weight(u, v) if u != v else 0 for u in range(n)] for v in range(n)]
            conditions = pricing_conditions(problem, node, kind, rows)
            position = walk_pricing(weight, kind.prices, conditions, search, position)
    require(position == len(search), "the pricing tree goes on after its last leaf")
    node.learn(problem.positive_weight() - revenue // scale)


def list_step(
    problem: Problem, node: Node, scale: Any, prices: Any, searches: Any, target: Any, is_strict: Any
) -> None:
    """Find every cluster that a clustering below the target can use."""
    (kinds, revenue), scale = _duals(problem, node, prices), positive(scale, "scale")
    require(
        type(searches) is list and len(searches) == len(kinds), "expected a search for each kind of cluster"
    )
    require(is_strict is False or problem.lets_vertices_leave(), "vertices are not free to leave")
    may_leave = set(range(problem.n) if is_strict else ()) - set(chain(*problem.must_link))
    slack = max(0, revenue - (problem.positive_weight() - positive(target, "target") + 1) * scale)
    node.columns = []
    for kind, search in zip(kinds, searches, strict=True):
        node.columns += doll_search(problem, node, kind, scale, search, -slack - 1, may_leave)
    cover_step(problem, node, scale, prices, [], target)


def cover_step(problem: Problem, node: Node, scale: Any, prices: Any, cuts: Any, target: Any) -> None:
    """Prices for the listed columns. A cut prices three vertices, of which only one cluster can hold two."""
    (kinds, revenue), scale = _duals(problem, node, prices), positive(scale, "scale")
    require(node.columns is not None, "no columns have been listed")
    triples = [(cuts[at], cuts[at + 1 : at + 4]) for at in range(0, len(integers(cuts, "cuts", 4)), 4)]
    masks = [(price, sum(1 << v for v in disjoint_sets([three], problem.n)[0])) for price, three in triples]
    require(all(price >= 0 for price, _ in masks), "the price of a cut is negative")
    revenue += sum(price for price, _ in masks)
    node.cap, kept = min(node.cap, positive(target, "target")), []
    slack = revenue - (problem.positive_weight() - target + 1) * scale
    for column in node.columns or ():
        duals = kinds[len(column.members) < kinds[0].least].prices
        surplus = scale * column.weight_sum - sum(map(duals.__getitem__, column.members)) - duals[-1]
        surplus -= sum(price for price, mask in masks if (column.bits & mask).bit_count() > 1)
        require(surplus <= 0, "a listed cluster is worth more than its price")
        if surplus >= -slack:
            kept.append(column)
    node.columns = kept
    node.learn(problem.positive_weight() - revenue // scale)
