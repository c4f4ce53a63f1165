"""Tree steps that open a tree, divide a node or end it."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations
from typing import Any

from cesolve.proof.checker.graph import Graph, Node
from cesolve.proof.checker.limits import MAX_DENSE, require, within
from cesolve.proof.checker.problem import Pair, Problem, Subproblems, recount
from cesolve.proof.checker.reading import disjoint_sets, integers, positive


def groups_step(problem: Problem, root: Node) -> None:
    within(problem.n, MAX_DENSE, "vertices in a problem that lists the pairs of its groups")
    root.decide([], [pair for pair in combinations(range(problem.n), 2) if problem.share_group(*pair)])


def near_step(problem: Problem, root: Node, divisor: Any) -> None:
    require(problem.lets_vertices_leave(), "vertices are not free to leave")
    positive(divisor, "divisor")
    root.graph = root.graph and root.graph.completed(_near_pairs(root.graph, divisor))


def _near_pairs(graph: Graph, divisor: int) -> Iterator[Pair]:
    """Those that one cluster could attract both ends of, with the weights divided and rounded up."""
    require(graph.default is not None and all(graph.mass.values()), "this needs masses and unlisted pairs")
    mass, default = graph.mass, -(-(graph.default or 0) // divisor)
    rows = {v: sorted((u, -(-w // divisor)) for u, w in row.items()) for v, row in graph.adjacency().items()}
    # What a block's listed pairs add to its margin with a block that is listed with none of them.
    overhang = {v: sum(max(0, w + default * mass[v] * mass[u]) for u, w in row) for v, row in rows.items()}
    heavy = [v for v in mass if overhang[v] > -default * mass[v] ** 2]
    for u, own in mass.items():
        margin = {v: 0 for v in (mass if overhang[u] > -default * own**2 else heavy) if v > u}
        for z, to_u in rows[u]:
            unlisted = default * own * mass[z]
            alone = max(0, to_u + unlisted)
            if z > u:
                margin[z] = margin.get(z, 0) + (own + mass[z]) * (to_u - unlisted - alone)
            for v, to_v in rows[z][bisect_right(rows[z], (u + 1,)) :]:
                gain = mass[v] * to_u + own * to_v
                gain = gain if gain > 0 else 0
                if alone or overhang[v]:
                    gain -= mass[v] * alone + max(0, own * to_v + unlisted * mass[v])
                margin[v] = margin.get(v, 0) + gain
        for v, part in margin.items():
            if part + mass[v] * (overhang[u] + (own + mass[v]) * default * own) + own * overhang[v] > 0:
                yield u, v


def complete_step(problem: Problem, node: Node) -> None:
    node.graph = node.graph and node.graph.completed()


def branch_step(problem: Problem, node: Node, u: Any, v: Any) -> list[Node]:
    disjoint_sets([[u, v]], problem.n)
    return [node.child([(u, v)], []), node.child([], [(u, v)])]


def count_step(problem: Problem, node: Node, most: Any) -> list[Node]:
    require(integers([most], "count")[0] >= 0, "the count is negative")
    halves = (node.counts[0], most), (most + 1, node.counts[1])
    return [replace(node.child([], []), counts=half) for half in halves]


def leaf_step(problem: Problem, node: Node) -> Subproblems:
    if (graph := node.graph) is None or (problem.clusters and node.counts[0] > node.counts[1]):
        return Subproblems(offset=node.cap)
    cost, broken = recount(problem, graph.leader) if graph.is_decided() else (0, None)
    return Subproblems(offset=node.cap if broken else cost)
