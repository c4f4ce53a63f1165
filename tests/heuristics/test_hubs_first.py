import networkx as nx
import numpy as np

import cesolve
from cesolve.heuristics.hubs_first import hubs_first
from cesolve.problem.recount import recount
from tests.oracle import seeds


def test_each_hub_keeps_enough_without_one_giant_cluster():
    for seed in seeds(10):
        instance = cesolve.instance(nx.barabasi_albert_graph(600, 2, seed=seed), max_delete=10 + seed)
        assignment = hubs_first(instance)
        assert recount(instance, assignment).violation is None and np.bincount(assignment).max() < 300, seed
