"""The set partitioning master on sparse columns: proximal steps on its duals, by Hildreth's method (1957).

Its rows are the vertices, those of the flow on sizes, and odd-set cuts. Its columns are the sets, with the
singletons first, those of the flow, and a slack for each cut. Amounts are in typical weights.
"""

from __future__ import annotations

from collections.abc import Iterator
from copy import copy
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cesolve.base.arrays import BoolArray, FloatArray, IntArray, dot, offsets
from cesolve.compiled.adjacency import Indices
from cesolve.compiled.jit import inline, int64, kernel, subroutine
from cesolve.engines.cluster_bound.cuts import NO_CUTS, Cuts, coefficient
from cesolve.engines.cluster_bound.needs import Needs
from cesolve.engines.cluster_bound.sets import Sets
from cesolve.engines.cluster_bound.sizes import SizeFlow

_FLOW_MOBILITY = 2  # over the number of sets in a row, which all push its dual the same way
_LEAST_CROWD, _FLOW_PASSES = 5, 20
_PASSES, _STEPS_PER_SCAN = 3, 4
_NEARLY_BINDING = 0.5  # strides


class Matrix(NamedTuple):
    """By columns."""

    start: NDArray[np.uint64]
    row: Indices
    coefficient: NDArray[np.float32]
    weight: FloatArray


