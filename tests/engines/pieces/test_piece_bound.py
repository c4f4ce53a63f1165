"""The bound by prices and charges, against brute force and against the checker."""

import random
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

import cesolve
from cesolve.engines.pieces.engine import PieceBound
from cesolve.engines.pieces.master import SparseMaster
from cesolve.io.keywords import constrained
from cesolve.proof.checker.limits import Rejected
from tests.engines.support import certifying, checked_bound, run, steps_of
from tests.oracle import optimum, random_graph, seeds


def bounded(instance):
    (board := certifying(instance)).offer(np.zeros(instance.n, np.int64))
    return run(board, PieceBound)


def test_it_is_a_bound_and_the_checker_agrees():
    tight = 0
    for seed in seeds(30):
        instance = constrained(random_graph(random.Random(seed), 8, seed % 2), min_size=2 + seed % 3)
        if PieceBound.supports(instance):
            board, best = bounded(instance), optimum(instance)
            assert board.lower_bound <= checked_bound(instance, steps_of(board)) <= best, seed
            tight += board.lower_bound == best > 0
    assert tight > 10


def test_it_sees_that_one_clique_must_be_broken_up_for_the_others():
    cliques = nx.disjoint_union_all([nx.complete_graph(4)] * 10)
    assert bounded(constrained(cesolve.instance(cliques), min_size=5)).lower_bound == 2 * (6 + 4 * 4)


def test_a_search_that_is_cut_short_still_gives_a_bound():
    instance = constrained(cesolve.instance(nx.gnp_random_graph(26, 0.9, seed=1)), min_size=3)
    assert 0 <= bounded(instance).lower_bound <= cesolve.solve(instance).cost


@pytest.mark.parametrize("price", [1e18, -1e18, np.nan])
def test_prices_that_have_run_away_give_no_bound(monkeypatch, price):
    monkeypatch.setattr(SparseMaster, "step", lambda master, stride: master.prices.fill(price) or 1)
    assert bounded(constrained(cesolve.instance(nx.complete_graph(6)), min_size=3)).proof() == [("leaf",)]


def test_made_up_prices_never_prove_too_much():
    accepted = 0
    for seed in seeds(60):
        rng = random.Random(seed)
        instance = constrained(
            random_graph(rng, 6, seed % 2), min_size=rng.randint(1, 3), outliers=seed % 5 // 4
        )
        instance = replace(instance, default_weight=-rng.randint(0, 2))
        for _ in range(20):
            top = 1 + instance.positive_weight // 2
            prices, charges = [rng.randint(-1, top) for _ in range(6)], [rng.randint(-2, 4) for _ in range(2)]
            step = ["pieces", 1, prices, charges[: rng.randint(0, 2)], rng.sample(range(6), 6)]
            try:
                assert checked_bound(instance, [step]) <= optimum(instance), seed
                accepted += 1
            except Rejected:
                continue
    assert accepted > 20


@pytest.mark.parametrize(
    ("limits", "charges"), [({"min_size": 2, "outliers": 2}, [0]), ({"min_size": 2}, [0, 9])]
)
def test_no_feasible_cluster_may_be_charged(limits, charges):
    instance = constrained(cesolve.instance(nx.path_graph(2)), **limits)
    with pytest.raises(Rejected, match="would pay a charge"):
        checked_bound(instance, [["pieces", 1, [0, 0], charges, [0, 1]]])


def test_auto_uses_it_on_a_large_graph():
    instance = cesolve.generate("planted", n=1500, noise=0.03).instance
    result = cesolve.solve(instance, min_size=5, gap=0.05, time_limit=120)
    assert result.cost - result.lower_bound <= 0.05 * result.cost
