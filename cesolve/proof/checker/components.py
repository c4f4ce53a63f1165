"""Problem steps on the components of a graph."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import replace
from itertools import product
from typing import Any

from cesolve.proof.checker.editing import Reach, budgets
from cesolve.proof.checker.graph import Graph
from cesolve.proof.checker.limits import PLAIN, require, spend
from cesolve.proof.checker.problem import Pairs, Problem, Subproblems, induced
from cesolve.proof.checker.reading import disjoint_sets


def components_of(n: int, pairs: Pairs) -> Graph:
    """A graph with no weights, whose blocks are the components of these pairs."""
    graph = Graph(list(range(n)), dict.fromkeys(range(n), 1), {}, set(), 0, 0).decided(pairs, [])
    assert graph is not None  # nothing is apart
    return graph


def _links(problem: Problem) -> Pairs:
    """The edges, the pairs that attract, and the must-link pairs."""
    rows = enumerate(zip(problem.listed, problem.neighbours, strict=True))
    listed = [(u, v) for u, (row, near) in rows for v, w in row.items() if u < v and (w > 0 or v in near)]
    return listed + problem.must_link


def separate_step(problem: Problem) -> Subproblems:
    """Splitting clusters by components costs nothing, so the pairs between those may weigh anything."""
    home = components_of(problem.n, _links(problem)).leader
    listed = [{u: w for u, w in row.items() if home[u] == home[v]} for v, row in enumerate(problem.listed)]
    rows = {name: row for name, row in problem.rows.items() if min(row.non_edge, row.unlisted) >= 0}
    return Subproblems([replace(problem, listed=listed, rows=rows, min_size=1, clusters=None)])


def independent_step(problem: Problem, sets: Any) -> Subproblems:
    """Like `parts`, but the sets keep the minimum size, since none needs another to reach it."""
    home = {v: number for number, members in enumerate(disjoint_sets(sets, problem.n)) for v in members}
    require(all(home.get(u) == home.get(v) for u, v in _links(problem)), "an edge runs between two sets")
    (add, delete), size, homes = budgets(problem), problem.min_size, defaultdict(set)
    for first, members in components_of(problem.n, problem.must_link).members().items():
        kept = max(len(problem.neighbours[v]) - delete[v] for v in members)
        room = min(problem.n, *(add[v] for v in members))
        homes[Reach(max(len(members), kept + 1), room)].add(home.get(first))
    needy = [reach for reach in homes if reach.company < size <= problem.n]
    spend(PLAIN * len(needy) * len(homes))
    for one, other in product(needy, homes):
        is_one_set = len(homes[one]) == 1 and homes[one] == homes[other]
        require(is_one_set or not one.may_meet(other, size), "a set may need another to reach the size")
    parts = induced(problem, sets)
    return Subproblems(replace(part, min_size=size, outliers=problem.outliers) for part in parts)
