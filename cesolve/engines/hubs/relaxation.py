"""The linear relaxation of one cluster: the rows of all decided vertices at once.

Each row says that at most so many open vertices go the wrong way. Coordinate descent on the squared excess
gives multipliers. In integers, their sum of the rows then refutes the node or decides vertices.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cesolve.base.arrays import IntArray
from cesolve.compiled.bits import bit_count, lowest_bit, unpack
from cesolve.compiled.jit import inline, int64, subroutine
from cesolve.engines.hubs.domains import (
    EDGES,
    INSIDE,
    LEAST,
    MOST,
    MOST_EDGES,
    POSSIBLE,
    SPARE_EDGES,
    SPARE_STRANGERS,
    TERM,
    WEIGH,
    Domains,
    blame,
    is_single,
    join,
    record,
    remove,
)
from cesolve.engines.hubs.propagation import Scratch, size_of, stranger_word
from cesolve.engines.hubs.subgraph import OUTSIDE, Subgraph

Singles = NDArray[np.float32]

# The kinds of row. All but the sizes belong to a vertex.
OF_EDGES, OF_STRANGERS, OF_CHANGES, OF_OUTSIDER, OF_MOST, OF_LEAST = range(6)
_KIND, _VERTEX, _LIMIT = range(3)
_EXCESS, _WEIGHT, _MULTIPLIER = range(3)

_MOST_ROWS, _MOST_OPEN, _LANES = 256, 1024, 16
_LEAST_ROWS = 4
_TIGHT = 0.8  # a row counts if it can spare less than this share of its open vertices
_MARGIN = 0.15  # by which each row is tightened, in square roots of its open vertices, so that some press
_ROUNDS, _DAMPING = 4, 0.1
_HOPELESS = 3  # the spare weight, in greatest reduced costs, at which the descent gives up
_SCALE = 4096  # of the multipliers; sums of 256 of them are exact in single floats


class HubRelaxation(NamedTuple):
    x: Singles  # [label, vertex], kept from node to node
    literals: IntArray  # [joins or stays out, word, row]
    rows: IntArray  # [field, row]
    values: Singles  # [field, row]
    matrix: Singles  # [place among the open vertices, row]
    opened: IntArray
    reduced_cost: IntArray


def new_relaxation(n: int, labels: int) -> HubRelaxation:
    literals, rows = np.zeros((2, -(-n // 64), _MOST_ROWS), np.int64), np.zeros((3, _MOST_ROWS), np.int64)
    values, matrix = (np.zeros((count, _MOST_ROWS), np.float32) for count in (3, min(n, _MOST_OPEN)))
    return HubRelaxation(
        np.full((labels, n), 0.5, np.float32), literals, rows, values, matrix, *np.zeros((2, n), np.int64)
    )


@subroutine
def _add_row(
    graph: Subgraph,
    state: Domains,
    lp: HubRelaxation,
    label: int,
    count: int,
    kind: int,
    vertex: int,
    slack: int,
) -> int:
    """Returns the new number of rows. One that is far from binding is left out."""
    if count == _MOST_ROWS:
        return count
    sets, home, joining, staying = state.sets, lowest_bit(state.domain[vertex]), 0, 0
    for word in range(sets.shape[2]):
        is_open = sets[label, POSSIBLE, word] & ~sets[label, INSIDE, word]
        edges, strangers = is_open & graph.edges[word, vertex], is_open & stranger_word(graph, word, vertex)
        if kind >= OF_MOST:
            joins, stays = is_open * (kind == OF_MOST), is_open * (kind == OF_LEAST)
        elif home != label:
            joins, stays = edges if kind == OF_OUTSIDER else edges & sets[home, POSSIBLE, word], 0
        else:
            joins, stays = strangers * (kind != OF_EDGES), edges * (kind != OF_STRANGERS)
        lp.literals[0, word, count], lp.literals[1, word, count] = joins, stays
        joining, staying = joining + bit_count(joins), staying + bit_count(stays)
    if slack >= (joining + staying) * (_TIGHT if kind < OF_MOST else 1):
        return count
    lp.rows[_KIND, count], lp.rows[_VERTEX, count], lp.rows[_LIMIT, count] = kind, vertex, slack - staying
    lp.values[_WEIGHT, count] = 1 / (joining + staying)
    lp.values[_EXCESS, count] = staying - slack + _MARGIN * np.sqrt(joining + staying) * (kind < OF_MOST)
    return count + 1


@inline
def _gather_rows(graph: Subgraph, state: Domains, lp: HubRelaxation, scratch: Scratch, label: int) -> int:
    own, sizes = state.counts[label], state.sizes[label]
    size, most = size_of(state.sets[label, INSIDE]), size_of(state.sets[label, POSSIBLE])
    count = _add_row(graph, state, lp, label, int64(0), int64(OF_MOST), int64(0), sizes[MOST] - size)
    count = _add_row(graph, state, lp, label, count, int64(OF_LEAST), int64(0), most - sizes[LEAST])
    is_fixed = sizes[LEAST] == sizes[MOST] and not len(graph.strangers)  # one row then says all
    for member in scratch.members[: unpack(state.sets[label, INSIDE], len(scratch.mask), scratch.members)]:
        for kind in range(1 if is_fixed else 3):
            slack = own[SPARE_EDGES + kind, member]
            if kind != OF_CHANGES or slack < own[SPARE_EDGES, member] + own[SPARE_STRANGERS, member]:
                count = _add_row(graph, state, lp, label, count, kind, member, slack)
    for vertex in range(len(state.domain)):
        domain = state.domain[vertex]
        if not domain >> label & 1 and (graph.limit[OUTSIDE, vertex] > 0 or not domain & 1):
            kind, slack = OF_EDGES, state.counts[lowest_bit(domain), SPARE_EDGES, vertex]
            if not is_single(domain):
                kind = OF_OUTSIDER
                slack = graph.degree[vertex] - own[EDGES, vertex] - graph.limit[OUTSIDE, vertex]
            if slack < own[MOST_EDGES, vertex] - own[EDGES, vertex]:
                count = _add_row(graph, state, lp, label, count, kind, vertex, slack)
    return count


@subroutine
def _fill(lp: HubRelaxation, x: Singles, opened: int, count: int, padded: int) -> None:
    for row in range(count, padded):
        lp.values[_WEIGHT, row] = lp.values[_EXCESS, row] = 0
    excess = lp.values[_EXCESS]
    for place in range(opened):
        vertex, column = lp.opened[place], lp.matrix[place]
        joins, stays = lp.literals[0, vertex >> 6], lp.literals[1, vertex >> 6]
        bit, share = vertex & 63, x[vertex]
        for row in range(padded):
            column[row] = np.float32(np.int32((joins[row] >> bit & 1) - (stays[row] >> bit & 1)))
        for row in range(padded):
            excess[row] += share * column[row]


@subroutine
def _sweep(lp: HubRelaxation, x: Singles, opened: int, padded: int) -> None:
    excess, weight, zero = lp.values[_EXCESS], lp.values[_WEIGHT], np.float32(0)
    for place in range(opened):
        column, slope, curvature = lp.matrix[place], zero, np.float32(1e-6)
        for row in range(padded):
            weighted = column[row] * weight[row]
            slope += weighted * max(excess[row], zero)
            curvature += (
                weighted * column[row] * (np.float32(1) if excess[row] > zero else np.float32(_DAMPING))
            )
        old = x[lp.opened[place]]
        step = min(max(old - slope / curvature, zero), np.float32(1)) - old
        if step != zero:
            x[lp.opened[place]] = old + step
            for row in range(padded):
                excess[row] += step * column[row]


@subroutine
def _spare_weight(lp: HubRelaxation, opened: int, count: int, padded: int) -> int:
    """Round the multipliers. Returns what their sum can spare if each vertex goes its best way."""
    multiplier, top, spare = lp.values[_MULTIPLIER], np.float32(1e-9), 0
    for row in range(padded):
        multiplier[row] = lp.values[_WEIGHT, row] * max(lp.values[_EXCESS, row], np.float32(0))
        top = max(top, multiplier[row])
    for row in range(padded):
        multiplier[row] = np.floor(multiplier[row] * (_SCALE / top))
    for row in range(count):
        spare += int64(multiplier[row]) * lp.rows[_LIMIT, row]
    for place in range(opened):
        column, cost = lp.matrix[place], np.float32(0)
        for row in range(padded):
            cost += column[row] * multiplier[row]
        lp.reduced_cost[place] = int64(cost)
        spare -= min(int64(cost), 0)
    return spare


@inline
def _conclude(state: Domains, lp: HubRelaxation, label: int, opened: int, count: int, spare: int) -> None:
    for row in range(count):
        kind, vertex, multiplier = lp.rows[_KIND, row], lp.rows[_VERTEX, row], lp.values[_MULTIPLIER, row]
        if multiplier > 0:
            record(state, TERM, kind, vertex, int64(multiplier))
        if spare < 0 and kind < OF_MOST:
            blame(state, vertex, multiplier / _SCALE)
    record(state, WEIGH, label, 0, 0)
    state.now[0].has_failed = spare < 0
    for place in range(opened * (spare >= 0)):
        if lp.reduced_cost[place] > spare:
            remove(state, label, lp.opened[place])
        elif -lp.reduced_cost[place] > spare:
            join(state, label, lp.opened[place])


@subroutine
def weigh(graph: Subgraph, state: Domains, lp: HubRelaxation, scratch: Scratch, label: int) -> bool:
    """Whether anything follows. Propagation must have ended."""
    for word in range(len(scratch.mask)):
        scratch.mask[word] = state.sets[label, POSSIBLE, word] & ~state.sets[label, INSIDE, word]
    opened, x = unpack(scratch.mask, len(scratch.mask), lp.opened), lp.x[label]
    if not 1 < opened <= _MOST_OPEN:
        return False
    count = _gather_rows(graph, state, lp, scratch, label)
    state.now[0].work += 40 * len(state.domain) + 60 * count * len(scratch.mask)
    if count < _LEAST_ROWS:
        return False
    padded, spare, largest = -(-count // _LANES) * _LANES, 0, 0
    _fill(lp, x, opened, count, padded)
    for turn in range(_ROUNDS):
        _sweep(lp, x, opened, padded)
        _sweep(lp, x, opened, padded)
        state.now[0].work += opened * (300 + 4 * padded)
        spare, largest = _spare_weight(lp, opened, count, padded), 0
        for place in range(opened):
            largest = max(largest, abs(lp.reduced_cost[place]))
        if spare < 0 or (turn > 0 and spare >= _HOPELESS * largest):
            break
    if spare < largest:
        _conclude(state, lp, label, opened, count, spare)
    return spare < largest
