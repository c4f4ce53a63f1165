"""The annealer as the named backends use it: one run from a given clustering."""

import numpy as np

from cesolve.base.arrays import IntArray, components
from cesolve.heuristics.annealer import Annealer, Search
from cesolve.heuristics.cooling import COLD
from cesolve.heuristics.weighted_graph import WeightedGraph
from cesolve.problem.instance import Instance


class Polisher:
    def __init__(self, instance: Instance, generator: np.random.Generator) -> None:
        is_free = instance.decides_only_pairs and not len(instance.must_link)
        limits, block = (
            (None, None) if is_free else (instance.limits, components(instance.n, instance.must_link))
        )
        self._annealer = Annealer(WeightedGraph.of(instance), generator, limits, block, with_table=False)

    def annealed(self, start: IntArray, sweeps: int, hot: float) -> Search:
        """`start` must keep the must-link pairs together, and `hot` is in typical weights."""
        return self._annealer.anneal(start, sweeps, hot, COLD, keep_start=True)
