"""The step `near`: the pairs that one cluster could attract both ends of."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import accumulate, chain
from typing import Any, NamedTuple

from cesolve.proof.checker.graph import Graph, Node
from cesolve.proof.checker.limits import MAX_LISTED_PAIRS, require, spend, within
from cesolve.proof.checker.loops import SLICE, Table, run_loop, tables_for
from cesolve.proof.checker.problem import Pair, Problem
from cesolve.proof.checker.reading import positive


class Margins(NamedTuple):
    """The blocks by their leaders, with the weights divided and rounded up."""

    start: Table  # of each block's listed pairs, which are in ascending order
    other: Table
    weight: Table
    mass: Table  # 0 for a vertex that leads no block
    overhang: Table  # what a block's listed pairs add to its margin with one that is listed with none of them
    heavy: Table  # the blocks whose overhang may draw even such a one
    margin: Table
    visitor: Table  # the last block to have reached this one
    reached: Table
    found: Table  # the two ends of each near pair
    status: Table  # the default weight, the next block, and how much of `found` is filled


def near_step(problem: Problem, root: Node, divisor: Any) -> None:
    require(problem.lets_vertices_leave(), "vertices are not free to leave")
    positive(divisor, "divisor")
    root.graph = root.graph and root.graph.completed(_near_pairs(root.graph, divisor))


def _near_pairs(graph: Graph, divisor: int) -> Iterator[Pair]:
    require(graph.default is not None and all(graph.mass.values()), "this needs masses and unlisted pairs")
    margins, count = _margins(graph, divisor), 0
    while margins.status[1] < len(margins.mass):
        run_loop(list_near, margins)
        within(count := count + margins.status[2] // 2, MAX_LISTED_PAIRS, "near pairs")
        ends = iter(margins.found[: margins.status[2]])
        yield from zip(ends, ends, strict=True)


def _margins(graph: Graph, divisor: int) -> Margins:
    n, default = len(graph.leader), -(-(graph.default or 0) // divisor)
    mass, overhang = [graph.mass.get(v, 0) for v in range(n)], [0] * n
    others, weights = [list[int]() for _ in mass], [list[int]() for _ in mass]
    for u, v in sorted(graph.weight):
        w = -(-graph.weight[u, v] // divisor)
        others[u].append(v)
        others[v].append(u)
        weights[u].append(w)
        weights[v].append(w)
        if (gain := w + default * mass[u] * mass[v]) > 0:
            overhang[u] += gain
            overhang[v] += gain
    heavy = [v for v in graph.mass if overhang[v] > -default * mass[v] ** 2]
    spend(2 * n * len(heavy))
    heaviest = max(mass, default=1)
    reach = max((sum(map(abs, row)) for row in weights), default=0) + (1 - default) * heaviest * sum(mass)
    table = tables_for(32 * heaviest * reach)
    lists = accumulate(map(len, others), initial=0), chain(*others), chain(*weights)
    scratch = [0] * n, [-1] * n, [0] * n, [0] * 20 * n
    return Margins(*map(table, (*lists, mass, overhang, heavy, *scratch, [default, 0, 0])))


def list_near(margins: Margins) -> int:
    """Find the near pairs from the next blocks to later ones."""
    _, _, _, mass, overhang, heavy, margin, visitor, reached, found, status = margins
    default, u, filled, work, n = status[0], status[1], 0, 0, len(mass)
    while u < n and work < SLICE and filled + 2 * n <= len(found):
        own, count = mass[u], 0
        is_heavy = overhang[u] > -default * own * own
        for place in range(0 if own == 0 else n if is_heavy else len(heavy)):
            v = place if is_heavy else heavy[place]
            if v > u and mass[v]:
                visitor[v], reached[count] = u, v
                count += 1
        count, spent = add_listed_margins(margins, u, count)
        for place in range(count):
            v = reached[place]
            rest = mass[v] * (overhang[u] + (own + mass[v]) * default * own) + own * overhang[v]
            if margin[v] + rest > 0:
                found[filled], found[filled + 1] = u, v
                filled += 2
            margin[v] = 0
        u, work = u + 1, work + 4 * (spent + count + 1)
    status[1], status[2] = u, filled
    return work


def add_listed_margins(margins: Margins, u: int, count: int) -> tuple[int, int]:
    """What listed pairs add beyond the overhangs. Returns how many blocks are reached, and the work."""
    start, other, weight, mass, overhang, _, margin, visitor, reached, _, status = margins
    own, work = mass[u], 0
    for entry in range(start[u], start[u + 1]):
        z, to_u = other[entry], weight[entry]
        unlisted = status[0] * own * mass[z]
        alone = max(0, to_u + unlisted)
        if z > u:
            margin[z] += (own + mass[z]) * (to_u - unlisted - alone)
            if visitor[z] != u:
                visitor[z], reached[count] = u, z
                count += 1
        for further in range(start[z + 1] - 1, start[z] - 1, -1):
            v = other[further]
            if v <= u:
                break
            gain = mass[v] * to_u + own * weight[further]
            if gain > 0:
                margin[v] += gain
            if alone or overhang[v]:
                margin[v] -= mass[v] * alone + max(0, own * weight[further] + unlisted * mass[v])
            if visitor[v] != u:
                visitor[v], reached[count] = u, v
                count += 1
        work += 1 + (start[z + 1] - start[z]) // 2
    return count, work
