"""Russian doll search lists exactly the clusters that a scan of all sets finds."""

import numpy as np
import pytest

from cesolve.engines.branch_and_price.clusters import cluster_space
from cesolve.engines.branch_and_price.pricing import dolls
from cesolve.engines.branch_and_price.pricing.exact import surpluses
from cesolve.io.keywords import constrained
from cesolve.problem.instance import build_instance
from tests.engines.support import drain
from tests.oracle import seeds

N = 18  # more than one register
SETS = (np.arange(1, 1 << N)[:, None] >> np.arange(N) & 1).astype(np.uint8)


@pytest.mark.parametrize("shifted", [False, True])
def test_the_dolls_list_each_cluster_above_the_floor_once(shifted, monkeypatch):
    monkeypatch.setattr(dolls, "_NODES_PER_LANE", 2000)
    monkeypatch.setattr(dolls, "_NODES_PER_SLICE", 5000)
    listed = 0
    for seed in seeds(6):
        generator, pairs = np.random.default_rng(seed), np.column_stack(np.triu_indices(N, 1))
        instance = build_instance(range(N), pairs, generator.integers(-9, 12, len(pairs)))
        space = cluster_space(constrained(instance, max_size=(N, 8)[seed % 2]))
        rivals, prices = np.zeros((N, N), bool), generator.integers(20, 60, N + 1)
        u, v = generator.choice(N, 2, replace=False)
        rivals[u, v] = rivals[v, u] = True
        feasible = SETS[(SETS[:, u] & SETS[:, v] == 0) & (SETS.sum(axis=1) <= space.max_size)]
        surplus = surpluses(space, feasible, 3, prices)
        floor = int(np.sort(surplus)[-500])
        search = dolls.DollPricing(space, np.arange(N), rivals, 3, prices, floor)
        search = drain(search.shifted(0.4)) if shifted else search
        drain(search.steps())
        found = np.concatenate(search.found)
        assert sorted(found.tolist()) == sorted(feasible[surplus > floor].tolist()), seed
        assert bool(search.proof[2]) == shifted
        listed += len(found)
    assert listed > 1000
