"""The semidefinite bound on the surplus of every cluster below one node of the pricing search.

With z = +1 for a vertex in the cluster and -1 otherwise, and z_0 = +1, four times the surplus is
`constant + z . matrix . z / 2`. Adding valid inequalities only raises it. If then `diagonal - matrix`
is positive definite, it is at most `constant + sum(diagonal) / 2`.

This is the one bound of `auto` that rests on floating point. The multipliers are whole numbers, and the test
of definiteness is a Cholesky factorisation in doubles, of the matrix less a margin. If that runs to its end,
no eigenvalue lies below -(size + 1) 2^-53 trace, up to higher orders (Demmel, 1989; Rump, 2006). For up
to 1,001 rows the margin is at least eight times that. The checker repeats the test in integers.
"""

from typing import Any, NamedTuple

import numpy as np

from cesolve.base.arrays import FloatArray, IntArray
from cesolve.compiled.randomness import Random
from cesolve.engines.branch_and_price.pricing import restriction
from cesolve.engines.branch_and_price.pricing.conditions import OPEN, Conditions, Status, undecided
from cesolve.engines.branch_and_price.pricing.lagrangian import fill_lagrangian, round_pairs
from cesolve.engines.branch_and_price.pricing.mixing import (
    LANES,
    RANK,
    STEP,
    Inequalities,
    Iterate,
    Singles,
    is_positive_definite,
    iterate,
    polish,
)

_ROUNDING = 1e-9  # of the magnitudes; it also covers the sums of a few thousand terms that make each entry
_INERTIA = 0.02
_TOO_GOOD = -5  # an estimate that would be easy to prove if it were true


class PricingProblem(NamedTuple):
    """One pricing problem, in integers on a common scale."""

    weight: IntArray
    prices: IntArray
    fixed_price: int  # what any cluster pays besides
    conditions: Conditions
    unit: float  # a typical weight; iterations work in multiples of it


class Multipliers(NamedTuple):
    """Whole numbers that prove a bound below zero."""

    pairs: FloatArray  # [layer, index, index], above the diagonal, in multiples of `grain`
    names: IntArray
    rows: FloatArray
    diagonal: FloatArray
    grain: int

    def as_leaf(self) -> list[Any]:
        """The form that certificates hold."""
        first, second = np.triu_indices(len(self.diagonal) - 1, 1)
        rows = np.column_stack((self.names, self.rows))[self.rows > 0]
        parts = self.pairs[:, first + 1, second + 1], rows, self.diagonal
        return [*(part.astype(np.int64).ravel() for part in parts), self.grain]


class SemidefiniteBound:
    """The relaxation at one node. Its iterations continue from those of the parent."""

    def __init__(
        self, problem: PricingProblem, status: Status, parent: "SemidefiniteBound | None", random: Random
    ) -> None:
        self.open, self._unit = np.flatnonzero(status == OPEN), float(problem.unit)
        self._size = size = len(self.open) + 1
        self._width = -(-size // LANES) * LANES
        self._set_objective(problem, status)
        self._set_rows(problem.conditions, status)
        self._random, self._is_first, self._failures = random, parent is None, 0
        self._state = self._inherited(parent)
        self._scratch = np.zeros((2, size, self._width), np.float32)
        self._gradient = np.zeros((2, max(size, RANK)), np.float32)
        self.work = 100 + size * size // 100

    def improve(self, sweeps: int) -> float:
        """Iterate, and return an estimate of the bound in typical weights."""
        inertia = _INERTIA * self._size
        value = iterate(
            self._singles, self._rows, self._state, self._scratch, self._gradient, sweeps, STEP, inertia
        )
        self.work += 10 + sweeps * (self._size + len(self._names) // 4) * (self._width + 60) // 700
        return (self._constant / self._unit + value) / 4

    def prove(self, fineness: int) -> Multipliers | None:
        """The multipliers, rounded to so many parts of a typical weight, if they prove the bound negative."""
        size, grain = self._size, max(1, int(self._unit / fineness))
        pairs, matrix = np.zeros((4, size, size)), np.zeros((size, size))
        round_pairs(self._state.pair_multipliers, self._unit / grain, pairs)
        rows = np.rint(self._state.row_multipliers * np.float64(self._unit))
        gain, magnitude = fill_lagrangian(self._objective, pairs, float(grain), self._rows, rows, matrix)
        constant, magnitude = self._constant + gain, abs(self._constant) + magnitude
        polish(self._in_singles(matrix), self._state.vectors.copy(), self._gradient, 6)
        diagonal = self._gradient[1, :size] * np.float64(self._unit)
        self.work += 40 + size * size // 100
        bound = constant + diagonal.sum() / 2
        margin = 1 + _ROUNDING * (magnitude + diagonal.sum())
        diagonal = np.floor(diagonal - 2 * (bound + 2 * margin) / size)
        if not bound < -4 * margin or not constant + diagonal.sum() / 2 < -margin:
            return None
        self.work += size**3 // 30_000
        if not is_positive_definite(np.diag(diagonal - margin / size) - matrix):
            return None
        return Multipliers(pairs, self._names, rows, diagonal, grain)

    def dislodge(self, estimate: float) -> None:
        """After a failed proof. The first node must not rest at a local optimum, as all others inherit it."""
        self._failures += 1
        if self._is_first and self._failures % 2 == 0 and estimate < _TOO_GOOD:
            self._state = self._inherited(None)
        else:
            restriction.shake(self._state.vectors, self._size, self._random)

    def most_doubtful(self) -> int:
        """The position of the open vertex that gains most from being neither in nor out."""
        gram, matrix = self._scratch
        spread = gram[1:] - gram[0, 1 : self._size, None] * gram[0]
        return int(np.argmax((spread * matrix[1:]).sum(axis=1)))

    def _set_objective(self, problem: PricingProblem, status: Status) -> None:
        self._objective = np.zeros((self._size, self._size))
        of_members, gains, among = restriction.fill_objective(
            problem.weight, problem.prices, status, self.open, self._objective
        )
        self._constant = float(2 * of_members - 4 * problem.fixed_price + 2 * gains + among // 2)
        self._singles = self._in_singles(self._objective)

    def _set_rows(self, conditions: Conditions, status: Status) -> None:
        chosen, need = undecided(conditions, status)
        self._names, count = conditions.name[chosen], len(chosen)
        self._rows = Inequalities(self._zeros(count), np.zeros(count, np.int64), np.zeros(count, np.float32))
        restriction.fill_rows(conditions, chosen, need, self.open, self._rows)

    def _inherited(self, parent: "SemidefiniteBound | None") -> Iterate:
        state = Iterate(self._zeros(RANK), self._zeros(4, self._size), np.zeros(len(self._names), np.float32))
        if parent is not None:
            kept = parent.open.searchsorted(self.open), parent._names.searchsorted(self._names)
            restriction.inherit(parent._state, *kept, state)
        restriction.shake(state.vectors, self._size, self._random)
        return state

    def _in_singles(self, matrix: FloatArray) -> Singles:
        restriction.fill_singles(matrix, self._unit, singles := self._zeros(self._size))
        return singles

    def _zeros(self, *shape: int) -> Singles:
        """Padded rows."""
        return np.zeros((*shape, self._width), np.float32)
