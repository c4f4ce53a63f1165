"""A pricing tree, whose leaves are semidefinite bounds."""

from __future__ import annotations

from functools import cache, partial
from itertools import combinations, compress, product
from math import isqrt
from operator import mul
from typing import Any

from cesolve.proof.checker.counting import Condition, Counting
from cesolve.proof.checker.dolls import SizeClass
from cesolve.proof.checker.graph import Node, ordered
from cesolve.proof.checker.limits import PLAIN, Rejected, require, spend, within
from cesolve.proof.checker.problem import ADD, SIZE, Problem
from cesolve.proof.checker.reading import arguments, disjoint_sets, integers, positive


def walk_pricing(
    weight: list[list[int]], prices: list[int], conditions: list[Condition], search: list[Any], start: int
) -> int:
    """Read one tree, which shows that no cluster that meets the conditions has a surplus. Returns its end."""
    pending: list[tuple[set[int], set[int]]] = [(set(), set())]
    counting = cache(partial(Counting, weight, prices, conditions))
    for position, entry in enumerate(search[start:], start):
        inside, out = pending.pop()
        if type(entry) is int:  # v: first with v and then without it; ~v: the other way round
            v = max(entry, ~entry)
            is_open = v < len(weight) and v not in inside | out
            require(is_open, f"entry {position} of the tree is no undecided vertex")
            pending += [(inside | {v}, out), (inside, out | {v})][:: -1 if entry >= 0 else 1]
        elif type(entry) is list and entry[:1] == ["count"]:
            doubted = set(disjoint_sets(arguments(entry, 1), len(weight))[0])
            holds = doubted.isdisjoint(inside | out) and counting().rules_out(inside, out, doubted)
            require(holds, f"entry {position} of the tree rules out a vertex of an underpriced cluster")
            pending.append((inside, out | doubted))
        else:
            holds = _leaf_holds(weight, prices, conditions, inside, out, entry)
            require(holds, f"entry {position} of the tree does not rule out an underpriced cluster")
        if not pending:
            return position + 1
    raise Rejected("the pricing tree lacks a branch")


def pricing_conditions(problem: Problem, node: Node, kind: SizeClass, further: Any) -> list[Condition]:
    """Five for each vertex, two for the ever-present n, and one for each vertex in each further row."""
    n, graph, conditions = problem.n, node.graph, list[Condition]()
    rows, nobody = problem.rows if problem.version == 1 else problem.binding_rows(), set[int]()
    require(type(further) in (list, tuple) and all(name in list(rows) for name in further), "no such row")
    add, lists_all = rows.get("add", SIZE)[:3], sum(map(len, problem.listed)) == n * (n - 1)
    counts_non_neighbours = add == ADD or (add[:2] == ADD[:2] and lists_all)

    joined = problem.must_link + [(u, v) for u, v, together in node.branches if together]
    apart = problem.cannot_link + [(u, v) for u, v, together in node.branches if not together]
    spend(PLAIN * n * n * (6 + len(further)))
    within(len(further), len(rows), "further rows in this problem")

    def of_row(name: str, v: int) -> Condition:
        if name not in rows:
            return v, nobody, nobody, -n
        signs = {u: problem.coefficient(rows[name], v, u) for u in range(n) if u != v}
        rising, falling = {u for u in signs if signs[u] < 0}, {u for u in signs if signs[u] > 0}
        return v, rising, falling, -min(rows[name].limits[v], n)

    for v, near in enumerate(problem.neighbours):
        others, additions, deletions = set(range(n)) - {v}, of_row("add", v), of_row("delete", v)
        if graph is None or problem.version == 1:
            mates, parted = ({a + b - v for a, b in pairs if v in (a, b)} for pairs in (joined, apart))
        else:
            home, leader = graph.leader[v], graph.leader
            mates = {u for u in others if leader[u] == home}
            parted = {u for u in others - mates if graph.open_weight(ordered(leader[u], home)) is None}
        kept = deletions[3] if deletions[1] <= near else -n
        if counts_non_neighbours:  # so it must fill up with neighbours
            kept = max(kept, kind.least - 1 + additions[3])
        conditions += [(v, near, nobody, kept), additions, (v, others, nobody, kind.least - 1)]
        conditions += [(v, mates, nobody, len(mates)), (v, nobody, parted, 0)]
    conditions += [(n, set(range(n)), nobody, kind.least), (n, nobody, set(range(n)), -kind.most)]
    return conditions + [of_row(name, v) for name in further for v in range(n)]


