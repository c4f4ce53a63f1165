"""Margins, against brute force."""

import random
from itertools import combinations

import numpy as np
import pytest

import cesolve
from cesolve.analysis.margins import search
from cesolve.analysis.margins.bounds import MarginBounds
from cesolve.analysis.margins.listing import cluster_margins, margins
from cesolve.api import Solver
from cesolve.base.stopping import Stop
from cesolve.io.keywords import constrained
from cesolve.problem.instance import build_instance
from cesolve.results.answers import assignment_of
from tests.oracle import feasible_partitions, seeds, varied_instance


def sparse_instance(seed):
    """A few small entities with weak links between them, as in record linkage."""
    rng = random.Random(f"sparse {seed}")
    n, scale = rng.randint(6, 8), rng.choice([1, 1, 1, 10**20 + 1])
    home = [rng.randrange(4) for _ in range(n)]
    pairs = [
        (u, v) for u, v in combinations(range(n), 2) if rng.random() < (0.9 if home[u] == home[v] else 0.3)
    ]
    weights = [scale * (rng.randint(-3, 40) if home[u] == home[v] else rng.randint(-20, 8)) for u, v in pairs]
    graph = build_instance(range(n), pairs, weights, default_weight=-rng.choice([0, 0, 3, 20]) * scale)
    choices = {
        "max_size": 3,
        "max_add": 1,
        "max_delete": 2,
        "max_changes": 2,
        "one_per_group": {v: rng.randrange(3) for v in range(n)},
        "must_link": [rng.sample(range(n), 2)],
        "cannot_link": [rng.sample(range(n), 2)],
    }
    return constrained(graph, **{name: value for name, value in choices.items() if rng.random() < 0.12})


def matching_instance(seed):
    rng = random.Random(seed)
    pairs = [(u, v) for u in range(0, 8, 2) for v in range(1, 8, 2) if rng.random() < 0.7]
    scale = rng.choice([1, 10**20])
    weights = [rng.randint(-2 * scale, 9 * scale) for _ in pairs]
    choices = {"must_link": [(0, 1)], "cannot_link": [(2, 3)], "max_delete": 3, "min_clusters": 4}
    return constrained(
        build_instance(range(8), pairs, weights, default_weight=-rng.randrange(2)),
        one_per_group={v: v % 2 for v in range(8)},
        **{name: value for name, value in choices.items() if rng.random() < 0.15},
    )


def any_instance(seed):
    if seed % 6 == 5:
        return matching_instance(seed)
    return sparse_instance(seed) if seed % 2 else varied_instance(seed // 2, 7, min_n=2)


def true_margins(instance, assignment):
    """Of every pair, listed or not. None where no clustering reverses it."""
    (table, costs), found = feasible_partitions(instance), {}
    cost = costs[((table[:, :, None] == table[:, None]) == (assignment[:, None] == assignment)).all((1, 2))][
        0
    ]
    for u, v in combinations(range(instance.n), 2):
        others = costs[(table[:, u] == table[:, v]) != (assignment[u] == assignment[v])]
        found[u, v] = int(others.min() - cost) if len(others) else None
    return found


def ranked(values):
    return sorted(values, key=lambda value: (value is None, value))


@pytest.mark.parametrize("largest_in_a_batch", [60, 0])
def test_the_least_sure_pairs_are_those_of_brute_force(largest_in_a_batch, monkeypatch):
    monkeypatch.setattr(search, "_LARGEST_IN_A_BATCH", largest_in_a_batch)
    monkeypatch.setattr(search, "_LEAST_SCREENED", 1)
    monkeypatch.setattr(search, "_PAIRS_FOR_MOVES", 2)
    for seed in seeds(70):
        instance, limit = any_instance(seed), random.Random(seed).choice([None, 1, 3, 6])
        found = margins(instance, limit=limit)
        if found.result.clusters is None:
            assert found.pairs == [] and not len(feasible_partitions(instance)[1]), seed
            continue
        assignment = assignment_of(instance, found.result.clusters)
        true = true_margins(instance, assignment)
        assert [pair.upper for pair in found.pairs] == ranked(true[u, v] for u, v in instance.pairs)[
            :limit
        ], seed
        for pair in found.pairs:
            assert pair.lower == pair.upper == true[pair.u, pair.v], seed
            assert pair.together == (assignment[pair.u] == assignment[pair.v]), seed


def test_bounds_hold_before_any_search_at_every_level():
    for seed in seeds(200):
        table, costs = feasible_partitions(instance := any_instance(seed))
        if not len(costs):
            continue
        rng = random.Random(seed)
        chosen = rng.choice(np.flatnonzero(costs == costs.min())) if seed % 5 else rng.randrange(len(costs))
        bounds, rows = (
            MarginBounds(instance, table[chosen], int(costs.min()), Stop()),
            np.arange(len(instance.pairs)),
        )
        true = true_margins(instance, table[chosen])
        true = np.array(
            [bounds.never if true[u, v] is None else true[u, v] for u, v in instance.pairs], object
        )
        bounds.add_moves(rows)
        for level in sorted({*true.tolist(), bounds.never}) if bounds.is_optimal else ():
            bounds.infer(rows, level)
        assert (bounds.lower <= true).all() and (true <= bounds.upper).all(), seed


def test_a_given_pair_comes_with_the_clustering_that_reverses_it():
    for seed in seeds(60):
        instance, rng = any_instance(seed), random.Random(seed)
        found = margins(instance, pairs=[rng.sample(range(instance.n), 2) for _ in range(3)])
        for pair in found.pairs:
            true = true_margins(instance, assignment_of(instance, found.result.clusters))[pair.u, pair.v]
            assert pair.lower == pair.upper == true, seed
            if true is not None:
                changed = set().union(*pair.clusters)
                clusters = [*pair.clusters, *(own for own in found.result.clusters if not own & changed)]
                assert cesolve.check(instance, clusters).cost == found.result.cost + true, seed
                assert any({pair.u, pair.v} <= own for own in clusters) != pair.together, seed
                assert {pair.u, pair.v} & set(pair.moved) and set(pair.moved) <= changed, seed


def test_each_cluster_has_the_least_margin_of_its_pairs():
    for seed in seeds(60):
        solver = Solver.of(instance := any_instance(seed), {})
        if (assignment := solver.run().assignment) is None:
            continue
        true = true_margins(instance, assignment)
        for cluster, least in enumerate(cluster_margins(solver, assignment, solver.board.cost)):
            own = [true[u, v] for u, v in instance.pairs if cluster in (assignment[u], assignment[v])]
            expected = ranked([*own, None])[0]
            assert ((least.lower, least.upper) if least else (None, None)) == (expected, expected), seed
            assert expected is None or true[least.u, least.v] == expected, seed
