"""The linear relaxation of a few clusters together: their rows, and one label for each vertex.

Coordinate descent on the squared excess gives multipliers. They are rounded to integers, and their sum of
the rows has a reduced cost for each choice.
"""

from typing import NamedTuple

import numpy as np

from cesolve.base.arrays import IntArray
from cesolve.compiled.bits import bit_count, unpack
from cesolve.compiled.jit import inline, int64, subroutine
from cesolve.engines.hubs.domains import INSIDE, POSSIBLE, Domains
from cesolve.engines.hubs.propagation import Scratch
from cesolve.engines.hubs.rows import (
    EXCESS,
    LIMIT,
    MOST_ROWS,
    MULTIPLIER,
    WEIGHT,
    Rows,
    Singles,
    gather,
    new_rows,
)
from cesolve.engines.hubs.subgraph import Subgraph

SCALE = 4096  # of the multipliers; sums of 256 of them are exact in single floats

_SLOTS, _MOST_COLUMNS = 6, 1024
_ELSEWHERE = _SLOTS  # a slot without rows, for all the other labels
_LEAST_ROWS = 2
_SWEEPS, _DAMPING = 2, 0.1
_TRACE = 1e-3  # of a share
_DEAR = 1 << 40


class HubRelaxation(NamedTuple):
    """An open vertex has a column for each slot that it can take, and its shares add up to 1."""

    rows: Rows
    x: Singles  # [label, vertex], kept from node to node
    opened: IntArray
    start: IntArray  # of each one's columns
    slot: IntArray
    share: Singles
    matrix: Singles  # [column, row of its slot]
    reduced_cost: IntArray  # against the best other column of its vertex


def new_relaxation(n: int, labels: int) -> HubRelaxation:
    columns = min(n * min(labels, _SLOTS + 1), 2 * _MOST_COLUMNS)
    start, slot, reduced_cost = np.zeros((3, columns + 1), np.int64)
    share, matrix = np.zeros(columns, np.float32), np.zeros((columns, MOST_ROWS), np.float32)
    x, opened = np.full((labels, n), 0.5, np.float32), np.zeros(n, np.int64)
    return HubRelaxation(new_rows(n, _SLOTS + 1), x, opened, start, slot, share, matrix, reduced_cost)


@inline
def _choose_labels(state: Domains, rows: Rows, opened: IntArray, first: int) -> tuple[int, int]:
    """One, and a few that compete for its open vertices. Returns their number, and their bits."""
    sets, slots, chosen, columns = state.sets, 0, 0, 0
    opened[:] = 0
    for step in range(state.now[0].labels):
        label, own, shared = (first + step) % state.now[0].labels, 0, 0
        for word in range(len(opened)):
            is_open = sets[label, POSSIBLE, word] & ~sets[label, INSIDE, word]
            own, shared = own + bit_count(is_open), shared | is_open & sets[first, POSSIBLE, word]
        if shared and columns + own <= _MOST_COLUMNS:
            rows.label[slots], slots, chosen, columns = label, slots + 1, chosen | 1 << label, columns + own
            for word in range(len(opened)):
                opened[word] |= sets[label, POSSIBLE, word] & ~sets[label, INSIDE, word]
        if slots == _SLOTS or not slots:
            break
    return slots, chosen


@inline
def _move(lp: HubRelaxation, column: int, step: np.float32) -> None:
    excess, entries = lp.rows.values[lp.slot[column], EXCESS], lp.matrix[column]
    for row in range(lp.rows.padded[lp.slot[column]]):
        excess[row] += step * entries[row]


@inline
def _fill(lp: HubRelaxation, column: int, vertex: int) -> None:
    slot, entries, bit = lp.slot[column], lp.matrix[column], vertex & 63
    joins, stays = lp.rows.literals[slot, 0, vertex >> 6], lp.rows.literals[slot, 1, vertex >> 6]
    for row in range(lp.rows.padded[slot]):
        entries[row] = np.float32(np.int32((joins[row] >> bit & 1) - (stays[row] >> bit & 1)))


@subroutine
def _add_columns(state: Domains, lp: HubRelaxation, opened: int, slots: int, chosen: int) -> int:
    """They start from the last x. Returns the number of entries."""
    end = entries = 0
    for place in range(opened):
        vertex, total = lp.opened[place], np.float32(0)
        for slot in range(slots):
            if state.domain[vertex] >> lp.rows.label[slot] & 1:
                lp.slot[end], lp.share[end] = slot, lp.x[lp.rows.label[slot], vertex] + _TRACE / 10
                total, end = total + lp.share[end], end + 1
        if state.domain[vertex] & ~chosen:
            lp.slot[end], lp.share[end] = _ELSEWHERE, 1 - total if total < 1 else 0
            total, end = total + lp.share[end], end + 1
        lp.start[place + 1] = end
        for column in range(lp.start[place], end):
            lp.share[column] /= total
            _fill(lp, column, vertex)
            _move(lp, column, lp.share[column])
            entries += 32 + lp.rows.padded[lp.slot[column]]
    return entries


