"""Annealing over a fixed number of labels. A table of affinities makes each visit cheap."""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from cesolve.base.arrays import FloatArray, IntArray, components, dot
from cesolve.compiled.jit import inline, int64, kernel, subroutine
from cesolve.compiled.randomness import Random, random_below, seeded
from cesolve.heuristics.weighted_graph import Lists, WeightedGraph

_SLICE = 4_000_000  # nanoseconds
_LAST_SWEEPS = 3  # at no temperature


class _Labelling(NamedTuple):
    label: IntArray
    affinity: FloatArray  # [vertex, label]: the excesses of its listed pairs there
    mass: FloatArray  # of each label
    noise: FloatArray  # exponentially distributed
    random: Random


class LabelAnnealer:
    def __init__(self, graph: WeightedGraph, labels: int, generator: np.random.Generator) -> None:
        self._graph, self._labels, n = graph, labels, graph.n
        noise = generator.standard_exponential(n + 4096)
        self._state = _Labelling(
            np.zeros(n, np.int64), np.zeros((n, labels)), np.zeros(labels), noise, seeded(generator)
        )

    def anneal(self, start: IntArray, temperatures: FloatArray) -> Generator[float, None, IntArray]:
        """The largest clusters of the start keep a label each. Other vertices take the best in turn."""
        sizes = np.bincount(start)
        rank = np.argsort(np.argsort(-sizes, kind="stable"))
        self._state.label[:], lists = rank[start], self._graph.lists
        _load(lists, self._state)
        yield 30 + 0.03 * len(start) + 0.004 * len(lists.other)
        temperatures = np.append(temperatures, np.zeros(_LAST_SWEEPS))
        while len(temperatures):
            done, work = _anneal(lists, self._state, temperatures)
            temperatures = temperatures[done:]
            yield 10 + work / 1000
        return self._state.label.copy()

    def gain(self, label: IntArray) -> float:
        """The weight of the joined pairs, up to a constant."""
        graph, (first, second) = self._graph, label[self._graph.pairs.T]
        mass = np.bincount(label, graph.mass)
        return float(dot(graph.excess, first == second) + graph.default_weight * dot(mass, mass) / 2)

    def crossed(self, own: IntArray, other: IntArray) -> IntArray:
        """Partition crossover: the better parent on each connected set where the two differ."""
        pairs, other = self._graph.pairs, self._matched(own, other)
        differs = own != other
        piece = np.where(differs, components(len(own), pairs[differs[pairs].all(axis=1)]), -1)
        change = (np.diff(other[pairs]) == 0).ravel().astype(float) - (np.diff(own[pairs]) == 0).ravel()
        gains = np.bincount(piece[pairs].max(axis=1) + 1, change * self._graph.excess, len(own) + 1)
        return np.where(gains[piece + 1] > 0, other, own)

    def _matched(self, own: IntArray, other: IntArray) -> IntArray:
        """The other one with its labels renamed, so that the two agree on many vertices."""
        labels, name = self._labels, np.zeros(self._labels, np.int64)
        shared = np.bincount(other * labels + own, minlength=labels**2).reshape(labels, labels)
        for _ in range(labels):
            old, new = divmod(int(shared.argmax()), labels)
            name[old], shared[old], shared[:, new] = new, -1, -1
        return name[other]


@subroutine
def _count(lists: Lists, state: _Labelling, vertex: int, sign: float) -> int:
    """Count a vertex under its label, or no longer. Returns the work."""
    label = state.label[vertex]
    state.mass[label] += sign * lists.mass[vertex]
    for entry in range(lists.start[vertex], lists.start[vertex + 1]):
        state.affinity[lists.other[entry], label] += sign * lists.excess[entry]
    return 5 + int64(lists.start[vertex + 1] - lists.start[vertex])


@inline
def _best_other(lists: Lists, state: _Labelling, vertex: int) -> tuple[int, float]:
    """The label, and the vertex's weight to it. Ties fall at random."""
    labels, repulsion = len(state.mass), lists.default_weight * lists.mass[vertex]
    label, best, top = random_below(state.random, labels), 0, -1e300
    for _ in range(labels):
        label = label + 1 if label + 1 < labels else 0
        weight = state.affinity[vertex, label] + repulsion * state.mass[label]
        if weight > top and label != state.label[vertex]:
            best, top = label, weight
    return best, top


@kernel
def _load(lists: Lists, state: _Labelling) -> None:
    labels = len(state.mass)
    state.affinity[:], state.mass[:] = 0.0, 0.0
    for vertex in range(len(state.label)):
        if state.label[vertex] < labels:
            _count(lists, state, vertex, 1.0)
    for vertex in range(len(state.label)):
        if state.label[vertex] >= labels:
            state.label[vertex] = _best_other(lists, state, vertex)[0]
            _count(lists, state, vertex, 1.0)


@kernel
def _anneal(lists: Lists, state: _Labelling, temperatures: FloatArray) -> tuple[int, int]:
    """A sweep at each temperature, until the slice is spent. Returns their number, and the work."""
    n, work = len(state.label), 0
    for done, temperature in enumerate(temperatures):
        if work > _SLICE:
            return done, work
        noise = state.noise[random_below(state.random, len(state.noise) - n) :]
        for vertex in range(n):
            home, mass = state.label[vertex], lists.mass[vertex]
            label, weight = _best_other(lists, state, vertex)
            loss = (
                state.affinity[vertex, home]
                + lists.default_weight * mass * (state.mass[home] - mass)
                - weight
            )
            if loss < temperature * (noise[vertex] - 0.1):
                work += _count(lists, state, vertex, -1.0)
                state.label[vertex] = label
                work += _count(lists, state, vertex, 1.0)
        work += n * (4 + 2 * len(state.mass))
    return len(temperatures), work
