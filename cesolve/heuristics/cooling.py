"""How hot and how long the annealing runs on one graph are. Temperatures are in typical weights."""

import math
from collections.abc import Generator

import numpy as np

from cesolve.base.arrays import IntArray
from cesolve.heuristics.annealer import Annealer, Search, Solution
from cesolve.heuristics.dense_annealing import MOST_CLUSTERS, DenseAnnealer
from cesolve.heuristics.tempering import Tempering

COLD, WARM = 0.1, 0.35
FIRST_SWEEPS = 10

_MANY_SWEEPS, _MANY_SWEEPS_IF_LARGE, _MOST_SWEEPS = 400, 2000, 30_000
_QUICK_SWEEPS = 8  # of the dense annealer, in the time of one
_SHORTEST = 0.1  # of the dense annealer's runs, against the longest
_MELTED, _LIQUID = 0.2, 0.4  # shares of the vertices that a sweep moves at the highest useful temperatures
_FRINGE = 0.17
_FIRMEST = 0.1  # of a vertex's weight to its cluster
_TEMPERING_PER_PAIR = 0.5  # work in one run
_LARGE_FROM = 1000  # vertices


class Cooling:
    def __init__(self, annealer: Annealer) -> None:
        self._annealer, self._generator = annealer, annealer.generator
        self._dense: DenseAnnealer | None = None
        self._tempering: Tempering | None = None
        self._sweeps, self._tempered = FIRST_SWEEPS, 0
        self.hot, self._cold = 1.0, COLD

    @property
    def has_few_clusters(self) -> bool:
        """Whether it is dense, and a few clusters compete for every vertex. That takes long, hot runs."""
        return self._dense is not None

    @property
    def is_large(self) -> bool:
        """Whether it has many places that can be improved apart from each other."""
        return self._annealer.graph.n > _LARGE_FROM and not self.has_few_clusters

    def calibrate(self, good: IntArray, has_limits: bool) -> Generator[float, None, None]:
        """By how much of a good clustering moves."""
        graph = self._annealer.graph
        self.hot = yield from self._melting_point(good, _MELTED)
        if self.hot > 1 and not has_limits and len(np.unique(good)) <= MOST_CLUSTERS:
            self._dense = DenseAnnealer.of(graph, self._generator)
        if self.has_few_clusters:  # this depends less on the clustering at hand
            self.hot = (yield from self._melting_point(good, _LIQUID)) / 2
        # Dense graphs freeze early. A large one freezes late, since it has many places to be excited.
        self._cold = max(min(COLD, 1 / (4 + math.log(graph.n))), (self.hot - 1.5) / 4)

    def _melting_point(self, good: IntArray, share: float) -> Generator[float, None, float]:
        annealer, hot = self._annealer, 0.5
        for _ in range(8):
            hot, moves = 2 * hot, annealer.moves
            yield from annealer.anneal(good, 3, hot, hot, descend=False)
            if (moved := (annealer.moves - moves) / (3 * annealer.graph.n)) > share:
                return max(1.0, hot * max(0.5, share / moved) ** 0.7)
        return hot

    def restart(self, best: Solution, apart: IntArray) -> Search:
        """For longer each time. On a large graph, mostly hot enough to melt its firmest clusters."""
        hot, sweeps = self.hot * 2 ** self._generator.uniform(-0.5, 0.7), self._lengthened()
        start = best.assignment if self._generator.random() < 0.5 else apart
        if self.is_large:
            firmest = max(1.0, _FIRMEST * float(best.weight.max()) / hot)
            hot, sweeps = hot * firmest ** min(1.0, 2 * self._generator.random()), sweeps // 2
        return self._anneal(start, sweeps, hot * (2 if self.has_few_clusters else 1))

    def anneal_cold(self, best: IntArray) -> Search:
        """The sparse fringe of a graph freezes far below its core."""
        hot = self.hot * min(0.5, _FRINGE * self.hot) * 2 ** self._generator.uniform(-0.5, 0.7)
        return self._anneal(best, self._lengthened(), hot)

    def temper(self, apart: IntArray) -> Search:
        """Where it has few clusters. The replicas start afresh now and then, each time for longer."""
        assert self._dense is not None
        self._tempered += 1
        if self._tempering is None or math.isqrt(self._tempered) ** 2 == self._tempered:
            self._tempering = Tempering(self._dense, apart, 1.5 * self.hot)
        found = yield from self._tempering.run(_TEMPERING_PER_PAIR * len(apart) ** 2)
        return (yield from self._annealer.anneal(found, 0, COLD, COLD))

    def _lengthened(self) -> int:
        is_short = self._sweeps < (_MANY_SWEEPS_IF_LARGE if self.is_large else _MANY_SWEEPS)
        self._sweeps = min(int((1.7 if is_short else 1.05) * self._sweeps) + 30, _MOST_SWEEPS)
        return self._sweeps

    def reheat(self, start: IntArray) -> Search:
        """Not so hot that all of the start is lost."""
        hot = self._cold * (self.hot / self._cold) ** self._generator.uniform(
            0.25 if self.is_large else 0.5, 1
        )
        return self._anneal(start, self._sweeps // 2, hot * (1.6 if self.has_few_clusters else 1))

    def _anneal(self, start: IntArray, sweeps: int, hot: float) -> Search:
        if self._dense is not None:
            # Slow cooling always ends in the widest basin, which need not be the deepest.
            sweeps = 1 + int(sweeps * _SHORTEST ** self._generator.random())
            frozen = max(self._cold, self.hot / 2)
            stages = (
                np.geomspace(hot, frozen, _QUICK_SWEEPS * sweeps),
                np.geomspace(frozen, self._cold, sweeps),
            )
            start, sweeps = (yield from self._dense.anneal(start, np.concatenate(stages))), 0
        return (yield from self._annealer.anneal(start, sweeps, hot, self._cold))
