"""Which families are separated on a graph, and the memory that their searches need."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import partial

import numpy as np

from cesolve.compiled.adjacency import Heap, Indices
from cesolve.compiled.randomness import seeded
from cesolve.cuts.families import cycle, odd_walk, partition
from cesolve.cuts.program import PairProgram
from cesolve.cuts.schedule import Round
from cesolve.cuts.support import Effort, Support, pairs_and_apart, support_of
from cesolve.cuts.table import CutTable
from cesolve.cuts.variables import PairVariables

Search = Callable[[Indices, CutTable], int]
"""Adds cuts around some blocks to a table, and returns rough nanoseconds."""

_IN_SUPPORT = 0.003
_CYCLE_TRIES = 3
_WALK_HORIZON, _MEET_AFTER = 2000, 400
_ALWAYS_DENSE = 700  # blocks
_FAINT = 0.15  # of a typical weight: pairs that repel less than this are best reached by long cycles
MOST_MEMBERS_IF_INCOMPLETE = 16  # since every pair of them needs a variable


class Separator(ABC):
    least_promise, is_wide = 0.08, False  # whether it is off without the technique `wide-rows`

    def __init__(self, program: PairProgram, generator: np.random.Generator) -> None:
        self.program, self.graph, self.generator = program, program.graph, generator
        self.promise, self._memory = np.ones(self.graph.size), list[tuple]()

    @property
    def variables(self) -> PairVariables:
        return self.program.variables

    @abstractmethod
    def searches(self, round: Round, threads: int) -> list[Search]:
        """So many searches at the current x, which can run side by side. None if it is not its turn."""

    @abstractmethod
    def allocate(self) -> tuple:
        """The memory of one search."""

    def memory(self, threads: int) -> list:
        self._memory += [self.allocate() for _ in range(threads - len(self._memory))]
        return self._memory[:threads]

    def effort(self, round: Round, tries: float) -> Effort:
        return Effort(float(tries), round.widest, round.least_violation, self.least_promise, self.promise)

    def shape(self, round: Round) -> partition.Shape:
        if not self.graph.is_complete:
            return partition.Shape(MOST_MEMBERS_IF_INCOMPLETE, 1.0, *round.thrift)
        density = min(1.0, 20 * len(self.graph.pairs) / self.graph.size**2)  # near pairs cluster
        return partition.Shape(partition.MAX_MEMBERS, density, *round.thrift)

    def heap(self, size: int) -> Heap:
        return Heap(np.empty(size), np.empty(size, np.int64))


class DensePartitions(Separator):
    least_promise = 0.4

    def __init__(self, program: PairProgram, generator: np.random.Generator) -> None:
        super().__init__(program, generator)
        self._closeness = np.zeros((self.graph.size, self.graph.size), np.int32)

    def allocate(self) -> partition.DenseSearch:
        size, highest = self.graph.size, int(partition.NOISE * partition.ONE / partition.MAX_BLOCKS)
        noise = self.generator.integers(0, highest + 1, 2 * size + 999, np.int32) * partition.MAX_BLOCKS
        gain, bias = np.empty((2, size + 16), np.int32)[:, :size]
        sides, near = np.empty((2, partition.MAX_MEMBERS), np.uint32), np.empty(size + 1, np.uint32)
        return partition.DenseSearch(self._closeness, gain, bias, noise, sides, near, seeded(self.generator))

    def searches(self, round: Round, threads: int) -> list[Search]:
        partition.fill_closeness(self.variables, self._closeness)
        effort = self.effort(round, round.tries)
        return [
            partial(partition.separate_dense, memory, effort, self.shape(round))
            for memory in self.memory(threads)
        ]


class SparsePartitions(Separator):
    def allocate(self) -> partition.SparseSearch:
        size, sides = self.graph.size, np.empty((2, partition.MAX_MEMBERS), np.uint32)
        return partition.SparseSearch(
            np.zeros(size), np.empty(size, np.uint32), np.empty(size), sides, seeded(self.generator)
        )

    def searches(self, round: Round, threads: int) -> list[Search]:
        support = self.program.support(round.least_violation)
        effort, shape = self.effort(round, round.tries), self.shape(round)
        return [
            partial(partition.separate_sparse, support, memory, effort, shape)
            for memory in self.memory(threads)
        ]


class Cycles(Separator):
    def allocate(self) -> cycle.CycleSearch:
        size, random = self.graph.size, seeded(self.generator)
        (distance, length), (parent, visit, closed) = np.zeros((2, size)), np.zeros((3, size + 1), np.int64)
        return cycle.CycleSearch(
            distance, length, parent, visit, closed, np.full(size, -1.0), self.heap(4 * size), random
        )

    def searches(self, round: Round, threads: int) -> list[Search]:
        graph, variables, values = self.graph, self.variables, self.program.values
        unlisted_repel = graph.is_complete or graph.default_weight < 0
        is_path = values > _IN_SUPPORT
        if unlisted_repel:
            is_path &= variables.cost[: len(values)] < 0
            listed = self.program.support(round.least_violation)
        else:
            listed = self._listed_targets(round.least_violation)
        group = variables.group[graph.leader] if len(variables.group) else variables.group
        targets = cycle.Targets(listed, unlisted_repel, group, 1 << 60 if unlisted_repel else _MEET_AFTER)
        paths = support_of(variables, np.flatnonzero(is_path))
        effort, horizon = self.effort(round, _CYCLE_TRIES), round.horizon
        return [
            partial(cycle.separate, paths, targets, memory, effort, horizon)
            for memory in self.memory(threads)
        ]

    def _listed_targets(self, margin: float) -> Support:
        values, graph = self.program.values, self.graph
        by_value = np.argsort((255 - 255 * values).astype(np.uint8), kind="stable")
        marked = np.empty(len(values), bool)
        cycle.mark_bypassed(self.variables, by_value, margin, np.arange(graph.size), marked)
        return pairs_and_apart(self.variables, np.flatnonzero(marked), graph.apart)


class OddWalks(Separator):
    def allocate(self) -> odd_walk.WalkSearch:
        nodes = 2 * len(self.variables.cost)
        parent, visit = np.zeros((2, nodes + 1), np.int64)
        return odd_walk.WalkSearch(np.empty(nodes), parent, visit, self.heap(20_000), seeded(self.generator))

    def searches(self, round: Round, threads: int) -> list[Search]:
        if not round.odd_walks:
            return []
        self._memory = [each for each in self._memory if len(each[0]) == 2 * len(self.variables.cost)]
        fractional = support_of(self.variables, np.flatnonzero(np.abs(self.program.values - 0.5) < 0.42))
        effort = self.effort(round, round.odd_walks)
        return [
            partial(odd_walk.separate, self.variables, fractional, memory, effort, _WALK_HORIZON)
            for memory in self.memory(threads)
        ]


def kinds_for_weights(program: PairProgram) -> list[type[Separator]]:
    """Those that any clustering problem on this graph needs."""
    graph, variables = program.graph, program.variables
    cost, kinds = variables.cost[: len(graph.pairs)], list[type[Separator]]()
    is_sparse = 12 * np.count_nonzero(cost < 0) < graph.size**2 // 2
    repulsion = variables.unlisted_cost * float(variables.mass.mean()) ** 2
    if graph.is_complete:
        repulsion = (
            float(cost[cost >= 0].mean()) if 2 * len(cost) > graph.size**2 // 2 and (cost >= 0).any() else 1
        )
    if repulsion < _FAINT and (is_sparse or not graph.is_complete):
        kinds.append(Cycles)
    if graph.is_complete or repulsion >= _FAINT or len(variables.group):
        is_small = graph.size <= _ALWAYS_DENSE or (graph.size <= partition.MAX_BLOCKS and not is_sparse)
        kinds.append(DensePartitions if is_small and graph.is_complete else SparsePartitions)
    if is_sparse or not graph.is_complete:
        kinds.append(OddWalks)
    return kinds
