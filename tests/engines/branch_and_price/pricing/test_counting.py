"""The counting search, against a list of all clusters."""

import itertools
import random

import numpy as np

from cesolve.base.arrays import components
from cesolve.engines.branch_and_price.clusters import cluster_space
from cesolve.engines.branch_and_price.pricing import combinatorial
from cesolve.engines.branch_and_price.pricing.conditions import IN, OPEN, OUT
from tests.oracle import random_instance, seeds


def feasible_clusters(instance, graph):
    clusters = np.array(list(itertools.product([0, 1], repeat=instance.n)))
    size, kept = clusters.sum(axis=1, keepdims=True), clusters @ graph.adjacent
    breaks = (size - 1 - kept > instance.max_add) | (instance.degree - kept > instance.max_delete)
    allowed = ~(breaks & (clusters == 1)).any(axis=1) & (size[:, 0] >= instance.min_size)
    allowed &= size[:, 0] <= graph.max_size
    for u, v in instance.must_link:
        allowed &= clusters[:, u] == clusters[:, v]
    for u, v in instance.cannot_link:
        allowed &= clusters[:, u] + clusters[:, v] < 2
    return clusters[allowed]


def test_a_bargain_is_never_lost(monkeypatch):
    """Prices are set so that the best cluster is underpriced by just one unit, if at all."""
    unfinished = 0
    for seed in seeds(1000):
        rng, instance = random.Random(seed), random_instance(seed, 11, min_n=4)
        n = instance.n
        graph = cluster_space(instance)._replace(max_size=rng.choice([n, rng.randint(1, n)]))
        if not len(clusters := feasible_clusters(instance, graph)):
            continue
        status, model = np.full(n, OPEN, np.int8), clusters[rng.randrange(len(clusters))]
        for v in rng.sample(range(n), rng.randint(0, 3)):
            status[v] = IN if model[v] else OUT
        clusters = clusters[((2 * clusters - 1) * status >= 0).all(axis=1)]
        prices = np.array([rng.randint(-2, 8) for _ in range(n)])
        fee = rng.choice([0, rng.randint(-9, 9)])
        cluster_weight = 3 * ((clusters @ graph.weight) * clusters).sum(axis=1) // 2 - fee
        while (surplus := cluster_weight - clusters @ prices).max() > 1:
            prices[rng.choice(np.flatnonzero(clusters[surplus.argmax()]))] += 1
        bargains = clusters[surplus > 0]

        monkeypatch.setattr(combinatorial, "_STEPS_PER_MICROSECOND", rng.choice([1, 1, 100_000]))
        block = components(n, instance.must_link)
        assert combinatorial.CombinatorialBound.applies(graph)
        combinatorial.CombinatorialBound(graph, 3, np.append(prices, fee), block, graph.apart).narrow(status)
        assert ((2 * bargains - 1) * status >= 0).all(axis=1).any() == (len(bargains) > 0), seed
        assert OPEN not in status or combinatorial._STEPS_PER_MICROSECOND == 1, seed
        unfinished += OPEN in status
    assert unfinished
