"""Parallel tempering (Hukushima and Nemoto, 1996) on the dense annealer's sweeps.

Replicas at a ladder of temperatures trade places by their costs. Slow cooling always ends in the widest
basin, whereas here a deep one, once found, sinks to the cold end and is searched there.
"""

from collections.abc import Generator
from typing import Any, NamedTuple

import numpy as np

from cesolve.base.arrays import FloatArray, IntArray
from cesolve.compiled.jit import inline, kernel
from cesolve.compiled.randomness import random_share
from cesolve.compiled.vectors import aligned
from cesolve.heuristics.dense_annealing import SLICE, DenseAnnealer, DenseState, Shorts, sweep

_RUNGS = 8
_MOVING = np.array([0.08, 0.21])  # shares of the vertices that a sweep should visit, at the ladder's two ends
_QUENCH_EVERY, _QUENCHED_RUNGS = 24, 3
_QUENCH_SWEEPS, _QUENCH_FROM, _QUENCH_DECAY = 20, 0.6, 0.92


class _Replicas(NamedTuple):
    affinity: Shorts
    cluster: Shorts
    size: IntArray
    cost: IntArray
    used: IntArray  # clusters
    at: IntArray  # the replica on each rung, the coldest first


class Tempering:
    """It goes on where it stopped, and borrows the annealer's own partition for quenching."""

    def __init__(self, annealer: DenseAnnealer, start: IntArray, hot: float) -> None:
        annealer.load(start)
        self._annealer, state = annealer, annealer.state
        own: list[Any] = [state.affinity, state.cluster, state.size, state.cost, np.count_nonzero(state.size)]
        self._replicas = _Replicas._make(
            [*(aligned(np.stack([each] * _RUNGS)) for each in own), np.arange(_RUNGS)]
        )
        self._ends = np.array([hot / 2, hot]) * annealer.scale
        self._limits = self._ends[0] / 10, self._ends[1] * 4

    def run(self, effort: float) -> Generator[float, None, IntArray]:
        """Returns the best partition on the way."""
        state, n = self._annealer.state, len(self._annealer.state.weight)
        state.best_cost[0] = 1 << 60
        while effort > 0:
            visits, ladder = np.zeros(_RUNGS, np.int64), np.geomspace(self._ends[0], self._ends[1], _RUNGS)
            rounds, work = _temper(state, self._replicas, ladder, visits)
            moving = (visits[[0, -1]] + 1) / (rounds * n)
            self._ends = (self._ends * (_MOVING / moving).clip(0.5, 2) ** 0.1).clip(*self._limits)
            effort -= 60 + work / 1000
            yield 60 + work / 1000
        return state.best[:n].astype(np.int64)


@inline
def _state_of(own: DenseState, replicas: _Replicas, number: int) -> DenseState:
    """A replica's partition, with the annealer's best one and its noise."""
    return DenseState(
        own.weight,
        replicas.affinity[number],
        replicas.cluster[number],
        own.best,
        replicas.size[number],
        replicas.cost[number],
        own.best_cost,
        own.noise,
        own.random,
    )


@inline
def _quench(own: DenseState, replica: DenseState, used: int, temperature: float) -> int:
    """Cool a copy of the replica quickly. Returns the work."""
    for cluster in range(len(own.size)):
        for vertex in range(len(own.cluster) if own.size[cluster] or replica.size[cluster] else 0):
            own.affinity[cluster, vertex] = replica.affinity[cluster, vertex]
        own.size[cluster] = replica.size[cluster]
    for vertex in range(len(own.cluster)):
        own.cluster[vertex] = replica.cluster[vertex]
    own.cost[0], work = replica.cost[0], 0
    for _ in range(_QUENCH_SWEEPS):
        used, _, spent = sweep(own, used, temperature)
        temperature, work = temperature * _QUENCH_DECAY, work + spent
    return work


@inline
def _trade(own: DenseState, replicas: _Replicas, ladder: FloatArray) -> None:
    at = replicas.at
    for rung in range(len(at) - 1):
        gain = replicas.cost[at[rung], 0] - replicas.cost[at[rung + 1], 0]
        if np.log(random_share(own.random)) < gain * (1 / ladder[rung] - 1 / ladder[rung + 1]):
            at[rung], at[rung + 1] = at[rung + 1], at[rung]


@kernel
def _temper(own: DenseState, replicas: _Replicas, ladder: FloatArray, visits: IntArray) -> tuple[int, int]:
    """Rounds of sweeps and trades, until the slice is spent. Returns their number, and the work."""
    rounds = work = 0
    while work < SLICE or rounds % _QUENCH_EVERY:
        rounds += 1
        for rung, number in enumerate(replicas.at):
            state = _state_of(own, replicas, number)
            replicas.used[number], count, spent = sweep(state, replicas.used[number], ladder[rung])
            visits[rung], work = visits[rung] + count, work + spent
            if rung < _QUENCHED_RUNGS and rounds % _QUENCH_EVERY == 0:
                work += _quench(own, state, replicas.used[number], _QUENCH_FROM * ladder[0])
        _trade(own, replicas, ladder)
    return rounds, work
