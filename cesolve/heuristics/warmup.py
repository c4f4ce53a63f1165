"""Calling the kernels of local search that only dense graphs with few clusters need."""

from collections import deque

import numpy as np

from cesolve.compiled.samples import dense_sample
from cesolve.heuristics.dense_annealing import DenseAnnealer
from cesolve.heuristics.tempering import Tempering
from cesolve.heuristics.weighted_graph import WeightedGraph


def warm_up() -> None:
    sample = dense_sample()
    if annealer := DenseAnnealer.of(WeightedGraph.of(sample), np.random.default_rng(1)):
        deque(annealer.anneal(np.arange(sample.n), np.ones(1)))
        deque(Tempering(annealer, np.arange(sample.n), 1.0).run(1))
