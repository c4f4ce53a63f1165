"""Compiling every kernel, or loading it from the cache, ahead of a run."""

from collections import deque
from dataclasses import replace
from itertools import islice

import numpy as np

from cesolve.base.arrays import NO_PAIRS
from cesolve.cuts.ascent import reprice
from cesolve.cuts.families.vertex_rows import VertexRowSet
from cesolve.cuts.packing import StarPacking
from cesolve.cuts.relaxation import Relaxation
from cesolve.cuts.schedule import round_at
from cesolve.cuts.variables import add_variables
from cesolve.engines.branch_and_price.clusters import cluster_space
from cesolve.engines.branch_and_price.listed import ClusterList
from cesolve.engines.branch_and_price.master import Master
from cesolve.engines.branch_and_price.pricing.exact import Decisions, tree_pricing
from cesolve.engines.branch_and_price.relaxation import NO_TRIPLES
from cesolve.engines.branch_and_price.subset_rows import violated_triples
from cesolve.engines.fpt import warmup
from cesolve.engines.pieces.engine import PieceBound
from cesolve.engines.regions.gap import Gap
from cesolve.heuristics.dense_annealing import DenseAnnealer
from cesolve.heuristics.landscape import Landscape
from cesolve.heuristics.tempering import Tempering
from cesolve.problem.constraints.min_size import MinSize
from cesolve.problem.contraction import ContractedGraph
from cesolve.problem.instance import Instance, build_instance
from cesolve.search.board import Board
from cesolve.search.settings import Settings
from cesolve.solver.pipeline import run_pipeline


def warm_up() -> None:
    """Solve two samples, and call the kernels that only harder ones need."""
    random = np.random.default_rng(1)
    dense = build_instance(range(32), np.argwhere(np.triu(random.random((32, 32)) < 0.5, 1)))
    for instance in (dense, dense.subject_to(MinSize(11))):
        run_pipeline(Board(instance), Settings())
    for instance in (dense, replace(dense, default_weight=0)):
        _separate_sparsely(instance, random)
    deque((packing := StarPacking(dense, random)).sweep())
    packing.stars()
    if annealer := DenseAnnealer.of(Landscape.of(dense), random):
        deque(annealer.anneal(np.arange(32), np.ones(1)))
        deque(Tempering(annealer, np.arange(32), 1.0).run(1))
    _price(dense)
    (board := Board(dense.subject_to(MinSize(2)))).offer(np.zeros(32, np.int64))
    deque(islice(PieceBound(board, Settings()).steps(), 20))
    warmup.warm_up()


def _separate_sparsely(instance: Instance, random: np.random.Generator) -> None:
    graph = ContractedGraph.of(instance)
    assert graph is not None
    relaxation = Relaxation(instance, graph, VertexRowSet(instance, False), None, random)
    deque(relaxation.improve(round_at(0, graph, is_root=False, wide=True)))
    add_variables(relaxation.variables, NO_PAIRS.copy(), np.zeros(0))
    reprice(relaxation.variables, relaxation.pool)
    Gap(relaxation, graph.block).troubled_blocks()


def _price(instance: Instance) -> None:
    space, n = cluster_space(instance), instance.n
    prices, decisions = np.full(n + 2, 100 * n), Decisions(np.arange(n), np.zeros((n, n), bool))
    for certifying in (True, False):
        for own in (prices[1:], prices[1:] // n):  # the tree closes at once, or branches
            deque(islice(tree_pricing(space, decisions, 100, own, certifying).steps(), 2))
    listed = ClusterList.of(space, np.packbits(np.eye(n, dtype=bool), axis=1, bitorder="little"))
    listed.with_cuts(NO_TRIPLES).deciding(np.arange(2), joins=True).surpluses(1, prices)
    listed.add_underpriced(master := Master(space, NO_TRIPLES))
    violated_triples(*master.mixture(), 1)
