"""Problem steps under a greatest number of clusters. They keep only that, and the listed weights."""

from __future__ import annotations

from collections import Counter
from itertools import combinations
from typing import Any

from cesolve.proof.checker.cuts import most_clusters
from cesolve.proof.checker.limits import PLAIN, require, spend
from cesolve.proof.checker.problem import Problem, Subproblems
from cesolve.proof.checker.reading import disjoint_sets, positive


def _signed_problem(listed: list[dict[int, int]], vertices: list[int], clusters: int) -> Problem:
    local = {v: place for place, v in enumerate(vertices)}
    shared = (listed[v].keys() & local.keys() for v in vertices)
    weights = [{local[u]: listed[v][u] for u in others} for v, others in zip(vertices, shared, strict=True)]
    edges = [{u for u, w in row.items() if w > 0} for row in weights]
    return Problem(
        weights, edges, 0, [1] * len(vertices), clusters=(0, clusters) if clusters < len(vertices) else None
    )


def blocks_step(problem: Problem, sets: Any) -> Subproblems:
    """No listed pair lies in two of the sets, so their costs add up to at most the whole."""
    require(type(sets) is list, "expected a list of vertex sets")
    parts, inside = [], Counter[tuple[int, int]]()
    for members in sets:
        disjoint_sets([members], problem.n)
        spend(PLAIN * sum(min(len(members), len(problem.listed[v])) for v in members))
        parts.append(part := _signed_problem(problem.listed, members, most_clusters(problem)))
        pairs = [(members[u], members[v]) for u, row in enumerate(part.listed) for v in row]
        require(not any(pair in inside for pair in pairs), "a listed pair lies in two sets")
        inside.update(pairs)
    return Subproblems(parts)


def _add_weight(listed: list[dict[int, int]], u: int, v: int, weight: int) -> None:
    listed[u][v] = listed[v][u] = listed[u].get(v, 0) + weight
    if not listed[u][v]:
        del listed[u][v], listed[v][u]


def _replace_by_pairs(listed: list[dict[int, int]], partners: dict[int, int]) -> int:
    """On its better side a vertex gains a constant, which is returned, plus weights among its partners."""
    require(len(partners) <= 3, "a vertex has more than three partners")
    weights = [*partners.values(), 0, 0, 0][:3]
    alone = [max(weight, sum(weights) - weight) for weight in weights]
    base, is_odd = divmod(sum(alone) - max(sum(weights), 0), 2)
    require(not is_odd, "a vertex would leave weights that are not whole")
    for (first, u), (second, v) in combinations(enumerate(partners), 2):
        _add_weight(listed, u, v, alone[3 - first - second] - base)
    return base


def _fold_into(listed: list[dict[int, int]], partners: dict[int, int], twin: int) -> int:
    """The better side of a vertex is that of its twin, or the other one. Returns the constant in its gain."""
    require(partners and partners.keys() == listed[twin].keys(), "twins need the same partners")
    own, other = partners[first := next(iter(partners))], listed[twin][first]
    require(all(w * other == listed[twin][z] * own for z, w in partners.items()), "these are no twins")
    for z, weight in partners.items():
        _add_weight(listed, twin, z, weight if own * other > 0 else -weight)
    return 0 if own * other > 0 else sum(partners.values())


def eliminate_step(problem: Problem, scale: Any, moves: Any) -> Subproblems:
    """For two camps. A clustering costs the positive weights, less the gain of the pairs that it joins."""
    require(most_clusters(problem) <= 2, "there may be more than two clusters")
    require(
        type(moves) is list and all(type(move) is list and move for move in moves), "expected a list of moves"
    )
    gone = {v for (v,) in disjoint_sets([move[:1] for move in moves], problem.n)}
    listed = [{u: positive(scale, "scale") * w for u, w in row.items() if w} for row in problem.listed]
    offset = positive(scale, "scale") * problem.positive_weight()
    for move in moves:
        require(len(disjoint_sets([move], problem.n)[0]) <= 2, "a move names a vertex, and at most its twin")
        partners, listed[move[0]] = listed[move[0]], {}
        spend(PLAIN * (5 + len(partners)))
        for other in partners:
            del listed[other][move[0]]
        offset -= _fold_into(listed, partners, move[1]) if move[1:] else _replace_by_pairs(listed, partners)
    rest = _signed_problem(listed, [v for v in range(problem.n) if v not in gone], 2)
    return Subproblems([rest], offset - rest.positive_weight(), denominator=scale)
