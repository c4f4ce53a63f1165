"""Repairing clusters that are too small."""

import random

import networkx as nx
import numpy as np
import pytest

import cesolve
from cesolve.heuristics.greedy import with_small_clusters_filled, with_small_clusters_merged
from cesolve.problem.recount import recount
from tests.oracle import seeds


@pytest.mark.parametrize("repair", [with_small_clusters_merged, with_small_clusters_filled])
def test_repairing_small_clusters_meets_any_size_that_can_be_met(repair):
    for seed in seeds(300):
        rng = random.Random(seed)
        n = rng.randint(1, 30)
        instance = cesolve.instance(nx.empty_graph(n), min_size=rng.randint(1, n), outliers=rng.randint(0, 4))
        repaired = repair(instance, np.array([rng.randrange(n) // 2 for _ in range(n)]))
        assert recount(instance, repaired).violation is None, seed


def test_one_clique_is_broken_up_to_fill_four_others():
    cliques = cesolve.instance(nx.disjoint_union_all([nx.complete_graph(4)] * 5), min_size=5)
    assert recount(cliques, with_small_clusters_filled(cliques, np.arange(20) // 4)).cost == 6 + 4 * 4
