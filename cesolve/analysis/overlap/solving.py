"""Overlapping clusters: local search, then a bound from the LP, then CP-SAT. No reduction rule is used."""

import random
from collections import Counter
from collections.abc import Callable
from typing import Any

import numpy as np

from cesolve.analysis.overlap.annealing import anneal
from cesolve.analysis.overlap.board import CoverBoard, useful_splits
from cesolve.analysis.overlap.digits import CoarseBoard, DigitModel
from cesolve.analysis.overlap.models import CopyModel, SharingModel
from cesolve.base.arrays import IntArray
from cesolve.base.errors import UnsupportedError
from cesolve.base.numbers import bound_to_user, to_user
from cesolve.engines.mip.cpsat import CpSat
from cesolve.engines.mip.rounds import Rounds
from cesolve.problem.covers import edited_cover_pairs
from cesolve.problem.instance import MAX_TOTAL_WEIGHT, Instance, induced_parts, linked_components
from cesolve.results.result import Result, Status
from cesolve.search.settings import Settings
from cesolve.solver.statistics import Statistics

MAX_COPIES = 600
"""The most memberships that a part may allow in all. The exact model has a column for each two of them."""

_STEPS_PER_PAIR = 20  # of one annealing run
_MAX_STEPS = 200_000
_REHEATS = 4
_FOLLOWED_PARTS = 100  # with more parts than this, even cheap steps for each take too long to repeat

Parts = list[tuple[IntArray, CoverBoard]]


def solve_overlapping(
    instance: Instance, settings: Settings, progress: Callable[[CoverBoard], object] | None = None
) -> Result:
    """The cheapest cover in which each vertex lies in at most 1 + `max_splits` clusters."""
    _require_supported(instance, settings)
    whole = CoverBoard(instance)
    if progress is not None:
        whole.on_change = lambda: progress(whole)
    statistics = Statistics(whole, settings.backend)
    parts = [
        (vertices, CoverBoard(part)) for vertices, part in induced_parts(instance, _part_numbers(instance))
    ]
    for _, board in parts:
        _require_fit(board.instance)
    _solve_parts(whole, parts, settings)
    statistics.parts = [board for _, board in parts]
    whole.counters = sum((board.counters for _, board in parts), Counter())
    return _result(whole, statistics.finish())


def _require_supported(instance: Instance, settings: Settings) -> None:
    if settings.backend not in ("auto", "cpsat"):
        raise UnsupportedError(f"the backend {settings.backend} cannot overlap clusters; use auto or cpsat")
    if settings.disabled:
        raise UnsupportedError("techniques cannot be switched off for overlapping clusters")


def _require_fit(part: Instance) -> None:
    if (copies := part.n + int(useful_splits(part).sum())) > MAX_COPIES:
        raise UnsupportedError(
            f"overlapping clusters on a part of {part.n:,} vertices allow {copies:,} memberships and need "
            f"{copies * (copies - 1) // 2:,} variables, but the limit is {MAX_COPIES} memberships; "
            "let fewer vertices split, or leave out --max-splits"
        )


def _part_numbers(instance: Instance) -> IntArray:
    """Without a minimum size, cutting a cluster along the components never costs more."""
    if instance.min_size > 1:
        return np.zeros(instance.n, np.int64)
    return linked_components(instance)


def _solve_parts(whole: CoverBoard, parts: Parts, settings: Settings) -> None:
    """Take every part through one stage before the next, so that a time limit leaves none without a cover."""
    whole.offer(np.arange(whole.instance.n))
    for _, board in parts:
        if len(parts) > _FOLLOWED_PARTS and settings.stop.reached():
            break
        board.engine = "overlap"
        board.offer(np.arange(board.instance.n))
        board.offer(np.zeros(board.instance.n, np.int64))
    _gather(whole, parts)
    if len(parts) <= _FOLLOWED_PARTS:
        for _, board in parts:
            board.on_change = lambda: _gather(whole, parts)
    for stage in (_search, _prove):
        waiting = sorted(
            (board for _, board in parts if not board.closed), key=lambda board: board.instance.n
        )
        for board in waiting:
            if whole.closed or settings.stop.reached():
                break
            is_fine = board.instance.total_weight + board.split * MAX_COPIES > MAX_TOTAL_WEIGHT
            stage(CoarseBoard(board) if is_fine else board, settings)
            if board.infeasible:
                whole.exhausted()
        _gather(whole, parts)


def _gather(whole: CoverBoard, parts: Parts) -> None:
    """Add up what the parts know. They share k, which is checked here."""
    if (
        all(board.clusters is not None for _, board in parts)
        and sum(b.cutoff for _, b in parts) < whole.cutoff
    ):
        whole.offer_cover(
            [vertices[members] for vertices, board in parts for members in board.clusters or ()]
        )
    whole.raise_bound(sum(board.lower_bound for _, board in parts))


def _search(board: CoverBoard, settings: Settings, run: int = 0) -> None:
    steps = min(_STEPS_PER_PAIR * board.instance.n**2, _MAX_STEPS)
    anneal(board, steps, random.Random(f"{settings.seed} {run}"), settings.stop)


def _prove(board: CoverBoard, settings: Settings) -> None:
    solver, stop = CpSat(settings, clauses_in_lp=False), settings.stop
    sharing = SharingModel(board, settings)
    relaxed = Rounds(sharing, [sharing.base_rows()], solver, board, stop)
    list(relaxed.relax())
    for run in range(_REHEATS):
        if not board.closed and not stop.reached():
            _search(board, settings, 1 + run)
    if not board.closed and not stop.reached():
        zero = relaxed.dual.fixed_below(board.cutoff, sharing.width)[0]
        model = (
            DigitModel(sharing, zero, board.exact)
            if isinstance(board, CoarseBoard)
            else CopyModel(sharing, zero)
        )
        list(Rounds(model, [relaxed.rows, model.base_rows()], solver, board, stop).search())


def _result(board: CoverBoard, stats: dict[str, Any]) -> Result:
    instance, labels = board.instance, board.instance.labels
    if board.infeasible:
        return Result(Status.INFEASIBLE, None, None, None, None, None, stats)
    bound = bound_to_user(board.lower_bound, instance.unit)
    if board.clusters is None:
        return Result(Status.UNKNOWN, None, bound, None, None, None, stats)
    clusters = [
        {labels[v] for v in members} for members in sorted(sorted(c.tolist()) for c in board.clusters)
    ]
    added, deleted = (
        [(labels[u], labels[v]) for u, v in pairs.tolist()]
        for pairs in edited_cover_pairs(instance, board.clusters)
    )
    cost = to_user(board.cutoff, instance.unit)
    stats["splits"] = sum(map(len, clusters)) - instance.n
    if board.closed:
        return Result(Status.OPTIMAL, cost, cost, clusters, added, deleted, stats)
    return Result(Status.FEASIBLE, cost, bound, clusters, added, deleted, stats)
