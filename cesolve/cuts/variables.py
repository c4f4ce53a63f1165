"""The variables of the pair LP: x = 1 for a pair of blocks that shares a cluster.

The listed open pairs come first. In a graph that is not complete, any other pair gets a variable once a cut
needs it, so that memory follows the listed pairs.
"""

from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cesolve.base.arrays import FloatArray, IntArray, in_units, median_size
from cesolve.compiled.adjacency import Indices
from cesolve.compiled.jit import inline, int64, kernel, subroutine, uint32, uint64
from cesolve.cuts.table import CutTable, lengthened
from cesolve.problem.contraction import ContractedGraph

APART, JOINED, ABSENT = -1, -2, -3  # stand in for the variable of a pair that has none
POINT, MOBILITY = 0, 1

_CELLS_PER_VARIABLE, _FEW_CELLS = 12, 300_000  # up to which a matrix finds the variables
_FEW_CELLS_IF_GROWING = 5_000_000  # where unlisted pairs repel, so that many will get one


class PairVariables(NamedTuple):
    used: IntArray  # one number; the arrays have room for more
    block: Indices  # of each vertex
    group: IntArray  # of each vertex, or empty. In a cut, two of one group count as apart.
    matrix: NDArray[np.int32]  # the variable of each pair of blocks. If that is too large, it is empty,
    table: IntArray  # and each row of this hash table holds a pair's key and its variable.
    missing: int  # what any other pair is: APART or ABSENT
    mass: FloatArray
    unlisted_cost: float
    cap: float  # on the multiplier of a capped row
    ends: Indices  # the blocks of each variable
    cost: FloatArray  # of joining, in typical weights
    reduced: FloatArray  # the cost, with the cuts priced in
    perturbation: FloatArray  # added to the cost while ascending, but never to the bound
    value: FloatArray  # x, which is also the centre of the next proximal step
    state: FloatArray  # POINT is x before clipping; MOBILITY is how far it moves per unit of reduced cost
    tally: NDArray[np.int32]  # all 0, but while the terms of a cut are added up


def variables_of(graph: ContractedGraph, unit: int, group: IntArray | None, cap: Fraction) -> PairVariables:
    """Those of the listed pairs."""
    listed = len(graph.pairs)
    variables = PairVariables(
        np.array([listed]),
        graph.block.astype(np.uint32),
        graph.block[:0] if group is None or graph.is_complete else group,
        np.empty((0, 0), np.int32),
        np.empty((0, 2), np.int64),
        APART if graph.is_complete else ABSENT,
        graph.mass.astype(float),
        -float(in_units(np.array([graph.default_weight], object), unit)[0]),
        float(min(cap / unit, Fraction(1 << 900))),
        graph.pairs.astype(np.uint32, order="C"),
        cost=np.zeros(listed),
        reduced=np.zeros(listed),
        perturbation=np.zeros(listed),
        value=np.zeros(listed),
        state=np.zeros((listed, 2)),
        tally=np.zeros(listed, np.int32),
    )
    cost = -in_units(graph.weights, unit)
    variables.value[:], variables.cost[:], variables.reduced[:] = cost < 0, cost, cost
    faint = max(1e-30, min(median_size(-graph.weights), unit) / unit) if graph.is_complete else 1.0
    variables.state[:, MOBILITY] = 1 / np.maximum(np.abs(cost), np.where(cost > 0, faint, 1.0))
    return variables


def with_room(variables: PairVariables, graph: ContractedGraph, room: int) -> PairVariables:
    """The same variables, in arrays of this length, and with an index that has room for as many."""
    arrays = PairVariables._fields[PairVariables._fields.index("ends") :]
    used, size = int(variables.used[0]), graph.size
    grown = variables._replace(**{name: lengthened(getattr(variables, name), room, used) for name in arrays})
    if len(variables.matrix):
        return grown
    if size * size <= _CELLS_PER_VARIABLE * room + (
        _FEW_CELLS_IF_GROWING if graph.default_weight else _FEW_CELLS
    ):
        grown = grown._replace(
            matrix=np.full((size, size), grown.missing, np.int32), table=grown.table[:0].copy()
        )
    else:
        slots = 1 << (int(1.5 * (room + len(graph.apart))) + 1).bit_length()
        grown = grown._replace(table=np.zeros((slots, 2), np.int64))
    _index(grown, graph.apart.astype(np.uint32))
    return grown


