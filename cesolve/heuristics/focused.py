"""Local search for any feasible clustering, which spends all its moves around what is broken.

A step draws a vertex that breaks a row, and makes the best of a few moves into and out of its cluster. If
none gains, the row's penalty rises (the breakout method of Morris, 1993). Penalties fall again only slowly,
so the highest ones mark the vertices whose budgets clash.
"""

from dataclasses import replace
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from cesolve.base.arrays import BoolArray, FloatArray, IntArray, components, renumbered, rings
from cesolve.compiled.jit import inline, int64, kernel, subroutine, uint32
from cesolve.compiled.randomness import random_below, random_share
from cesolve.heuristics.annealer import Annealer, Search
from cesolve.heuristics.cooling import COLD, FIRST_SWEEPS
from cesolve.heuristics.moves import best_penalised_move
from cesolve.heuristics.partition import (
    Partition,
    assess,
    empty_cluster,
    load,
    move_block,
    relocate,
    singletons,
)
from cesolve.heuristics.penalties import Penalties, adapt_shared, all_faults, overshoot, penalties_for
from cesolve.heuristics.weighted_graph import EDGE, NON_EDGE, Lists, WeightedGraph
from cesolve.problem.goals import weightless
from cesolve.problem.instance import Instance

_TIE, _FORBIDDEN = 1e-4, 1e4  # what an edit and a forbidden pair weigh, against a penalty of at least 1
_TABU_STEPS = 3
_KEPT = 0.9  # of a penalty that falls
_LONGEST_CHAIN = 100

# No setting suits all graphs, so each start draws one.
_SETTINGS = {
    "samples": (12, 30),
    "noise": (0.02, 0.1, 0.2),  # the chance of a move that loses
    "smoothing": (0.1, 0.5),  # the chance that a cluster's penalties fall, as one of them rises
    "chain_share": (0.05, 0.3),  # of the work, for chains that fail
}
_AFTER_SCATTERING = {"samples": 50, "noise": 0.9, "smoothing": 0.1, "chain_share": 0}
_MOST_SCATTERED = 4  # clusters
_REGISTERS = np.dtype(
    [(name, "i8") for name in ("broken", "step", "first_work", "chain_work", "samples")]
    + [("noise", "f8"), ("smoothing", "f8"), ("chain_share", "f8")]
)


class _Focus(NamedTuple):
    broken: IntArray  # a list that holds all vertices that break a row, and some that no longer do
    is_listed: BoolArray
    moved_at: IntArray  # the step at which each vertex last moved
    members: IntArray
    now: Any


@subroutine
def _list_broken(partition: Partition, penalties: Penalties, focus: _Focus, cluster: int) -> None:
    member, now = partition.clusters[cluster].first, focus.now[0]
    while member >= 0:
        if penalties.vertices[member].faults and not focus.is_listed[member]:
            focus.broken[now.broken], focus.is_listed[member] = member, True
            now.broken += 1
        member = partition.vertices[member].after


@inline
def _draw_broken(partition: Partition, penalties: Penalties, focus: _Focus) -> int:
    """Any vertex, if what is broken is no row."""
    now = focus.now[0]
    while now.broken:
        place = random_below(partition.random, now.broken)
        vertex = focus.broken[place]
        if penalties.vertices[vertex].faults:
            return vertex
        now.broken -= 1
        focus.broken[place], focus.is_listed[vertex] = focus.broken[now.broken], False
    return random_below(partition.random, len(focus.broken))


@inline
def _candidates(lists: Lists, partition: Partition, focus: _Focus, vertex: int) -> int:
    """List the vertex, its neighbours in other clusters, and the others in its own. Returns their number."""
    home, count, is_near = partition.cluster[vertex], 0, partition.attraction
    for entry in range(lists.start[vertex], lists.start[vertex + 1]):
        other = lists.other[entry]
        is_near[other] = lists.kind[entry] == EDGE
        if partition.cluster[other] != home and lists.kind[entry] == EDGE:
            focus.members[count], count = other, count + 1
    member = partition.clusters[home].first
    while member >= 0:
        if not is_near[member]:
            focus.members[count], count = member, count + 1
        member = partition.vertices[member].after
    for entry in range(lists.start[vertex], lists.start[vertex + 1]):
        is_near[lists.other[entry]] = 0.0
    partition.totals[0].work += 30 + 4 * (count + int64(lists.start[vertex + 1] - lists.start[vertex]))
    return count


@inline
def _breaks(partition: Partition, penalties: Penalties, vertex: int, family: int) -> bool:
    mates, size = penalties.vertices[vertex].mates, partition.clusters[partition.cluster[vertex]].size
    return overshoot(penalties, vertex, family, mates[EDGE], mates[NON_EDGE], size) > 0


