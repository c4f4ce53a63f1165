"""Overlapping clusters: local search, then a bound from the LP, then CP-SAT. No reduction rule is used."""

import random

import numpy as np

from cesolve.base.arrays import IntArray
from cesolve.base.errors import UnsupportedError
from cesolve.engines.decomposition import Decomposition
from cesolve.engines.mip.cpsat import CpSat
from cesolve.engines.mip.rounds import Rounds
from cesolve.engines.overlap.annealing import anneal
from cesolve.engines.overlap.digits import CoarseBoard, DigitModel
from cesolve.engines.overlap.models import CopyModel, SharingModel
from cesolve.heuristics.greedy import offer_quick_clusterings
from cesolve.problem.instance import MAX_TOTAL_WEIGHT, Instance, induced_parts, linked_components
from cesolve.search.cover_board import CoverBoard, clusters_of, cover_assignment, useful_splits
from cesolve.search.engine import Engine, Group, Steps
from cesolve.search.settings import Settings

MAX_COPIES = 600
"""The most memberships that a part may allow in all. The exact model has a column for each two of them."""

_STEPS_PER_PAIR, _MAX_STEPS = 20, 200_000  # of one annealing run
_WORK_PER_STEP = 10
_REHEATS = 4


def require_solvable(instance: Instance, settings: Settings) -> None:
    if settings.backend not in ("auto", "cpsat"):
        raise UnsupportedError(f"the backend {settings.backend} cannot overlap clusters; use auto or cpsat")
    if settings.disabled:
        raise UnsupportedError("techniques cannot be switched off for overlapping clusters")
    part_of = _part_numbers(instance)
    memberships = np.bincount(part_of, 1 + useful_splits(instance), 1)
    if (copies := int(memberships.max())) > MAX_COPIES:
        raise UnsupportedError(
            f"overlapping clusters on a part of {(part_of == memberships.argmax()).sum():,} vertices allow "
            f"{copies:,} memberships and need {copies * (copies - 1) // 2:,} variables, but the limit is "
            f"{MAX_COPIES} memberships; let fewer vertices split, or leave out --max-splits"
        )


def overlap_steps(board: CoverBoard, settings: Settings) -> Steps:
    if not (part_of := _part_numbers(board.instance)).any():
        yield Group([Overlap(board, settings)])
        return
    parts = induced_parts(board.instance, part_of)

    def lift(assignments: list[IntArray]) -> IntArray:
        pieces = zip(parts, map(clusters_of, assignments), strict=True)
        clusters = [vertices[members] for (vertices, _), cover in pieces for members in cover]
        return cover_assignment(board.instance.n, clusters)

    yield from Decomposition(board, parts, lift, None).steps()


def _part_numbers(instance: Instance) -> IntArray:
    """Without a minimum size, cutting a cluster along the components never costs more."""
    return np.zeros(instance.n, np.int64) if instance.min_size > 1 else linked_components(instance)


class Overlap(Engine):
    """The first annealing run is one slice, so that every part has a good cover before any is proved."""

    name = "overlap"
    board: CoverBoard

    def steps(self) -> Steps:
        offer_quick_clusterings(self.board)
        if not self.board.closed:
            yield self._anneal(self._within_digits(), 0)
        board, stop, solver = (
            self._within_digits(),
            self.settings.stop,
            CpSat(self.settings, clauses_in_lp=False),
        )
        if self.board.closed:
            return
        sharing = SharingModel(board, self.settings)
        relaxed = Rounds(sharing, [sharing.base_rows()], solver, board, stop)
        yield from relaxed.relax()
        for run in range(_REHEATS):
            if self.board.closed:
                return
            yield self._anneal(board, 1 + run)
        zero = relaxed.dual.fixed_below(board.cutoff, sharing.width)[0]
        model = CopyModel(sharing, zero) if board is self.board else DigitModel(sharing, zero, self.board)
        yield from Rounds(model, [relaxed.rows, model.base_rows()], solver, board, stop).search()

    def _within_digits(self) -> CoverBoard:
        is_fine = self.board.instance.total_weight + self.board.split * MAX_COPIES > MAX_TOTAL_WEIGHT
        return CoarseBoard(self.board) if is_fine else self.board

    def _anneal(self, board: CoverBoard, run: int) -> float:
        steps = min(_STEPS_PER_PAIR * board.instance.n**2, _MAX_STEPS)
        anneal(board, steps, random.Random(f"{self.settings.seed} {run}"), self.settings.stop)
        return _WORK_PER_STEP * steps
