"""Graphs beyond the reach of listing all partitions, where several parts and deep trails occur."""

import math
import random
from dataclasses import replace
from functools import cache

import numpy as np

import cesolve
from cesolve.engines.fpt import search
from cesolve.engines.fpt.part import Part
from cesolve.problem.instance import pair_matrix, weight_matrix
from tests.engines.fpt.support import compile_at_once
from tests.oracle import changed, seeds
from tests.presolve.cases import cliques_instance, planted


def optimum_over_subsets(instance):
    """Every constraint but k and the outliers concerns one cluster, so clusters can be chosen in turn."""
    n = instance.n
    inside = (np.arange(1 << n)[:, None] >> np.arange(n)) & 1
    size, kept = inside.sum(1), inside @ pair_matrix(n, instance.edges)
    fits = (size[:, None] - 1 - kept <= instance.max_add) & (instance.degree - kept <= instance.max_delete)
    allowed = (fits | (inside == 0)).all(1) & (size > 0)
    for u, v in instance.must_link:
        allowed &= inside[:, u] == inside[:, v]
    for u, v in instance.cannot_link:
        allowed &= inside[:, u] + inside[:, v] < 2
    gains = (((inside @ weight_matrix(instance)) * inside).sum(1) // 2).tolist()
    small = np.where(size < instance.min_size, size, 0)
    allowed &= small <= instance.outliers
    clusters = np.flatnonzero(allowed)

    @cache
    def best_gain(left, outliers):
        if left == 0:
            return 0
        usable = (clusters & ~left == 0) & (clusters & left & -left > 0) & (small[clusters] <= outliers)
        options = (gains[c] + best_gain(left ^ c, outliers - small[c]) for c in clusters[usable].tolist())
        return max(options, default=-math.inf)

    cost = int(instance.weights[instance.is_edge].sum()) - best_gain((1 << n) - 1, instance.outliers)
    return cost if cost < (math.inf if instance.max_edits is None else instance.max_edits + 1) else None


def larger_instance(seed):
    rng = random.Random(seed)
    if seed % 2:
        instance = cliques_instance(seed, 12, outliers=seed % 3 == 0)
        return replace(instance, max_edits=rng.choice([instance.max_edits, 4, 5, 6, 8]))
    graph = planted(seed, 12, smallest=2, largest=5, edits=rng.randint(1, 7))[0]
    a, d = (np.array([rng.choice([1, 2, 2, 3, 3, 4]) for _ in range(12)]) for _ in "ad")
    weights = np.array([rng.choice([0, 1, 2, 3]) if seed % 3 == 0 else 1 for _ in graph.pairs], np.int64)
    size, outliers = rng.randint(1, 4), rng.choice([0, 0, 1, 2, 3])
    return changed(graph, weights=weights, max_add=a, max_delete=d, min_size=size, outliers=outliers)


def test_agrees_with_a_dynamic_program(monkeypatch):
    for seed in seeds(40):
        with monkeypatch.context() as patch:
            if seed % 5 < 3:
                patch.setattr(Part, "consider", lambda *_: None)
            if seed % 7 < 2:
                patch.setattr(search, "_MIN_VERTICES_TO_BRACKET", 0)
            if seed % 11 < 6:
                compile_at_once(patch)
            instance = larger_instance(seed)
            result, best = cesolve.solve(instance, backend="branch"), optimum_over_subsets(instance)
        assert (result.status, result.cost) == ("infeasible" if best is None else "optimal", best), seed
