"""Tree steps that open a tree, divide a node or end it."""

from __future__ import annotations

from dataclasses import replace
from itertools import combinations
from typing import Any

from cesolve.proof.checker.graph import Node
from cesolve.proof.checker.limits import MAX_DENSE, require, within
from cesolve.proof.checker.problem import Problem, Subproblems, recount
from cesolve.proof.checker.reading import disjoint_sets, integers


def groups_step(problem: Problem, root: Node) -> None:
    within(problem.n, MAX_DENSE, "vertices in a problem that lists the pairs of its groups")
    root.decide([], [pair for pair in combinations(range(problem.n), 2) if problem.share_group(*pair)])


def complete_step(problem: Problem, node: Node) -> None:
    node.graph = node.graph and node.graph.completed()


def branch_step(problem: Problem, node: Node, u: Any, v: Any) -> list[Node]:
    disjoint_sets([[u, v]], problem.n)
    return [node.child((u, v, True)), node.child((u, v, False))]


def count_step(problem: Problem, node: Node, most: Any) -> list[Node]:
    require(integers([most], "count")[0] >= 0, "the count is negative")
    halves = (node.counts[0], most), (most + 1, node.counts[1])
    return [replace(node.child(), counts=half) for half in halves]


def leaf_step(problem: Problem, node: Node) -> Subproblems:
    if (graph := node.graph) is None or (problem.clusters and node.counts[0] > node.counts[1]):
        return Subproblems(offset=node.cap)
    cost, broken = recount(problem, graph.leader) if graph.is_decided() else (0, None)
    return Subproblems(offset=node.cap if broken else cost)
