"""Problem steps: each replaces a problem by simpler ones."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import replace
from functools import cache
from math import comb
from typing import Any

from cesolve.proof.checker.graph import Graph, ordered
from cesolve.proof.checker.limits import MAX_NEW_PAIRS, PLAIN, Rejected, require, spend, within
from cesolve.proof.checker.problem import Problem, Subproblems, induced
from cesolve.proof.checker.reading import disjoint_sets, integers, positive
from cesolve.proof.checker.rows import checked_rows


def relax_step(problem: Problem) -> Subproblems:
    return Subproblems([replace(problem, rows={}, min_size=1, group=None, clusters=None)])


def cap_step(problem: Problem, cap: Any) -> Subproblems:
    positive(cap, "cap")
    listed = [{u: max(-cap, min(w, cap)) for u, w in weights.items()} for weights in problem.listed]
    return Subproblems([replace(problem, listed=listed, default=max(problem.default, -cap))])


def counts_step(problem: Problem, most: Any) -> Subproblems:
    """At most this many clusters, or more."""
    require(integers([most], "count")[0] >= 0, "the count is negative")
    low, high = problem.clusters or (0, problem.n)
    halves = (low, min(high, most)), (max(low, most + 1), high)
    return Subproblems([replace(problem, clusters=half) for half in halves], are_cases=True)


def round_step(problem: Problem, divisor: Any, clusters: Any) -> Subproblems:
    """Weights that the clusters edit are rounded up, and all others down."""
    positive(divisor, "divisor")
    disjoint_sets(clusters, problem.n)
    cluster_of = {v: members for members in map(set, clusters) for v in members}
    require(len(cluster_of) in (0, problem.n), "the clusters hold some vertices but not all")
    lists_mates = problem.default < 0 and divisor > 1
    within(
        sum(comb(len(members), 2) for members in clusters) * lists_mates - problem.pair_count,
        MAX_NEW_PAIRS,
        "new pairs in one step",
    )
    # Listing a pair must not change what it counts for.
    is_safe = not problem.forbids_unlisted and all(r.non_edge == r.unlisted for r in problem.rows.values())
    coarse, twice_offset = [dict(weights) for weights in problem.listed], 0
    for v, weights in enumerate(coarse):
        mates = cluster_of.get(v, set())
        for u in (mates - {v} if lists_mates else set()) | weights.keys():
            require(is_safe or u in weights, "the clusters join an unlisted pair")
            fine = problem.weight(v, u)
            size = abs(fine) // divisor
            if clusters and (u in mates) != (fine > 0):
                size = -(-abs(fine) // divisor)
                twice_offset += abs(fine) - size * divisor
            weights[u] = size if fine > 0 else -size
    rounded = replace(problem, listed=coarse, default=-(-problem.default // divisor))
    return Subproblems([rounded], twice_offset // 2, divisor)


def merge_step(problem: Problem, pairs: Any) -> Subproblems:
    """Every optimum joins a pair if moving one end to the other, or both away, improves any other."""
    graph = Graph.of(problem)
    # A move adds no cluster, so a greatest number of clusters only bars the two from leaving together.
    uncounted = replace(problem, clusters=None) if (problem.clusters or (0, 0))[0] <= 1 else problem
    require(uncounted.lets_vertices_move(), "pairs may be merged only where nothing binds but given pairs")
    require(type(pairs) is list, "expected a list of pairs")
    if graph is None:
        raise Rejected("the given pairs contradict each other")
    listed, mass, default, whole = graph.adjacency(), graph.mass, graph.default or 0, sum(graph.mass.values())
    stuck = {v for v in mass if graph.default is None and len(listed[v]) < len(mass) - 1}.union(*graph.apart)

    @cache
    def sums(v: int) -> tuple[int, int]:
        """Of the positive weights at a block, and of the sizes of all."""
        sizes = sum(map(abs, listed[v].values()))
        unlisted = whole - mass[v] - sum(map(mass.__getitem__, listed[v])) if default else 0
        return (sizes + sum(listed[v].values())) // 2, sizes - default * mass[v] * unlisted

    def weight(u: int, z: int) -> int:
        return listed[u].get(z, default * mass[u] * mass[z])

    for pair in pairs:
        require(len(integers(pair, "pair")) == 2 and ordered(*pair) in graph.weight, "a pair is not open")
        (u, v), w = pair, graph.weight[ordered(*pair)]
        if problem.clusters is None and 3 * w > sums(u)[0] + sums(v)[0]:
            continue
        if (2 * w > sums(u)[1] and u not in stuck) or (2 * w > sums(v)[1] and v not in stuck):
            continue
        others = (listed[u].keys() | listed[v].keys()) - {u, v}
        spend(PLAIN * len(others))
        spread = sum(abs(mass[v] * weight(u, z) - mass[u] * weight(v, z)) for z in others)
        require(not stuck & {u, v} and (mass[u] + mass[v]) * w > spread, f"an optimum may part {u} and {v}")
    if (merged := graph.decided(pairs, [])) is None:
        raise Rejected("the merged pairs contradict the given ones")
    binds = problem.clusters is not None and problem.clusters[1] < len(merged.mass)
    smaller = replace(merged.as_problem(), clusters=problem.clusters if binds else None)
    return Subproblems([smaller], merged.all_apart - smaller.positive_weight())


def parts_step(problem: Problem, sets: Any, denominator: Any, rows: Any) -> Subproblems:
    disjoint_sets(sets, problem.n)
    outside = _bound_outside(problem, sets, positive(denominator, "denominator"), rows)
    return Subproblems(induced(problem, sets), outside)


def _bound_outside(problem: Problem, sets: list[list[int]], denominator: int, rows: Any) -> int:
    """What partition rows prove about the cost of the pairs that lie in none of the sets."""
    home = {v: number for number, members in enumerate(sets) for v in members}
    total = 0
    touching: dict[int, list[tuple[list[int], int]]] = defaultdict(list)
    for multiplier, kind, *sides in checked_rows(rows):
        require(kind == "partition", "this step takes partition rows only")
        left, right = disjoint_sets(sides, problem.n)
        spend(PLAIN * (len(left) + len(right)) ** 2)
        total -= multiplier * min(len(left), len(right))
        for own, other in ((left, right), (right, left)):
            for v in own:
                touching[v] += [(other, multiplier), (own, -multiplier)]
    given: dict[int, dict[int, int]] = defaultdict(dict)
    for value, pairs in enumerate((problem.cannot_link, problem.must_link)):
        for pair in pairs:
            if given[min(pair)].setdefault(max(pair), value) != value:
                return problem.impossible()
    for v in touching.keys() | given.keys():
        load: dict[int, int] = defaultdict(int, dict.fromkeys(given[v], 0))
        for others, amount in touching[v]:
            for u in others:
                if u > v:
                    load[u] += amount
        for u, amount in load.items():
            weight = 0 if home.get(u, -1) == home.get(v, -2) else problem.weight(v, u) * denominator
            if_apart, if_joined = max(weight, 0), max(-weight, 0) + amount
            total += (if_apart, if_joined)[given[v][u]] if u in given[v] else min(if_apart, if_joined)
    return max(0, -(-total // denominator))
