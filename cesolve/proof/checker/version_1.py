"""What only certificates of version 1 need."""

from __future__ import annotations

from dataclasses import replace
from itertools import combinations
from typing import Any

from cesolve.proof.checker.graph import Node
from cesolve.proof.checker.limits import MAX_DENSE, require, within
from cesolve.proof.checker.problem import ADD, DELETE, Problem, Row
from cesolve.proof.checker.reading import disjoint_sets


def as_in_version_1(problem: Problem) -> Problem:
    """It always had both budgets, and forbidden pairs were given one by one."""
    rows, parted = dict(problem.rows), problem.cannot_link
    for name, coefficients in (("add", ADD), ("delete", DELETE)):
        rows.setdefault(name, Row(*coefficients, [problem.n] * problem.n))
    if problem.forbids_unlisted:
        within(problem.n, 3 * MAX_DENSE, "vertices with forbidden pairs in version 1")
        parted = parted + [(u, v) for u, v in combinations(range(problem.n), 2) if v not in problem.listed[u]]
    return replace(problem, rows=rows, cannot_link=parted, forbids_unlisted=False, version=1)


def twins_step(problem: Problem, root: Node, classes: Any) -> None:
    given = {v for pair in problem.must_link + problem.cannot_link for v in pair}
    is_plain = problem.lets_vertices_move() and not problem.forbids_unlisted
    require(is_plain, "twins may be joined only without budgets and with s = 1")
    pairs = [(u, v) for u, *others in disjoint_sets(classes, problem.n) for v in others]
    for u, v in pairs:
        require(not given & {u, v} and problem.weight(u, v) > 0, "twins must attract and be in no given pair")
        alike = all(problem.weight(u, x) == problem.weight(v, x) for x in range(problem.n) if x not in (u, v))
        require(alike, f"vertices {u} and {v} are not twins")
    root.decide(pairs, [])
