import random
from dataclasses import replace

import networkx as nx
import numpy as np

import cesolve
from cesolve.heuristics.hubs_first import hubs_first, offer_hub_bound
from cesolve.io.keywords import constrained
from cesolve.problem.recount import recount
from tests.engines.support import certifying, checked_bound, steps_of
from tests.oracle import optimum, random_graph, seeds


def test_each_hub_keeps_enough_without_one_giant_cluster():
    for seed in seeds(10):
        instance = cesolve.instance(nx.barabasi_albert_graph(600, 2, seed=seed), max_delete=10 + seed)
        assignment = hubs_first(instance)
        assert recount(instance, assignment).violation is None and np.bincount(assignment).max() < 300, seed


def test_the_squares_of_hubs_are_a_bound_that_the_checker_accepts():
    positive = 0
    for seed in seeds(300):
        rng = random.Random(seed)
        budget = {rng.choice(["max_delete", "max_changes"]): {v: rng.choice([0, 1, 9, 9]) for v in range(8)}}
        instance = constrained(
            replace(random_graph(rng, 8, seed % 2), default_weight=-rng.randint(1, 9)), **budget
        )
        offer_hub_bound(board := certifying(instance))
        best, checked = optimum(instance), checked_bound(instance, steps_of(board))
        assert board.lower_bound <= checked and (best is None or checked <= best), seed
        positive += board.lower_bound > 0
    assert positive > 30
