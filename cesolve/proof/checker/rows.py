"""Rows: inequalities that every feasible clustering meets, and what a sum of them adds to the cost."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Container, Iterator
from itertools import chain
from typing import Any

from cesolve.proof.checker.cuts import CUT_KINDS
from cesolve.proof.checker.graph import Graph, ordered
from cesolve.proof.checker.limits import require
from cesolve.proof.checker.problem import Pair, Problem
from cesolve.proof.checker.reading import disjoint_sets, positive


def checked_rows(rows: Any) -> Iterator[list[Any]]:
    require(type(rows) is list, "expected a list of rows")
    for row in rows:
        require(type(row) is list and len(row) > 2 and type(row[0]) is int, "a row is malformed")
        require(row[0] >= 0, "a multiplier is negative")
        require(type(row[1]) is str, "a row has no kind")
        require(
            len(row) == 2 + (CUT_KINDS[row[1]][1] if row[1] in CUT_KINDS else 1), "a row has the wrong length"
        )
        yield row


def row_loads(
    problem: Problem, graph: Graph, denominator: Any, rows: Any, in_sets: Container[int] = ()
) -> tuple[int, dict[Pair, int]]:
    """The cost of all blocks apart plus the rows, as a constant and an amount for each open pair."""
    constant, load = positive(denominator, "denominator") * graph.all_apart, defaultdict[Pair, int](int)
    leader, minds_groups = graph.leader, problem.group is not None and graph.default is not None
    vertex_rows = []
    for multiplier, kind, *where in checked_rows(rows):
        if kind not in CUT_KINDS:
            vertex_rows.append((multiplier, kind, disjoint_sets([where], problem.n)[0][0]))
            continue
        cut = CUT_KINDS[kind][0](problem, *where)
        constant -= multiplier * cut.limit
        for pairs, coefficient in cut.terms:
            amount = multiplier * coefficient
            for u, v in pairs:
                first, second = leader[u], leader[v]
                if first == second:
                    constant += amount
                elif not (minds_groups and problem.share_group(u, v)):
                    load[(first, second) if first < second else (second, first)] += amount
    if vertex_rows:
        constant, rewards = _add_vertex_rows(problem, graph, vertex_rows, constant, load)
        if graph.default is not None:  # each end of an unlisted pair may take half of what it costs
            cap = -graph.default * min(problem.mass) ** 2 * denominator
            require(2 * max(rewards.values(), default=0) <= cap, "a multiplier is above its cap")
            require(not any(leader[v] in in_sets for v in rewards), "a capped row lies in a set")
    return constant, {pair: k for pair, k in load.items() if k and graph.open_weight(pair) is not None}


def _add_vertex_rows(
    problem: Problem, graph: Graph, rows: list[tuple[int, str, int]], constant: int, load: dict[Pair, int]
) -> tuple[int, dict[int, int]]:
    """Only to pairs that are listed or loaded. Also returns what each vertex would gain by any other mate."""
    known, members = problem.rows_with_size(), graph.members()
    partners, rewards = defaultdict(set), Counter[int]()
    for first, second in chain(graph.weight, load):
        partners[first].add(second)
        partners[second].add(first)
    for multiplier, kind, v in rows:
        require(kind in known, "there is no such row in this problem")
        row, home = known[kind], graph.leader[v]
        inner = sum(problem.coefficient(row, v, u) for u in members[home] if u != v)
        constant += multiplier * (inner - row.limits[v])
        for block in partners[home]:
            count = sum(problem.coefficient(row, v, u) for u in members[block])
            load[ordered(home, block)] += multiplier * count
        if row.unlisted < 0:
            rewards[v] += multiplier
    return constant, rewards


def reduced_costs(graph: Graph, denominator: int, load: dict[Pair, int]) -> dict[Pair, int]:
    reduced = {pair: -denominator * w for pair, w in graph.weight.items()}
    return reduced | {pair: k - denominator * (graph.open_weight(pair) or 0) for pair, k in load.items()}
