"""Each separator by itself: what it finds is valid, and it finds what is planted."""

import itertools

import numpy as np
import pytest

from cesolve.cuts.pool import add_cuts
from cesolve.cuts.schedule import round_at
from cesolve.cuts.separators import Cycles, DensePartitions, OddWalks, SparsePartitions
from cesolve.cuts.table import CAPPED_ROW, CutTable
from cesolve.problem.instance import build_instance
from tests.cuts.support import excesses, points_of, relaxation_of
from tests.oracle import feasible_partitions, seeds, varied_instance

RING = [(v, (v + 1) % 5) for v in range(5)]


def separate(kind, relaxation, seed=0):
    graph, columns = relaxation.graph, relaxation.columns
    separator, found = kind(graph, columns, np.random.default_rng(seed)), CutTable.allocate(500, 5000)
    late_round = round_at(100, graph, True, True)._replace(odd_walks=True)
    for search in separator.searches(late_round, 1):
        search(np.arange(graph.size, dtype=np.uint32), found)
    add_cuts(columns, relaxation.pool, np.zeros(0, np.uint32), found, graph.leader.astype(np.uint32))


@pytest.mark.parametrize("kind", [DensePartitions, SparsePartitions, Cycles, OddWalks])
def test_every_feasible_clustering_meets_the_cuts(kind):
    cuts = 0
    for seed in seeds(120):
        instance, random = varied_instance(seed, 7, min_n=5), np.random.default_rng(seed)
        if (relaxation := relaxation_of(instance, kind is DensePartitions or seed % 2)) is None:
            continue
        relaxation.values[:] = random.choice([0, 0, 0.3, 0.5, 0.5, 0.8, 1], len(relaxation.values))
        separate(kind, relaxation, seed)
        points = points_of(relaxation, feasible_partitions(instance)[0])
        is_whole = relaxation.pool.filled()["family"] != CAPPED_ROW  # those leave out some pairs
        assert (excesses(relaxation, points)[:, is_whole] <= 0).all(), seed
        cuts += (len(relaxation.pool.filled()) - len(relaxation.rows)) * (len(points) > 0)
    assert cuts > 50


@pytest.mark.parametrize(
    ("kind", "edges", "value", "violation"),
    [
        (DensePartitions, [(0, leaf) for leaf in range(1, 5)], 0.5, 0.5),
        (SparsePartitions, [(0, leaf) for leaf in range(1, 5)], 0.5, 0.5),
        (DensePartitions, list(itertools.product(range(2), range(2, 5))), 0.4, 0.2),
        (Cycles, RING[:4], 0.9, 0.8),
        (OddWalks, RING, 0.5, 0.5),
    ],
)
def test_a_planted_violation_is_found(kind, edges, value, violation):
    relaxation = relaxation_of(build_instance(range(5), edges), complete=True)
    relaxation.values[:] = value * (relaxation.graph.weights > 0)
    for seed in range(5):
        separate(kind, relaxation, seed)
    assert excesses(relaxation, relaxation.values[None]).max() >= violation - 1e-9
