"""Compiled set-up of the semidefinite relaxation at a node: the pricing problem on its open vertices.

`opened` lists them, and index i stands for `opened[i - 1]`. The arrays to be filled come as zeros.
"""

import numpy as np

from cesolve.base.arrays import FloatArray, IntArray
from cesolve.compiled.jit import inline, kernel
from cesolve.compiled.randomness import Random, random_share
from cesolve.engines.branch_and_price.pricing.conditions import IN, Conditions, Status
from cesolve.engines.branch_and_price.pricing.mixing import STEP, Inequalities, Iterate, Singles

_NOISE = 0.1  # lets vectors that have collapsed onto a line open up again


@inline
def _gain(weight: IntArray, prices: IntArray, status: Status, vertex: int) -> int:
    """Its weight to the members, less its price."""
    gain = -prices[vertex]
    for other in range(len(status)):
        gain += weight[vertex, other] * (status[other] == IN)
    return gain


@kernel
def fill_objective(
    weight: IntArray, prices: IntArray, status: Status, opened: IntArray, objective: FloatArray
) -> tuple[int, int, int]:
    """Returns twice the members' surplus, the open vertices' gains, and twice the weight among those."""
    of_members = gains = among = 0
    for vertex in range(len(status)):
        if status[vertex] == IN:
            of_members += _gain(weight, prices, status, vertex) - prices[vertex]
    for place, vertex in enumerate(opened):
        gain, to_open = _gain(weight, prices, status, vertex), 0
        for other_place, other in enumerate(opened):
            objective[place + 1, other_place + 1] = weight[vertex, other]
            to_open += weight[vertex, other]
        objective[0, place + 1] = objective[place + 1, 0] = 2 * gain + to_open
        gains, among = gains + gain, among + to_open
    return of_members, gains, among


@kernel
def fill_singles(matrix: FloatArray, unit: float, singles: Singles) -> None:
    for row in range(len(matrix)):
        for column in range(len(matrix)):
            singles[row, column] = matrix[row, column] / unit


@kernel
def fill_rows(
    conditions: Conditions, chosen: IntArray, need: IntArray, opened: IntArray, rows: Inequalities
) -> None:
    """The forms hold small whole numbers, so single precision loses nothing."""
    for row, condition in enumerate(chosen):
        total = 0
        for place, vertex in enumerate(opened):
            rows.form[row, place + 1] = conditions.terms[condition, vertex]
            total += conditions.terms[condition, vertex]
            if vertex == conditions.owner[condition]:
                rows.owner[row] = place + 1
        rows.form[row, 0] = on_anchor = total - 2 * need[row]
        rows.step[row] = STEP / (abs(total) + 1 + (rows.owner[row] > 0) * on_anchor**2 / (len(opened) + 1))


@kernel
def inherit(parent: Iterate, kept: IntArray, kept_rows: IntArray, state: Iterate) -> None:
    """`kept` and `kept_rows` say where the parent has each open vertex and each row."""
    for index in range(len(kept) + 1):
        former = kept[index - 1] + 1 if index else 0
        for coordinate in range(len(state.vectors)):
            state.vectors[coordinate, index] = parent.vectors[coordinate, former]
        for layer in range(len(state.pair_multipliers)):
            for place, other in enumerate(kept):
                multiplier = parent.pair_multipliers[layer, former, other + 1]
                state.pair_multipliers[layer, index, place + 1] = multiplier
            state.pair_multipliers[layer, index, 0] = parent.pair_multipliers[layer, former, 0]
    for row, former in enumerate(kept_rows):
        state.row_multipliers[row] = parent.row_multipliers[former]


@kernel
def shake(vectors: Singles, size: int, random: Random) -> None:
    """Add noise, and scale each vector to length 1."""
    for index in range(size):
        square = 1e-30
        for coordinate in range(len(vectors)):
            vectors[coordinate, index] += _NOISE * (random_share(random) - 0.5)
            square += vectors[coordinate, index] ** 2
        for coordinate in range(len(vectors)):
            vectors[coordinate, index] /= np.sqrt(square)
