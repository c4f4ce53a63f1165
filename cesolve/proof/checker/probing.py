"""The step `probe`: pairs that the rows at their two ends decide."""

from __future__ import annotations

from itertools import chain, product
from typing import Any

from cesolve.proof.checker.graph import Graph, Node
from cesolve.proof.checker.limits import MAX_PRICED, Rejected, require, within
from cesolve.proof.checker.problem import Problem
from cesolve.proof.checker.reading import integers


def probe_step(problem: Problem, node: Node, joined: Any, parted: Any) -> None:
    """Decide pairs whose other choice would take more than the slack of a row at each end."""
    require(type(joined) is list and type(parted) is list, "expected two lists of pairs")
    if node.graph is None:
        return
    wishes = _wishes(problem, node.graph)
    for joins, pair in chain(product([True], joined), product([False], parted)):
        require(len(integers(pair, "pair")) == 2 and min(pair) >= 0 and max(pair) < problem.n, "no such pair")
        for (wants, shuns, own), (wanted, shunned, other) in product(*(wishes[v] for v in pair)):
            if (wants & wanted if joins else wants & shunned | shuns & wanted).bit_count() > own + other:
                break
        else:
            raise Rejected(f"the rows do not decide the pair of {pair[0]} and {pair[1]}")
    node.decide(joined, parted)


def _wishes(problem: Problem, graph: Graph) -> list[list[tuple[int, int, int]]]:
    """For each vertex, with no row and with each: the vertices that it wants and shuns, and the slack."""
    within(problem.n, MAX_PRICED, "vertices in a problem that is probed")
    block = {leader: sum(1 << v for v in members) for leader, members in graph.members().items()}
    known, everyone, wishes = dict.fromkeys(block, 0), (1 << problem.n) - 1, []
    for u, v in graph.weight if graph.default is None else graph.apart:
        known[u], known[v] = known[u] | block[v], known[v] | block[u]
    rows = problem.rows_with_size().values()
    for v, leader in enumerate(graph.leader):
        mates = block[leader]
        parted = everyone & ~known[leader] & ~mates if graph.default is None else known[leader]
        edges, listed = (sum(1 << u for u in others) for others in (problem.neighbours[v], problem.listed[v]))
        kinds = edges, listed & ~edges, everyone & ~listed & ~(1 << v)
        wishes.append([(mates, parted, 0)])
        for row in rows:
            minus, plus = (
                sum(bits for bits, k in zip(kinds, row[:3], strict=True) if k == j) for j in (-1, 1)
            )
            slack = row.limits[v] - (plus & mates).bit_count() + (minus & ~parted).bit_count()
            wishes[v].append((mates | minus & ~parted, parted | plus & ~mates, slack))
    return wishes
