"""A depth-first search for the clusters of the vertices that cannot stay alone.

It branches where conflicts have been of late, as with the weighted degrees of Boussemart and others (2004).
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cesolve.base.arrays import FloatArray, IntArray
from cesolve.compiled.bits import holds, lowest_bit, unpack
from cesolve.compiled.jit import inline, int64, kernel, subroutine
from cesolve.engines.hubs.domains import (
    EDGES,
    INSIDE,
    JOIN_FIRST,
    LARGE_FIRST,
    LEAST,
    LOG_MARGIN,
    MOST,
    MOST_EDGES,
    PART_FIRST,
    POSSIBLE,
    REST,
    SMALL_FIRST,
    SPARE_EDGES,
    SPARE_STRANGERS,
    Domains,
    blame,
    is_single,
    join,
    new_domains,
    open_label,
    record,
    remove,
    resize,
    undo,
)
from cesolve.engines.hubs.propagation import Scratch, new_scratch, propagate, size_of
from cesolve.engines.hubs.relaxation import HubRelaxation, new_relaxation, weigh
from cesolve.engines.hubs.subgraph import ADD, CHANGES, DELETE, LACK, Subgraph

RUNNING, REFUTED, FOUND = range(3)

_SLICE, _WORK_PER_MICROSECOND = 4000, 10_000
_MOST_MOVES = 4_000_000  # of a proof
_RECENCY = 1.01  # a conflict weighs this much more than the one before
_WIDEST_RANGE = 16  # of sizes, unless a joint budget makes each size a matter of its own
_FEW_EDGES = 6  # a member that lacks no more is served sooner than sizes are split
_FOR_NEIGHBOUR, _FOR_UNDECIDED = 3.0, 0.1  # factors in the choice of a vertex


class _Guide(NamedTuple):
    home: IntArray  # a partition to stay near
    hubs: IntArray  # of the labels
    stack: IntArray  # [depth, (move, label, vertex or size, length of the trail)]


@subroutine
def _decide(state: Domains, entry: IntArray, is_first: int) -> None:
    move, label, subject = entry[0], entry[1], entry[2]
    if move >= SMALL_FIRST and (move == SMALL_FIRST) == is_first:
        resize(state, label, state.sizes[label, LEAST], subject)
    elif move >= SMALL_FIRST:
        resize(state, label, subject + 1, state.sizes[label, MOST])
    elif (move == JOIN_FIRST) == is_first:
        join(state, label, subject)
    else:
        remove(state, label, subject)


@inline
def _branch(state: Domains, guide: _Guide, move: int, label: int, subject: int) -> None:
    now, entry = state.now[0], guide.stack[state.now[0].depth]
    entry[0], entry[1], entry[2], entry[3] = move, label, subject, now.trail
    now.depth += 1
    record(state, move, label, subject, 0)
    _decide(state, entry, int64(1))


@inline
def _backtrack(state: Domains, guide: _Guide) -> None:
    now = state.now[0]
    now.depth, now.conflicts, now.increment = now.depth - 1, now.conflicts + 1, now.increment * _RECENCY
    entry = guide.stack[now.depth]
    if entry[0] < SMALL_FIRST:
        blame(state, entry[2], 1.0)
    if now.increment > 1e30:
        for vertex in range(len(state.weight)):
            state.weight[vertex] = state.weight[vertex] * 1e-20 + 1e-9
        now.increment *= 1e-20
    undo(state, entry[3])
    _decide(state, entry, int64(0))


@inline
def _lacking_edges(counts: IntArray, vertex: int) -> int:
    return counts[MOST_EDGES, vertex] - counts[SPARE_EDGES, vertex] - counts[EDGES, vertex]


@inline
def _neediest(graph: Subgraph, state: Domains, guide: _Guide) -> int:
    """A vertex whose limits would break if all that are open stayed alone, or -1."""
    best, highest, may_open = -1, -1.0, state.now[0].labels < len(state.sizes)
    for vertex in range(len(state.domain)):
        label, is_decided = lowest_bit(state.domain[vertex]), is_single(state.domain[vertex])
        if label == REST:
            lack = graph.limit[LACK, vertex] * may_open
        elif not is_decided:
            lack = max(graph.limit[LACK, vertex], 1)
        else:
            lack = _lacking_edges(state.counts[label], vertex)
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
            score = np.sqrt(state.weight[vertex]) * (1 + _lacking_edges(counts, vertex)) / (1 + spare)
            if graph.edges[vertex >> 6, member] >> (vertex & 63) & 1:
                score *= _FOR_NEIGHBOUR
            elif counts[EDGES, vertex] == 0:  # it would help no member yet
                score *= 1e-30
            if score > highest:
                best, highest = vertex, score
    return best


@inline
def _best_label(state: Domains, guide: _Guide, vertex: int) -> int:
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
    is_wide = width > _WIDEST_RANGE and _lacking_edges(state.counts[label], member) > _FEW_EDGES
    return not len(graph.strangers) and (is_wide or (is_joint and width > 0))


@subroutine
def _advance(graph: Subgraph, state: Domains, guide: _Guide, scratch: Scratch, vertex: int) -> None:
    """Open a cluster for a needy vertex, or branch on its label, its cluster's size or another member."""
    domain, label, home = state.domain[vertex], lowest_bit(state.domain[vertex]), guide.home
    if domain == 1 << REST:
        guide.hubs[state.now[0].labels] = vertex
        open_label(state, vertex, graph.least, graph.most)
        return
    if not is_single(domain):
        label, subject = _best_label(state, guide, vertex), vertex
        move = JOIN_FIRST if home[vertex] == home[guide.hubs[label]] else PART_FIRST
    elif _has_wide_range(graph, state, label, vertex):
        size, subject = 0, (state.sizes[label, LEAST] + state.sizes[label, MOST]) >> 1
        for other in range(len(home)):
            size += home[other] == home[vertex]
        move = SMALL_FIRST if size <= subject else LARGE_FIRST
    else:
        subject = _candidate(graph, state, scratch, label, vertex)
        move = JOIN_FIRST if home[subject] == home[vertex] else PART_FIRST
    _branch(state, guide, move, label, subject)


