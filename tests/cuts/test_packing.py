"""The star packing, against brute force and against the checker."""

from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

import cesolve
from cesolve.cuts.packing import StarPacking
from cesolve.engines.branch_and_cut.root import PackedStart
from cesolve.problem.instance import build_instance
from tests.engines.support import certifying, checked_bound, drain, steps_of
from tests.oracle import optimum, seeds, varied_instance


def packed(instance, sweeps):
    packing = StarPacking(instance, np.random.default_rng(0))
    for _ in range(sweeps):
        drain(packing.sweep())
    return packing


def test_it_is_a_bound():
    total = 0
    for seed in seeds(100):
        instance = replace(varied_instance(seed, 7, min_n=3), constraints=(), max_edits=None)
        if instance.default_weight and instance.mass.all() and (best := optimum(instance)) is not None:
            assert (bound := packed(instance, 4).bound) <= best, seed
            total += bound
    assert total > 30


@pytest.mark.parametrize("scale", [1, 7, 10**25])
def test_the_checker_finds_the_same_bound_after_every_sweep(scale):
    for seed in seeds(6):
        rng, pairs = np.random.default_rng(seed), np.argwhere(np.tri(50, k=-1).T)
        pairs = pairs[rng.random(len(pairs)) < 0.4]
        weights = rng.integers(-2 * (seed % 2), 1 + 4 * (seed % 2), len(pairs)) + 1
        weights, mass = (
            weights.astype(object if scale >> 40 else int) * scale,
            rng.integers(1, 2 + seed % 3, 50),
        )
        instance = build_instance(range(50), pairs, weights, default_weight=-scale, mass=mass)
        start = PackedStart(board := certifying(instance), np.random.default_rng(seed))
        for _ in range(3):
            drain(start.sweep())
            assert checked_bound(instance, steps_of(board)) >= board.lower_bound > 0, seed


def test_sweeps_come_near_the_optimum_of_a_social_graph():
    instance = cesolve.instance(nx.powerlaw_cluster_graph(300, 3, 0.3, seed=1))
    assert (
        packed(instance, 1).bound < packed(instance, 40).bound > 0.95 * cesolve.solve(instance, gap=0.02).cost
    )
