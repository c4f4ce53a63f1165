"""Solving one graph under many values of its bounds, so that each answer helps with the others.

Tightening a bound only removes clusterings. So the lower bound of a cell holds in every tighter
cell, an infeasible cell makes them all infeasible, and an optimum that meets their bounds is theirs.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np

from cesolve.base.arrays import IntArray
from cesolve.problem.recount import Tally, constraint_violation, recount
from cesolve.search.board import Board
from cesolve.search.gap import reaches_gap
from cesolve.search.settings import Settings
from cesolve.solver.pipeline import run_pipeline


class Grid:
    """Boards that differ only in their bounds. `looseness` has a row for each; more is looser."""

    def __init__(self, boards: Sequence[Board], looseness: IntArray, gap: Fraction) -> None:
        self.boards, self._looseness, self._gap = boards, looseness, gap
        self.searched: set[int] = set()  # the cells that reuse alone did not settle
        self._pool: list[tuple[Tally, IntArray]] = []

    def open_cells(self) -> list[int]:
        """Loosest first: every cell comes after all those whose bounds it can use."""
        order = np.lexsort(-self._looseness.T[::-1]).tolist()
        return [cell for cell in order if not self._is_done(self.boards[cell])]

    def _is_done(self, board: Board) -> bool:
        return board.closed or reaches_gap(board, self._gap)

    def _add_clusterings(self, assignments: Iterable[IntArray]) -> None:
        for assignment in assignments:
            if not any(np.array_equal(assignment, known) for _, known in self._pool):
                self._pool.append((recount(self.boards[0].instance, assignment), assignment))
        self._pool.sort(key=lambda entry: entry[0].cost)

    def start_from(self, other: "Grid") -> None:
        """Take the clusterings found under other weights as first guesses. Its bounds do not carry over."""
        if list(other.boards[0].instance.labels) == list(self.boards[0].instance.labels):
            self._add_clusterings(board.assignment for board in other.boards if board.assignment is not None)

    def _inherit(self, cell: int) -> None:
        """Give a cell the best clustering and the best bound that the others can offer."""
        board = self.boards[cell]
        for tally, assignment in self._pool:
            if tally.cost >= board.cutoff:
                break
            if not constraint_violation(board.instance, tally.cost, tally.counts):
                board.offer(assignment)
        looser = np.flatnonzero((self._looseness >= self._looseness[cell]).all(axis=1))
        board.raise_bound(max(self.boards[other].lower_bound for other in looser.tolist()))

    def solve(self, cell: int, settings: Settings, share_of_time: float) -> None:
        board = self.boards[cell]
        self._inherit(cell)
        if self._is_done(board) or settings.stop.reached():
            return
        self.searched.add(cell)
        stop = settings.stop.share(share_of_time)
        board.on_change = lambda: stop.request() if self._is_done(board) and not board.closed else None
        run_pipeline(board, replace(settings, stop=stop))
        board.on_change = None
        if board.assignment is not None:
            self._add_clusterings([board.assignment])


def solve_grids(grids: Sequence[Grid], settings: Settings) -> None:
    """Close every cell, or as many as the time allows. Cells left open share the time left over."""
    open_before = None
    while (waiting := sum(len(grid.open_cells()) for grid in grids)) not in (0, open_before):
        open_before = waiting
        for number, grid in enumerate(grids):
            if number and not settings.stop.reached():
                grid.start_from(grids[number - 1])
            for cell in grid.open_cells():
                grid.solve(cell, settings, 1 / waiting)
                waiting -= 1