@inline
def _weigh_any(graph: Subgraph, state: Domains, scratch: Scratch, lp: HubRelaxation) -> bool:
    """Whether the relaxation of some cluster decides anything. Only those that have changed are tried."""
    now = state.now[0]
    while now.unweighed:
        label = lowest_bit(now.unweighed)
        now.unweighed ^= 1 << label
        if label != REST and weigh(graph, state, lp, scratch, label):
            return True
    return False


@kernel
def _search(
    graph: Subgraph, state: Domains, guide: _Guide, scratch: Scratch, lp: HubRelaxation, work: int
) -> int:
    """Go on until the work is done or the log is half full."""
    now = state.now[0]
    while now.work < work and 2 * now.logged <= max(len(state.log) - LOG_MARGIN, 0):
        propagate(graph, state, scratch)
        now.work += 40 * len(state.domain)
        if now.has_failed:
            if now.depth == 0:
                return REFUTED
            _backtrack(state, guide)
        elif not _weigh_any(graph, state, scratch, lp):
            vertex = _neediest(graph, state, guide)
            if vertex < 0:
                return FOUND
            _advance(graph, state, guide, scratch, int64(vertex))
    return RUNNING


class HubAttempt:
    """One search of a subgraph, with so many clusters at most. It begins at the heaviest vertex."""

    def __init__(
        self, graph: Subgraph, clusters: int, weight: FloatArray, home: IntArray, is_logged: bool
    ) -> None:
        n, state = len(home), new_domains(weight, clusters + 1, is_logged)
        guide = _Guide(home, np.zeros(clusters + 1, np.int64), np.empty_like(state.trail))
        self._arguments = graph, state, guide, new_scratch(n), new_relaxation(n, clusters + 1)
        self._state, self._now, self._room = state, state.now[0], _MOST_MOVES
        self.outcome, self.moves = RUNNING, list[np.ndarray]()

    @property
    def conflicts(self) -> int:
        return int(self._now["conflicts"])

    @property
    def blame(self) -> FloatArray:
        """Each vertex's part in the latest conflicts."""
        return self._state.weight / self._now["increment"]

    @property
    def labels(self) -> IntArray:
        """Of the vertices that are in a cluster, and REST for all others."""
        domain = self._state.domain
        return np.where(domain & (domain - 1), REST, np.bitwise_count(domain - 1).astype(np.int64))

    @property
    def has_ended(self) -> bool:
        """It also ends once its proof would be too long to check."""
        return self.outcome != RUNNING or self._room <= 0

    def run(self, effort: float) -> Iterator[float]:
        """It goes on where it stopped."""
        now = self._now
        while effort > 0 and not self.has_ended:
            now["work"] = now["logged"] = 0
            self.outcome = _search(*self._arguments, int(min(effort, _SLICE) * _WORK_PER_MICROSECOND) + 1)
            self.moves.append(self._state.log[: now["logged"]].astype(np.int16))
            spent = 20 + int(now["work"]) / _WORK_PER_MICROSECOND
            effort, self._room = effort - spent, self._room - int(now["logged"])
            yield spent
