"""The pipeline, from top to bottom.

    instance -> polynomial case, or Rules 1-17 -> parts -> merging -> engines in turns -> lift -> recount

`_reduce` is for the instance as given. `_solve` is for every board below it, wherever that comes from: the
scheduler calls it for each board that a step asks to have solved.
"""

from functools import partial
from typing import Any

import numpy as np

from cesolve.base.arrays import IntArray
from cesolve.base.errors import UnsupportedError
from cesolve.base.proofs import chained
from cesolve.engines.decomposition import Decomposition, united
from cesolve.heuristics.greedy import offer_quick_bound, offer_quick_clusterings
from cesolve.presolve.components import independent_parts, parts_for_auto, without_pairs_between_components
from cesolve.presolve.matching import solve_matching
from cesolve.presolve.polynomial import solve_polynomial_case
from cesolve.presolve.reduction import Reduction
from cesolve.presolve.rules.reduction import reduce
from cesolve.problem.constraints.base import Fact
from cesolve.problem.goals import Threshold
from cesolve.problem.instance import (
    FEW_UNBALANCED,
    Instance,
    induced_parts,
    linked_components,
    without_surplus,
)
from cesolve.search.board import Board
from cesolve.search.cover_board import CoverBoard
from cesolve.search.engine import Group, Steps
from cesolve.search.settings import Settings
from cesolve.solver import stages
from cesolve.solver.bisection import Bisection, run_bisection
from cesolve.solver.remote_parts import solve_remotely
from cesolve.solver.scheduler import Scheduler
from cesolve.solver.statistics import Statistics

_LEAST_REMOTE_VERTICES = 25


def run_pipeline(board: Board, settings: Settings) -> dict[str, Any]:
    """Solve a board, which may already hold a clustering and a bound. Returns the run's statistics."""
    if settings.has_plugins:
        from cesolve.solver.plugins import run_plugins

        if isinstance(board.goal, Threshold):
            raise UnsupportedError("your own engine or rule can only minimise the editing cost")
        board.instance = without_surplus(board.instance)
        return run_plugins(board, settings, run_pipeline)
    statistics = Statistics(board, settings.backend)
    if board.instance.n == 0:
        board.offer(np.zeros(0, np.int64))
        board.exhausted(lambda: [["leaf"]])
    if is_threshold := isinstance(board.goal, Threshold):
        run_bisection(board, settings, run_steps)
    else:
        run_steps(board, settings, _reduce(settings, board, statistics))
    if not board.closed:  # there may have been no time for anything, not even for compiling
        if board.cost is None:
            offer_quick_clusterings(board)
        if board.lower_bound == 0 and not (
            is_threshold or isinstance(board, CoverBoard)
        ):  # a packing bounds neither
            offer_quick_bound(board)
    return statistics.finish()


def run_steps(board: Board, settings: Settings, steps: Steps) -> None:
    """Until they end, the board is closed or time is up. They may ask to have other boards solved."""
    Scheduler(settings, partial(_solve, settings)).run(board, steps)


def _reduce(settings: Settings, board: Board, statistics: Statistics) -> Steps:
    yield from _without_surplus(settings, board)
    if board.closed:
        return
    instance, stop = board.instance, settings.stop
    if not settings.kernel or isinstance(board, CoverBoard):
        yield Group([board])
        return
    if settings.backend == "auto" and instance.limits.max_clusters == 1:  # there is no choice
        board.offer(np.zeros(instance.n, np.int64))
        return board.exhausted(lambda: [["one_cluster"]])
    if settings.backend == "auto" and solve_polynomial_case(board, stop, settings.disabled):
        return
    if settings.backend == "auto" and solve_matching(board, stop):
        return
    kernel = reduce(instance, stop, disabled=settings.disabled)
    statistics.note_kernel(kernel)
    if kernel.infeasible:
        board.engine = "kernel"
        return board.exhausted(kernel.proof)
    split = _split(board, settings, kernel.reduction, _part_numbers(settings, kernel.instance))
    statistics.parts = split.boards
    yield from split.steps()
    board.engine = board.engine or "kernel"


def _without_surplus(settings: Settings, board: Board) -> Steps:
    """Afterwards the board is closed, or has the same problem in a form that all engines take."""
    instance = board.instance
    if instance.unbalanced > FEW_UNBALANCED and settings.backend == "auto" and board.proof_log is None:
        from cesolve.solver.directed import steps_before_listing

        yield from steps_before_listing(board, settings)
    if not board.closed:
        board.instance = without_surplus(instance)


def _solve(settings: Settings, board: Board) -> Steps:
    if isinstance(board.goal, Threshold):
        yield from Bisection(
            board, settings, lambda each: _reduce(settings, each, Statistics(each, ""))
        ).steps()
        return
    if isinstance(board, CoverBoard):
        from cesolve.engines.overlap.engine import overlap_steps

        yield from overlap_steps(board, settings)
        return
    yield from _without_surplus(settings, board)
    if board.closed:
        return
    instance, workers = board.instance, settings.workers
    # The largest part stays, since its engines have better use for the workers.
    if workers and instance.n >= _LEAST_REMOTE_VERTICES and (board.is_minor or settings.backend != "auto"):
        yield from solve_remotely(board, settings, workers, _solve)
        return
    if settings.backend != "auto":
        yield from stages.named_backend(board, settings)
        return
    if instance.allows(Fact.SPLITTING) and (part := _part_numbers(settings, instance)).any():
        yield from _split(board, settings, Reduction.none(instance), part).steps()
        return
    samples = instance.weights[:100], instance.weights  # the first few settle it sooner
    if not instance.default_weight and all((weights >= 0).all() for weights in samples):  # nothing repels
        board.offer(linked_components(instance))
        yield 1
    yield from stages.without_compiling(board, settings)
    may_merge = settings.uses("twins") or settings.uses("weighted-rules")
    if may_merge and (yield from stages.merging(board, settings)):
        return
    from cesolve.solver.portfolio import portfolio_steps  # only now, since it loads the compiled engines

    yield from portfolio_steps(board, settings)


def _part_numbers(settings: Settings, instance: Instance) -> IntArray:
    return parts_for_auto(instance) if settings.backend == "auto" else independent_parts(instance)


def _split(board: Board, settings: Settings, reduction: Reduction, part_of: IntArray) -> Decomposition:
    """A vertex with no part is a cluster of its own."""
    may_split = reduction.instance.allows(Fact.SPLITTING)
    # A part may hold many components.
    if may_split and settings.uses("weighted-rules") and not reduction.instance.is_edge.all():
        reduction = reduction.then(without_pairs_between_components(reduction.instance))
    rest = reduction.instance
    is_whole = rest.n > 0 and not part_of.any()
    parts = [(np.arange(rest.n), rest)] if is_whole else induced_parts(rest, part_of)
    members = [own for own, _ in parts]
    step = ["parts", members, 1, []] if may_split else ["independent", members]
    split = Decomposition(
        board,
        [(reduction.vertices[own], part) for own, part in parts],
        lambda assignments: reduction.lift(united(rest.n, members, assignments)),
        reduction.proof if is_whole else chained(reduction.proof, lambda: [step]),
        reduction.cost,
    )
    for part in sorted(split.boards, key=lambda part: part.instance.n)[:-1]:
        part.is_minor = True
    return split