def _leaf_holds(
    weight: list[list[int]],
    prices: list[int],
    conditions: list[Condition],
    inside: set[int],
    out: set[int],
    leaf: Any,
) -> bool:
    """Whether no feasible cluster that holds `inside` and avoids `out` is worth more than its price."""
    n = len(weight)
    free = [v for v in range(n) if v not in inside and v not in out]
    surplus = sum(weight[u][v] for u, v in combinations(inside, 2)) - sum(prices[v] for v in [*inside, n])
    spend(PLAIN * (n * n + (0 if leaf is None else len(free) ** 3 // 6)))
    if leaf is None:
        return (not free and surplus <= 0) or any(
            need > len(rising - out) - len(falling & inside)
            for owner, rising, falling, need in conditions
            if owner == n or owner in inside
        )
    require(type(leaf) is list and len(leaf) in (3, 4), "a pricing leaf is neither null nor its multipliers")
    pairs = integers(leaf[0], "pair multipliers", 3) if len(leaf) == 3 else _pair_runs(leaf, len(free))
    rows = integers(leaf[1], "condition multipliers", 2)
    diagonal, index = integers(leaf[2], "diagonal"), {v: i for i, v in enumerate(free, 1)}
    require(len(diagonal) == len(free) + 1, "a leaf of the pricing tree has a diagonal of the wrong length")
    terms = [[0] * len(diagonal) for _ in diagonal]  # four times the surplus, with z_0 = 1

    def add_product(a: int, b: int, times: int) -> None:
        """Add times * (1 +- z_|a|)(1 +- z_|b|), with the signs of a and b."""
        first, second = (-1 if a < 0 else 1), (-1 if b < 0 else 1)
        terms[0][0] += times
        terms[0][abs(a)] += first * times
        terms[0][abs(b)] += second * times
        terms[abs(a)][abs(b)] += first * second * times

    for v in free:
        add_product(0, index[v], sum(weight[u][v] for u in inside) - prices[v])
    for u, v in combinations(free, 2):
        add_product(index[u], index[v], weight[u][v])
    require(min(pairs[2::3] + rows[1::2], default=0) >= 0, "a multiplier is negative")
    for a, b, times in zip(pairs[::3], pairs[1::3], pairs[2::3], strict=True):
        require(max(abs(a), abs(b)) <= len(free), "a pair multiplier names no undecided vertex")
        add_product(a, b, times)
    for name, times in zip(rows[::2], rows[1::2], strict=True):
        require(0 <= name < len(conditions) and conditions[name][0] not in out, "a condition does not apply")
        owner, rising, falling, need = conditions[name]
        add_product(index.get(owner, 0), 0, times * (len(rising & inside) - len(falling & inside) - need))
        for v in (rising | falling) & index.keys():
            add_product(index.get(owner, 0), index[v], times if v in rising else -times)
    return _never_positive(4 * surplus, terms, diagonal)


def _pair_runs(leaf: list[Any], count: int) -> list[int]:
    """From a multiplier for every pair and choice of signs, in multiples of a grain."""
    given, grain = integers(leaf[0], "pair multipliers"), positive(leaf[3], "grain")
    require(len(given) == 2 * count * (count - 1), "the pair multipliers are miscounted")
    places = product((1, -1), (1, -1), combinations(range(1, count + 1), 2))
    used = zip(compress(places, given), filter(None, given), strict=True)
    return [number for (a, b, (i, j)), times in used for number in (a * i, b * j, grain * times)]


def _never_positive(constant: int, terms: list[list[int]], diagonal: list[int]) -> bool:
    """Whether constant + sum(terms[i][j] z_i z_j) <= 0 for all z = +-1, by an integer Cholesky factor."""
    factor: list[list[int]] = []
    total = (2 * constant + sum(diagonal) + 2 * sum(row[i] for i, row in enumerate(terms))) << 80
    for i, entry in enumerate(diagonal):
        row: list[int] = []
        for j, above in enumerate(factor):
            whole, rest = divmod((-terms[i][j] - terms[j][i] << 80) - sum(map(mul, row, above)), above[j])
            row.append(whole)
            total += 2 * rest
        square = (entry << 80) - sum(map(mul, row, row))
        if square <= 0:
            return False
        factor.append([*row, isqrt(square)])
    return total <= 0
