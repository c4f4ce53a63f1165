"""The pairs that are merged, and those that are too distant, against all optima."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

import cesolve
from cesolve.presolve.distance import near_pairs
from cesolve.presolve.dominance import TESTS, dominant_pairs
from cesolve.problem.constraints.base import Fact
from cesolve.problem.constraints.listed_only import ListedOnly
from cesolve.problem.contraction import ContractedGraph
from tests.engines.support import always_compiled, drain
from tests.oracle import feasible_partitions, seeds, varied_instance


def optima_of_blocks(instance, graph):
    table, costs = feasible_partitions(instance)
    return table[costs == costs.min()][:, graph.leader] if len(costs) else None


@pytest.mark.parametrize("test", TESTS)
def test_every_optimum_joins_the_dominant_pairs(test):
    counters = Counter()
    for seed in seeds(300):
        instance = varied_instance(seed, 7, min_n=3)
        forbidding = tuple(filter(None, [instance.constraint(ListedOnly)]))
        instance = replace(instance, constraints=forbidding, max_edits=None)
        if (graph := ContractedGraph.of(instance)) is not None:
            pairs = drain(dominant_pairs(graph, [name == test for name in TESTS], counters))
            optima = optima_of_blocks(instance, graph)
            assert (optima[:, pairs[:, 0]] == optima[:, pairs[:, 1]]).all(), seed
    assert counters[test] > 20


def test_the_optima_with_the_most_clusters_join_only_near_pairs():
    distant = 0
    for seed in seeds(300):
        instance = replace(varied_instance(seed, 7, min_n=3).relaxed(Fact.LEAVING), max_edits=None)
        graph = ContractedGraph.of(instance)
        if graph is None or not graph.default_weight or not graph.mass.all():
            continue
        if (optima := optima_of_blocks(instance, graph)) is not None:
            is_far = np.triu(np.ones((graph.size, graph.size), bool), 1)
            is_far[tuple(drain(near_pairs(graph, 1000))[0].T)] = False
            finest = optima[optima.max(axis=1) == optima.max()]
            assert not ((finest[:, :, None] == finest[:, None]) & is_far).any(), seed
            distant += is_far.sum()
    assert distant > 100


def test_merging_is_off_under_budgets_or_sizes(monkeypatch):
    def merges(**constraints):
        weights = np.ones((4, 4)) - 2 * np.eye(4)[::-1]
        weights[0, 1] = weights[1, 0] = 9
        result = cesolve.solve(weights, kernel=False, disable=["relaxation"], **constraints)
        return sum(result.stats["counters"].get(test, 0) for test in TESTS)

    always_compiled(monkeypatch)
    assert merges()
    assert not merges(max_add=0) + merges(max_delete=1) + merges(min_size=2) + merges(max_size=2)
