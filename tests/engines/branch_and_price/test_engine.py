"""Branch-and-price on its own, against brute force and CP-SAT, with every proof checked."""

import random
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

import cesolve
from cesolve.base.arrays import NO_PAIRS
from cesolve.engines.branch_and_price.clusters import cluster_space
from cesolve.engines.branch_and_price.engine import BranchAndPrice
from cesolve.engines.branch_and_price.generation import ColumnGeneration, TabuSource
from cesolve.engines.branch_and_price.master import Master
from cesolve.io.keywords import constrained
from cesolve.problem.instance import MAX_TOTAL_WEIGHT, build_instance
from cesolve.search.board import Board
from tests.engines.support import assert_proved, certifying, checked_bound, choose_search, run, steps_of
from tests.oracle import changed, optimum, random_graph, random_instance, seeds, varied_instance


@pytest.fixture(params=["dolls", "shifted", "semidefinite"])
def search(request, monkeypatch):
    choose_search(monkeypatch, request.param)
    return request.param


def solved(instance, best, seed=0):
    """Without a proof, which allows the counting search, and then with one. Returns the kinds in it."""
    assert_proved(run(Board(instance), BranchAndPrice, seed=seed), best, seed)
    return assert_proved(run(certifying(instance), BranchAndPrice, seed=seed), best, seed)


def sized_instance(seed):
    rng = random.Random(seed)
    return constrained(random_graph(rng, rng.randint(5, 9), seed % 2), min_size=rng.randint(2, 4))


def test_it_agrees_with_brute_force(search):
    kinds = set()
    for seed in seeds(120):
        instance = varied_instance(seed, 9, min_n=1) if seed % 3 else sized_instance(seed)
        kinds |= solved(instance, optimum(instance), seed)
    assert kinds >= {search, "count", "groups"}
    assert kinds >= {"list", "cover"} or search == "semidefinite"


def test_it_agrees_with_cpsat(search):
    for seed in seeds(12):
        instance = random_instance(seed, 14, min_n=8, outliers=seed % 4 == 0)
        solved(instance, cesolve.solve(instance, backend="cpsat").cost, seed)


def test_the_heaviest_weights_stay_exact(search):
    for seed in seeds(20):
        instance, rng = random_instance(seed, min_n=3, weighted=True, outliers=seed % 2), random.Random(seed)
        factor = MAX_TOTAL_WEIGHT // (instance.total_weight + 50)
        jitter = rng.choice([2, factor])
        weights = [w * rng.choice([1, factor, factor]) for w in instance.weights.tolist()]
        weights = np.array([w + np.sign(w) * rng.randrange(jitter) for w in weights], np.int64)
        heavy = replace(instance, weights=weights, default_weight=instance.default_weight * factor)
        solved(heavy, optimum(heavy), seed)


def test_prices_far_from_where_they_start_are_reached_in_a_few_rounds():
    """Two heavy pairs, and no cluster of four, so that all six vertices would be outliers."""
    pairs, weights = [(0, 1), (0, 5), (1, 5), (2, 3), (2, 4), (3, 4)], [4, 4, 10**9, 10**9, 3, 3]
    instance = constrained(build_instance(range(6), pairs, weights), max_add=0, min_size=4, outliers=4)
    assert_proved(run(certifying(instance), BranchAndPrice, effort=100_000), None)


def test_exact_pricing_alone_finds_every_cluster(search, monkeypatch):
    monkeypatch.setattr(TabuSource, "add_underpriced", lambda *_: (0.0, 1))
    for seed in seeds(20):
        instance = varied_instance(seed, min_n=4)
        solved(instance, optimum(instance), seed)


def test_outliers_agree_with_brute_force(search):
    tolled = 0
    for seed in seeds(60):
        rng, instance = random.Random(seed), random_instance(seed, 9, min_n=3)
        instance = changed(instance, min_size=rng.randint(2, instance.n + 1), outliers=rng.randint(1, 9))
        assert_proved(board := run(certifying(instance), BranchAndPrice, seed=seed), optimum(instance), seed)
        tolled += any(step[0] in ("prices", "list") and step[2][-1] > 0 for step in steps_of(board))
    assert tolled > 5


def test_a_tree_has_a_checked_bound_at_every_moment(search):
    """Each ring of five holds two pairs, but two and a half in the relaxation."""
    rings = cesolve.instance(nx.disjoint_union_all([nx.cycle_graph(5)] * 4), max_size=2)
    board, bounds = certifying(rings), []
    board.on_change = lambda: bounds.append((board.lower_bound, checked_bound(rings, steps_of(board))))
    assert "branch" in assert_proved(run(board, BranchAndPrice), 12)
    assert all(claimed <= checked <= 12 for claimed, checked in bounds)
    assert any(0 < claimed < 12 for claimed, _ in bounds) or search == "semidefinite"


def test_a_settled_mixture_covers_each_vertex_once():
    """Branching reads its doubts from these shares, and the stride changes between rounds."""
    space = cluster_space(cesolve.instance(nx.Graph(nx.karate_club_graph().edges()), min_size=6, outliers=2))
    master = Master(space, np.zeros((0, 3), np.int64))
    master.restrict(NO_PAIRS, NO_PAIRS, None)
    source = TabuSource(space, NO_PAIRS, NO_PAIRS, True, np.random.default_rng(0))
    generation = ColumnGeneration(space, master, source, np.zeros(34 + 2))
    while not (generation.settled and generation.imbalance < 1e-4):
        generation.round()
    clusters, shares = master.mixture()
    assert shares @ clusters == pytest.approx(np.ones(34), abs=1e-3)


def test_half_a_cluster_is_split_off_by_its_count():
    """Seven triangles cannot pair up to reach the size 6, but three and a half pairs could."""
    triangles = cesolve.instance(nx.disjoint_union_all([nx.complete_graph(3)] * 7), min_size=6)
    assert_proved(board := run(certifying(triangles), BranchAndPrice), 45)
    assert ["count", 3] in steps_of(board)
