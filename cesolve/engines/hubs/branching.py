"""What to decide next. Both rules favour the vertices of recent conflicts (Boussemart and others, 2004).

One serves the neediest vertex, which keeps the search near it on a sparse graph. The other takes the choice
with the highest penalties on both sides, which makes far smaller trees on a dense one.
"""

from typing import NamedTuple

import numpy as np

from cesolve.base.arrays import FloatArray, IntArray
from cesolve.compiled.bits import holds, lowest_bit, unpack
from cesolve.compiled.jit import inline, int64, subroutine
from cesolve.engines.hubs.domains import (
    EDGES,
    INSIDE,
    JOIN_FIRST,
    LARGE_FIRST,
    LEAST,
    MOST,
    OPEN,
    PART_FIRST,
    POSSIBLE,
    RECENCY,
    REST,
    SMALL_FIRST,
    SPARE_EDGES,
    SPARE_STRANGERS,
    Domains,
    is_single,
    lacking_edges,
)
from cesolve.engines.hubs.propagation import Scratch, size_of
from cesolve.engines.hubs.rows import Singles
from cesolve.engines.hubs.subgraph import ADD, CHANGES, DELETE, LACK, Subgraph

Choice = tuple[int, int, int]  # a move, its label, and its vertex or size

_WIDEST_RANGE = 16  # of sizes, unless a joint budget makes each size a matter of its own
_FEW_EDGES = 6  # a member that lacks no more is served sooner than sizes are split
_FOR_NEIGHBOUR, _FOR_UNDECIDED = 3.0, 0.1  # factors in the choice of a vertex

_WIDEST_FOR_PENALTIES = 8  # of the first cluster; to split the sizes of others only multiplies the tree
_WORTH_SECOND_LABEL, _WORTH_FURTHER_LABEL, _LEAST_WEIGHT = 0.01, 0.1, 0.01


class Guide(NamedTuple):
    home: IntArray  # a partition to stay near
    hubs: IntArray  # of the labels
    by_penalties: bool


@inline
def neediest(graph: Subgraph, state: Domains, guide: Guide) -> int:
    """A vertex whose limits would break if all that are open stayed alone, or -1."""
    best, highest, may_open = -1, -1.0, state.now[0].labels < len(state.sizes)
    for vertex in range(len(state.domain)):
        label, is_decided = lowest_bit(state.domain[vertex]), is_single(state.domain[vertex])
        if label == REST:
            lack = graph.limit[LACK, vertex] * may_open
        elif not is_decided:
            lack = max(graph.limit[LACK, vertex], 1)
        else:
            lack = lacking_edges(state.counts[label], vertex)
            if vertex == guide.hubs[label] and lack <= 0:
                lack = state.sizes[label, LEAST] - size_of(state.sets[label, INSIDE])
        if lack > 0:
            score = state.weight[vertex] * lack / (lack + state.counts[label, SPARE_EDGES, vertex] + 1)
            score *= 1.0 if is_decided else _FOR_UNDECIDED
            if score > highest:
                best, highest = vertex, score
    return best


@inline
def _candidate(graph: Subgraph, state: Domains, scratch: Scratch, label: int, member: int) -> int:
    """The open vertex to branch on for a member that lacks some. One that would hardly fit does most."""
    counts, best, highest = state.counts[label], -1, -1.0
    for vertex in scratch.others[: unpack(state.sets[label, POSSIBLE], len(scratch.mask), scratch.others)]:
        if not holds(state.sets[label, INSIDE], vertex):
            spare = min(counts[SPARE_EDGES, vertex], counts[SPARE_STRANGERS, vertex])
            score = np.sqrt(state.weight[vertex]) * (1 + lacking_edges(counts, vertex)) / (1 + spare)
            if graph.edges[vertex >> 6, member] >> (vertex & 63) & 1:
                score *= _FOR_NEIGHBOUR
            elif counts[EDGES, vertex] == 0:  # it would help no member yet
                score *= 1e-30
            if score > highest:
                best, highest = vertex, score
    return best


@inline
def _best_label(state: Domains, guide: Guide, vertex: int) -> int:
    best, highest = -1, -1
    for label in range(1, state.now[0].labels):
        is_home = guide.home[vertex] == guide.home[guide.hubs[label]]
        score = state.counts[label, SPARE_EDGES, vertex] + is_home * len(guide.home)
        if state.domain[vertex] >> label & 1 and score > highest:
            best, highest = label, score
    return best


