"""Quick repairs of a clustering."""

import random

import networkx as nx
import numpy as np
import pytest

import cesolve
from cesolve.heuristics.greedy import (
    offer_quick_clusterings,
    with_small_clusters_filled,
    with_small_clusters_merged,
    without_loose_members,
)
from cesolve.problem.instance import build_instance
from cesolve.problem.recount import recount
from cesolve.search.board import Board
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


@pytest.mark.parametrize("price", [5, 2**62, 10**30])
def test_a_stranger_leaves_its_cluster_whatever_unlisted_pairs_cost(price):
    instance = build_instance(range(4), [(1, 2), (1, 3), (2, 3)], [11] * 3, default_weight=-price)
    assert without_loose_members(instance, np.zeros(4, np.int64)).tolist() == [0, 1, 1, 1]


@pytest.mark.parametrize(
    "limits", [{"max_clusters": 2}, {"max_clusters": 9, "min_size": 3}, {"min_clusters": 55}]
)
def test_a_bound_on_the_number_of_clusters_is_met_at_once(limits):
    board = Board(cesolve.instance(nx.disjoint_union_all([nx.path_graph(4)] * 15), **limits))
    offer_quick_clusterings(board)
    assert board.cost is not None
