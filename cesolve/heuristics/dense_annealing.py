"""Annealing on a dense graph with few clusters, in 16-bit integers that fill the vector registers.

Most visits of a sweep move nothing. So a sweep first screens all vertices at once, and then visits only those
that would have moved. Weights may be rounded and sums may overflow, which only misleads the search.
"""

from __future__ import annotations

from collections.abc import Generator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cesolve.compiled.adjacency import Indices
from cesolve.compiled.jit import inline, int64, kernel, uint64
from cesolve.compiled.randomness import Random, random_below, seeded
from cesolve.heuristics.landscape import Landscape
from cesolve.problem.arrays import FloatArray, IntArray

Shorts = NDArray[np.int16]

MOST_CLUSTERS = 32
_ROWS = 2 * MOST_CLUSTERS
_NEVER = -(1 << 40)
_MOST_VERTICES, _LEAST_DENSITY = 3000, 0.1
_LARGEST = 32_000
_LEAST_SCALE = 16  # integers to a typical weight, unless they are exact
_SLICE = 4_000_000  # nanoseconds
_COST, _BEST_COST = range(2)


class _State(NamedTuple):
    weight: Shorts
    affinity: Shorts  # [cluster, vertex]: the weight between them
    cluster: Shorts
    best: Shorts
    size: IntArray
    costs: IntArray  # up to a constant
    at_home: Shorts
    elsewhere: Shorts  # the highest affinity to another cluster
    allowance: NDArray[np.float32]  # the loss that each vertex would accept in this sweep
    is_restless: NDArray[np.uint8]
    restless: Indices
    noise: NDArray[np.float32]  # exponentially distributed
    random: Random


