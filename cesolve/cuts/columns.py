"""The variables of the pair LP: x = 1 for a pair of blocks that shares a cluster.

The listed open pairs come first. In a graph that is not complete, any other pair gets a column once a cut
needs it, so that memory follows the listed pairs.
"""

from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cesolve.base.arrays import FloatArray, IntArray, in_units, median_size
from cesolve.compiled.adjacency import Indices
from cesolve.compiled.jit import inline, int64, kernel, subroutine, uint32, uint64
from cesolve.problem.contraction import ContractedGraph

APART, JOINED, ABSENT = -1, -2, -3  # stand in for the column of a pair that has none
POINT, MOBILITY = 0, 1


class Columns(NamedTuple):
    used: IntArray  # one number; the arrays have room for more
    block: Indices  # of each vertex
    group: IntArray  # of each vertex, or empty. In a cut, two of one group count as apart.
    matrix: NDArray[np.int32]  # the column of each pair of blocks. If that is too large, it is empty,
    table: IntArray  # and each row of this hash table holds a pair's key and its column.
    missing: int  # what any other pair is: APART or ABSENT
    mass: FloatArray
    unlisted_cost: float
    cap: float  # on the multiplier of a capped row
    ends: Indices  # the blocks of each column
    cost: FloatArray  # of joining, in typical weights
    reduced: FloatArray  # the cost, with the cuts priced in
    perturbation: FloatArray  # added to the cost while ascending, but never to the bound
    value: FloatArray  # x, which is also the centre of the next proximal step
    state: FloatArray  # POINT is x before clipping; MOBILITY is how far it moves per unit of reduced cost


def columns_of(
    graph: ContractedGraph, unit: int, spare: int, group: IntArray | None, cap: Fraction
) -> Columns:
    """With room for `spare` further columns."""
    listed, size = len(graph.pairs), graph.size
    room, missing = listed + spare, APART if graph.is_complete else ABSENT
    is_dense = size * size <= 12 * room + 100_000
    slots = 0 if is_dense else 1 << (int(1.5 * (room + len(graph.apart))) + 1).bit_length()
    columns = Columns(
        np.array([listed]),
        graph.block.astype(np.uint32),
        graph.block[:0] if group is None or graph.is_complete else group,
        np.full((size, size) if is_dense else (0, 0), missing, np.int32),
        np.zeros((slots, 2), np.int64),
        missing,
        graph.mass.astype(float),
        -float(in_units(np.array([graph.default_weight], object), unit)[0]),
        float(min(cap / unit, Fraction(1 << 900))),
        np.empty((room, 2), np.uint32),
        cost=np.zeros(room),
        reduced=np.zeros(room),
        perturbation=np.zeros(room),
        value=np.zeros(room),
        state=np.zeros((room, 2)),
    )
    cost = -in_units(graph.weights, unit)
    columns.ends[:listed], columns.value[:listed] = graph.pairs, cost < 0
    columns.cost[:listed] = columns.reduced[:listed] = cost
    faint = max(1e-30, min(median_size(-graph.weights), unit) / unit) if graph.is_complete else 1.0
    columns.state[:listed, MOBILITY] = 1 / np.maximum(np.abs(cost), np.where(cost > 0, faint, 1.0))
    _index(columns, graph.apart.astype(np.uint32))
    return columns


@inline
def _slot(columns: Columns, first: int, second: int) -> tuple[int, int]:
    """Where the table holds a pair, or would, and the pair's key, which is never 0."""
    key, mask = int64(min(first, second)) * len(columns.mass) + max(first, second), len(columns.table) - 1
    slot = int64(uint64(key) * uint64(0x9E3779B97F4A7C15) >> uint64(33)) & mask
    while columns.table[slot, 0] != 0 and columns.table[slot, 0] != key:
        slot = (slot + 1) & mask
    return slot, key


@inline
def _store(columns: Columns, first: int, second: int, column: int) -> None:
    if len(columns.matrix):
        columns.matrix[first, second] = columns.matrix[second, first] = column
    else:
        slot, key = _slot(columns, first, second)
        columns.table[slot, 0], columns.table[slot, 1] = key, column


@kernel
def _index(columns: Columns, apart: Indices) -> None:
    for block in range(len(columns.matrix)):
        columns.matrix[block, block] = JOINED
    for column in range(columns.used[0]):
        _store(columns, columns.ends[column, 0], columns.ends[column, 1], column)
    for pair in range(len(apart)):
        _store(columns, apart[pair, 0], apart[pair, 1], int64(APART))


@inline
def column_of(columns: Columns, first: int, second: int) -> int:
    """For two blocks."""
    if len(columns.matrix):
        return int64(columns.matrix[first, second])
    if first == second:
        return JOINED
    slot = _slot(columns, first, second)[0]
    return columns.table[slot, 1] if columns.table[slot, 0] else columns.missing


@inline
def add_term(columns: Columns, entries: Indices, end: int, first: int, second: int) -> tuple[int, int]:
    """Append the column of two vertices. Returns the new end, and 1 if the pair is the constant 1."""
    column = column_of(columns, columns.block[first], columns.block[second])
    if len(columns.group) and columns.group[first] == columns.group[second] >= 0 and column != JOINED:
        return end, 0
    if column == ABSENT:
        column = _new_column(columns, columns.block[first], columns.block[second])
    entries[end] = column
    return end + (column >= 0), int64(column == JOINED)


@subroutine
def _new_column(columns: Columns, first: int, second: int) -> int:
    """There must be room."""
    column = columns.used[0]
    columns.used[0] += 1
    columns.ends[column, 0], columns.ends[column, 1] = min(first, second), max(first, second)
    cost = columns.unlisted_cost * columns.mass[first] * columns.mass[second]
    columns.cost[column] = columns.reduced[column] = cost
    columns.state[column, MOBILITY] = 1 / max(cost, 1e-9) if cost > 0 else 1.0
    _store(columns, first, second, column)
    return column


@kernel
def add_columns(columns: Columns, pairs: IntArray, values: FloatArray) -> None:
    """For those open pairs of blocks that have none, while there is room. x starts at `values`."""
    for place in range(len(pairs)):
        first, second = uint32(pairs[place, 0]), uint32(pairs[place, 1])
        if column_of(columns, first, second) == ABSENT and columns.used[0] < len(columns.cost):
            columns.value[_new_column(columns, first, second)] = values[place]
