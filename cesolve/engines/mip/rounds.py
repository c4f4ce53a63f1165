"""Solving a model whose rows are too many to list: solve, add the violated rows, and solve again."""

import math
from collections.abc import Iterator
from typing import Protocol

import numpy as np

from cesolve.base.arrays import BoolArray, FloatArray, IntArray
from cesolve.base.errors import SolverError
from cesolve.base.stopping import Stop
from cesolve.engines.mip.first_order import approached
from cesolve.engines.mip.rows import (
    TOLERANCE,
    DualBound,
    Outcome,
    Program,
    Relaxed,
    Rows,
    dual_bound,
    stacked,
)
from cesolve.search.board import Board

_PATIENCE = 5  # relaxed rounds are given up when this many together gain less than _LEAST_GAIN of the gap
_LEAST_GAIN = 0.05
_IDLE_ROUNDS = 2  # a row that has been slack for this long is dropped
_FIRST_STEPS, _MORE_STEPS, _MOST_STEPS = 40, 10, 300  # of the first-order method in a round
_MARGIN = 0.2  # of a unit, by which a rough bound passes its goal before the solver is asked
_THINNING, _THINNING_STEPS = 0.15, 150  # the share of the rows that is dropped at a time
_FEW_ROWS = 1000
_MICROSECONDS_PER_ENTRY = 10
_MICROSECONDS_PER_EFFORT = 4_000_000


class Adapter(Protocol):
    def relax(self, program: Program, cutoff: int) -> Relaxed | None:
        """Solve the LP relaxation, at least until its bound reaches the cutoff. None if that fails."""

    def search(self, program: Program, cutoff: int, hint: FloatArray | None, effort: float) -> Outcome:
        """The best 0/1 point that costs less than the cutoff."""


class Model(Protocol):
    constant: int

    @property
    def cost(self) -> IntArray: ...

    def violated_rows(self, point: FloatArray, *, relaxed: bool) -> Rows:
        """Valid rows to add. For the 0/1 point of a search, none only if it is a feasible clustering."""

    def harvest(self, point: FloatArray) -> None:
        """Offer the board whatever clustering can be made of the point."""

    def best_point(self) -> FloatArray | None:
        """The board's clustering as a point."""


