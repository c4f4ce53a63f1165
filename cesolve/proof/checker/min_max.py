"""Claims about the most changes at a vertex. A bound on them is a proof that one less is infeasible."""

from __future__ import annotations

from dataclasses import replace

from cesolve.proof.checker.limits import require
from cesolve.proof.checker.problem import Problem, Row, Subproblems, recount


def weightless_step(problem: Problem) -> Subproblems:
    """Weights have no bearing on whether any clustering is feasible."""
    listed = [dict.fromkeys(weights, 0) for weights in problem.listed]
    return Subproblems([replace(problem, listed=listed, default=0, mass=[1] * problem.n)], factor=0)


def with_most_changes(problem: Problem, unlisted_free: bool, most: int) -> Problem:
    """With this many additions and deletions at each vertex at most, or fewer where the problem says so."""
    row = Row(-1, 1, int(not unlisted_free), [most - len(near) for near in problem.neighbours])
    own = problem.rows.get("changes", row)
    require(own[:3] == row[:3], "the row 'changes' does not count the changes")
    limits = list(map(min, own.limits, row.limits))
    return replace(problem, rows=problem.rows | {"changes": row._replace(limits=limits)})


def confirm_most_changes(problem: Problem, unlisted_free: bool, cluster_of: list[int], value: int) -> None:
    """The clustering, which is feasible, has exactly this many changes at its worst vertex."""
    within, below = (
        recount(with_most_changes(problem, unlisted_free, value - less), cluster_of)[1] for less in (0, 1)
    )
    require(
        not within and (below or value == 0), f"the recount: the most changes at a vertex are not {value}"
    )
