"""Compiling every kernel, or loading it from the cache, ahead of a run."""


import numpy as np

from cesolve.engines.fpt import warmup
from cesolve.problem.board import Board
from cesolve.problem.instance import build_instance
from cesolve.problem.settings import Settings
from cesolve.solver.pipeline import run_pipeline


def warm_up() -> None:
    """Solve samples that need them all."""
    random = np.random.default_rng(1)
    dense = build_instance(range(40), np.argwhere(np.triu(random.random((40, 40)) < 0.5, 1)))
    for instance in (dense, dense.changed(min_size=13)):
        run_pipeline(Board(instance), Settings())
    warmup.warm_up()
