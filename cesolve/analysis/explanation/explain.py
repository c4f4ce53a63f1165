"""Why an instance is infeasible, or which budgets its solution has used up."""

from dataclasses import dataclass, replace
from typing import Any, Unpack

from cesolve.analysis.explanation.clash import Requirement, budget_requirements, find_clash
from cesolve.analysis.explanation.remedies import Remedy, find_remedies
from cesolve.analysis.questions import refuse_overlap
from cesolve.api import Solver
from cesolve.base.arrays import IntArray
from cesolve.io.keywords import Keywords
from cesolve.problem.instance import Instance
from cesolve.problem.recount import recount
from cesolve.results.result import Result
from cesolve.search.settings import Settings

_SHARE_OF_CLASH = 0.5  # of the time that is left


@dataclass(frozen=True)
class Explanation:
    """A result and its reasons. Lists that do not apply to the result's status are empty.

    With a clustering, `used_up` holds the budgets that it uses in full. For an infeasible instance,
    `clash` holds requirements that no clustering meets together, `minimal` says that dropping any
    one of them was proved to end that clash, and `remedies` says what changing each bound
    alone can do, the smallest change first.
    """

    result: Result
    used_up: list[Requirement]
    clash: list[Requirement]
    minimal: bool
    remedies: list[Remedy]


def explain(graph: Any, **keywords: Unpack[Keywords]) -> Explanation:
    """Solve an instance and explain the outcome. The arguments are those of `solve`.

    The time limit covers the whole call. If it or Ctrl-C ends the call early, the clash still
    clashes and each remedy still works, but `minimal` or a remedy's `proved` is False.
    """
    solver = Solver.of(graph, keywords)
    with solver.interruptible():
        return explain_with(solver.instance, solver.settings)


def explain_with(instance: Instance, settings: Settings) -> Explanation:
    refuse_overlap(instance, "explain")
    board = (solver := Solver(instance, settings)).run()
    if board.infeasible:
        return explain_infeasible(solver, solver.result())
    used_up = [] if board.assignment is None else _used_up(instance, board.assignment)
    return Explanation(solver.result(), used_up, [], False, [])


def explain_infeasible(solver: Solver, result: Result) -> Explanation:
    """For an instance that is known to have no clustering."""
    solver = solver.variant(replace(solver.instance, objective=None))
    clash, minimal = find_clash(solver, solver.settings.stop.share(_SHARE_OF_CLASH))
    return Explanation(result, [], clash, minimal, find_remedies(solver, {each.kind for each in clash}))


def _used_up(instance: Instance, assignment: IntArray) -> list[Requirement]:
    counts = recount(instance, assignment).counts
    return budget_requirements(instance, lambda each: each.used(counts) == each.budget)