class DenseAnnealer:
    def __init__(self, weight: Shorts, scale: float, generator: np.random.Generator) -> None:
        (n, width), self._scale = weight.shape, scale
        cluster, best, at_home, elsewhere = np.zeros((4, width), np.int16)
        affinity, size = np.zeros((_ROWS, width), np.int16), np.zeros(_ROWS, np.int64)
        affinity[0, :n], size[0] = weight.sum(axis=1).astype(np.int16), n
        self._state = _State(
            weight,
            affinity,
            cluster,
            best,
            size,
            np.zeros(2, np.int64),
            at_home,
            elsewhere,
            allowance=np.zeros(width, np.float32),
            is_restless=np.zeros(width, np.uint8),
            restless=np.zeros(width, np.uint32),
            noise=generator.standard_exponential(width + 4096, np.float32),
            random=seeded(generator),
        )

    @staticmethod
    def of(landscape: Landscape, generator: np.random.Generator) -> DenseAnnealer | None:
        """None if the graph is too sparse, or its weights too uneven."""
        n, (first, second) = landscape.n, landscape.pairs.T
        if n > _MOST_VERTICES or 2 * len(first) < _LEAST_DENSITY * n * n:
            return None
        weight = landscape.default_weight * np.outer(landscape.mass, landscape.mass)
        weight[first, second] = weight[second, first] = landscape.weights
        np.fill_diagonal(weight, 0)
        reach = max(weight.clip(0).sum(axis=1).max(), -weight.clip(max=0).sum(axis=1).max(), 1)
        scale = min(float(landscape.unit), _LARGEST / reach)
        if scale < min(landscape.unit, _LEAST_SCALE):
            return None
        padded = np.zeros((n, -(-n // 32) * 32), np.int16)
        padded[:, :n] = np.rint(weight * scale)
        return DenseAnnealer(padded, scale, generator)

    def anneal(self, start: IntArray, temperatures: FloatArray) -> Generator[float, None, IntArray]:
        """Returns the best partition on the way, the start aside. Too many clusters are folded together."""
        state, scaled = self._state, temperatures * self._scale
        _load(state, np.unique(start, return_inverse=True)[1] % MOST_CLUSTERS)
        while len(scaled):
            done, work = _anneal(state, scaled, int(np.count_nonzero(state.size)))
            scaled = scaled[done:]
            yield 30 + work / 1000
        return state.best[: len(start)].astype(np.int64)


@inline
def _move(state: _State, vertex: int, target: int) -> None:
    source = state.cluster[vertex]
    left, entered, weight = state.affinity[source], state.affinity[target], state.weight[vertex]
    for other in range(len(weight)):
        left[other] -= weight[other]
    for other in range(len(weight)):
        entered[other] += weight[other]
    state.cluster[vertex] = target
    state.size[source] -= 1
    state.size[target] += 1


@inline
def _close_gap(state: _State, empty: int, last: int) -> None:
    """Give the last cluster the number of an empty one."""
    for vertex in range(len(state.cluster)):
        state.affinity[empty, vertex] = state.affinity[last, vertex]
        state.affinity[last, vertex] = 0
        state.cluster[vertex] = empty if state.cluster[vertex] == last else state.cluster[vertex]
    state.size[empty] = state.size[last]
    state.size[last] = 0


@kernel
def _load(state: _State, assignment: IntArray) -> None:
    """Its clusters are numbered 0, 1, ..."""
    for vertex in range(len(assignment)):
        _move(state, vertex, assignment[vertex])
    state.costs[_COST], state.costs[_BEST_COST] = 0, 1 << 60


@inline
def _screen(state: _State, used: int, temperature: np.float32) -> None:
    """Draw each vertex's allowance, and mark those whose best move is within it."""
    at_home, elsewhere, home = state.at_home, state.elsewhere, state.cluster
    for vertex in range(len(home)):
        elsewhere[vertex] = 0  # in a new cluster
    for number in range(used):
        affinity, cluster = state.affinity[number], np.int16(number)
        for vertex in range(len(home)):
            is_home, own, worth = home[vertex] == cluster, at_home[vertex], affinity[vertex]
            at_home[vertex] = worth if is_home else own
            elsewhere[vertex] = max(elsewhere[vertex], np.int16(0) if is_home else worth)
    noise = state.noise[random_below(state.random, len(state.noise) - len(home)) :]
    for vertex in range(len(home)):
        allowance = state.allowance[vertex] = noise[vertex] * temperature
        state.is_restless[vertex] = np.float32(at_home[vertex]) - np.float32(elsewhere[vertex]) <= allowance


@inline
def _best_other(state: _State, vertex: int, used: int) -> tuple[int, int]:
    """The cluster, which may be the first empty one, and the loss. Ties fall at random."""
    home, salt, top = state.cluster[vertex], random_below(state.random, _ROWS), _NEVER
    for cluster in range(min(used + (state.size[home] > 1), _ROWS)):
        score = int64(state.affinity[cluster, vertex]) * _ROWS + (cluster ^ salt)
        top = max(top, score if cluster != home else _NEVER)
    return (top % _ROWS) ^ salt, state.affinity[home, vertex] - top // _ROWS


@inline
def _save_if_best(state: _State) -> None:
    if state.costs[_COST] < state.costs[_BEST_COST]:
        state.costs[_BEST_COST] = state.costs[_COST]
        for vertex in range(len(state.best)):
            state.best[vertex] = state.cluster[vertex]


@inline
def _visit(state: _State, vertex: int, used: int) -> int:
    """Returns the number of clusters afterwards."""
    (target, loss), source = _best_other(state, vertex, used), int64(state.cluster[vertex])
    if loss > state.allowance[vertex]:
        return used
    _move(state, vertex, target)
    state.costs[_COST] += loss
    if state.size[source] == 0:
        _close_gap(state, source, used - 1)
    return used + (target == used) - (state.size[used - 1] == 0)


@kernel
def _anneal(state: _State, temperatures: FloatArray, used: int) -> tuple[int, int]:
    """A sweep at each temperature, until the slice is spent. Returns their number, and the work."""
    n, work = len(state.weight), 0
    for done, temperature in enumerate(temperatures):
        if work > _SLICE:
            return done, work
        _screen(state, used, np.float32(temperature))
        count = uint64(0)
        for vertex in range(n):
            state.restless[count] = vertex
            count += uint64(state.is_restless[vertex])
        for vertex in state.restless[:count]:
            used = _visit(state, vertex, used)
        work += 50 + n * (used + 16) // 24 + int64(count) * (20 + used + n // 20)
        _save_if_best(state)
    return len(temperatures), work
