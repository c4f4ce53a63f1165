"""The problem step that counts the unlisted mates of the neighbours that hubs must keep."""

from __future__ import annotations

from typing import Any

from cesolve.proof.checker.cuts import named_row
from cesolve.proof.checker.limits import require
from cesolve.proof.checker.problem import Problem, Subproblems
from cesolve.proof.checker.reading import disjoint_sets


def neighbourhoods_step(problem: Problem, name: Any, hubs: Any) -> Subproblems:
    """Each hub comes with some of its neighbours, and no vertex is in two of these sets."""
    row = named_row(problem, name)
    require(row.edge < 0 <= min(row.non_edge, row.unlisted), "the row does not ask for neighbours alone")
    require(
        type(hubs) is list and all(type(each) is list and len(each) == 2 for each in hubs), "expected hubs"
    )
    disjoint_sets([members for _, members in hubs], problem.n)
    twice = 0  # since each pair may be counted at both ends
    for hub, members in hubs:
        disjoint_sets([[hub]], problem.n)
        require(problem.neighbours[hub].issuperset(members), "a vertex is no neighbour of its hub")
        kept = -row.limits[hub]
        strangers = sorted(max(0, kept - len(problem.listed[v])) for v in members)
        twice += sum(strangers[: max(0, len(members) - len(problem.neighbours[hub]) + kept)])
    return Subproblems(offset=-problem.default * min(problem.mass, default=0) ** 2 * twice, denominator=2)
