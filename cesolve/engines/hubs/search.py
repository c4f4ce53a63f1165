"""A depth-first search for the clusters of the vertices that cannot stay alone.

It branches where conflicts have been, as with the weighted degrees of Boussemart and others (2004).
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cesolve.base.arrays import FloatArray, IntArray
from cesolve.compiled.bits import holds, lowest_bit, unpack
from cesolve.compiled.jit import inline, kernel, subroutine
from cesolve.engines.hubs.domains import (
    EDGES,
    INSIDE,
    JOIN_FIRST,
    LARGE_FIRST,
    LEAST,
    MOST,
    MOST_EDGES,
    PART_FIRST,
    REST,
    SMALL_FIRST,
    SPARE_EDGES,
    SPARE_STRANGERS,
    Domains,
    is_single,
    new_domains,
    open_label,
    record,
    remove,
    resize,
    undo,
)
from cesolve.engines.hubs.propagation import Scratch, new_scratch, propagate, size_of
from cesolve.engines.hubs.subgraph import LACK, Subgraph

RUNNING, REFUTED, FOUND = range(3)

_SLICE, _WORK_PER_MICROSECOND = 4000, 8000
_MOST_MOVES = 4_000_000  # of a proof
PARAMS = np.array([6, 1, 0, 0, 0, 0, 0, 0.0])


class Guide(NamedTuple):
    weight: FloatArray  # of each vertex; it rises with its conflicts
    home: IntArray  # a clustering to stay near
    hubs: IntArray  # of the labels
    stack: IntArray  # [depth, (move, label, vertex or size, length of the trail)]


@inline
def _decide(state: Domains, move: int, label: int, subject: int, is_first: bool) -> None:
    if move >= SMALL_FIRST:
        if (move == SMALL_FIRST) == is_first:
            resize(state, label, state.sizes[label, LEAST], subject)
        else:
            resize(state, label, subject + 1, state.sizes[label, MOST])
    elif (move == JOIN_FIRST) == is_first:
        while state.domain[subject] != 1 << label:
            remove(state, lowest_bit(state.domain[subject] ^ (1 << label)), subject)
    else:
        remove(state, label, subject)


@subroutine
def _branch(state: Domains, guide: Guide, move: int, label: int, subject: int) -> None:
    now, entry = state.now[0], guide.stack[state.now[0].depth]
    entry[0], entry[1], entry[2], entry[3] = move, label, subject, now.trail
    now.depth += 1
    record(state, move, label, subject, 0)
    _decide(state, move, label, subject, True)


@inline
def _backtrack(state: Domains, guide: Guide, scratch: Scratch) -> None:
    now = state.now[0]
    now.depth, now.conflicts = now.depth - 1, now.conflicts + 1
    entry = guide.stack[now.depth]
    guide.weight[now.culprit] += now.increment
    guide.weight[now.witness] += now.increment
    if entry[0] < SMALL_FIRST:
        guide.weight[entry[2]] += now.increment * scratch.params[1]
    undo(state, entry[3])
    _decide(state, entry[0], entry[1], entry[2], False)


@inline
def _neediest(graph: Subgraph, state: Domains, guide: Guide, scratch: Scratch) -> int:
    """A vertex whose budgets would break if all that is open stayed alone, or -1."""
    best, highest = -1, -1.0
    may_open = state.now[0].labels < len(state.sizes)
    for vertex in range(len(state.domain)):
        domain = state.domain[vertex]
        label = lowest_bit(domain)
        counts = state.counts[label]
        if is_single(domain) and label != REST:
            lack = counts[MOST_EDGES, vertex] - counts[SPARE_EDGES, vertex] - counts[EDGES, vertex]
            if vertex == guide.hubs[label] and lack <= 0:
                lack = state.sizes[label, LEAST] - size_of(state.sets[label, INSIDE])
        elif label == REST:
            lack = graph.limit[LACK, vertex] if may_open else 0
        else:
            lack = max(graph.limit[LACK, vertex], 1)
        if lack > 0:
            score = guide.weight[vertex] * lack / (lack + counts[SPARE_EDGES, vertex] + 1)
            if score > highest:
                best, highest = vertex, score
    return best


@inline
def _spare(state: Domains, label: int, vertex: int) -> int:
    return min(state.counts[label, SPARE_EDGES, vertex], state.counts[label, SPARE_STRANGERS, vertex])


@inline
def _helper(graph: Subgraph, state: Domains, guide: Guide, scratch: Scratch, label: int, member: int) -> int:
    """An open vertex to branch on for a member that lacks some: a neighbour, if there is one."""
    best, highest, p = -1, -1.0, scratch.params
    for vertex in scratch.others[: unpack(state.sets[label, 0], len(scratch.mask), scratch.others)]:
        if not holds(state.sets[label, INSIDE], vertex):
            is_neighbour = graph.edges[vertex >> 6, member] >> (vertex & 63) & 1
            if p[2] == 0:
                score = guide.weight[vertex] / (1 + _spare(state, label, vertex))
            elif p[2] == 1:
                score = guide.weight[vertex]
            elif p[2] == 2:
                score = 1 / (1 + _spare(state, label, vertex))
            elif p[2] == 3:
                score = guide.weight[vertex] * (1 + _spare(state, label, vertex))
            elif p[2] == 4:
                score = (
                    1.0
                    + state.counts[label, MOST_EDGES, vertex]
                    - state.counts[label, SPARE_EDGES, vertex]
                    - state.counts[label, EDGES, vertex]
                )
            else:
                score = (
                    guide.weight[vertex]
                    * (
                        1
                        + state.counts[label, MOST_EDGES, vertex]
                        - state.counts[label, SPARE_EDGES, vertex]
                        - state.counts[label, EDGES, vertex]
                    )
                    / (1 + _spare(state, label, vertex))
                )
            score = score if is_neighbour else -1 / (1 + score)
            if score > highest or best < 0:
                best, highest = vertex, score
    return best


@inline
def _place(state: Domains, guide: Guide, vertex: int) -> None:
    """Branch on the label of a vertex that cannot stay alone."""
    best, highest = -1, -1
    for label in range(1, state.now[0].labels):
        if state.domain[vertex] >> label & 1:
            score = (
                1
                + state.counts[label, SPARE_EDGES, vertex]
                + (guide.home[vertex] == guide.home[guide.hubs[label]]) * len(guide.home)
            )
            if score > highest:
                best, highest = label, score
    is_home = guide.home[vertex] == guide.home[guide.hubs[best]]
    _branch(state, guide, JOIN_FIRST if is_home else PART_FIRST, best, vertex)


@subroutine
def _advance(graph: Subgraph, state: Domains, guide: Guide, scratch: Scratch, vertex: int) -> None:
    domain, label = state.domain[vertex], lowest_bit(state.domain[vertex])
    least, most = state.sizes[label, LEAST], state.sizes[label, MOST]
    if domain == 1 << REST:
        guide.hubs[state.now[0].labels] = vertex
        open_label(state, vertex, graph.least, graph.most)
    elif not is_single(domain):
        _place(state, guide, vertex)
    elif least + scratch.params[3] < most and not len(graph.strangers):
        size = 0
        for other in range(len(guide.home)):
            size += guide.home[other] == guide.home[vertex]
        middle = (least + most) >> 1
        _branch(state, guide, SMALL_FIRST if size <= middle else LARGE_FIRST, label, middle)
    else:
        helper = _helper(graph, state, guide, scratch, label, vertex)
        is_home = guide.home[helper] == guide.home[vertex]
        _branch(state, guide, JOIN_FIRST if is_home else PART_FIRST, label, helper)


@kernel
def _search(graph: Subgraph, state: Domains, guide: Guide, scratch: Scratch, work: int) -> int:
    """Go on until the work is done or the log is half full."""
    now = state.now[0]
    while now.work < work and now.logged * 2 <= len(state.log) - 8 * (len(state.log) > 0):
        propagate(graph, state, scratch)
        now.work += 40 * len(state.domain)
        if now.has_failed:
            if now.depth == 0:
                return REFUTED
            _backtrack(state, guide, scratch)
        else:
            vertex = _neediest(graph, state, guide, scratch)
            if vertex < 0:
                return FOUND
            _advance(graph, state, guide, scratch, vertex)
    return RUNNING


class Attempt:
    """One search of a subgraph, with so many clusters at most. It can be resumed."""

    def __init__(
        self, graph: Subgraph, clusters: int, weight: FloatArray, home: IntArray, is_logged: bool
    ) -> None:
        self._graph, self._state = graph, new_domains(len(home), clusters + 1, is_logged)
        self._guide = Guide(weight, home, np.zeros(clusters + 1, np.int64), np.empty_like(self._state.trail))
        self._scratch, self._now = new_scratch(len(home), PARAMS), self._state.now[0]
        self.outcome, self.moves = RUNNING, list[np.ndarray]()

    @property
    def conflicts(self) -> int:
        return int(self._now["conflicts"])

    @property
    def labels(self) -> IntArray:
        """Of the vertices that are in a cluster, and REST for all others."""
        domain = self._state.domain
        return np.where(domain & (domain - 1), REST, np.bitwise_count(domain - 1).astype(np.int64))

    def run(self, effort: float) -> Iterator[float]:
        now, room = self._now, _MOST_MOVES
        while self.outcome == RUNNING and effort > 0 and room > 0:
            now["work"] = now["logged"] = 0
            work = int(min(effort, _SLICE) * _WORK_PER_MICROSECOND) + 1
            self.outcome = _search(self._graph, self._state, self._guide, self._scratch, work)
            self.moves.append(self._state.log[: now["logged"]].astype(np.int16))
            spent = 20 + int(now["work"]) / _WORK_PER_MICROSECOND
            effort, room = effort - spent, room - int(now["logged"])
            yield spent
