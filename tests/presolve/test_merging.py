"""Merges by dominance against brute force."""

from dataclasses import replace

from cesolve.base.stopping import Stop
from cesolve.presolve.rules import merging
from tests.oracle import feasible_partitions, seeds, varied_instance


def test_every_optimum_has_the_merged_pairs_together(monkeypatch):
    monkeypatch.setattr(merging, "_CHUNK", 1)
    merged = 0
    for seed in seeds(300):
        instance = replace(varied_instance(seed, min_n=2), constraints=(), max_edits=None)
        pairs, (table, costs) = merging.merged_pairs(instance, Stop()), feasible_partitions(instance)
        if len(costs):
            optima = table[costs == costs.min()]
            assert (optima[:, pairs[:, 0]] == optima[:, pairs[:, 1]]).all(), seed
            merged += len(pairs) > len(instance.must_link)
    assert merged > 100
