"""What each choice of an open vertex would cost the relaxation, as with the penalties of Driebeek (1966).

The choice has its reduced cost, and brings the vertex's own budgets into force. The cheapest of the other
vertices that would then have to change their way add theirs. A choice that costs too much is ruled out.
"""

from typing import NamedTuple

import numpy as np

from cesolve.base.arrays import FloatArray, IntArray
from cesolve.compiled.bits import bit_count, insert
from cesolve.compiled.jit import inline, int64, subroutine
from cesolve.engines.hubs.domains import (
    DECIDE,
    REST,
    SPARE_STRANGERS,
    TERM,
    WEIGH,
    Domains,
    blame,
    join,
    lacking_edges,
    record,
    remove,
)
from cesolve.engines.hubs.propagation import Scratch, stranger_word
from cesolve.engines.hubs.relaxation import SCALE, HubRelaxation, relax
from cesolve.engines.hubs.rows import KIND, MULTIPLIER, OF_MOST, VERTEX, Rows, outsider_slack
from cesolve.engines.hubs.subgraph import Subgraph

_MOST_TO_RANK = 160  # open vertices of a label. The time grows with their square.


class Penalties(NamedTuple):
    share: FloatArray  # of the spare weight, [label, stays out or joins, vertex]
    # The open vertices of one label, by the size of their reduced costs:
    vertex: IntArray
    cost: IntArray


def new_penalties(n: int, labels: int) -> Penalties:
    return Penalties(np.zeros((labels, 2, n)), *np.zeros((2, n), np.int64))


@inline
def _record_sum(state: Domains, rows: Rows, slots: int) -> None:
    for slot in range(slots if len(state.log) else 0):
        for row in range(rows.number[slot]):
            multiplier = int64(rows.values[slot, MULTIPLIER, row])
            if multiplier:
                record(state, TERM, rows.facts[slot, KIND, row], rows.facts[slot, VERTEX, row], multiplier)
        record(state, WEIGH, rows.label[slot], 0, 0)


@inline
def _blame_rows(state: Domains, rows: Rows, slots: int) -> None:
    for slot in range(slots):
        for row in range(rows.number[slot]):
            if rows.facts[slot, KIND, row] < OF_MOST:
                blame(state, rows.facts[slot, VERTEX, row], rows.values[slot, MULTIPLIER, row] / SCALE)


@subroutine
def _decide(state: Domains, label: int, vertex: int, joins: int) -> None:
    """The other choice costs too much."""
    domain, now = state.domain[vertex], state.now[0]
    if now.has_failed or (domain == 1 << label if joins else not domain >> label & 1):
        return
    record(state, DECIDE, label, vertex, joins)
    if not joins:
        remove(state, label, vertex)
    elif domain >> label & 1:
        join(state, label, vertex)
    else:
        now.has_failed = 1


@inline
def _fix_by_reduced_costs(state: Domains, lp: HubRelaxation, opened: int, slots: int, spare: int) -> None:
    for place in range(opened):
        for column in range(lp.start[place], lp.start[place + 1]):
            for joins in range(2 * (lp.slot[column] < slots and abs(lp.reduced_cost[column]) > spare)):
                if max(lp.reduced_cost[column] * (1 - 2 * joins), 0) > spare:
                    _decide(state, lp.rows.label[lp.slot[column]], lp.opened[place], joins)


@inline
def _rank(lp: HubRelaxation, ranked: Penalties, opened: int, slot: int, joining: IntArray) -> int:
    """Returns their number, or 0 if they are too many. Notes those that would rather join."""
    count, joining[:] = 0, 0
    for place in range(opened):
        for column in range(lp.start[place], lp.start[place + 1]):
            if lp.slot[column] == slot:
                if count == _MOST_TO_RANK:
                    return 0
                cost, rank, count = lp.reduced_cost[column], count, count + 1
                while rank and abs(ranked.cost[rank - 1]) > abs(cost):
                    ranked.vertex[rank], ranked.cost[rank] = ranked.vertex[rank - 1], ranked.cost[rank - 1]
                    rank -= 1
                ranked.vertex[rank], ranked.cost[rank] = lp.opened[place], cost
                if cost < 0:
                    insert(joining, lp.opened[place])
    return count


@inline
def _of_own_budgets(
    graph: Subgraph, counts: IntArray, ranked: Penalties, count: int, joining: IntArray, vertex: int
) -> tuple[int, int]:
    """What the others would cost if it stayed out, and if it joined."""
    edges = strangers = if_out = if_in = 0
    for word in range(len(joining)):
        others = joining[word] & ~(1 << (vertex & 63) if word == vertex >> 6 else 0)
        edges += bit_count(others & graph.edges[word, vertex])
        strangers += bit_count(others & stranger_word(graph, word, vertex))
    lacking = lacking_edges(counts, vertex) - edges
    unwanted, taken = (
        strangers - counts[SPARE_STRANGERS, vertex],
        edges - outsider_slack(graph, counts, vertex),
    )
    for rank in range(count):
        if max(lacking, unwanted, taken) <= 0:
            break
        other, cost = ranked.vertex[rank], ranked.cost[rank]
        is_edge, joins = graph.edges[other >> 6, vertex] >> (other & 63) & 1, int64(cost < 0)
        is_stranger = stranger_word(graph, other >> 6, vertex) >> (other & 63) & (other != vertex)
        if_in += cost * ((is_edge & ~joins) * (lacking > 0) - (is_stranger & joins) * (unwanted > 0))
        if_out -= cost * (is_edge & joins) * (taken > 0)
        lacking, unwanted = lacking - (is_edge & ~joins), unwanted - (is_stranger & joins)
        taken -= is_edge & joins
    return if_out, if_in


@subroutine
def _fix_by_penalties(
    graph: Subgraph, state: Domains, ranked: Penalties, count: int, joining: IntArray, label: int, spare: int
) -> None:
    for rank in range(count):
        vertex, cost = ranked.vertex[rank], ranked.cost[rank]
        if_out, if_in = _of_own_budgets(graph, state.counts[label], ranked, count, joining, vertex)
        if_out, if_in = if_out + max(-cost, 0), if_in + max(cost, 0)
        ranked.share[label, 0, vertex] = if_out / (spare + 1)
        ranked.share[label, 1, vertex] = if_in / (spare + 1)
        if if_in > spare:
            _decide(state, label, vertex, int64(0))
        if if_out > spare:
            _decide(state, label, vertex, int64(1))
        if state.now[0].has_failed:
            blame(state, vertex, 1.0)
            break
    state.now[0].work += count * (200 + 12 * count)


@subroutine
def weigh(
    graph: Subgraph, state: Domains, lp: HubRelaxation, penalties: Penalties, scratch: Scratch, label: int
) -> bool:
    """Whether anything follows from the relaxation around a label. Propagation must have ended."""
    now, penalties.share[label] = state.now[0], 0
    slots, opened, spare = relax(graph, state, lp, scratch, label)
    logged, trail = now.logged, now.trail
    _record_sum(state, lp.rows, slots)
    if spare < 0:
        _blame_rows(state, lp.rows, slots)
    _fix_by_reduced_costs(state, lp, opened, slots, spare)
    for slot in range(slots):
        if now.trail == trail and lp.rows.label[slot] != REST:
            count = _rank(lp, penalties, opened, slot, scratch.mask)
            _fix_by_penalties(graph, state, penalties, count, scratch.mask, lp.rows.label[slot], spare)
    if now.trail == trail:
        now.logged = logged
    return now.trail > trail