@subroutine
def _derivatives(lp: HubRelaxation, column: int) -> tuple[np.float32, np.float32]:
    slot, entries, zero = lp.slot[column], lp.matrix[column], np.float32(0)
    excess, weight = lp.rows.values[slot, EXCESS], lp.rows.values[slot, WEIGHT]
    slope, curvature = zero, np.float32(1e-6)
    for row in range(lp.rows.padded[slot]):
        weighted = entries[row] * weight[row]
        slope += weighted * max(excess[row], zero)
        curvature += weighted * entries[row] * (np.float32(1) if excess[row] > zero else np.float32(_DAMPING))
    return slope, curvature


@subroutine
def _sweep(lp: HubRelaxation, opened: int) -> None:
    """Each vertex makes a Newton step from its worst column to its best."""
    for place in range(opened):
        best = worst = lp.start[place]
        least, most, at_best, at_worst = np.float32(1e30), np.float32(-1e30), np.float32(1), np.float32(1)
        for column in range(lp.start[place], lp.start[place + 1]):
            slope, curvature = _derivatives(lp, column)
            if slope < least:
                best, least, at_best = column, slope, curvature
            if slope > most and lp.share[column] > _TRACE:
                worst, most, at_worst = column, slope, curvature
        if most > least:
            step = min(lp.share[worst], (most - least) / (at_best + at_worst))
            lp.share[best], lp.share[worst] = lp.share[best] + step, lp.share[worst] - step
            _move(lp, best, step)
            _move(lp, worst, -step)


@inline
def _round_multipliers(rows: Rows, slots: int) -> int:
    """Returns the right side of their sum."""
    top, limit = np.float32(1e-9), 0
    for slot in range(slots):
        values = rows.values[slot]
        for row in range(rows.padded[slot]):
            values[MULTIPLIER, row] = values[WEIGHT, row] * max(values[EXCESS, row], np.float32(0))
            top = max(top, values[MULTIPLIER, row])
    for slot in range(slots):
        multiplier = rows.values[slot, MULTIPLIER]
        for row in range(rows.padded[slot]):
            multiplier[row] = np.floor(multiplier[row] * (SCALE / top))
        for row in range(rows.number[slot]):
            limit += int64(multiplier[row]) * rows.facts[slot, LIMIT, row]
    return limit


@subroutine
def _price(lp: HubRelaxation, opened: int, slots: int) -> int:
    """Work out the reduced costs. Returns what the sum can spare if each vertex goes its best way."""
    spare, costs = _round_multipliers(lp.rows, slots), lp.reduced_cost
    for place in range(opened):
        least = second = _DEAR
        for column in range(lp.start[place], lp.start[place + 1]):
            entries, multiplier = lp.matrix[column], lp.rows.values[lp.slot[column], MULTIPLIER]
            cost = np.float32(0)
            for row in range(lp.rows.padded[lp.slot[column]]):
                cost += entries[row] * multiplier[row]
            costs[column] = int64(cost)
            least, second = min(least, costs[column]), min(second, max(least, costs[column]))
        for column in range(lp.start[place], lp.start[place + 1]):
            costs[column] -= second if costs[column] == least else least
        spare -= least
    return spare


@subroutine
def relax(
    graph: Subgraph, state: Domains, lp: HubRelaxation, scratch: Scratch, label: int
) -> tuple[int, int, int]:
    """Around one label. Returns the slots, the open vertices and the spare weight, or no slots."""
    now, count = state.now[0], 0
    slots, chosen = _choose_labels(state, lp.rows, scratch.mask, label)
    opened = unpack(scratch.mask, len(scratch.mask), lp.opened)
    now.unweighed &= ~chosen
    for slot in range(slots):
        gather(graph, state, lp.rows, scratch, slot, chosen)
        count += lp.rows.number[slot]
    if count < _LEAST_ROWS:
        return 0, 0, 0
    entries = _add_columns(state, lp, opened, slots, chosen)
    for _ in range(_SWEEPS):
        _sweep(lp, opened)
    for place in range(opened):
        for column in range(lp.start[place], lp.start[place + 1]):
            if lp.slot[column] != _ELSEWHERE:
                lp.x[lp.rows.label[lp.slot[column]], lp.opened[place]] = lp.share[column]
    now.work += (3 + 4 * _SWEEPS) * entries
    return slots, opened, _price(lp, opened, slots)
