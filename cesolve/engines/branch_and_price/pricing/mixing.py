"""The mixing method (Wang, Chang and Kolter, 2017) on the semidefinite relaxation of the pricing problem.

Index 0 is an anchor and the others are undecided vertices. Each has a unit vector, which for a real
cluster would be the anchor's if the vertex is in and its opposite if not. Sweeps turn one vector at a
time to its best direction, while multipliers push back on the inequalities that the vectors break.
Single precision is enough, because `semidefinite` rechecks the multipliers before anything is pruned.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cesolve.base.arrays import FloatArray, IntArray
from cesolve.compiled.jit import subroutine, vectorised

Singles = NDArray[np.float32]

RANK = 16
STEP = 0.15  # of the multipliers
LANES = 16  # rows are padded with zeros to a multiple of this
_ZERO, _ONE = np.float32(0), np.float32(1)


class Iterate(NamedTuple):
    vectors: Singles  # [coordinate, index]
    pair_multipliers: Singles  # [layer, index, index], on (1 +- z_i)(1 +- z_j) >= 0: ++, +-, -+ and --
    row_multipliers: Singles


class Inequalities(NamedTuple):
    """The inequalities (z_0 + z_owner) * (form . z) >= 0."""

    form: Singles
    owner: IntArray
    step: Singles


@subroutine
def _fill_gram(vectors: Singles, gram: Singles) -> None:
    for index in range(len(gram)):
        for first in range(0, len(vectors), 4):
            a, b = vectors[first, index], vectors[first + 1, index]
            c, d = vectors[first + 2, index], vectors[first + 3, index]
            for other in range(gram.shape[1]):
                part = a * vectors[first, other] + b * vectors[first + 1, other]
                part += c * vectors[first + 2, other] + d * vectors[first + 3, other]
                gram[index, other] = part + (gram[index, other] if first else _ZERO)


@subroutine
def _push_on_pairs(
    objective: Singles, gram: Singles, multipliers: Singles, matrix: Singles, step: np.float32
) -> None:
    """Step the pair multipliers, and set `matrix` to the objective plus their terms, one step ahead."""
    for index in range(1, len(gram)):
        own, on_anchor = gram[0, index], objective[0, index]
        for other in range(gram.shape[1]):
            matrix[index, other] = objective[index, other]
        for layer in range(4):
            own_sign, other_sign = np.float32(1 - (layer & 2)), np.float32(1 - 2 * (layer & 1))
            both_signs, base, total = own_sign * other_sign, _ONE + own_sign * own, _ZERO
            for other in range(gram.shape[1]):
                slack = base + other_sign * gram[0, other] + both_signs * gram[index, other]
                before = multipliers[layer, index, other]
                after = multipliers[layer, index, other] = max(before - step * slack, _ZERO)
                ahead = after + after - before
                matrix[index, other] += both_signs * ahead
                total += ahead
            on_anchor += own_sign * total
        matrix[0, index], matrix[index, index] = on_anchor, _ZERO


@subroutine
def _push_on_rows(rows: Inequalities, gram: Singles, multipliers: Singles, matrix: Singles) -> None:
    form, owners, step = rows
    for row in range(len(owners)):
        owner, slack = owners[row], _ZERO
        for other in range(gram.shape[1]):
            slack += form[row, other] * (gram[0, other] + gram[owner, other])
        before = multipliers[row]
        after = multipliers[row] = max(before - step[row] * slack, _ZERO)
        ahead = after + after - before
        if ahead != 0:
            for other in range(1, len(gram)):
                term = ahead * form[row, other]
                matrix[0, other] += term
                matrix[owner, other] += term
                matrix[other, owner] += term
            matrix[0, owner] += ahead * form[row, 0]
    for index in range(len(gram)):
        matrix[index, 0] = matrix[0, index]
        matrix[index, index] = _ZERO


@subroutine
def _sweep(matrix: Singles, vectors: Singles, gradient: Singles, lengths: Singles, inertia: float) -> None:
    """Turn each vector towards its gradient. `lengths` gets the strength of each gradient."""
    for index in range(len(matrix)):
        for first in range(0, len(vectors), 4):
            a = b = c = d = _ZERO
            for other in range(matrix.shape[1]):
                entry = matrix[index, other]
                a += entry * vectors[first, other]
                b += entry * vectors[first + 1, other]
                c += entry * vectors[first + 2, other]
                d += entry * vectors[first + 3, other]
            gradient[first], gradient[first + 1], gradient[first + 2], gradient[first + 3] = a, b, c, d
        square = _ZERO
        for coordinate in range(len(vectors)):
            gradient[coordinate] += np.float32(inertia) * vectors[coordinate, index]
            square += gradient[coordinate] * gradient[coordinate]
        lengths[index] = np.sqrt(square)
        if square > 1e-20:
            shrink = _ONE / lengths[index]
            for coordinate in range(len(vectors)):
                vectors[coordinate, index] = gradient[coordinate] * shrink


@vectorised
def iterate(
    objective: Singles,
    rows: Inequalities,
    state: Iterate,
    scratch: Singles,
    gradient: Singles,
    sweeps: int,
    step: float,
    inertia: float,
) -> float:
    """Run some sweeps, and return the objective at the vectors. `scratch` gets their Gram matrix first."""
    gram, matrix = scratch[0], scratch[1]
    for _ in range(sweeps):
        _fill_gram(state.vectors, gram)
        _push_on_pairs(objective, gram, state.pair_multipliers, matrix, np.float32(step))
        _push_on_rows(rows, gram, state.row_multipliers, matrix)
        _sweep(matrix, state.vectors, gradient[0], gradient[1], inertia)
    value = 0.0
    for index in range(len(gram)):
        for other in range(gram.shape[1]):
            value += objective[index, other] * gram[index, other]
    return value / 2


@vectorised
def polish(matrix: Singles, vectors: Singles, gradient: Singles, sweeps: int) -> None:
    """Sweep with the multipliers held. `gradient[1]` gets the diagonal that this suggests."""
    for _ in range(sweeps):
        _sweep(matrix, vectors, gradient[0], gradient[1], 0.0)


@vectorised
def is_positive_definite(matrix: FloatArray) -> bool:
    """Whether a Cholesky factorisation runs to its end. Overwrites the lower triangle."""
    for row in range(len(matrix)):
        for column in range(row + 1):
            known = 0.0
            for earlier in range(column):
                known += matrix[row, earlier] * matrix[column, earlier]
            rest = matrix[row, column] - known
            if column < row:
                matrix[row, column] = rest / matrix[column, column]
            elif rest > 0:
                matrix[row, row] = np.sqrt(rest)
            else:
                return False
    return True
