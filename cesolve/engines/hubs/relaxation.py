"""The linear relaxation of a few clusters together: their rows, and one label for each vertex.

Coordinate descent on the squared excess gives multipliers. They are rounded to integers, and their sum of
the rows has a reduced cost for each choice.
"""

from typing import NamedTuple

import numpy as np

from cesolve.base.arrays import IntArray
from cesolve.compiled.bits import bit_count, unpack
from cesolve.compiled.jit import inline, int64, subroutine
from cesolve.compiled.lanes import (
    LANES,
    bit_of_each,
    load,
    minus,
    plus_product,
    positive_part,
    repeated,
    store,
    times,
    total,
)
from cesolve.compiled.vectors import empty_aligned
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
_SWEEPS = 3
_BROKEN = np.float32(0.6)  # the share of the rows that a step expects to be broken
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
    curvature: Singles  # if all rows were broken
    first: IntArray  # of its entries in the matrix, one for each row of its slot
    matrix: Singles
    reduced_cost: IntArray  # against the best other column of its vertex


def new_relaxation(n: int, labels: int) -> HubRelaxation:
    columns = min(n * min(labels, _SLOTS + 1), 2 * _MOST_COLUMNS)
    start, slot, first, reduced_cost = np.zeros((4, columns + 1), np.int64)
    share, curvature = np.zeros((2, columns), np.float32)
    matrix = empty_aligned(columns * MOST_ROWS, np.float32)
    x, opened = np.full((labels, n), 0.5, np.float32), np.zeros(n, np.int64)
    return HubRelaxation(
        new_rows(n, _SLOTS + 1), x, opened, start, slot, share, curvature, first, matrix, reduced_cost
    )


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
    values, first = lp.rows.values[lp.slot[column]], lp.first[column]
    for row in range(0, lp.first[column + 1] - first, LANES):
        excess = plus_product(load(values[EXCESS], row), repeated(step), load(lp.matrix, first + row))
        store(values[EXCESS], row, excess)
        store(values[MULTIPLIER], row, times(positive_part(excess), load(values[WEIGHT], row)))


@inline
def _cost(lp: HubRelaxation, column: int) -> np.float32:
    """Under the present multipliers."""
    first, multiplier, cost = lp.first[column], lp.rows.values[lp.slot[column], MULTIPLIER], repeated(0)
    for row in range(0, lp.first[column + 1] - first, LANES):
        cost = plus_product(cost, load(lp.matrix, first + row), load(multiplier, row))
    return total(cost)


@inline
def _fill(lp: HubRelaxation, column: int, vertex: int) -> None:
    slot, first, bit = lp.slot[column], lp.first[column], vertex & 63
    joins, stays = lp.rows.literals[slot, 0, vertex >> 6], lp.rows.literals[slot, 1, vertex >> 6]
    weight, curvature = lp.rows.values[slot, WEIGHT], repeated(1e-6)
    for row in range(0, lp.rows.padded[slot], LANES):
        entries = minus(bit_of_each(joins, row, bit), bit_of_each(stays, row, bit))
        store(lp.matrix, first + row, entries)
        curvature = plus_product(curvature, times(entries, entries), load(weight, row))
    lp.first[column + 1], lp.curvature[column] = first + lp.rows.padded[slot], total(curvature)


@subroutine
def _add_columns(state: Domains, lp: HubRelaxation, opened: int, slots: int, chosen: int) -> int:
    """They start from the last x. Returns the work of one pass over them."""
    end = 0
    for place in range(opened):
        vertex, held = lp.opened[place], np.float32(0)
        for slot in range(slots):
            if state.domain[vertex] >> lp.rows.label[slot] & 1:
                lp.slot[end], lp.share[end] = slot, lp.x[lp.rows.label[slot], vertex] + _TRACE / 10
                held, end = held + lp.share[end], end + 1
        if state.domain[vertex] & ~chosen:
            lp.slot[end], lp.share[end] = _ELSEWHERE, 1 - held if held < 1 else 0
            held, end = held + lp.share[end], end + 1
        lp.start[place + 1] = end
        for column in range(lp.start[place], end):
            lp.share[column] /= held
            _fill(lp, column, vertex)
            _move(lp, column, lp.share[column])
    return 28 * end + lp.first[end] // 4


@inline
def _improve(lp: HubRelaxation, place: int) -> None:
    """A Newton step from the worst column of a vertex to its best."""
    best = worst = lp.start[place]
    least, most = np.float32(1e30), np.float32(-1e30)
    for column in range(lp.start[place], lp.start[place + 1]):
        cost = _cost(lp, column)
        if cost < least:
            best, least = column, cost
        if cost > most and lp.share[column] > _TRACE:
            worst, most = column, cost
    if most <= least:
        return
    step = min(lp.share[worst], (most - least) / (_BROKEN * (lp.curvature[best] + lp.curvature[worst])))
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
            costs[column] = int64(_cost(lp, column))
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
        for place in range(opened):
            _improve(lp, place)
    for place in range(opened):
        for column in range(lp.start[place], lp.start[place + 1]):
            if lp.slot[column] != _ELSEWHERE:
                lp.x[lp.rows.label[lp.slot[column]], lp.opened[place]] = lp.share[column]
    now.work += (6 + 2 * _SWEEPS) * entries
    return slots, opened, _price(lp, opened, slots)
