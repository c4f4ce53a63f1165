"""Calling the kernels of the sparse cluster bound."""

from collections import deque
from itertools import combinations

import numpy as np

from cesolve.engines.cluster_bound.relaxation import SparseRelaxation
from cesolve.problem.instance import build_instance
from cesolve.search.board import Board


def warm_up() -> None:
    cycle, clique = [(v, (v + 1) % 5) for v in range(5)], combinations(range(5, 25), 2)
    board = Board(build_instance(range(25), [*cycle, *clique]))
    relaxation = SparseRelaxation(board, np.arange(25).clip(max=5), np.random.default_rng(0))
    deque(relaxation.generate(5))
    deque(relaxation.separate(relaxation.master))
