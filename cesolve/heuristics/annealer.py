"""The compiled moves on one weighted graph, in slices of counted work."""

from __future__ import annotations

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from cesolve.base.arrays import BoolArray, FloatArray, IntArray, rings
from cesolve.compiled.adjacency import Adjacency, Indices
from cesolve.compiled.jit import kernel
from cesolve.heuristics.annealing import TOLERANCE, anneal
from cesolve.heuristics.kicks import run_episodes
from cesolve.heuristics.partition import load, singletons, weigh_clusters
from cesolve.heuristics.penalties import penalties_for
from cesolve.heuristics.weighted_graph import WeightedGraph
from cesolve.problem.constraints.base import Limits

Search = Generator[float, None, IntArray]
"""Yields its work in microseconds, and returns an assignment."""

_SLICE = 4_000_000  # nanoseconds
_DESCENT_SWEEPS = 6
BEYOND_CACHES = 500_000  # pairs, from which a sweep mostly waits for memory
_MOST_DELAY = 6


class Solution(NamedTuple):
    """An assignment, and each vertex's part in what it is worth and in what it breaks."""

    assignment: IntArray
    weight: FloatArray
    faults: IntArray
    score: tuple[int, float]  # all faults, and the cost up to a constant

    def beats(self, other: Solution, allowance: float = -TOLERANCE) -> bool:
        return self.score < (other.score[0], other.score[1] + allowance)


class Annealer:
    """`block` ties vertices together, and needs `limits`. Without limits, contract the graph instead."""

    def __init__(
        self,
        graph: WeightedGraph,
        generator: np.random.Generator,
        limits: Limits | None = None,
        block: IntArray | None = None,
        *,
        with_table: bool,
    ) -> None:
        self.graph, self.generator, self._limits = graph, generator, limits
        self._partition = partition = singletons(graph, with_table and limits is None, generator)
        self._penalties = penalties_for(limits, graph.n, 4 * graph.strength)
        self._state, self._totals = (graph.lists, partition, self._penalties), partition.totals[0]
        self._order = np.arange(graph.n, dtype=np.uint32)
        if limits is not None or len(graph.pairs) < BEYOND_CACHES:
            lists = Adjacency(graph.lists.start, graph.lists.other, self._order)
            _breadth_first(lists, np.argsort(np.diff(lists.start), kind="stable"), np.zeros(graph.n, bool))
        if block is not None:
            partition.vertices["next_linked"] = rings(block)

    @property
    def moves(self) -> int:
        return int(self._totals["moves"])

    def _spent(self) -> float:
        work, self._totals["work"] = int(self._totals["work"]), 0
        return 30 + work / 1000 * min(max(1, len(self.graph.pairs) / BEYOND_CACHES), _MOST_DELAY)

    def _load(self, assignment: IntArray) -> None:
        """Each cluster takes the number that one of its vertices has now, so that few have to move."""
        n, current = self.graph.n, self._partition.cluster
        member = np.zeros(int(assignment.max()) + 1, np.int64)
        member[assignment] = np.arange(n)
        members = member[assignment]
        heir = np.full(n + 1, -1)
        heir[current[members]] = members
        number = np.full(n, -1)
        number[heir[heir >= 0]] = np.flatnonzero(heir >= 0)
        homeless = np.flatnonzero((members == np.arange(n)) & (number < 0))
        number[homeless] = np.flatnonzero(heir < 0)[: len(homeless)]
        load(*self._state, number[members])
        self._totals["work"] += 30_000 + 40 * n

    def anneal(
        self,
        start: IntArray,
        sweeps: int,
        hot: float,
        cold: float,
        *,
        keep_start: bool = False,
        descend: bool = True,
    ) -> Search:
        """Cool geometrically, and descend to a local optimum. Returns the best partition on the way."""
        self._load(start)
        cooling = hot * (cold / hot) ** (np.arange(sweeps) / max(sweeps - 1, 1))
        temperatures = np.concatenate(([0] * keep_start, cooling, [0] * (_DESCENT_SWEEPS * descend)))
        done, count = 0, max(1, _SLICE // (200 * self.graph.n + 8 * len(self.graph.pairs)))
        self._totals["saved_faults"] = 1 << 60
        self._partition.vertices["saved"] = self._partition.vertices["rest"] = 0
        while done < len(temperatures):
            anneal(*self._state, self._order, temperatures[done : done + count])
            done, work = done + count, self._spent()
            count = max(1, min(16 * count, int(count * _SLICE / 1000 / work)))
            yield work
        return self._partition.vertices["saved"].astype(np.int64)

    def episodes(
        self,
        start: IntArray,
        centres: Indices,
        size: int,
        sweeps: int,
        hot: float,
        cold: float,
        effort: float,
    ) -> Search:
        self._load(start)
        self._partition.vertices["saved"], room = -1, np.empty(self.graph.n, np.uint32)
        while effort > 0:
            chosen = centres[self.generator.integers(len(centres), size=1000)]
            run_episodes(*self._state, room, chosen, size, sweeps, hot, cold, int(min(1000 * effort, _SLICE)))
            effort -= (work := self._spent())
            yield work
        return self._partition.cluster.astype(np.int64)

    def appraise(self, assignment: IntArray) -> Solution:
        graph, limits, n = self.graph, self._limits, self.graph.n
        weight, faults, shared_faults = np.empty(n), np.zeros(n, np.int64), 0
        weigh_clusters(graph.lists, assignment, *graph.totals(assignment), weight)
        self._totals["work"] += 30_000 + 20 * n + 3 * len(graph.pairs)
        if limits is not None:
            self._load(assignment)
            faults += self._penalties.vertices["faults"]
            shared, size = self._penalties.shared[0], np.bincount(assignment)[assignment]
            if shared["stranded"] > limits.outliers:
                faults += size < limits.min_size
            if shared["rivals"] and limits.group is not None:
                _, kind, count = np.unique(
                    assignment * n + limits.group, return_inverse=True, return_counts=True
                )
                faults += (count[kind] - 1) * (limits.group >= 0)
            clusters = int(self._totals["clusters"])
            shared_faults = max(limits.min_clusters - clusters, clusters - limits.max_clusters, 0)
        return Solution(
            assignment, weight, faults, (int(faults.sum()) + shared_faults, -float(weight.sum()) / 2)
        )


@kernel
def _breadth_first(lists: Adjacency, roots: IntArray, seen: BoolArray) -> None:
    """Write the vertices into `lists.pair`. Sweeps in this order leave no gaps along paths and lattices."""
    order, count, done = lists.pair, 0, 0
    for root in roots:
        if not seen[root]:
            seen[root], order[count], count = True, root, count + 1
        while done < count:
            for other in lists.other[lists.start[order[done]] : lists.start[order[done] + 1]]:
                if not seen[other]:
                    seen[other], order[count], count = True, other, count + 1
            done += 1
