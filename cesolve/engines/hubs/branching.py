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
    MOST_EDGES,
    OPEN,
    PART_FIRST,
    POSSIBLE,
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

_WIDEST_FOR_PENALTIES, _LEAST_PENALTY = 3, 0.1
_FOR_SECOND_CLUSTER, _FOR_EACH_FURTHER = 6e-12, 1000.0  # on the scale of `_promise`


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
def _promise(counts: IntArray, penalty: FloatArray, vertex: int) -> float:
    """Of a branch on whether the vertex takes a label."""
    both = (_LEAST_PENALTY + penalty[0, vertex]) ** 3 * (_LEAST_PENALTY + penalty[1, vertex]) ** 4
    return (
        both / (1 + lacking_edges(counts, vertex)) / (1 + counts[MOST_EDGES, vertex] - counts[EDGES, vertex])
    )


@inline
def _promise_of_cluster(graph: Subgraph, vertex: int) -> float:
    """It says the more, the more members the vertex needs, and the fewer strangers it may have."""
    room = min(
        graph.limit[ADD, vertex], graph.limit[CHANGES, vertex] + graph.degree[vertex], len(graph.degree)
    )
    return (graph.limit[LACK, vertex] / (1 + max(room, 0))) ** 3


@subroutine
def by_penalties(graph: Subgraph, state: Domains, guide: Guide, penalty: FloatArray, x: Singles) -> Choice:
    """Some vertex must be needy. The vertex of the choice is -1 if none is open."""
    labels, best, chosen, highest = state.now[0].labels, -1, REST, 0.0
    for_cluster = _FOR_SECOND_CLUSTER * _FOR_EACH_FURTHER ** (labels - 2) * (labels < len(state.sizes))
    for vertex in range(len(state.domain)):
        domain, weight = state.domain[vertex], state.weight[vertex] ** 2 * (1 + graph.limit[LACK, vertex])
        if domain == 1 << REST and weight * for_cluster * _promise_of_cluster(graph, vertex) > highest:
            best, chosen, highest = vertex, REST, weight * for_cluster * _promise_of_cluster(graph, vertex)
        for label in range(1, 1 if is_single(domain) else labels):
            if domain >> label & 1:
                score = weight * _promise(state.counts[label], penalty[label], vertex)
                if score > highest:
                    best, chosen, highest = vertex, label, score
    if chosen == REST:
        return int64(OPEN), labels, best
    width = state.sizes[chosen, MOST] - state.sizes[chosen, LEAST]
    if width > _WIDEST_FOR_PENALTIES and not len(graph.strangers):
        return _halving(state, guide, chosen, guide.hubs[chosen])
    return JOIN_FIRST if x[chosen, best] > 0.5 else PART_FIRST, chosen, best
