"""Problem steps for the cases that need no search."""

from __future__ import annotations

from collections import defaultdict
from typing import Any

from cesolve.proof.checker.components import components_of
from cesolve.proof.checker.editing import budgets
from cesolve.proof.checker.graph import ordered
from cesolve.proof.checker.limits import require
from cesolve.proof.checker.problem import Pair, Problem, Subproblems, recount
from cesolve.proof.checker.reading import integers


def one_cluster_step(problem: Problem) -> Subproblems:
    require(problem.clusters and problem.clusters[1] <= 1, "there may be more clusters than one")
    cost, broken = recount(problem, [0] * problem.n)
    return Subproblems(offset=problem.impossible() if broken else cost)


def alternate_step(problem: Problem) -> Subproblems:
    """Of the two edges at a vertex exactly one is kept, if the budgets allow neither both nor none."""
    (add, delete), opposite = budgets(problem), defaultdict[Pair, list[Pair]](list)
    for u, near in enumerate(problem.neighbours):
        if len(near) == 2 and delete[u] <= 1:
            v, w = near
            if w not in problem.neighbours[v] and min(add[v], add[w]) <= 0:
                opposite[ordered(u, v)].append(ordered(u, w))
                opposite[ordered(u, w)].append(ordered(u, v))
    side, total = dict[Pair, int](), 0
    for first in (edge for edge in opposite if edge not in side):
        side[first], run, costs = 0, [first], [0, 0]
        for edge in run:
            costs[side[edge]] += max(0, problem.weight(*edge))
            for other in opposite[edge]:
                if other not in side:
                    side[other] = 1 - side[edge]
                    run.append(other)
                elif side[other] == side[edge]:
                    return Subproblems(offset=problem.impossible())
        total += min(costs)
    return Subproblems(offset=total)


def matching_step(problem: Problem, prices: Any) -> Subproblems:
    """A cluster holds at most one pair that attracts or is must-link, if all their ends lie in two groups."""
    require(len(integers(prices, "prices")) == problem.n, "prices are miscounted")
    require(min(prices, default=0) >= 0, "a price is negative")
    attracting = [(u, v) for u, row in enumerate(problem.listed) for v, w in row.items() if u < v and w > 0]
    group = problem.group or [-1] * problem.n
    sides = {group[v] for pair in attracting + problem.must_link for v in pair}
    require(
        len(sides) <= 2 and min(sides, default=0) >= 0, "the pairs that attract are not within two groups"
    )
    taken, parted = (
        {v for pair in problem.must_link for v in pair},
        {ordered(*p) for p in problem.cannot_link},
    )
    for u, v in attracting:
        is_open = group[u] != group[v] and u not in taken and v not in taken and (u, v) not in parted
        require(not is_open or prices[u] + prices[v] >= problem.listed[u][v], "a pair exceeds its prices")
    unmatched = recount(problem, components_of(problem.n, problem.must_link).leader)[0]
    return Subproblems(offset=unmatched - sum(prices))
