"""Overlapping clusters under weights with more digits than CP-SAT holds. models/overlap.md has the rows.

Rounded weights guide the search and give the bound. Rows that add up the true cost digit by digit then
rule out the covers that only the rounding made look cheaper.
"""

from collections.abc import Sequence

import numpy as np

from cesolve.base.arrays import BoolArray, FloatArray, IntArray
from cesolve.engines.mip.rows import ZERO, Rows, stacked, table_rows
from cesolve.engines.overlap.models import CopyModel, SharingModel
from cesolve.engines.rounding import rounded_down
from cesolve.problem.instance import weight_matrix
from cesolve.search.cover_board import CoverBoard

_COARSE_COST = 1 << 28  # roughly what the best cover costs after rounding
_DIGIT_BITS = 16


class CoarseBoard(CoverBoard):
    """A view of a board with all prices divided and rounded down, so that its bounds hold there too."""

    def __init__(self, exact: CoverBoard) -> None:
        self.exact, self.divisor = exact, 1 + exact.cutoff // _COARSE_COST
        cap = exact.cutoff  # no better cover pays more
        super().__init__(rounded_down(exact.instance, cap, self.divisor))
        self.split, self.counters = min(exact.split, cap) // self.divisor, exact.counters
        self._follow()

    @property
    def most_splits(self) -> int:
        return self.exact.most_splits

    def offer_cover(self, clusters: Sequence[IntArray]) -> bool:
        is_better = self.exact.offer_cover(clusters)
        self._follow()
        return is_better

    def _follow(self) -> None:
        """Any cover that is truly better costs less than this cutoff here. So may the best one itself."""
        self.assignment, self.cutoff = self.exact.assignment, 1 + (self.exact.cutoff - 1) // self.divisor

    def _changed(self) -> None:
        self.exact.raise_bound(self.lower_bound * self.divisor)


class DigitModel(CopyModel):
    """The exact model on a `CoarseBoard`. It gains columns for the carries of the true cost."""

    def __init__(self, sharing: SharingModel, zero: BoolArray, exact: CoverBoard) -> None:
        super().__init__(sharing, zero)
        self.exact, self.true_cost = exact, np.zeros(sharing.width + 1, object)  # the last entry takes ZERO
        self.true_cost[sharing.column] = -weight_matrix(exact.instance).astype(object)
        self.true_cost[sharing.split_column] = exact.split
        self.true_cost = self.true_cost[:-1]

    def violated_rows(self, point: FloatArray, *, relaxed: bool) -> Rows:
        limit = self.exact.cutoff - 1 - self.exact.instance.positive_weight
        rows = super().violated_rows(point[: self.width], relaxed=relaxed)
        if len(rows) or self.true_cost[point[: len(self.true_cost)] > 0.5].sum() <= limit:
            return rows
        return self._digit_rows(limit)

    def _digit_rows(self, limit: int) -> Rows:
        """`true_cost @ x <= limit`, as in long addition. Only the leading digits have a sign."""
        numbers, base = np.append(self.true_cost, limit), 1 << _DIGIT_BITS
        powers = 1 << np.arange((len(numbers) + 1).bit_length())
        carry_in, batches = np.full(len(powers), ZERO), []
        for digits_left in range(int(np.abs(numbers).max()).bit_length() // _DIGIT_BITS, -1, -1):
            carry_out, digits = np.full(len(powers), ZERO), numbers
            if digits_left:
                carry_out, digits = len(self.cost) + np.arange(len(powers)), numbers % base
                self.cost = np.append(self.cost, np.zeros(len(powers), np.int64))
            columns = np.concatenate((np.arange(len(self.true_cost)), carry_in, carry_out))
            factors = np.concatenate((digits[:-1].astype(np.int64), powers, -base * powers))
            batches.append(table_rows(len(self.cost), columns[None], factors, digits[-1]))
            numbers, carry_in = numbers // base, carry_out
        return stacked(len(self.cost), batches)

    def harvest(self, point: FloatArray) -> None:
        super().harvest(point[: self.width])

    def best_point(self) -> FloatArray | None:
        point = super().best_point()
        return None if point is None else np.pad(point, (0, len(self.cost) - self.width))
