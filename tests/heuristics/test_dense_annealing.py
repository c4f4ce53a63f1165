"""The annealer for dense graphs, against brute force."""

import random
from dataclasses import replace

import networkx as nx
import numpy as np

import cesolve
from cesolve.heuristics.dense_annealing import DenseAnnealer
from cesolve.heuristics.tempering import Tempering
from cesolve.heuristics.weighted_graph import WeightedGraph
from cesolve.problem.instance import build_instance
from cesolve.problem.recount import recount
from tests.engines.support import drain
from tests.oracle import optimum, random_graph, seeds


def annealed(instance, start):
    annealer = DenseAnnealer.of(WeightedGraph.of(instance), np.random.default_rng(0))
    return annealer and drain(annealer.anneal(start, np.geomspace(3, 0.01, 500)))


def test_it_finds_the_optima_of_small_graphs():
    tried = 0
    for seed in seeds(40):
        instance = random_graph(random.Random(seed), 8, seed % 2)
        if (found := annealed(instance, np.arange(8) * (seed % 3))) is not None:
            assert recount(instance, found).cost == optimum(instance), seed
            tried += 1
    assert tried > 20


def test_tempering_finds_the_optima_of_random_weights_and_keeps_count_of_every_replica():
    for seed in seeds(5):
        generator, pairs = np.random.default_rng(seed), np.column_stack(np.triu_indices(n := 33, 1))
        instance = build_instance(range(n), pairs, generator.integers(-20, 16, len(pairs)))
        tempering = Tempering(DenseAnnealer.of(WeightedGraph.of(instance), generator), np.arange(n), 1.0)
        assert recount(instance, drain(tempering.run(40_000))).cost == cesolve.solve(instance).cost, seed
        replicas = tempering._replicas
        costs = [recount(instance, cluster[:n].astype(np.int64)).cost for cluster in replicas.cluster]
        assert len(set(costs)) > 1 == len(set(costs - replicas.cost[:, 0])), seed


def test_it_copes_with_more_clusters_than_it_has_rows():
    instance = cesolve.instance(nx.complete_graph(100))
    instance = replace(instance, weights=-instance.weights, is_edge=~instance.is_edge)
    assert len(set(annealed(instance, np.arange(100)).tolist())) == 64


def test_it_declines_weights_that_sixteen_bits_cannot_tell_apart():
    instance = cesolve.instance(nx.complete_graph(10))
    weights = np.where(np.arange(45) == 0, 10**9, 1000)
    assert annealed(replace(instance, weights=weights), np.arange(10)) is None
