"""Annealing on a dense graph with few clusters, in 16-bit integers that fill the vector registers.

Most visits of a sweep move nothing. So it screens one register of vertices at a time, and visits only those
that would move. Screening all of them ahead would leave too many verdicts stale, which makes the search far
worse. Weights may be rounded and sums may overflow, which only misleads it.
"""

from __future__ import annotations

from collections.abc import Generator
from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros
from numpy.typing import NDArray

from cesolve.base.arrays import FloatArray, IntArray
from cesolve.compiled.jit import inline, int64, kernel, subroutine, uint64
from cesolve.compiled.randomness import Random, random_below, seeded
from cesolve.compiled.vectors import BYTES, SHORTS, address, aligned, nearly_best, transfer_shorts
from cesolve.heuristics.weighted_graph import WeightedGraph

Shorts = NDArray[np.int16]

_ROW_BITS = 6
_ROWS = 1 << _ROW_BITS
MOST_CLUSTERS = _ROWS // 2
_NEVER = -(1 << 40)
_MOST_VERTICES, _LEAST_DENSITY = 3000, 0.1
_LARGEST = 32_000
_LEAST_SCALE = 16  # integers to a typical weight, unless they are exact
_SOFTER = 3
SLICE = 4_000_000  # nanoseconds


class DenseState(NamedTuple):
    weight: Shorts
    affinity: Shorts  # [cluster, vertex]: the weight between them
    cluster: Shorts
    best: Shorts
    size: IntArray
    cost: IntArray  # one number, up to a constant
    best_cost: IntArray
    noise: NDArray[np.float32]  # exponentially distributed
    random: Random


