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

from cesolve.engines.branch_and_price.pricing.conditions import IN, OPEN, Conditions, Status, undecided
from cesolve.engines.branch_and_price.pricing.mixing import (
    LANES,
    RANK,
    Inequalities,
    Iterate,
    Singles,
    is_positive_definite,
    iterate,
    polish,
)
from cesolve.problem.arrays import FloatArray, IntArray

_ROUNDING = 1e-9  # of the magnitudes; it also covers the sums of a few thousand terms that make each entry
_STEP = 0.15
_INERTIA = 0.02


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
        self, problem: PricingProblem, status: Status, parent: "SemidefiniteBound | None", seed: int
    ) -> None:
        self.open, self._unit = np.flatnonzero(status == OPEN), problem.unit
        self._size = size = len(self.open) + 1
        self._width = -(-size // LANES) * LANES
        self._set_objective(problem, np.flatnonzero(status == IN))
        self._set_rows(problem.conditions, status)
        self._state = self._inherited(parent, np.random.default_rng(seed))
        self._scratch = np.zeros((2, size, self._width), np.float32)
        self._gradient = np.zeros((2, max(size, RANK)), np.float32)
        self.work = 300 + size * size // 25

    def improve(self, sweeps: int) -> float:
        """Iterate, and return an estimate of the bound in typical weights."""
        inertia = _INERTIA * self._size
        value = iterate(
            self._singles, self._rows, self._state, self._scratch, self._gradient, sweeps, _STEP, inertia
        )
        self.work += 10 + sweeps * (self._size + len(self._names) // 4) * (self._width + 60) // 700
        return (self._constant / self._unit + value) / 4

    def prove(self, fineness: int) -> Multipliers | None:
        """The multipliers, rounded to so many parts of a typical weight, if they prove the bound negative."""
        size, grain = self._size, max(1, int(self._unit / fineness))
        pairs = np.rint(self._state.pair_multipliers[:, :, :size] * np.float64(self._unit / grain))
        pairs *= np.arange(size) > np.arange(size)[:, None]
        pairs[:, 0] = 0
        rows = np.rint(self._state.row_multipliers * np.float64(self._unit))
        matrix, constant, magnitude = self._lagrangian(pairs * grain, rows)
        polish(self._padded(matrix / self._unit), self._state.vectors.copy(), self._gradient, 6)
        diagonal = self._gradient[1, :size] * np.float64(self._unit)
        self.work += 100 + size * size // 30
        bound = constant + diagonal.sum() / 2
        margin = 1 + _ROUNDING * (magnitude + diagonal.sum())
        diagonal = np.floor(diagonal - 2 * (bound + 2 * margin) / size)
        if not bound < -4 * margin or not constant + diagonal.sum() / 2 < -margin:
            return None
        self.work += size**3 // 30_000
        if not is_positive_definite(np.diag(diagonal - margin / size) - matrix):
            return None
        return Multipliers(pairs, self._names, rows, diagonal, grain)

    def most_doubtful(self) -> int:
        """The position of the open vertex that gains most from being neither in nor out."""
        gram, matrix = self._scratch
        spread = gram[1:] - gram[0, 1 : self._size, None] * gram[0]
        return int(np.argmax((spread * matrix[1:]).sum(axis=1)))

    def _set_objective(self, problem: PricingProblem, members: IntArray) -> None:
        to_members = problem.weight[members].sum(axis=0)
        value = int(to_members[members].sum()) // 2 - int(problem.prices[members].sum()) - problem.fixed_price
        gain, among = (to_members - problem.prices)[self.open], problem.weight[self.open][:, self.open]
        self._objective = np.zeros((self._size, self._size))
        self._objective[1:, 1:] = among
        self._objective[0, 1:] = self._objective[1:, 0] = 2 * gain + among.sum(axis=1)
        self._constant = float(4 * value + 2 * int(gain.sum()) + int(among.sum()) // 2)
        self._singles = self._padded(self._objective / self._unit)

    def _set_rows(self, conditions: Conditions, status: Status) -> None:
        rows, need = undecided(conditions, status)
        terms = conditions.terms[rows][:, self.open]
        self._names, total = conditions.name[rows], terms.sum(axis=1)
        self._form = np.column_stack((total - 2 * need, terms)).astype(np.float64)
        index = np.zeros(len(status) + 1, np.int64)
        index[self.open] = np.arange(1, self._size)
        owner = index[conditions.owner[rows]]
        norm = np.abs(total) + 1.0
        step = np.where(owner > 0, 1 / (norm + self._form[:, 0] ** 2 / self._size), 1 / norm)
        self._rows = Inequalities(self._padded(self._form), owner, (_STEP * step).astype(np.float32))

    def _inherited(self, parent: "SemidefiniteBound | None", random: np.random.Generator) -> Iterate:
        size = self._size
        vectors = random.standard_normal((RANK, size))
        pairs, rows = np.zeros((4, size, self._width), np.float32), np.zeros(len(self._names), np.float32)
        if parent is not None:
            kept = np.append(0, 1 + np.searchsorted(parent.open, self.open))
            # Some noise lets vectors that have collapsed onto a line open up again.
            vectors = parent._state.vectors[:, kept] + 0.03 * vectors
            pairs[:, :, :size] = parent._state.pair_multipliers.take(kept, axis=1).take(kept, axis=2)
            rows[:] = parent._state.row_multipliers[np.searchsorted(parent._names, self._names)]
        return Iterate(self._padded(vectors / np.sqrt((vectors * vectors).sum(axis=0))), pairs, rows)

    def _lagrangian(self, pairs: FloatArray, rows: FloatArray) -> tuple[FloatArray, float, float]:
        """The matrix and constant with the inequalities added, and the total size of their terms."""
        both_in, first_in, second_in, both_out = pairs
        half = both_in + both_out - first_in - second_in
        half[0] = (both_in - both_out + first_in - second_in).sum(axis=1)
        half[0] += (both_in - both_out - first_in + second_in).sum(axis=0)
        used = np.flatnonzero(rows)
        terms = rows[used, None] * self._form[used]
        half[0] += terms.sum(axis=0)
        np.add.at(half, self._rows.owner[used], terms)
        total = pairs.sum()
        constant = self._constant + total + half.trace()
        magnitude = abs(self._constant) + np.abs(self._objective).sum() + 4 * (total + np.abs(terms).sum())
        np.fill_diagonal(half, 0)
        return self._objective + half + half.T, constant, magnitude

    def _padded(self, rows: FloatArray) -> Singles:
        padded = np.zeros((len(rows), self._width), np.float32)
        padded[:, : self._size] = rows
        return padded
