"""Compiled projection of a price vector onto {prices: every known cluster costs at least its worth}.

The result is `base + sum(share[j] * cluster[j])` with non-negative shares. An active-set method finds
them, and keeps the Cholesky factor of the active clusters' overlaps from one call to the next.
Nothing here has to be exact: a bound only ever comes from exact pricing.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cesolve.base.arrays import FloatArray, IntArray
from cesolve.compiled.jit import subroutine, vectorised

_RIDGE = 1e-9  # keeps the factor regular when a cluster depends on the active ones
_SHORTLIST = 64


class Basis(NamedTuple):
    column: IntArray  # the active clusters, as rows of the pool
    share: FloatArray
    factor: FloatArray  # upper triangular
    shortage: FloatArray  # worth less base price, of each active cluster
    scratch: FloatArray


@subroutine
def _price(members: NDArray[np.uint8], row: int, prices: FloatArray) -> float:
    total = 0.0
    for vertex in range(len(prices)):
        total += members[row, vertex] * prices[vertex]
    return total


@subroutine
def _solve_transposed(factor: FloatArray, values: FloatArray, count: int) -> None:
    for row in range(count):
        pivot = values[row] = values[row] / factor[row, row]
        for later in range(np.uint64(row + 1), np.uint64(count)):
            values[later] -= pivot * factor[row, later]


@subroutine
def _solve(factor: FloatArray, values: FloatArray, count: int) -> None:
    for row in range(count - 1, -1, -1):
        known = 0.0
        for later in range(np.uint64(row + 1), np.uint64(count)):
            known += factor[row, later] * values[later]
        values[row] = (values[row] - known) / factor[row, row]


@subroutine
def _enter(basis: Basis, count: int, members: NDArray[np.uint8], row: int) -> None:
    column, share, factor, _, overlap = basis
    column[count], share[count] = row, 0.0
    last = members.shape[1] - 1  # the only entry that can exceed 1
    for position in range(count + 1):
        other, common = column[position], 0
        for vertex in range(last):
            common += members[row, vertex] & members[other, vertex]
        overlap[position] = common + float(members[row, last]) * members[other, last]
    _solve_transposed(factor, overlap, count)
    rest = overlap[count]
    for position in range(count):
        factor[position, count] = overlap[position]
        rest -= overlap[position] * overlap[position]
    factor[count, count] = np.sqrt(max(rest, 0.0) + _RIDGE)


@subroutine
def _leave(basis: Basis, count: int, leaving: int) -> None:
    """Drop a column, and rotate the factor back into a triangle."""
    column, share, factor, shortage, _ = basis
    last = np.uint64(count - 1)
    for row in range(count):
        for place in range(np.uint64(max(leaving, row - 1)), last):
            factor[row, place] = factor[row, place + np.uint64(1)]
    for row in range(leaving, count - 1):
        column[row], share[row], shortage[row] = column[row + 1], share[row + 1], shortage[row + 1]
        length = np.sqrt(factor[row, row] * factor[row, row] + factor[row + 1, row] * factor[row + 1, row])
        cosine, sine = factor[row, row] / length, factor[row + 1, row] / length
        for place in range(np.uint64(row), last):
            upper, lower = factor[row, place], factor[row + 1, place]
            factor[row, place] = cosine * upper + sine * lower
            factor[row + 1, place] = cosine * lower - sine * upper


@subroutine
def _settle(basis: Basis, count: int) -> int:
    """Make every active cluster tight, dropping those whose share would turn negative."""
    _, share, factor, shortage, goal = basis
    while True:
        for position in range(count):
            goal[position] = shortage[position]
        _solve_transposed(factor, goal, count)
        _solve(factor, goal, count)
        step, leaving = 1.0, -1
        for position in range(count):
            if goal[position] < 0 and share[position] <= step * (share[position] - goal[position]):
                step, leaving = share[position] / (share[position] - goal[position]), position
        for position in range(count):
            share[position] = max(share[position] + step * (goal[position] - share[position]), 0.0)
        if leaving < 0:
            return count
        _leave(basis, count, leaving)
        count -= 1


@vectorised
def project(
    basis: Basis,
    count: int,
    members: NDArray[np.uint8],
    cluster_weight: FloatArray,
    rows: IntArray,
    base: FloatArray,
    prices: FloatArray,
    tolerance: float,
    max_pivots: int,
) -> tuple[int, int, int]:
    """Fill in `prices`, heeding the given `rows` of the pool, which are reordered.

    Returns the number of active clusters, of pivots, and of rows priced.
    """
    for position in range(count):
        row = basis.column[position]
        basis.shortage[position] = cluster_weight[row] - _price(members, row, base)
    pivots = priced = listed = 0
    while True:
        count = _settle(basis, count)
        for vertex in range(len(base)):
            prices[vertex] = base[vertex]
        for position in range(count):
            row, share = basis.column[position], basis.share[position]
            for vertex in range(len(base)):
                prices[vertex] += share * members[row, vertex]
        if pivots == max_pivots or count == len(basis.column):
            return count, pivots, priced
        # Violated rows gather at the front, and the rest are only read when those run out.
        entering, largest, violated = -1, tolerance, 0
        for position in range(len(rows)):
            if position >= listed and entering >= 0 and (position == listed or violated >= _SHORTLIST):
                break
            row = rows[position]
            surplus = cluster_weight[row] - _price(members, row, prices)
            priced += 1
            if surplus > tolerance:
                rows[position], rows[violated] = rows[violated], row
                violated += 1
                if surplus > largest:
                    entering, largest = row, surplus
        if entering < 0:
            return count, pivots, priced
        listed = violated
        _enter(basis, count, members, entering)
        basis.shortage[count] = cluster_weight[entering] - _price(members, entering, base)
        count += 1
        pivots += 1
