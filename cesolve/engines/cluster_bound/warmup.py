"""Calling the kernels of the sparse cluster bound."""

from collections import deque

import numpy as np

from cesolve.engines.cluster_bound.relaxation import SparseRelaxation
from cesolve.problem.instance import build_instance
from cesolve.search.board import Board


def warm_up() -> None:
    cycle = build_instance(range(5), [(v, (v + 1) % 5) for v in range(5)])
    relaxation = SparseRelaxation(Board(cycle), np.arange(5), np.random.default_rng(0))
    deque(relaxation.generate(5))
    deque(relaxation.separate(relaxation.master))
