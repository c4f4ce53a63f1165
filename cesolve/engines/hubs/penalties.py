"""What each choice of an open vertex would cost the relaxation, as with the penalties of Driebeek (1966).

The choice has its reduced cost, and brings the vertex's own budgets into force. The cheapest of the other
vertices that would then have to change their way add theirs. A choice that costs too much is ruled out.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cesolve.base.arrays import FloatArray, IntArray
from cesolve.compiled.bits import bit_count
from cesolve.compiled.jit import inline, int32, int64, subroutine
from cesolve.compiled.lanes import LANES, Lanes, lesser, load, low_bits, minus, plus_product, repeated, store
from cesolve.engines.hubs.domains import (
    DECIDE,
    INSIDE,
    POSSIBLE,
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
from cesolve.engines.hubs.rows import KIND, MULTIPLIER, OF_MOST, VERTEX, Rows, Singles, outsider_slack
from cesolve.engines.hubs.subgraph import Subgraph

_MOST_TO_RANK = 160  # open vertices of a label. The time grows with their square.
_KEYS, _KEYS_AT_ONCE = 256, 32
_EXACT = 1 << 24  # sums of integers below it are exact in single floats
_BLAME_OF_VERTEX, _BLAME_IF_FIXING = 2.5, 0.05  # against that of a row in a conflict

_VERTEX, _COST = range(2)
_LACKING, _UNWANTED, _TAKEN = range(3)  # edges and strangers if a vertex joins, and edges if it stays out
_IF_OUT, _IF_IN = range(2)


class Penalties(NamedTuple):
    share: FloatArray  # of the spare weight, [label, stays out or joins, vertex]
    # For one label:
    keys: NDArray[np.int32]
    unranked: IntArray  # [open vertex, its number or its reduced cost]
    ranked: IntArray  # likewise, by the size of that cost
    needs: Singles  # [kind, vertex]: how many of the others would have to change their way
    paid: Singles  # [stays out or joins, vertex]: what the cheapest of those cost


def new_penalties(n: int, labels: int) -> Penalties:
    lists, padded = np.zeros((2, _KEYS, 2), np.int64), -(-n // LANES) * LANES
    needs, paid = (np.zeros((kinds, padded), np.float32) for kinds in (3, 2))
    return Penalties(np.zeros((labels, 2, n)), np.zeros(_KEYS, np.int32), lists[0], lists[1], needs, paid)


@inline
def _record_sum(state: Domains, rows: Rows, slots: int) -> None:
    for slot in range(slots if len(state.log) else 0):
        for row in range(rows.number[slot]):
            multiplier = int64(rows.values[slot, MULTIPLIER, row])
            if multiplier:
                record(state, TERM, rows.facts[slot, KIND, row], rows.facts[slot, VERTEX, row], multiplier)
        record(state, WEIGH, rows.label[slot], 0, 0)


@inline
def _blame_rows(state: Domains, rows: Rows, slots: int, share: float) -> None:
    for slot in range(slots):
        for row in range(rows.number[slot]):
            if rows.facts[slot, KIND, row] < OF_MOST:
                blame(
                    state, rows.facts[slot, VERTEX, row], rows.values[slot, MULTIPLIER, row] * share / SCALE
                )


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
def _rank(lp: HubRelaxation, own: Penalties, opened: int, slot: int, joining: IntArray) -> int:
    """Returns their number, or 0 if they are too many. Notes those that would rather join.

    Counting the lesser keys runs in vector registers, and beats a sort. A cost has at most 23 bits.
    """
    count, joining[:], keys = 0, 0, own.keys
    for place in range(opened):
        for column in range(lp.start[place], lp.start[place + 1]):
            cost, vertex, is_own = lp.reduced_cost[column], lp.opened[place], lp.slot[column] == slot
            keys[count] = abs(cost) * _KEYS + count
            own.unranked[count, _VERTEX], own.unranked[count, _COST] = vertex, cost
            joining[vertex >> 6] |= int64(is_own & (cost < 0)) << (vertex & 63)
            count += is_own
        if count > _MOST_TO_RANK:
            return 0
    keys[count : count + _KEYS_AT_ONCE] = 2**31 - 1
    for item in range(count):
        rank = int32(0)
        for other in range(-(-count // _KEYS_AT_ONCE) * _KEYS_AT_ONCE):
            rank = int32(rank + (keys[other] < keys[item]))
        own.ranked[rank, _VERTEX], own.ranked[rank, _COST] = (
            own.unranked[item, _VERTEX],
            own.unranked[item, _COST],
        )
    return count


@inline
def _note_needs(graph: Subgraph, counts: IntArray, needs: Singles, joining: IntArray, vertex: int) -> None:
    edges = strangers = 0
    for word in range(len(joining)):
        others = joining[word] & ~(1 << (vertex & 63) if word == vertex >> 6 else 0)
        edges += bit_count(others & graph.edges[word, vertex])
        strangers += bit_count(others & stranger_word(graph, word, vertex))
    needs[_LACKING, vertex] = max(lacking_edges(counts, vertex) - edges, 0)
    needs[_UNWANTED, vertex] = max(strangers - counts[SPARE_STRANGERS, vertex], 0)
    needs[_TAKEN, vertex] = max(edges - outsider_slack(graph, counts, vertex), 0)


@inline
def _take(need: Lanes, paid: Lanes, suits: int, cost: int) -> tuple[Lanes, Lanes]:
    """Those that one other suits, and that still need any, pay for it."""
    taken = lesser(need, low_bits(suits))
    return minus(need, taken), plus_product(paid, taken, repeated(cost))


@inline
def _meet_needs(graph: Subgraph, own: Penalties, count: int, first: int) -> None:
    """With the cheapest others, for a vector of vertices from this one on."""
    lacking, unwanted = load(own.needs[_LACKING], first), load(own.needs[_UNWANTED], first)
    taken, word, shift = load(own.needs[_TAKEN], first), first >> 6, first & 63
    if_out = for_edges = for_strangers = repeated(0)
    for rank in range(count):
        other, cost = own.ranked[rank, _VERTEX], own.ranked[rank, _COST]
        itself, if_joining = (1 << (other & 63)) * (other >> 6 == word), cost >> 63
        edges, strangers = (
            graph.edges[word, other] >> shift,
            (stranger_word(graph, word, other) & ~itself) >> shift,
        )
        lacking, for_edges = _take(lacking, for_edges, edges & ~if_joining, cost)
        unwanted, for_strangers = _take(unwanted, for_strangers, strangers & if_joining, cost)
        taken, if_out = _take(taken, if_out, edges & if_joining, -cost)
    store(own.paid[_IF_OUT], first, if_out)
    store(own.paid[_IF_IN], first, minus(for_edges, for_strangers))


@subroutine
def _fix_by_penalties(
    graph: Subgraph, state: Domains, own: Penalties, count: int, joining: IntArray, label: int, spare: int
) -> None:
    for rank in range(count):
        _note_needs(graph, state.counts[label], own.needs, joining, own.ranked[rank, _VERTEX])
    for first in range(0, len(state.domain) * (count > 0), LANES):
        is_open = state.sets[label, POSSIBLE, first >> 6] & ~state.sets[label, INSIDE, first >> 6]
        if is_open >> (first & 63) & (1 << LANES) - 1:
            _meet_needs(graph, own, count, first)
            state.now[0].work += 20 * count
    for rank in range(count):
        vertex, cost = own.ranked[rank, _VERTEX], own.ranked[rank, _COST]
        if_out = min(int64(own.paid[_IF_OUT, vertex]), _EXACT) + max(-cost, 0)
        if_in = min(int64(own.paid[_IF_IN, vertex]), _EXACT) + max(cost, 0)
        own.share[label, _IF_OUT, vertex] = if_out / (spare + 1)
        own.share[label, _IF_IN, vertex] = if_in / (spare + 1)
        if if_in > spare:
            _decide(state, label, vertex, int64(0))
        if if_out > spare:
            _decide(state, label, vertex, int64(1))
        if state.now[0].has_failed:
            blame(state, vertex, _BLAME_OF_VERTEX)
            break
    state.now[0].work += 300 * count


@subroutine
def weigh(
    graph: Subgraph, state: Domains, lp: HubRelaxation, penalties: Penalties, scratch: Scratch, label: int
) -> bool:
    """Whether anything follows from the relaxation around a label. Propagation must have ended."""
    now, penalties.share[label] = state.now[0], 0
    slots, opened, spare = relax(graph, state, lp, scratch, label)
    logged, trail = now.logged, now.trail
    _record_sum(state, lp.rows, slots)
    _fix_by_reduced_costs(state, lp, opened, slots, spare)
    for slot in range(slots):
        if now.trail == trail and lp.rows.label[slot] != REST:
            count = _rank(lp, penalties, opened, slot, scratch.mask)
            _fix_by_penalties(graph, state, penalties, count, scratch.mask, lp.rows.label[slot], spare)
    if now.trail == trail:
        now.logged = logged
    else:
        _blame_rows(state, lp.rows, slots, 1.0 if now.has_failed else _BLAME_IF_FIXING)
    return now.trail > trail