class DenseAnnealer:
    def __init__(self, weight: Shorts, scale: float, generator: np.random.Generator) -> None:
        (n, width), self.scale = weight.shape, scale
        cluster, best = aligned(np.zeros((2, width), np.int16))
        affinity, size = np.zeros((_ROWS, width), np.int16), np.zeros(_ROWS, np.int64)
        affinity[0, :n], size[0] = weight.sum(axis=1).astype(np.int16), n
        self.state = DenseState(
            aligned(weight),
            aligned(affinity),
            cluster,
            best,
            size,
            np.zeros(1, np.int64),
            np.zeros(1, np.int64),
            noise=generator.standard_exponential(width + 4096, np.float32),
            random=seeded(generator),
        )

    @staticmethod
    def of(graph: WeightedGraph, generator: np.random.Generator) -> DenseAnnealer | None:
        """None if the graph is too sparse, or its weights too uneven."""
        n, (first, second) = graph.n, graph.pairs.T
        if n > _MOST_VERTICES or 2 * len(first) < _LEAST_DENSITY * n * n:
            return None
        weight = graph.default_weight * np.outer(graph.mass, graph.mass)
        if len(graph.surplus):
            weight -= graph.default_weight * np.outer(graph.surplus, graph.surplus)
        weight[first, second] = weight[second, first] = graph.weights
        np.fill_diagonal(weight, 0)
        # Next to no cluster makes up for more, and a larger penalty would use up the bits.
        weight = weight.clip(-1 - weight.clip(0).sum(axis=1).max() / _SOFTER)
        reach = max(weight.clip(0).sum(axis=1).max(), -weight.clip(max=0).sum(axis=1).max(), 1)
        scale = min(float(graph.unit), _LARGEST / reach)
        if scale < min(graph.unit, _LEAST_SCALE):
            return None
        padded = np.zeros((n, -(-n // SHORTS) * SHORTS), np.int16)
        padded[:, :n] = np.rint(weight * scale)
        return DenseAnnealer(padded, scale, generator)

    def load(self, assignment: IntArray) -> None:
        """Forgets the best partition. Too many clusters are folded together."""
        _load(self.state, np.unique(assignment, return_inverse=True)[1] % MOST_CLUSTERS)

    def anneal(self, start: IntArray, temperatures: FloatArray) -> Generator[float, None, IntArray]:
        """Returns the best partition on the way, the start aside."""
        state, scaled = self.state, temperatures * self.scale
        self.load(start)
        while len(scaled):
            done, work = _anneal(state, scaled, int(np.count_nonzero(state.size)))
            scaled = scaled[done:]
            yield 30 + work / 1000
        return state.best[: len(start)].astype(np.int64)


@inline
def _move(state: DenseState, vertex: int, target: int) -> None:
    source = state.cluster[vertex]
    state.cost[0] += int64(state.affinity[source, vertex]) - state.affinity[target, vertex]
    left, entered = address(state.affinity, source), address(state.affinity, target)
    for offset in range(0, 2 * len(state.cluster) if source != target else 0, BYTES):
        transfer_shorts(left + offset, entered + offset, address(state.weight, vertex) + offset)
    state.cluster[vertex] = target
    state.size[source] -= 1
    state.size[target] += 1


@inline
def _close_gap(state: DenseState, empty: int, last: int) -> None:
    """Give the last cluster the number of an empty one."""
    for vertex in range(len(state.cluster)):
        state.affinity[empty, vertex] = state.affinity[last, vertex]
        state.affinity[last, vertex] = 0
        state.cluster[vertex] = empty if state.cluster[vertex] == last else state.cluster[vertex]
    state.size[empty] = state.size[last]
    state.size[last] = 0


@kernel
def _load(state: DenseState, assignment: IntArray) -> None:
    """Its clusters are numbered 0, 1, ..."""
    for vertex in range(len(assignment)):
        _move(state, vertex, assignment[vertex])
    state.best_cost[0] = 1 << 60


@inline
def _best_other(state: DenseState, vertex: int, used: int) -> tuple[int, int]:
    """The cluster, which may be the first empty one, and the loss. Ties fall at random."""
    home, salt, top = state.cluster[vertex], random_below(state.random, _ROWS), _NEVER
    for cluster in range(min(used + (state.size[home] > 1), _ROWS)):
        score = int64(state.affinity[uint64(cluster), uint64(vertex)]) * _ROWS + (cluster ^ salt)
        top = max(top, score if cluster != home else _NEVER)
    return (top & _ROWS - 1) ^ salt, state.affinity[home, vertex] - (top >> _ROW_BITS)


@inline
def _save_if_best(state: DenseState) -> None:
    if state.cost[0] < state.best_cost[0]:
        state.best_cost[0] = state.cost[0]
        for vertex in range(len(state.best)):
            state.best[vertex] = state.cluster[vertex]


@inline
def _visit(state: DenseState, vertex: int, used: int, allowance: float) -> int:
    """Returns the number of clusters afterwards."""
    (target, loss), source = _best_other(state, vertex, used), int64(state.cluster[vertex])
    if loss > allowance:
        return used
    _move(state, vertex, target)
    if state.size[source] == 0:
        _close_gap(state, source, used - 1)
    return used + (target == used) - (state.size[used - 1] == 0)


@subroutine
def sweep(state: DenseState, used: int, temperature: float) -> tuple[int, int, int]:
    """Returns the number of clusters afterwards, that of the visits, and the work."""
    n, count, heat = len(state.weight), 0, np.float32(temperature)
    noise = state.noise[random_below(state.random, len(state.noise) - len(state.cluster)) :]
    for first in range(0, n, SHORTS):
        affinity, stride = address(state.affinity, 0) + 2 * first, state.affinity.strides[0]
        restless = nearly_best(
            affinity, stride, used, address(state.cluster, first), address(noise, first), heat
        )
        restless &= (1 << min(SHORTS, n - first)) - 1
        while restless:
            vertex = first + trailing_zeros(restless)  # type: ignore[call-arg]
            used = _visit(state, vertex, used, noise[vertex] * heat)
            restless, count = restless & restless - 1, count + 1
    _save_if_best(state)
    return used, count, 50 + n * (used + 4) // 24 + count * (20 + used + n // 32)


@kernel
def _anneal(state: DenseState, temperatures: FloatArray, used: int) -> tuple[int, int]:
    """A sweep at each temperature, until the slice is spent. Returns their number, and the work."""
    work = 0
    for done, temperature in enumerate(temperatures):
        if work > SLICE:
            return done, work
        used, _, spent = sweep(state, used, temperature)
        work += spent
    return len(temperatures), work
