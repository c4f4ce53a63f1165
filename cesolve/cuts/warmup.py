"""Calling the kernels of the pair bound that only large or sparse graphs need."""

from collections import deque
from dataclasses import replace

import numpy as np

from cesolve.base.arrays import NO_PAIRS
from cesolve.compiled.samples import dense_sample
from cesolve.cuts.ascent import reprice
from cesolve.cuts.families.vertex_rows import VertexRowSet
from cesolve.cuts.packing import StarPacking
from cesolve.cuts.relaxation import Relaxation
from cesolve.cuts.schedule import round_at
from cesolve.cuts.variables import add_variables
from cesolve.problem.contraction import ContractedGraph
from cesolve.problem.instance import Instance


def warm_up() -> None:
    for instance in (dense := dense_sample(), replace(dense, default_weight=0)):
        relaxation = separated_sparsely(instance)
        add_variables(relaxation.variables, NO_PAIRS.copy(), np.zeros(0))
        reprice(relaxation.variables, relaxation.pool)
    deque((packing := StarPacking(dense, np.random.default_rng(1))).sweep())
    packing.stars()


def separated_sparsely(instance: Instance) -> Relaxation:
    graph = ContractedGraph.of(instance)
    assert graph is not None
    relaxation = Relaxation(instance, graph, VertexRowSet(instance, False), None, np.random.default_rng(1))
    deque(relaxation.improve(round_at(0, graph, is_root=False, wide=True)))
    return relaxation
