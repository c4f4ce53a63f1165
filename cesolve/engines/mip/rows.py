"""Linear rows over 0/1 columns, and programs made of them. Nothing here knows about graphs."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from cesolve.base.arrays import BoolArray, FloatArray, IntArray

ZERO = -1
"""Stands in place of a column where the variable is the constant 0."""

TOLERANCE = 1e-4
"""How far a solver's point must pass a limit to count as violating it. No proof rests on this."""


@dataclass(frozen=True)
class Rows:
    """The inequalities `matrix @ x <= limits`, in integers."""

    matrix: sparse.csr_array
    limits: IntArray

    def __len__(self) -> int:
        return len(self.limits)

    def __getitem__(self, chosen: BoolArray | IntArray | slice) -> Rows:
        return Rows(self.matrix[chosen], self.limits[chosen])

    def excess(self, point: FloatArray) -> FloatArray:
        """By how much the point violates each row. Slack is negative."""
        return self.matrix @ point - self.limits

    def violated_by(self, point: FloatArray) -> Rows:
        return self[self.excess(point) > TOLERANCE]

    def can_bind(self) -> BoolArray:
        """Which rows exclude some 0/1 point."""
        return self.matrix.maximum(0).sum(axis=1) > self.limits

    def lists(self) -> Iterable[tuple[list[int], list[int], int]]:
        """The columns, coefficients and limit of each row."""
        starts = self.matrix.indptr
        for start, end, limit in zip(starts[:-1], starts[1:], self.limits.tolist(), strict=True):
            yield self.matrix.indices[start:end].tolist(), self.matrix.data[start:end].tolist(), limit


def table_rows(width: int, columns: IntArray, coefficients: ArrayLike, limits: ArrayLike) -> Rows:
    """One row for each line of `columns`. Coefficients and limits are broadcast to match."""
    values = np.broadcast_to(np.asarray(coefficients, np.int64), columns.shape)
    present = (columns != ZERO) & (values != 0)
    starts = np.concatenate(([0], np.cumsum(present.sum(axis=1))))
    matrix = sparse.csr_array((values[present], columns[present], starts), shape=(len(columns), width))
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    return Rows(matrix, np.broadcast_to(np.asarray(limits, np.int64), len(columns)))


def stacked(width: int, batches: Sequence[Rows]) -> Rows:
    """All these rows, over `width` columns. A batch may be narrower than that."""
    matrices = [sparse.csr_array((0, width), dtype=np.int64)]
    for rows in batches:
        arrays = (rows.matrix.data, rows.matrix.indices, rows.matrix.indptr)
        matrices.append(sparse.csr_array(arrays, shape=(len(rows), width)))
    limits = np.concatenate([np.empty(0, np.int64), *(rows.limits for rows in batches)])
    return Rows(sparse.vstack(matrices, format="csr"), limits)


@dataclass(frozen=True)
class Program:
    """Minimise `constant + cost @ x` over the 0/1 points that satisfy the rows. No point costs below 0."""

    cost: IntArray
    constant: int
    rows: Rows

    def value(self, point: FloatArray) -> int:
        return self.constant + int(self.cost[point > 0.5].sum())

    def mentioned(self) -> tuple[IntArray, Program]:
        """The columns that some row mentions, and the program left once the others take their best value."""
        used = np.bincount(self.rows.matrix.indices, minlength=len(self.cost)) > 0
        columns = np.flatnonzero(used)
        constant = self.constant + int(np.minimum(self.cost[~used], 0).sum())
        return columns, Program(
            self.cost[used], constant, Rows(self.rows.matrix[:, columns], self.rows.limits)
        )

    def fixing(self, zero: BoolArray, one: BoolArray) -> Program:
        """The program with these columns as constants. They stay, at no cost and in no row."""
        is_open = (~zero & ~one).astype(np.int64)
        matrix = self.rows.matrix @ sparse.diags_array(is_open, dtype=np.int64)
        rows = Rows(matrix, self.rows.limits - self.rows.matrix @ one.astype(np.int64))
        return Program(self.cost * is_open, self.constant + int(self.cost[one].sum()), rows[rows.can_bind()])


class Relaxed(NamedTuple):
    """An LP solver's answer. Neither array is taken on trust."""

    point: FloatArray
    multipliers: FloatArray


class Outcome(NamedTuple):
    """An integer solver's answer to "find the best point that costs less than the cutoff"."""

    point: FloatArray | None
    bound: int  # no point costs less than this
    effort: float = 0.0


class DualBound(NamedTuple):
    """Every point costs at least (value + the sum of |reduced| over columns at their dearer end) / scale."""

    value: int
    reduced: IntArray
    scale: int

    @property
    def bound(self) -> int:
        return -(-self.value // self.scale)

    @property
    def level(self) -> float:
        return self.value / self.scale

    def fixed_below(self, cutoff: int, width: int) -> tuple[BoolArray, BoolArray]:
        """The columns that are 0, and those that are 1, in every point that costs less than the cutoff.

        None are named if there is no such point, so that a solver can still find that out for itself.
        """
        slack = (cutoff - 1) * self.scale - self.value
        reduced = np.pad(self.reduced, (0, width - len(self.reduced)))
        return (reduced > slack) & (slack >= 0), (-reduced > slack) & (slack >= 0)


def dual_bound(program: Program, multipliers: FloatArray) -> DualBound:
    """The bound that any multipliers prove, recomputed in integers so that rounding cannot inflate it."""
    rows = program.rows
    multipliers = np.where(np.isfinite(multipliers), multipliers, 0).clip(0, 2.0**61)
    magnitude = np.abs(program.cost).sum() + multipliers @ (
        abs(rows.matrix).sum(axis=1) + np.abs(rows.limits)
    )
    spare_bits = 61 - math.ceil(math.log2(magnitude + 1))
    if spare_bits < 0:
        return dual_bound(program, np.zeros(len(rows)))
    scale = 1 << min(spare_bits, 30)
    whole = (multipliers * scale).astype(np.int64)
    reduced = program.cost * scale + rows.matrix.T @ whole
    value = program.constant * scale + int(np.minimum(reduced, 0).sum()) - int(whole @ rows.limits)
    return DualBound(value, reduced, scale)
