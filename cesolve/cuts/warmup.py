"""Calling the kernels of the pair bound that only large or sparse graphs need."""

from collections import deque
from dataclasses import replace

import numpy as np

from cesolve.base.arrays import NO_PAIRS
from cesolve.compiled.samples import dense_sample
from cesolve.cuts.ascent import ascend
from cesolve.cuts.packing import StarPacking
from cesolve.cuts.relaxation import Relaxation
from cesolve.cuts.rounding import labelled
from cesolve.cuts.rows import VertexRowSet
from cesolve.cuts.schedule import round_at
from cesolve.problem.constraints.budgets import MaxDelete
from cesolve.problem.constraints.cluster_count import ClusterCount
from cesolve.problem.constraints.max_size import MaxSize
from cesolve.problem.contraction import ContractedGraph
from cesolve.problem.instance import Instance


def warm_up() -> None:
    for instance in (dense := dense_sample(), replace(dense, default_weight=0)):
        relaxation = separated_sparsely(instance)
        relaxation.program.add_variables(NO_PAIRS.copy(), np.zeros(0), 0)
        ascend(relaxation.variables, relaxation.pool, 1, 1.0, 1.0, threads=2)
    separated_sparsely(replace(dense, default_weight=0).subject_to(MaxSize(5), MaxDelete(dense.degree // 2)))
    for clusters in (2, 3):
        counted = replace(dense, default_weight=0).subject_to(ClusterCount(0, clusters))
        relaxation = separated_sparsely(counted.with_pairs("cannot_link", np.array([[0, 1]])))
        labelled(relaxation.program, np.random.default_rng(1))
    deque((packing := StarPacking(dense, np.random.default_rng(1))).sweep())
    packing.stars()


def separated_sparsely(instance: Instance) -> Relaxation:
    graph = ContractedGraph.of(instance)
    assert graph is not None
    relaxation = Relaxation(instance, graph, VertexRowSet(instance, False), None, np.random.default_rng(1))
    deque(relaxation.improve(round_at(0, graph, is_root=False, wide=True)))
    return relaxation