class SparseMaster:
    def __init__(
        self, prices: FloatArray, needs: Needs, flow: SizeFlow, generator: np.random.Generator
    ) -> None:
        self.n, self.flow = len(prices), flow
        self.sets, self.cuts = Sets.of(np.arange(self.n)), NO_CUTS
        self.needs, self.weight, self.share = (
            needs,
            needs.artificial_weights(),
            np.zeros(self.n + len(flow.weight)),
        )
        self.duals = np.append(prices, np.zeros(len(flow.demand)))
        self.demand = np.append(np.ones(self.n), flow.demand)
        self._token = generator.integers(1 << 63, size=self.n)  # their sums tell sets apart
        self._keys = self._token
        self._matrix: Matrix | None = None

    @property
    def first_cut(self) -> int:
        return self.n + len(self.flow.demand)

    @property
    def value(self) -> float:
        return float(dot(self.duals, self.demand))

    @property
    def matrix(self) -> Matrix:
        if self._matrix is None:
            self._matrix = self._matrix_of(self.sets, self.weight)
        return self._matrix

    @property
    def cut_slacks(self) -> FloatArray:
        return self.share[len(self.sets) + len(self.flow.weight) :]

    def prices(self) -> tuple[FloatArray, FloatArray]:
        """As they stand, with the charges for the sizes from 1 on."""
        if not self.flow.is_used:
            return self.duals[: self.n], np.zeros(1)
        top = self.flow.top
        shift = self.duals[self.n + top]
        return self.duals[: self.n] + shift, self.duals[self.n :][:top] - shift * np.arange(1, top + 1)

    def add(self, sets: Sets, weight: FloatArray, share: float = 0.0) -> int:
        """Returns how many were new."""
        keys, is_new = sets.sums(self._token), np.zeros(len(sets), bool)
        is_new[np.unique(keys, return_index=True)[1]] = True
        known = np.sort(self._keys)
        is_new &= known[np.searchsorted(known[:-1], keys)] != keys
        if self.needs.need.any() or self.needs.rows:
            is_new[is_new] = self.needs.are_met(sets[is_new])
        if count := int(is_new.sum()):
            self.share = np.insert(self.share, len(self.sets), np.full(count, share))
            self.sets, self.weight = self.sets + sets[is_new], np.append(self.weight, weight[is_new])
            self._keys, self._matrix = np.append(self._keys, keys[is_new]), None
        return count

    def start_from(self, partition: Sets, weight: FloatArray) -> None:
        """Give a share of 1 to these sets, and let each stand as a cluster where it may."""
        self.add(partition, weight, 1.0)
        self.share[partition[partition.sizes == 1].member] = 1
        self.share[len(self.sets) :] = self.flow.balanced(
            0 * self.flow.weight, partition.sizes, np.ones(len(partition))
        )

    def keep(self, sets: BoolArray) -> None:
        self.share = np.append(self.share[: len(sets)][sets], self.share[len(sets) :])
        self.sets, self.weight, self._keys = self.sets[sets], self.weight[sets], self._keys[sets]
        self._matrix = None

    def drop_slack_sets(self, margin: float) -> None:
        count = len(self.sets)
        kept = (self.share[:count] > 0) | (self.slacks()[:count] < margin) | (self.sets.sizes == 1)
        if count - np.count_nonzero(kept) > count // 10:
            self.keep(kept)

    def change_cuts(self, kept: BoolArray, new: Cuts) -> None:
        rows = np.append(np.ones(self.first_cut, bool), kept)
        self.duals = np.append(self.duals[rows], np.zeros(len(new.sets)))
        self.demand = np.append(self.demand[rows], new.limit)
        first = len(self.share) - len(kept)
        self.share = np.concatenate((self.share[:first], self.share[first:][kept], np.zeros(len(new.sets))))
        self.cuts, self._matrix = self.cuts.keeping(kept).followed_by(new), None

    def take_out(self, fixed: Sets) -> None:
        """Leave what these disjoint sets leave of each row, and only the sets that avoid them."""
        self.demand -= self._load(self._matrix_of(fixed, np.zeros(len(fixed))), len(fixed))
        self.keep(self.sets.sums(1 - self.demand[: self.n]) == 0)
        self.change_cuts(self.cuts.sets.sums(self.demand[: self.n]) > 1, NO_CUTS)

    def with_needs(self, needs: Needs) -> SparseMaster:
        """A copy that holds only the sets that meet them."""
        other = self.copy()
        if needs is not self.needs and (needs.need.any() or needs.rows):
            other.needs, other.weight = needs, np.append(needs.artificial_weights(), self.weight[self.n :])
            other.keep((self.sets.sizes == 1) | needs.are_met(self.sets))
        return other

    def with_flow(self, flow: SizeFlow) -> SparseMaster:
        """A copy under other limits on sizes and counts, with at least as many sizes."""
        other, old, count = copy(self), self.flow, len(self.sets)
        duals, share = flow.taken_over(old, self.duals[self.n : self.first_cut], self.share[count:])
        other.duals = np.concatenate((self.duals[: self.n], duals, self.duals[self.first_cut :]))
        other.demand = np.concatenate((self.demand[: self.n], flow.demand, self.demand[self.first_cut :]))
        other.share = np.concatenate((self.share[:count], share, self.cut_slacks))
        other.flow, other._matrix = flow, None
        other.share[count : count + len(share)] = flow.balanced(share, self.sets.sizes, self.share[:count])
        return other

    def copy(self) -> SparseMaster:
        other = copy(self)
        other.duals, other.share, other.demand = self.duals.copy(), self.share.copy(), self.demand.copy()
        return other

    def slacks(self) -> FloatArray:
        """The reduced cost of each column."""
        slack = np.empty(len(self.share))
        _slacks(self.matrix, self.duals, slack)
        return slack

    def regrets(self, partition: Sets, weight: FloatArray) -> FloatArray:
        """Each set's part in the gap: its reduced cost, and its cuts that have both slack and a price."""
        columns, slack = self._matrix_of(partition, weight), np.empty(len(partition))
        _slacks(columns, self.duals, slack)
        unused = (self.demand - self._load(columns, len(partition))) * self.duals
        cuts = self.cuts.sets
        return slack + partition.sums(np.bincount(cuts.member, unused[self.first_cut :][cuts.owner], self.n))

    def _load(self, columns: Matrix, count: int) -> FloatArray:
        used = columns.start[count]
        return np.bincount(columns.row[:used], columns.coefficient[:used], len(self.demand)).astype(float)

    def ascend(self, stride: float, steps: int) -> Iterator[float]:
        mobility = np.full(len(self.duals), stride)
        mobility[: self.n] *= (1 + self.needs.need / 2) ** 2  # a hub's price answers for its whole set
        if self.flow.is_used:
            mobility[self.n : self.first_cut] *= _FLOW_MOBILITY / (_FLOW_MOBILITY + self._crowding())
        scratch = np.empty(len(self.duals)), np.empty(len(self.share)), np.empty(len(self.share), np.uint32)
        state = _State(
            self.share, self.duals, mobility, *scratch, len(self.sets), len(self.sets) + len(self.flow.weight)
        )
        yield 100 + _ascend(self.matrix, state, self.demand, steps, _NEARLY_BINDING * min(stride, 1.0)) / 2000

    def flow_residual(self) -> FloatArray:
        """By how much the rows of the flow are missed. That of the vertices only repeats the others."""
        flow, count = self.flow, len(self.sets)
        if not flow.is_used:
            return flow.demand
        load = np.bincount(self.sets.sizes.clip(max=flow.top) - 1, self.share[:count], len(flow.demand))
        return np.delete(
            load + self.share[count : count + len(flow.weight)] @ flow.matrix - flow.demand, flow.top
        )

    def _crowding(self) -> FloatArray:
        """What slows each dual of the flow: the sets in use in its row, and the flow's residual."""
        top, sizes = self.flow.top, self.sets.sizes[self.share[: len(self.sets)] > 0]
        crowding = np.full(len(self.flow.demand), _LEAST_CROWD + np.abs(self.flow_residual()).sum())
        crowding += np.bincount(sizes.clip(max=top) - 1, minlength=len(crowding))
        crowding[top] = np.square((sizes - top).clip(0)).sum() + top * crowding[-1]
        return crowding

    def _matrix_of(self, sets: Sets, weight: FloatArray) -> Matrix:
        flow, cuts = self.flow, len(self.cuts.sets)
        cut_start, cut = self.cuts.sets.by_vertex(self.n)
        columns, rows = np.nonzero(flow.matrix)
        room = (
            len(sets.member)
            + 2 * len(sets)
            + int(np.diff(cut_start)[sets.member].sum()) // 2
            + len(rows)
            + cuts
        )
        weight = np.concatenate((weight, flow.weight, np.zeros(cuts)))
        matrix = Matrix(
            np.zeros(len(weight) + 1, np.uint64), np.empty(room, np.uint32), np.ones(room, "f4"), weight
        )
        layout = np.array([self.n, flow.top * flow.is_used, self.first_cut, flow.is_counted])
        _fill(
            matrix,
            sets.start,
            sets.member,
            cut_start,
            cut,
            self.cuts.threshold,
            np.zeros(cuts, np.int64),
            layout,
        )
        first = int(matrix.start[len(sets)])
        last = first + len(rows) + cuts
        sizes = np.append(np.count_nonzero(flow.matrix, axis=1), np.ones(cuts, np.int64))
        matrix.start[len(sets) :] = first + offsets(sizes)
        matrix.row[first:last] = np.append(self.n + rows, self.first_cut + np.arange(cuts))
        matrix.coefficient[first : first + len(rows)] = flow.matrix[columns, rows]
        return matrix._replace(row=matrix.row[:last], coefficient=matrix.coefficient[:last])