@inline
def _raise_penalties(partition: Partition, penalties: Penalties, vertex: int, smoothing: float) -> None:
    cluster, penalty = partition.cluster[vertex], penalties.penalty
    for family in range(len(penalties.coefficient)):
        penalty[vertex, family] += _breaks(partition, penalties, vertex, family)
    member = partition.clusters[cluster].first if random_share(partition.random) < smoothing else -1
    while member >= 0:
        for family in range(len(penalties.coefficient)):
            penalty[member, family] = 1 + (penalty[member, family] - 1) * _KEPT
        member = partition.vertices[member].after
    adapt_shared(penalties.shared[0], partition.totals[0].clusters)
    assess(partition, penalties, cluster)


@inline
def _lacks_edges(partition: Partition, penalties: Penalties, vertex: int) -> bool:
    for family in range(len(penalties.coefficient)):
        if penalties.coefficient[family, EDGE] < 0 and _breaks(partition, penalties, vertex, family):
            return True
    return False


@inline
def _charge(partition: Partition, penalties: Penalties) -> float:
    return all_faults(penalties.shared[0], partition.totals[0].clusters)[1] + partition.totals[0].cost


@inline
def _closest_neighbour(lists: Lists, partition: Partition, vertex: int, source: int) -> int:
    """Of its neighbours in the source, the one with the most edges into its cluster, or -1."""
    best, most, cluster = -1, 0.0, partition.cluster
    for entry in range(lists.start[vertex], lists.start[vertex + 1]):
        other = lists.other[entry]
        if cluster[other] == source and lists.kind[entry] == EDGE:
            edges = random_share(partition.random)
            for further in range(lists.start[other], lists.start[other + 1]):
                edges += cluster[lists.other[further]] == cluster[vertex] and lists.kind[further] == EDGE
            partition.totals[0].work += 10 + 2 * int64(lists.start[other + 1] - lists.start[other])
            if edges > most:
                best, most = int64(other), edges
    return best


@subroutine
def _pull(lists: Lists, partition: Partition, penalties: Penalties, chain: IntArray, target: int) -> int:
    """Move the first vertex, those that it needs and those that need it, and so on. Returns their number."""
    source, length, place = partition.cluster[chain[0]], 1, 0
    relocate(lists, partition, penalties, uint32(chain[0]), target)
    while place < length < _LONGEST_CHAIN:
        vertex, before = chain[place], length
        for entry in range(lists.start[vertex], lists.start[vertex + 1]):
            other = lists.other[entry]
            if partition.cluster[other] == source and _lacks_edges(partition, penalties, other):
                chain[length], length = other, length + 1
                relocate(lists, partition, penalties, other, target)
        if length == before and _lacks_edges(partition, penalties, vertex):
            needed = _closest_neighbour(lists, partition, vertex, source)
            if needed >= 0:
                chain[length], length = needed, length + 1
                relocate(lists, partition, penalties, uint32(needed), target)
        place += length == before
    return length


@inline
def _other_cluster(lists: Lists, partition: Partition, vertex: int) -> int:
    """That of a random neighbour outside the vertex's own, or an empty one."""
    target, count = empty_cluster(partition), 1
    for entry in range(lists.start[vertex], lists.start[vertex + 1]):
        cluster = partition.cluster[lists.other[entry]]
        if cluster != partition.cluster[vertex] and lists.kind[entry] == EDGE:
            count += 2
            target = cluster if random_below(partition.random, count) < 2 else target
    return target


@inline
def _try_chain(lists: Lists, partition: Partition, penalties: Penalties, focus: _Focus, vertex: int) -> bool:
    """An ejection chain from the first of the candidates: it merges clusters, or splits one."""
    chain, home, before = focus.members, partition.cluster[vertex], _charge(partition, penalties)
    source, began = partition.cluster[chain[0]], partition.totals[0].work
    target = _other_cluster(lists, partition, chain[0]) if source == home else home
    length = _pull(lists, partition, penalties, chain, target)
    is_kept = False
    for turn in range(2):
        assess(partition, penalties, source)
        assess(partition, penalties, target)
        is_kept = turn == 0 and _charge(partition, penalties) < before - 0.5
        if is_kept or turn:
            break
        for member in chain[:length]:
            relocate(lists, partition, penalties, uint32(member), source)
    _list_broken(partition, penalties, focus, source)
    _list_broken(partition, penalties, focus, target)
    focus.now[0].chain_work += 0 if is_kept else partition.totals[0].work - began
    return is_kept


@inline
def _best_move(
    lists: Lists, partition: Partition, penalties: Penalties, focus: _Focus, vertex: int
) -> tuple[int, int, float]:
    """Among a sample of the candidates. Leaves a random one in the first place."""
    count, home = _candidates(lists, partition, focus, vertex), partition.cluster[vertex]
    members, best, target, least = focus.members, -1, home, _FORBIDDEN
    for place in range(min(count, focus.now[0].samples)):
        drawn = place + random_below(partition.random, count - place)
        members[place], members[drawn] = members[drawn], members[place]
        if focus.moved_at[members[place]] + _TABU_STEPS < focus.now[0].step:
            cluster, loss = best_penalised_move(lists, partition, penalties, uint32(members[place]))
            if loss < least and (cluster == home or partition.cluster[members[place]] == home):
                best, target, least = members[place], cluster, loss
    return best, target, least


