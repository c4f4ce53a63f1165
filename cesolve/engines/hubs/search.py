"""A depth-first search for the clusters of the vertices that cannot stay alone."""

from collections.abc import Iterator
from copy import copy, deepcopy
from typing import Any, NamedTuple

import numpy as np

from cesolve.base.arrays import FloatArray, IntArray
from cesolve.compiled.bits import lowest_bit
from cesolve.compiled.jit import inline, int64, kernel, subroutine
from cesolve.engines.hubs.branching import Guide, by_penalties, for_needy, neediest
from cesolve.engines.hubs.domains import (
    JOIN_FIRST,
    LEAST,
    LOG_MARGIN,
    MOST,
    OPEN,
    REST,
    SMALL_FIRST,
    Domains,
    age_conflicts,
    blame,
    join,
    new_domains,
    open_label,
    record,
    remove,
    resize,
    undo,
)
from cesolve.engines.hubs.penalties import Penalties, new_penalties, weigh
from cesolve.engines.hubs.propagation import Scratch, new_scratch, propagate
from cesolve.engines.hubs.relaxation import HubRelaxation, new_relaxation
from cesolve.engines.hubs.subgraph import Subgraph

RUNNING, REFUTED, FOUND = range(3)

_SLICE, _WORK_PER_MICROSECOND = 4000, 10_000
_MOST_MOVES = 4_000_000  # of a proof
_BLAME_OF_BRANCH = 0.5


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
def _branch(state: Domains, stack: IntArray, move: int, label: int, subject: int) -> None:
    now, entry = state.now[0], stack[state.now[0].depth]
    entry[0], entry[1], entry[2], entry[3] = move, label, subject, now.trail
    now.depth += 1
    record(state, move, label, subject, 0)
    _decide(state, entry, int64(1))


@inline
def _backtrack(state: Domains, stack: IntArray) -> None:
    now = state.now[0]
    now.depth, now.conflicts = now.depth - 1, now.conflicts + 1
    age_conflicts(state)
    entry = stack[now.depth]
    if entry[0] < SMALL_FIRST:
        blame(state, entry[2], _BLAME_OF_BRANCH)
    undo(state, entry[3])
    _decide(state, entry, int64(0))


class _Means(NamedTuple):
    guide: Guide
    stack: IntArray  # [depth, (move, label, vertex or size, length of the trail)]
    scratch: Scratch
    lp: HubRelaxation
    penalties: Penalties


@inline
def _advance(graph: Subgraph, state: Domains, means: _Means, needy: int) -> None:
    guide, move, label, subject = means.guide, 0, 0, -1
    if guide.by_penalties:
        move, label, subject = by_penalties(graph, state, guide, means.penalties.share, means.lp.x)
    if subject < 0:
        move, label, subject = for_needy(graph, state, guide, means.scratch, needy)
    if move == OPEN:
        guide.hubs[label] = subject
        open_label(state, subject, graph.least, graph.most)
    else:
        _branch(state, means.stack, move, label, subject)


@inline
def _weigh_any(graph: Subgraph, state: Domains, means: _Means) -> bool:
    """Whether the relaxation around some cluster decides anything. Only those that have changed are tried."""
    now = state.now[0]
    while now.unweighed:
        label = lowest_bit(now.unweighed)
        now.unweighed ^= 1 << label
        if label != REST and weigh(graph, state, means.lp, means.penalties, means.scratch, label):
            return True
    return False


@kernel
def _search(graph: Subgraph, state: Domains, means: _Means, work: int) -> int:
    """Go on until the work is done or the log is half full."""
    now = state.now[0]
    while now.work < work and 2 * now.logged <= max(len(state.log) - LOG_MARGIN, 0):
        propagate(graph, state, means.scratch)
        now.work += 40 * len(state.domain)
        if now.has_failed:
            if now.depth == 0:
                return REFUTED
            _backtrack(state, means.stack)
        elif not _weigh_any(graph, state, means):
            vertex = neediest(graph, state, means.guide)
            if vertex < 0:
                return FOUND
            _advance(graph, state, means, int64(vertex))
    return RUNNING


class HubAttempt:
    """One search of a subgraph, with so many clusters at most. It begins at the heaviest vertex."""

    def __init__(
        self,
        graph: Subgraph,
        clusters: int,
        weight: FloatArray,
        home: IntArray,
        is_logged: bool,
        by_penalties: bool = False,
    ) -> None:
        n, state = len(home), new_domains(weight, clusters + 1, is_logged)
        guide, stack = Guide(home, np.zeros(clusters + 1, np.int64), by_penalties), np.empty_like(state.trail)
        lp, penalties = new_relaxation(n, clusters + 1), new_penalties(n, clusters + 1)
        self._means = _Means(guide, stack, new_scratch(n), lp, penalties)
        self._graph, self._state, self._room = graph, state, _MOST_MOVES
        self.outcome, self.moves = RUNNING, list[np.ndarray]()

    @property
    def _now(self) -> Any:
        return self._state.now[0]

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

    def split(self) -> "HubAttempt | None":
        """Give away the second side of the first open branch. Its proof continues where this one's ends."""
        if (depth := int(self._now["depth"])) == 0 or self.has_ended:
            return None
        other, stack = copy(self), self._means.stack
        other._state, other._means, other.moves = deepcopy(self._state), deepcopy(self._means), []
        other._now["depth"] = other._now["has_failed"] = 1
        stack[: depth - 1], self._now["depth"] = stack[1:depth].copy(), depth - 1
        other._room = self._room = self._room // 2 + 1
        return other

    def run(self, effort: float) -> Iterator[float]:
        """It goes on where it stopped."""
        now = self._now
        while effort > 0 and not self.has_ended:
            now["work"] = now["logged"] = 0
            work = int(min(effort, _SLICE) * _WORK_PER_MICROSECOND) + 1
            self.outcome = _search(self._graph, self._state, self._means, work)
            self.moves.append(self._state.log[: now["logged"]].astype(np.int16))
            spent = 20 + int(now["work"]) / _WORK_PER_MICROSECOND
            effort, self._room = effort - spent, self._room - int(now["logged"])
            yield spent