class _State(NamedTuple):
    share: FloatArray
    duals: FloatArray
    mobility: FloatArray
    centre: FloatArray
    gearing: FloatArray  # how much of a column's share makes up for one unit of its slack
    active: Indices
    first_of_flow: int
    end_of_flow: int


@kernel
def _fill(
    matrix: Matrix,
    start: IntArray,
    member: IntArray,
    cut_start: IntArray,
    cut: IntArray,
    threshold: IntArray,
    met: IntArray,
    layout: IntArray,
) -> None:
    """The columns of the sets."""
    n, top, first_cut, place = layout[0], layout[1], layout[2], 0
    for column in range(len(start) - 1):
        members = member[start[column] : start[column + 1]]
        for vertex in members:
            matrix.row[place], place = vertex, place + 1
            for each in cut[cut_start[vertex] : cut_start[vertex + 1]]:
                met[each] += 1
        if top:
            matrix.row[place], place = n + min(len(members), top) - 1, place + 1
        if layout[3] and len(members) > top:
            matrix.row[place], matrix.coefficient[place], place = n + top, len(members) - top, place + 1
        for vertex in members:
            for each in cut[cut_start[vertex] : cut_start[vertex + 1]]:
                amount, met[each] = coefficient(met[each], threshold[each]), 0
                if amount:
                    matrix.row[place], matrix.coefficient[place], place = first_cut + each, amount, place + 1
        matrix.start[column + 1] = place


