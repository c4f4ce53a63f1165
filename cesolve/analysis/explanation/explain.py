"""Why an instance is infeasible, or which budgets its solution has used up."""

from dataclasses import dataclass
from typing import Any, Unpack

from cesolve.analysis.explanation.clash import Requirement, budget_requirements, find_clash
from cesolve.analysis.explanation.feasibility import Feasibility
from cesolve.analysis.explanation.remedies import Remedy, find_remedies
from cesolve.analysis.questions import refuse_overlap
from cesolve.base.arrays import IntArray
from cesolve.base.stopping import stop_on_signals
from cesolve.io.keywords import Problem
from cesolve.io.objects import instance as to_instance
from cesolve.problem.instance import Instance
from cesolve.problem.recount import recount
from cesolve.results.answers import result_of
from cesolve.results.result import Result
from cesolve.search.board import Board
from cesolve.search.settings import Settings, make_settings
from cesolve.solver.pipeline import run_pipeline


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


def explain(
    graph: Any,
    *,
    backend: str = "auto",
    time_limit: float | None = None,
    threads: int = 1,
    seed: int = 0,
    kernel: bool = True,
    weight: str | None = None,
    **constraints: Unpack[Problem],
) -> Explanation:
    """Solve an instance and explain the outcome. The arguments are those of `solve`.

    The time limit covers the whole call. If it or Ctrl-C ends the call early, the clash still
    clashes and each remedy still works, but `minimal` or a remedy's `proved` is False.
    """
    settings = make_settings(
        backend=backend, time_limit=time_limit, threads=threads, seed=seed, kernel=kernel
    )
    instance = to_instance(graph, weight=weight, **constraints)
    with stop_on_signals(settings.stop):
        return explain_with(instance, settings)


def explain_with(instance: Instance, settings: Settings) -> Explanation:
    refuse_overlap(instance, "explain")
    board = Board(instance)
    result = result_of(board, run_pipeline(board, settings))
    if not board.infeasible:
        used_up = [] if board.assignment is None else _used_up(instance, board.assignment)
        return Explanation(result, used_up, [], False, [])
    feasibility = Feasibility(settings)
    clash, minimal = find_clash(instance, feasibility, settings.stop.share(0.5))
    remedies = find_remedies(instance, {requirement.kind for requirement in clash}, feasibility, settings)
    return Explanation(result, [], clash, minimal, remedies)


def _used_up(instance: Instance, assignment: IntArray) -> list[Requirement]:
    counts = recount(instance, assignment).counts
    return budget_requirements(instance, lambda each: each.used(counts) == each.budget)
