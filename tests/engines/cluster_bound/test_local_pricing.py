"""Local pricing and its checker on near-cliques, against all vertex sets.

The graphs are large enough for the bounds that only apply to many candidates.
"""

import itertools
import random

import numpy as np
import pytest

from cesolve.engines.cluster_bound.graph import pricing_graph
from cesolve.engines.cluster_bound.neighbourhood import Duals
from cesolve.engines.cluster_bound.pricer import Pricer
from cesolve.engines.cluster_bound.sets import Sets
from cesolve.io.keywords import constrained
from cesolve.problem.instance import build_instance
from cesolve.proof.checker.limits import Rejected
from tests.engines.support import checked_bound
from tests.oracle import seeds

N, SCALE = 20, 8


def near_clique(rng):
    looseness = [rng.choice([0, 0, 0.02, 0.1, rng.random() / 2]) for _ in range(N)]
    pairs = [
        (u, v) for u, v in itertools.combinations(range(N), 2) if rng.random() > looseness[u] + looseness[v]
    ]
    choices = rng.choice([[1], [1], [1, 1, 1, 2], [2, 2, 2, 2, 2, 1, -1]])
    instance = build_instance(range(N), pairs, [rng.choice(choices) for _ in pairs])
    return constrained(
        instance, max_add=rng.choice([None, 0, 1, 1, 2, 3]), max_size=rng.choice([N, N, 17, 12])
    )


def made_up_duals(rng):
    """Prices, charges from the size 1 on, and cuts."""
    level, spread = rng.uniform(0.25, 0.6) * N * SCALE, rng.choice([0.02, 0.3, 0.9])
    prices = [int(level * rng.uniform(1 - spread, 1)) for _ in range(N)]
    kinds = [(0, 3), (0, 5), (rng.randint(1, 9), rng.randint(10, N))]
    cuts = [
        [rng.randint(0, 2 * SCALE), threshold, sorted(rng.sample(range(N), size))]
        for threshold, size in rng.choices(kinds, k=rng.choice([0, 2, 5]))
    ]
    return prices, rng.choice([[0], [0], [-2, 1, 0]]), cuts


def sums_over_sets(values):
    """Place i of the order is bit N - 1 - i, so the sets that start at a root are one run."""
    sums = np.zeros(1, np.int32)
    for value in values[::-1]:
        sums = np.append(sums, sums + np.int32(value))
    return sums


def lifted_by_brute_force(graph, prices, charges, cuts):
    weight, is_stranger = np.full((N, N), graph.default), ~np.eye(N, dtype=bool)
    arcs = np.repeat(np.arange(N), np.diff(graph.start)), graph.other
    weight[arcs], is_stranger[arcs] = graph.weight, ~graph.is_adjacent
    size = sums_over_sets([1] * N)
    fits, surplus = size <= graph.largest, -np.array([0, *charges]).take(size, mode="clip")
    for v in range(N):
        fits.reshape(2**v, 2, -1)[:, 1] &= (
            sums_over_sets(is_stranger[v]).reshape(2**v, 2, -1)[:, 1] <= graph.room[v]
        )
    for price, threshold, members in cuts:
        met = sums_over_sets(np.isin(np.arange(N), members))
        surplus -= price * ((met - threshold).clip(0) if threshold else met // 2)
    prices, inner = list(prices), np.zeros(1, np.int64)
    for root in reversed(range(N)):
        own, with_root = slice(len(inner), 2 * len(inner)), inner + sums_over_sets(weight[root, root + 1 :])
        prices[root] = max(prices[root], int((with_root + surplus[own])[fits[own]].max()))
        inner = np.append(inner, with_root - prices[root])
    return prices


def lifted_by_the_engine(graph, prices, charges, cuts):
    charge = np.array([0, *charges])
    least_step = np.minimum.accumulate(np.append(np.diff(charge, prepend=0), 0)[::-1])[::-1].copy()
    price, threshold, sizes = (
        np.array(each, np.int64)
        for each in zip(*[(*c[:2], len(c[2])) for c in cuts] or [(0, 0, 0)], strict=True)
    )
    members = Sets(sizes, np.array([v for *_, own in cuts for v in own], np.int64))
    duals = Duals(np.array(prices), charge, least_step, *members.by_vertex(N), price, threshold)
    list(Pricer(graph, SCALE)._lift(duals, np.arange(N)[::-1].copy(), np.full(N, 10**12), 1))
    return duals.price.tolist()


def test_the_engine_finds_the_least_prices_and_the_checker_accepts_no_lower():
    raised = 0
    for seed in seeds(25):
        rng = random.Random(seed)
        instance, (start, charges, cuts) = near_clique(rng), made_up_duals(rng)
        graph, order = pricing_graph(instance, SCALE)
        prices = lifted_by_brute_force(graph, start, charges, cuts)
        assert lifted_by_the_engine(graph, start, charges, cuts) == prices, seed
        step = ["clusters", SCALE, order.tolist(), prices, charges, max(charges), 0, cuts]
        checked_bound(instance, [step])
        for root in (root for root in range(4) if prices[root] > start[root]):
            prices[root] -= 1
            with pytest.raises(Rejected, match="worth more"):
                checked_bound(instance, [step])
            prices[root], raised = prices[root] + 1, raised + 1
    assert raised > len(seeds(25))