@inline
def _slack(matrix: Matrix, duals: FloatArray, column: int) -> float:
    slack = -matrix.weight[column]
    for place in range(matrix.start[column], matrix.start[column + 1]):
        slack += matrix.coefficient[place] * duals[matrix.row[place]]
    return slack


@kernel
def _slacks(matrix: Matrix, duals: FloatArray, slack: FloatArray) -> None:
    for column in range(len(slack)):
        slack[column] = _slack(matrix, duals, column)


@inline
def _shift(matrix: Matrix, state: _State, column: int, change: float) -> None:
    for place in range(matrix.start[column], matrix.start[column + 1]):
        row = matrix.row[place]
        state.duals[row] += change * matrix.coefficient[place] * state.mobility[row]


@inline
def _relax(matrix: Matrix, state: _State, column: int) -> float:
    """The best share of one column. Returns its slack as it was."""
    slack = _slack(matrix, state.duals, column)
    change = max(-slack * state.gearing[column], -state.share[column])
    if change != 0.0:
        state.share[column] += change
        _shift(matrix, state, column, change)
    return slack


@subroutine
def _relax_flow(matrix: Matrix, state: _State) -> None:
    """Its few columns form chains, along which single passes would let the duals swing."""
    for _ in range(_FLOW_PASSES):
        for column in range(state.first_of_flow, state.end_of_flow):
            _relax(matrix, state, column)


@subroutine
def _scan(matrix: Matrix, state: _State, margin: float) -> tuple[int, int]:
    """A pass over all columns, which lists those that are nearly binding. Also returns their entries."""
    count = entries = 0
    for column in range(len(state.share)):
        if _relax(matrix, state, column) < margin or state.share[column] > 0:
            state.active[count], count = column, count + 1
            entries += 4 + int64(matrix.start[column + 1] - matrix.start[column])
    return count, entries


@kernel
def _ascend(matrix: Matrix, state: _State, demand: FloatArray, steps: int, margin: float) -> int:
    """Returns the work in nanoseconds."""
    duals, centre, count, entries = state.duals, state.centre, 0, 0
    for row in range(len(duals)):
        centre[row] = duals[row]
        duals[row] -= state.mobility[row] * demand[row]
    for column in range(len(state.share)):
        slope = 1e-30
        for place in range(matrix.start[column], matrix.start[column + 1]):
            slope += matrix.coefficient[place] ** 2 * state.mobility[matrix.row[place]]
        state.gearing[column] = 1 / slope
        _shift(matrix, state, column, state.share[column])
    work = 0
    for step in range(steps):
        for row in range(len(duals) if step else 0):
            duals[row], centre[row] = 2 * duals[row] - centre[row], duals[row]
        is_scanning = step % _STEPS_PER_SCAN == 0 or step == steps - 1
        _relax_flow(matrix, state)
        if is_scanning:
            count, entries = _scan(matrix, state, margin)
            work += 2 * len(matrix.row) + 6 * len(state.share)
        for _ in range(_PASSES - is_scanning):
            for column in state.active[:count]:
                _relax(matrix, state, column)
            _relax_flow(matrix, state)
            work += 2 * entries + 12 * _FLOW_PASSES * (state.end_of_flow - state.first_of_flow)
    return work + 3 * len(matrix.row)
