"""Compiling the kernels of branching ahead of time."""

import numpy as np

from cesolve.engines.fpt.packed_part import PackedPart
from cesolve.engines.fpt.quotient import PairsByVertex
from cesolve.presolve.rules.state import State
from cesolve.problem.instance import build_instance


def warm_up() -> None:
    """Compile each kernel, or load it from the cache, by working on a cycle and on a child of it."""
    cycle, part = build_instance(range(5), [(v, (v + 1) % 5) for v in range(5)]), None
    for _ in range(2):
        part = PackedPart(State(cycle), PairsByVertex(cycle), list(range(5)), part, np.random.default_rng(0))
        for steps in (part.guess(), part.pack(5), part.reductions(5)):
            list(steps)
        part.release()
