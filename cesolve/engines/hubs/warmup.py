"""Calling the kernels of the search for a feasible clustering."""

from collections import deque

import numpy as np

from cesolve.compiled.samples import dense_sample
from cesolve.engines.hubs.engine import HubSearch
from cesolve.problem.constraints.budgets import MaxAdd, MaxDelete
from cesolve.search.board import Board
from cesolve.search.settings import Settings


def warm_up() -> None:
    sample = dense_sample()
    infeasible = sample.subject_to(*(kind(np.full(sample.n, 3)) for kind in (MaxAdd, MaxDelete)))
    deque(HubSearch(Board(infeasible), Settings()).steps())
