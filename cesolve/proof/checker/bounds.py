"""Tree steps that add rows to the cost: a bound with fixing, and a split into regions."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import replace
from itertools import combinations
from typing import Any

from cesolve.proof.checker.graph import Graph, Node
from cesolve.proof.checker.limits import MAX_DENSE, PLAIN, Rejected, require, spend, within
from cesolve.proof.checker.problem import Pair, Problem, Subproblems, induced, recount
from cesolve.proof.checker.reading import disjoint_sets, positive
from cesolve.proof.checker.rows import reduced_costs, row_loads


def bound_step(problem: Problem, node: Node, denominator: Any, rows: Any, target: Any) -> None:
    """Add the rows to the cost, and let each open pair of blocks take its cheaper value."""
    if (graph := node.graph) is None:
        return
    constant, load = row_loads(problem, graph, denominator, rows)
    reduced = reduced_costs(graph, denominator, load)
    total = constant + sum(cost for cost in reduced.values() if cost < 0)
    node.learn(-(-total // denominator))
    if target is not None:
        node.cap, slack = min(node.cap, positive(target, "target")), (target - 1) * denominator - total
        fixed = [pair for pair in graph.weight if abs(reduced[pair]) > slack]
        node.decide([p for p in fixed if reduced[p] < 0], [p for p in fixed if reduced[p] >= 0])


def split_step(
    problem: Problem, node: Node, denominator: Any, rows: Any, sets: Any, by_vertices: bool = False
) -> Subproblems:
    """Each set of blocks is a problem of its own, with the reduced costs."""
    if (graph := node.graph) is None:
        raise Rejected("there is no such step, or not at this place")
    home = {v: number for number, blocks in enumerate(disjoint_sets(sets, problem.n)) for v in blocks}
    require(home.keys() <= graph.mass.keys(), "a set holds a vertex that leads no block")
    total, load = row_loads(problem, graph, denominator, rows, home)
    inside = defaultdict[int, dict[Pair, int]](dict)
    for (u, v), cost in reduced_costs(graph, denominator, load).items():
        if home.get(u, -1) == home.get(v, -2):
            inside[home[u]][u, v] = -cost
        else:
            total += min(cost, 0)
    apart, members, default = defaultdict(set), graph.members(), graph.default and graph.default * denominator
    for u, v in graph.apart:
        if home.get(u, -1) == home.get(v, -2):
            apart[home[u]].add((u, v))
    parts = []
    for number, blocks in enumerate(sets):
        mass = {v: graph.mass[v] for v in blocks}
        region = Graph(graph.leader, mass, inside[number], apart[number], default, 0)
        if not by_vertices:
            parts.append(part := region.as_problem())
            total -= part.positive_weight()
        else:
            vertices = sorted(v for block in blocks for v in members[block])
            (whole,) = induced(replace(problem, must_link=[], cannot_link=[]), [vertices])
            parts.append(_reweighted(with_decisions(whole, region, vertices), denominator, vertices, load))
            total -= recount(parts[-1], [graph.leader[v] for v in vertices])[0]
    return Subproblems(parts, total, denominator=denominator)


def with_decisions(part: Problem, graph: Graph, vertices: list[int]) -> Problem:
    """A problem on some blocks' vertices, with the graph's decisions as its given pairs."""
    local, apart = {v: place for place, v in enumerate(vertices)}, list(graph.apart)
    if graph.default is None:
        within(len(graph.mass), MAX_DENSE, "blocks in a problem whose decisions are given pairs")
        apart = [pair for pair in combinations(sorted(graph.mass), 2) if pair not in graph.weight]
    ties = [(local[graph.leader[v]], local[v]) for v in vertices if graph.leader[v] != v]
    return replace(part, must_link=ties, cannot_link=[(local[u], local[v]) for u, v in apart])


def _reweighted(part: Problem, factor: int, vertices: list[int], load: dict[Pair, int]) -> Problem:
    listed = [{u: factor * w for u, w in row.items()} for row in part.listed]
    spend(PLAIN * len(vertices) ** 2 // 2)
    for (u, first), (v, second) in combinations(enumerate(vertices), 2):
        if (first, second) in load:
            listed[u][v] = listed[v][u] = factor * part.weight(u, v) - load[first, second]
    if sum(map(len, listed)) > sum(map(len, part.listed)):  # such rows would count the new pairs wrongly
        rows = {name: row for name, row in part.rows.items() if row.non_edge == row.unlisted}
        part = replace(part, rows=rows, forbids_unlisted=False)
    return replace(part, listed=listed, default=part.default * factor)
