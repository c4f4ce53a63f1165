"""Rows: inequalities that every feasible clustering meets, and what a sum of them adds to the cost."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Container, Iterable, Iterator
from itertools import chain, combinations, pairwise, product
from typing import Any

from cesolve.proof.checker.graph import Graph, ordered
from cesolve.proof.checker.limits import require
from cesolve.proof.checker.problem import Pair, Problem
from cesolve.proof.checker.reading import disjoint_sets, integers, positive

Terms = tuple[Iterable[Any], Iterable[Any], int]  # the pairs that a cut adds and subtracts, and its limit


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


def _partition_terms(n: int, left: Any, right: Any) -> Terms:
    disjoint_sets([left, right], n)
    inner = chain(combinations(left, 2), combinations(right, 2))
    return product(left, right), inner, min(len(left), len(right))


def _cycle_terms(n: int, walk: Any) -> Terms:
    _require_walk(n, walk)
    return pairwise(walk), [(walk[0], walk[-1])], len(walk) - 2


def _odd_walk_terms(n: int, walk: Any) -> Terms:
    _require_walk(n, walk)
    pairs = [set(walk[place : place + 2]) for place in range(0, len(walk), 2)]
    chords = [last ^ this for last, this in pairwise([pairs[-1], *pairs])]
    require(len(pairs) % 2 and all(len(pair) == 2 for pair in pairs + chords), "this is no odd closed walk")
    return pairs, chords, len(pairs) // 2


def _require_walk(n: int, walk: Any) -> None:
    integers(walk, "vertices")
    require(len(walk) >= 2 and min(walk) >= 0 and max(walk) < n, "a vertex is not in the problem")


# Each kind of cut, with the number of its arguments. Any other kind names a row of the problem.
CUT_KINDS: dict[str, tuple[Callable[..., Terms], int]] = {
    "partition": (_partition_terms, 2),
    "cycle": (_cycle_terms, 1),
    "odd_walk": (_odd_walk_terms, 1),
}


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
        added, subtracted, limit = CUT_KINDS[kind][0](problem.n, *where)
        constant -= multiplier * limit
        for pairs, amount in ((added, multiplier), (subtracted, -multiplier)):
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