@inline
def _has_wide_range(graph: Subgraph, state: Domains, label: int, member: int) -> bool:
    is_joint = graph.limit[CHANGES, member] < graph.limit[ADD, member] + graph.limit[DELETE, member]
    is_joint &= graph.limit[CHANGES, member] < len(state.domain)
    width = state.sizes[label, MOST] - state.sizes[label, LEAST]
    is_wide = width > _WIDEST_RANGE and lacking_edges(state.counts[label], member) > _FEW_EDGES
    return not len(graph.strangers) and (is_wide or (is_joint and width > 0))


@inline
def _halving(state: Domains, guide: Guide, label: int, member: int) -> Choice:
    """Of the range of sizes."""
    size, middle = 0, (state.sizes[label, LEAST] + state.sizes[label, MOST]) >> 1
    for other in range(len(guide.home)):
        size += guide.home[other] == guide.home[member]
    return SMALL_FIRST if size <= middle else LARGE_FIRST, label, middle


@subroutine
def for_needy(graph: Subgraph, state: Domains, guide: Guide, scratch: Scratch, vertex: int) -> Choice:
    """Open a cluster for it, or branch on its label, its cluster's size or another member."""
    domain, label, home = state.domain[vertex], lowest_bit(state.domain[vertex]), guide.home
    if domain == 1 << REST:
        return int64(OPEN), state.now[0].labels, vertex
    if not is_single(domain):
        label = _best_label(state, guide, vertex)
        return JOIN_FIRST if home[vertex] == home[guide.hubs[label]] else PART_FIRST, label, vertex
    if _has_wide_range(graph, state, label, vertex):
        return _halving(state, guide, label, vertex)
    other = _candidate(graph, state, scratch, label, vertex)
    return JOIN_FIRST if home[other] == home[vertex] else PART_FIRST, label, other


@inline
def _promise(state: Domains, penalty: FloatArray, x: Singles, label: int, vertex: int) -> float:
    """Of a branch on whether the vertex takes a label. The constants were fitted to the sizes of trees."""
    counts, share = state.counts[label], x[label, vertex]
    weight = (state.weight_in[label, vertex] + 0.1 * state.weight[vertex]) * (
        1 + lacking_edges(counts, vertex)
    )
    if_out = 0.03 + penalty[label, 0, vertex] + 0.13 * share
    if_in = 0.11 + penalty[label, 1, vertex] + 0.07 * (1 - share)
    room = (2 + counts[SPARE_STRANGERS, vertex]) / (2 + counts[SPARE_EDGES, vertex])
    return weight**2 * if_out**3 * if_in**4 * room


@inline
def _next_hub(graph: Subgraph, state: Domains) -> int:
    """A vertex of the rest whose cluster is worth a label, or -1.

    A label says the more, the more members its hub needs and the fewer strangers it may have. It also slows
    each node, so it is opened only for a hub that has a part in recent conflicts.
    """
    now = state.now[0]
    best, highest = -1, _WORTH_SECOND_LABEL if now.labels <= 2 else _WORTH_FURTHER_LABEL
    for vertex in range(len(state.domain) * (now.labels < len(state.sizes))):
        if state.domain[vertex] == 1 << REST:
            limit = graph.limit[:, vertex]
            room = min(limit[ADD], limit[CHANGES] + graph.degree[vertex], len(graph.degree))
            recent = state.weight[vertex] / now.increment * RECENCY + _LEAST_WEIGHT
            score = recent * (limit[LACK] / (1 + max(room, 0))) ** 3
            if score > highest:
                best, highest = vertex, score
    return best


@subroutine
def by_penalties(graph: Subgraph, state: Domains, guide: Guide, penalty: FloatArray, x: Singles) -> Choice:
    """Some vertex must be needy. The vertex of the choice is -1 if none is open."""
    labels, best, chosen, highest = state.now[0].labels, _next_hub(graph, state), REST, 0.0
    if best >= 0:
        return int64(OPEN), labels, best
    for vertex in range(len(state.domain)):
        domain = state.domain[vertex]
        for label in range(1, 1 if is_single(domain) else labels):
            if domain >> label & 1:
                score = _promise(state, penalty, x, label, vertex)
                if score > highest:
                    best, chosen, highest = vertex, label, score
    if chosen == REST:
        return int64(OPEN), labels, best
    width = state.sizes[chosen, MOST] - state.sizes[chosen, LEAST]
    if chosen == 1 and width > _WIDEST_FOR_PENALTIES and not len(graph.strangers):
        return _halving(state, guide, chosen, guide.hubs[chosen])
    return JOIN_FIRST if x[chosen, best] > 0.5 else PART_FIRST, chosen, best
