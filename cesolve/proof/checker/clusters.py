"""The step `clusters`: prices, charges by size and cuts, under which no vertex set is violated."""

from __future__ import annotations

from typing import Any

from cesolve.proof.checker.limits import PLAIN, require, spend, within, within_bits
from cesolve.proof.checker.local_pricing import LocalPricing, SetCut, SetDuals, SparseGraph
from cesolve.proof.checker.problem import Problem, Subproblems
from cesolve.proof.checker.reading import disjoint_sets, integers, positive

MAX_CHARGES = 1000


def clusters_step(
    problem: Problem, scale: Any, order: Any, prices: Any, charges: Any, fee: Any, toll: Any, cuts: Any
) -> Subproblems:
    """Prices and cuts name each vertex by its place in the order."""
    n, scale = problem.n, positive(scale, "scale")
    require(sorted(integers(order, "order")) == list(range(n)), "the order must hold each vertex once")
    require(len(integers(prices, "prices")) == n > 0, "prices are miscounted")
    require(min(problem.mass) > 0, "this step needs positive masses")
    within(len(integers(charges, "charges")), MAX_CHARGES, "charges")
    within_bits(max(map(abs, [*prices, *charges, *integers([fee, toll], "fee and toll")])))
    require(type(cuts) is list, "expected a list of cuts")
    graph, charge = _sparse_graph(problem, order, scale), [0, *charges]
    _check_charges(problem, graph, charge, fee, toll)
    set_cuts = [_set_cut(graph, cut) for cut in cuts]
    pricing = LocalPricing(graph, SetDuals(prices, charge, set_cuts))
    for root in reversed(range(n)):
        pricing.confirm_root(root)
    fewest, most = problem.clusters or (0, n)
    revenue = sum(prices) + fee * (min(most, n) if fee > 0 else fewest) + toll * min(problem.outliers, n)
    revenue += sum(cut.price * cut.limit for cut in set_cuts)
    return Subproblems(offset=problem.positive_weight() - revenue // scale)


def _sparse_graph(problem: Problem, order: list[int], scale: int) -> SparseGraph:
    n, place = problem.n, {v: number for number, v in enumerate(order)}
    weight = [{place[u]: scale * w for u, w in problem.listed[v].items()} for v in order]
    adjacent = [
        {
            place[u]
            for u, w in problem.listed[v].items()
            if w > 0 or u in problem.neighbours[v] or problem.forbids_unlisted
        }
        for v in order
    ]
    apart: list[set[int]] = [set() for _ in order]
    for ends in problem.cannot_link:
        for u, v in (ends, ends[::-1]):
            apart[place[u]].add(place[v])
            adjacent[place[u]].discard(place[v])
    mass, repulsion = [problem.mass[v] for v in order], -scale * problem.default
    for v in range(n):
        for u in weight[v].keys() - adjacent[v] - apart[v]:
            repulsion = min(repulsion, -weight[v][u] // (mass[u] * mass[v]))
    room, largest = [0 if problem.forbids_unlisted else n] * n, n
    for row in problem.rows.values():
        if row.non_edge == row.unlisted == 1:
            limits = (row.limits[v] + len(problem.neighbours[v]) * (row.edge < 0) for v in order)
            room = [max(0, min(both)) for both in zip(room, limits, strict=True)]
            largest = max(1, min(largest, max(row.limits) + 1)) if row.edge == 1 else largest
    group = [problem.group[v] if problem.group else -1 for v in order]
    return SparseGraph(
        weight, adjacent, apart, mass, group, room, scale * problem.default, repulsion, largest
    )


def _check_charges(problem: Problem, graph: SparseGraph, charge: list[int], fee: int, toll: int) -> None:
    top, room = len(charge) - 1, max(graph.room)
    require(top > 0 and toll >= 0, "there is no charge, or the toll is negative")
    spend(PLAIN * top * top)
    for size in range(1, top + 1):
        if size == top or size >= problem.min_size:
            require(charge[size] <= fee, "a cluster's charge exceeds the fee")
        elif size <= problem.outliers:
            require(
                charge[size] <= fee + toll * size, "a small cluster's charge exceeds the fee and the tolls"
            )
        for other in range(1, min(size, graph.largest - size) + 1 if size <= room else 0):
            together = charge[min(size + other, top)] + size * other * graph.repulsion
            require(charge[size] + charge[other] <= together, "two pieces gain by sharing a cluster")


def _set_cut(graph: SparseGraph, cut: Any) -> SetCut:
    require(type(cut) is list and len(cut) == 3, "a cut is a price, a threshold and its vertices")
    (price, threshold), (members,) = integers(cut[:2], "cut"), disjoint_sets(cut[2:], len(graph.mass))
    require(price >= 0 and threshold >= 0, "a cut has a negative number")
    within_bits(price)
    if not threshold:
        return SetCut(price, 0, members, len(members) // 2)
    # With p parts above the threshold, both the largest size and the number of vertices limit the sum.
    full = len(members) // graph.largest
    limit = max(
        min(p * (graph.largest - threshold), len(members) - p * threshold) for p in (0, full, full + 1)
    )
    return SetCut(price, threshold, members, limit)
