"""Calling the kernels that only a greatest number of clusters needs."""

from collections import deque

import numpy as np

from cesolve.compiled.samples import dense_sample
from cesolve.engines.labels.annealing import LabelAnnealer
from cesolve.engines.labels.reductions import Biconnected
from cesolve.heuristics.weighted_graph import WeightedGraph


def warm_up() -> None:
    Biconnected(dense := dense_sample())
    annealer = LabelAnnealer(WeightedGraph.of(dense), 2, np.random.default_rng(1))
    deque(annealer.anneal(np.arange(dense.n), np.ones(1)))
