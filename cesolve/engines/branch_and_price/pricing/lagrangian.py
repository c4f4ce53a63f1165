"""Compiled rounding of the semidefinite multipliers, and the objective with their inequalities added."""

import numpy as np

from cesolve.base.arrays import FloatArray
from cesolve.compiled.jit import kernel, subroutine, vectorised
from cesolve.engines.branch_and_price.pricing.mixing import Inequalities, Singles


@kernel
def round_pairs(multipliers: Singles, factor: float, rounded: FloatArray) -> None:
    """Those above the diagonal, and not of the anchor."""
    for layer in range(len(rounded)):
        for index in range(1, rounded.shape[1]):
            for other in range(np.uint64(index + 1), np.uint64(rounded.shape[1])):
                rounded[layer, index, other] = np.rint(multipliers[layer, index, other] * factor)


@subroutine
def _add_pairs(pairs: FloatArray, grain: float, half: FloatArray) -> float:
    """The terms of (1 +- z_i)(1 +- z_j) >= 0. Returns their constant."""
    total = 0.0
    for layer in range(len(pairs)):
        own_sign, other_sign = 1 - (layer & 2), 1 - 2 * (layer & 1)
        for index in range(1, len(half)):
            in_row = 0.0
            for other in range(np.uint64(index + 1), np.uint64(len(half))):
                amount = pairs[layer, index, other] * grain
                half[index, other] += own_sign * other_sign * amount
                half[0, other] += other_sign * amount
                in_row += amount
            half[0, index] += own_sign * in_row
            total += in_row
    return total


@subroutine
def _add_rows(rows: Inequalities, multipliers: FloatArray, half: FloatArray) -> float:
    """Returns the total size of their terms."""
    magnitude = 0.0
    for row, multiplier in enumerate(multipliers):
        for index in range(len(half) if multiplier else 0):
            term = multiplier * rows.form[row, index]
            half[0, index] += term
            half[rows.owner[row], index] += term
            magnitude += abs(term)
    return magnitude


@vectorised
def fill_lagrangian(
    objective: FloatArray,
    pairs: FloatArray,
    grain: float,
    rows: Inequalities,
    multipliers: FloatArray,
    matrix: FloatArray,
) -> tuple[float, float]:
    """The matrix comes as zeros. Returns what the constant gains, and the total size of all terms."""
    constant = _add_pairs(pairs, grain, matrix)
    magnitude = 4 * (constant + _add_rows(rows, multipliers, matrix))
    for index in range(len(matrix)):
        constant += matrix[index, index]
        matrix[index, index] = 0.0
        for other in range(index):
            entry = objective[index, other] + matrix[index, other] + matrix[other, index]
            matrix[index, other] = matrix[other, index] = entry
            magnitude += 2 * abs(objective[index, other])
    return constant, magnitude