class Rounds:
    """The rows found so far. The model may gain columns whenever it is asked for rows.

    Each round leaves rows out, so its bound holds for the whole model. Rounds yield their work.
    """

    def __init__(self, model: Model, rows: list[Rows], solver: Adapter, board: Board, stop: Stop) -> None:
        self.model, self.solver, self.board, self.stop = model, solver, board, stop
        self.rows = stacked(len(model.cost), rows)
        self.last = Relaxed((model.cost < 0).astype(float), np.zeros(len(self.rows)))
        self.dual = dual_bound(self._program(), self.last.multipliers)  # the best bound of an LP

    @property
    def _is_over(self) -> bool:
        return self.board.closed or self.stop.reached()

    def add(self, rows: Rows) -> None:
        width, (point, multipliers) = len(self.model.cost), self.last
        self.rows = stacked(width, [self.rows, rows])
        self.last = Relaxed(np.pad(point, (0, width - len(point))), np.pad(multipliers, (0, len(rows))))

    def _keep(self, kept: BoolArray) -> None:
        self.rows, self.last = self.rows[kept], self.last._replace(multipliers=self.last.multipliers[kept])

    def _program(self) -> Program:
        return Program(self.model.cost, self.model.constant, self.rows)

    def _accept(self, columns: IntArray, relaxed: Relaxed) -> DualBound:
        self.last = relaxed._replace(point=_completed(self.model.cost < 0, columns, relaxed.point))
        proved = dual_bound(self._program(), relaxed.multipliers)
        self.dual = max(self.dual, proved, key=lambda dual: dual.level)
        return proved

    def _approach(self, steps: int, unit: float) -> DualBound:
        columns, program = self._program().mentioned()
        start = self.last._replace(point=self.last.point[columns])
        return self._accept(columns, approached(program, start, steps, unit))

    def warm_start(self, unit: float) -> Iterator[float]:
        """Find the rows that the LP needs, and a clustering. The verdict is left to the solver."""
        board, levels = self.board, list[float]()
        while (
            not self._is_over and self.dual.level < board.cutoff - 1 + _MARGIN and not self._stalled(levels)
        ):
            self.add(self.model.violated_rows(self.last.point, relaxed=True))
            steps = min(_FIRST_STEPS + _MORE_STEPS * len(levels), _MOST_STEPS)
            self._approach(steps, unit)
            levels.append(self.dual.level)
            self.model.harvest(self.last.point)
            board.counters["warm_rounds"] += 1
            yield 2000 + self.rows.matrix.nnz * (1 + steps / 200)
            self._keep(self.last.multipliers > 0)
        while not self._is_over and self.dual.bound >= board.cutoff and len(self.rows) > _FEW_ROWS:
            # Far fewer rows prove the same, and the simplex method takes their square in time.
            before = self.rows, self.last
            self._keep(self.last.multipliers > np.quantile(self.last.multipliers, _THINNING))
            yield 1000 + self.rows.matrix.nnz
            if not any(self._approach(_THINNING_STEPS, unit).bound >= board.cutoff for _ in range(2)):
                self.rows, self.last = before
                return

    def relax(self, *, to_the_end: bool = False) -> Iterator[float]:
        """Let the solver prove the bound of the LP. Unless it goes `to_the_end`, rows stay while they pay."""
        board, levels, idle = self.board, list[float](), np.zeros(len(self.rows), np.int64)
        while not self._is_over and (to_the_end or not self._stalled(levels)):
            columns, program = self._program().mentioned()
            if _has_unsatisfiable_row(program):
                return board.exhausted()
            if len(columns):
                if (relaxed := self.solver.relax(program, board.cutoff)) is None:
                    return
                board.counters["lp_rounds"] += 1
                proved = self._accept(columns, relaxed)
            else:
                proved = self._accept(columns, Relaxed(np.empty(0), np.zeros(len(self.rows))))
            levels.append(proved.level)
            board.raise_bound(proved.bound)
            if not board.closed and len(columns):
                self.model.harvest(self.last.point)
            yield _MICROSECONDS_PER_ENTRY * program.rows.matrix.nnz
            if self._is_over or not len(fresh := self.model.violated_rows(self.last.point, relaxed=True)):
                return
            idle = np.where(self.rows.excess(self.last.point) < -TOLERANCE, idle + (not to_the_end), 0)
            self._keep(idle < _IDLE_ROUNDS)
            self.add(fresh)
            idle = np.pad(idle[idle < _IDLE_ROUNDS], (0, len(fresh)))

    def _stalled(self, levels: list[float]) -> bool:
        if len(levels) <= _PATIENCE:
            return False
        likely_gap = min(self.board.cutoff - levels[-1], levels[-1] / 10 + 1)  # the cutoff may be far off
        return levels[-1] - levels[-1 - _PATIENCE] <= _LEAST_GAIN * max(likely_gap, levels[-1] / 1000)

    def search(self, effort: float = math.inf) -> Iterator[float]:
        """Search until the board is closed, over the columns that their reduced costs leave open."""
        model, board, stop = self.model, self.board, self.stop
        while not self._is_over and effort > 0:
            zero, one = self.dual.fixed_below(board.cutoff, len(model.cost))
            (columns, program), hint = self._program().fixing(zero, one).mentioned(), model.best_point()
            outcome = _settled(program, board.cutoff) or self.solver.search(
                program, board.cutoff, None if hint is None else hint[columns], effort
            )
            board.counters["ilp_rounds"] += 1
            effort -= outcome.effort
            board.raise_bound(outcome.bound)
            point = (
                None
                if outcome.point is None
                else _completed((model.cost < 0) & ~zero | one, columns, outcome.point)
            )
            if point is not None:
                model.harvest(point)
            yield (
                _MICROSECONDS_PER_ENTRY * program.rows.matrix.nnz + _MICROSECONDS_PER_EFFORT * outcome.effort
            )
            if point is None or self._is_over:
                return
            if not len(fresh := model.violated_rows(point, relaxed=False)):
                if stop.reached() or outcome.bound < program.value(point[columns]):
                    return
                raise SolverError("the integer program's optimum breaks no row, yet fails the recount")
            self.add(fresh)


def _has_unsatisfiable_row(program: Program) -> bool:
    return bool((program.rows.limits[np.diff(program.rows.matrix.indptr) == 0] < 0).any())


def _settled(program: Program, cutoff: int) -> Outcome | None:
    """The outcome of a degenerate program, which solvers tend to refuse."""
    if _has_unsatisfiable_row(program) or program.constant + np.minimum(program.cost, 0).sum() >= cutoff:
        return Outcome(None, cutoff)
    return None if len(program.cost) else Outcome(np.empty(0), program.constant)


def _completed(others: BoolArray, columns: IntArray, values: FloatArray) -> FloatArray:
    point = others.astype(float)
    point[columns] = values
    return point