@inline
def _slot(variables: PairVariables, first: int, second: int) -> tuple[int, int]:
    """Where the table holds a pair, or would, and the pair's key, which is never 0."""
    key, mask = int64(min(first, second)) * len(variables.mass) + max(first, second), len(variables.table) - 1
    slot = int64(uint64(key) * uint64(0x9E3779B97F4A7C15) >> uint64(33)) & mask
    while variables.table[slot, 0] != 0 and variables.table[slot, 0] != key:
        slot = (slot + 1) & mask
    return slot, key


@inline
def _store(variables: PairVariables, first: int, second: int, variable: int) -> None:
    if len(variables.matrix):
        variables.matrix[first, second] = variables.matrix[second, first] = variable
    else:
        slot, key = _slot(variables, first, second)
        variables.table[slot, 0], variables.table[slot, 1] = key, variable


@kernel
def _index(variables: PairVariables, apart: Indices) -> None:
    for block in range(len(variables.matrix)):
        variables.matrix[block, block] = JOINED
    for variable in range(variables.used[0]):
        _store(variables, variables.ends[variable, 0], variables.ends[variable, 1], variable)
    for pair in range(len(apart)):
        _store(variables, apart[pair, 0], apart[pair, 1], int64(APART))


@inline
def variable_of(variables: PairVariables, first: int, second: int) -> int:
    """For two blocks."""
    if len(variables.matrix):
        return int64(variables.matrix[first, second])
    if first == second:
        return JOINED
    slot = _slot(variables, first, second)[0]
    return variables.table[slot, 1] if variables.table[slot, 0] else variables.missing


@inline
def add_term(
    variables: PairVariables, entries: Indices, end: int, first: int, second: int
) -> tuple[int, int]:
    """Append the variable of two vertices. Returns the new end, and 1 if the pair is the constant 1."""
    variable = variable_of(variables, variables.block[first], variables.block[second])
    if len(variables.group) and variables.group[first] == variables.group[second] >= 0 and variable != JOINED:
        return end, 0
    if variable == ABSENT:
        variable = _new_variable(variables, variables.block[first], variables.block[second])
    entries[end] = variable
    return end + (variable >= 0), int64(variable == JOINED)


@subroutine
def add_weighted_term(
    variables: PairVariables, table: CutTable, cut: Any, first: int, second: int, coefficient: int
) -> None:
    """Append a multiple of the variable of two vertices to a cut, or take it from the right-hand side."""
    end, joined = add_term(variables, table.entries, int64(cut.end), first, second)
    table.entries[end], cut.end = coefficient, end + (end > cut.end)
    cut.right_side -= joined * coefficient


@subroutine
def add_pairs_among(
    variables: PairVariables, table: CutTable, cut: Any, members: Indices, coefficient: int
) -> None:
    for place in range(len(members)):
        for other in members[:place]:
            add_weighted_term(variables, table, cut, members[place], other, coefficient)


@subroutine
def _new_variable(variables: PairVariables, first: int, second: int) -> int:
    """There must be room."""
    variable = variables.used[0]
    variables.used[0] += 1
    variables.ends[variable, 0], variables.ends[variable, 1] = min(first, second), max(first, second)
    cost = variables.unlisted_cost * variables.mass[first] * variables.mass[second]
    variables.cost[variable] = variables.reduced[variable] = cost
    variables.value[variable] = variables.perturbation[variable] = variables.tally[variable] = 0
    variables.state[variable, MOBILITY] = 1 / max(cost, 1e-9) if cost > 0 else 1.0
    _store(variables, first, second, variable)
    return variable


@kernel
def add_variables(variables: PairVariables, pairs: IntArray, values: FloatArray) -> None:
    """For those open pairs of blocks that have none, while there is room. x starts at `values`."""
    for place in range(len(pairs)):
        first, second = uint32(pairs[place, 0]), uint32(pairs[place, 1])
        if variable_of(variables, first, second) == ABSENT and variables.used[0] < len(variables.cost):
            variables.value[_new_variable(variables, first, second)] = values[place]
