"""Rows: inequalities that every feasible clustering meets, and what a sum of them adds to the cost."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Container
from itertools import chain
from operator import itemgetter
from typing import Any

from cesolve.proof.checker.batches import batched_loads
from cesolve.proof.checker.cuts import CUT_KINDS
from cesolve.proof.checker.graph import Graph
from cesolve.proof.checker.limits import MAX_LISTED_PAIRS, PLAIN, require, spend, within, within_bits
from cesolve.proof.checker.problem import Pair, Problem
from cesolve.proof.checker.reading import disjoint_sets, positive


def checked_rows(rows: Any) -> list[list[Any]]:
    """Each has a multiplier, a kind, and as many arguments as that takes."""
    require(type(rows) is list and set(map(type, rows)) <= {list}, "expected a list of rows")
    require(min(map(len, rows), default=3) > 2, "a row is malformed")
    multipliers, kinds = list(map(itemgetter(0), rows)), list(map(itemgetter(1), rows))
    require(set(map(type, multipliers)) <= {int} and set(map(type, kinds)) <= {str}, "a row is malformed")
    require(min(multipliers, default=0) >= 0, "a multiplier is negative")
    within_bits(max(multipliers, default=0))
    for kind, length in set(zip(kinds, map(len, rows), strict=True)):
        require(length == 2 + (CUT_KINDS[kind][1] if kind in CUT_KINDS else 1), "a row has the wrong length")
    return rows


def row_loads(
    problem: Problem, graph: Graph, denominator: Any, rows: Any, in_sets: Container[int] = ()
) -> tuple[int, dict[Pair, int]]:
    """The cost of all blocks apart plus the rows, as a constant and an amount for each open pair."""
    leader, minds_groups = graph.leader, problem.group is not None and graph.default is not None
    rows, vertex_rows = checked_rows(rows), []
    constant, batched, rows = (0, {}, rows) if minds_groups else batched_loads(graph, rows)
    constant, load = (
        constant + positive(denominator, "denominator") * graph.all_apart,
        defaultdict(int, batched),
    )
    for multiplier, kind, *where in rows:
        if kind not in CUT_KINDS:
            vertex_rows.append((multiplier, kind, disjoint_sets([where], problem.n)[0][0]))
            continue
        cut = CUT_KINDS[kind][0](problem, *where)
        spend(PLAIN * cut.size)
        within(
            min(len(load) + cut.size, len(graph.mass) ** 2 // 2),
            MAX_LISTED_PAIRS,
            "pairs in the rows of one step",
        )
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
    is_complete, listed, apart = graph.default is None, graph.weight, graph.apart
    return constant, {p: k for p, k in load.items() if k and (p in listed if is_complete else p not in apart)}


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
        row, home, near, listed = known[kind], graph.leader[v], problem.neighbours[v], problem.listed[v]
        inner = sum(problem.coefficient(row, v, u) for u in members[home] if u != v)
        constant += multiplier * (inner - row.limits[v])
        edge, non_edge, unlisted = (multiplier * coefficient for coefficient in row[:3])
        others = [u for block in partners[home] for u in members[block]]
        spend(PLAIN * (len(others) + len(members[home])))
        for u in others:
            block = graph.leader[u]
            amount = edge if u in near else non_edge if u in listed else unlisted
            load[(home, block) if home < block else (block, home)] += amount
        if row.unlisted < 0:
            rewards[v] += multiplier
    return constant, rewards


def reduced_costs(graph: Graph, denominator: int, load: dict[Pair, int]) -> dict[Pair, int]:
    reduced = {pair: -denominator * w for pair, w in graph.weight.items()}
    default, mass = -denominator * (graph.default or 0), graph.mass
    for pair, amount in load.items():
        reduced[pair] = amount + (
            reduced[pair] if pair in reduced else default * mass[pair[0]] * mass[pair[1]]
        )
    return reduced