@kernel
def _repair(
    lists: Lists, partition: Partition, penalties: Penalties, focus: _Focus, work: int, may_chain: bool
) -> bool:
    """Whether nothing is broken any more."""
    totals, now = partition.totals[0], focus.now[0]
    while all_faults(penalties.shared[0], totals.clusters)[0]:
        if totals.work > work:
            return False
        now.step += 1
        vertex = _draw_broken(partition, penalties, focus)
        mover, target, loss = _best_move(lists, partition, penalties, focus, vertex)
        if loss > -0.5:
            is_due = may_chain and now.chain_work <= now.chain_share * (totals.work - now.first_work)
            if is_due and _try_chain(lists, partition, penalties, focus, vertex):
                continue
            _raise_penalties(partition, penalties, vertex, now.smoothing)
        if mover >= 0 and (loss < 0.5 or random_share(partition.random) < now.noise):
            source, focus.moved_at[mover] = partition.cluster[mover], now.step
            move_block(lists, partition, penalties, uint32(mover), uint32(target))
            _list_broken(partition, penalties, focus, source)
            _list_broken(partition, penalties, focus, uint32(target))
    return True


def _tie_breaking_graph(instance: Instance) -> WeightedGraph:
    """Only the pairs that must stay apart keep a weight that matters."""
    bare = WeightedGraph.of(weightless(instance))
    unlisted = -_TIE * (not instance.unlisted_free)
    listed = np.where(bare.kind == EDGE, _TIE, -1.001 * _TIE)
    return replace(
        bare,
        excess=_FORBIDDEN * bare.excess + listed - unlisted,
        default_weight=_FORBIDDEN * bare.default_weight + unlisted,
        mass=np.ones(instance.n),
    )


def few_edits(instance: Instance, generator: np.random.Generator) -> Search:
    """A partition to start from, found with no regard to weights or limits."""
    signs, default = np.where(instance.is_edge, 1, -1), -(not instance.unlisted_free)
    graph = WeightedGraph.of(replace(weightless(instance), weights=signs, default_weight=default))
    annealer = Annealer(graph, generator, with_table=False)
    return annealer.anneal(np.arange(instance.n), FIRST_SWEEPS, 1.0, COLD)


class FocusedSearch:
    """It keeps given pairs once they hold, but does not see them as broken."""

    def __init__(self, instance: Instance, generator: np.random.Generator) -> None:
        n, graph = instance.n, _tie_breaking_graph(instance)
        self._partition = singletons(graph, False, generator)
        self._penalties = penalties_for(instance.limits, n, _FORBIDDEN)
        self._block = components(n, instance.must_link)
        self._leader = np.unique(self._block, return_index=True)[1][self._block]
        self._partition.vertices["next_linked"] = rings(self._block)
        self._state = (graph.lists, self._partition, self._penalties)
        broken, moved_at, members = np.zeros((3, n), np.int64)
        self._focus = _Focus(
            broken, np.zeros(n, bool), moved_at - _TABU_STEPS, members, np.zeros(1, _REGISTERS)
        )
        self._generator, self._may_chain = generator, not len(instance.must_link)

    @property
    def assignment(self) -> IntArray:
        return self._partition.cluster.astype(np.int64)

    @property
    def faults(self) -> IntArray:
        return self._penalties.vertices["faults"].astype(np.int64)

    @property
    def pressure(self) -> FloatArray:
        """How often each vertex has stood in the way, of late."""
        penalty = self._penalties.penalty  # NumPy is slow to reduce along so short an axis
        return reduce(np.maximum, penalty.T, np.ones(len(penalty)))

    @property
    def fault_count(self) -> int:
        """Of the rows."""
        return int(self._penalties.shared[0]["faults"])

    def load(self, assignment: IntArray) -> None:
        """Start afresh from a partition."""
        self._penalties.penalty[:] = 1
        self._focus.now["first_work"], self._focus.now["chain_work"] = self._partition.totals["work"], 0
        for name, values in _SETTINGS.items():
            self._focus.now[name] = values[self._generator.integers(len(values))]
        load(*self._state, renumbered(assignment[self._leader]))
        broken = np.flatnonzero(self.faults)
        self._focus.broken[: len(broken)], self._focus.now["broken"] = broken, len(broken)
        self._focus.is_listed[:] = self.faults > 0

    def scatter(self) -> None:
        """Start from a few random clusters. Tight budgets may need others than the fewest edits do."""
        count = self._generator.integers(2, _MOST_SCATTERED, endpoint=True)
        self.load(self._generator.integers(count, size=len(self._block)))
        for name, value in _AFTER_SCATTERING.items():
            self._focus.now[name] = value

    def repair(self, work: float) -> tuple[bool, float]:
        """Whether nothing is broken any more, and the work that was done."""
        totals = self._partition.totals[0]
        before = int(totals["work"])
        is_done = _repair(*self._state, self._focus, before + int(1000 * work), self._may_chain)
        return is_done, 10 + (int(totals["work"]) - before) / 1000
