"""Any number of threads gives the optimum and a proof of it."""

import networkx as nx
import pytest

import cesolve
from cesolve.cuts import relaxation
from cesolve.engines.branch_and_price.engine import BranchAndPrice
from cesolve.engines.branch_and_price.pricing import dolls
from cesolve.engines.cluster_bound import pricer
from cesolve.engines.cluster_bound.engine import ClusterBound
from cesolve.engines.hubs import engine as hubs
from cesolve.engines.hubs.search import HubAttempt
from cesolve.problem.goals import weightless
from cesolve.solver import scheduler
from tests.engines.support import (
    always_compiled,
    assert_proved,
    certifying,
    checked_bound,
    choose_search,
    run,
    steps_of,
)
from tests.oracle import optimum, seeds, varied_instance


def certified(instance, path, **settings):
    result = cesolve.solve(instance, certificate=path, **settings)
    assert cesolve.check(instance, result, certificate=path).certified
    assert result.status in ("optimal", "infeasible")
    return result


@pytest.mark.parametrize("threads", [2, 8])
def test_threads_agree_with_brute_force(monkeypatch, tmp_path, threads):
    always_compiled(monkeypatch)
    monkeypatch.setattr(scheduler, "_SOLO_WORK", 1)
    for seed in seeds(40):
        instance = varied_instance(seed + 1000 * threads, min_n=5)
        assert certified(instance, tmp_path / "proof", threads=threads).cost == optimum(instance), seed


@pytest.mark.parametrize("constraints", [{}, {"max_add": 2}, {"min_size": 7}, {"max_size": 3}])
def test_threads_share_a_tree_and_one_thread_repeats_itself(tmp_path, constraints):
    instance = cesolve.instance(cesolve.generate("gnp", n=22, p=0.5, seed=1).instance, **constraints)
    results = [
        certified(instance, tmp_path / str(number), threads=threads, seed=5, disable=["wide-rows"])
        for number, threads in enumerate((1, 1, 2, 8))
    ]
    assert len({result.cost for result in results}) == 1
    assert results[0].clusters == results[1].clusters
    assert (tmp_path / "0").read_bytes() == (tmp_path / "1").read_bytes()


@pytest.mark.parametrize("search", ["dolls", "shifted", "semidefinite", "counting"])
def test_threads_share_exact_pricing(monkeypatch, search):
    instance = cesolve.instance(cesolve.generate("gnp", n=18, p=0.5, seed=2).instance, min_size=6)
    best = cesolve.solve(instance, disable=["pricing"]).cost
    choose_search(monkeypatch, search)
    monkeypatch.setattr(scheduler, "_SOLO_WORK", 1)
    monkeypatch.setattr(dolls, "_LEAST_SHARED_NODES", 0)
    monkeypatch.setattr(dolls, "_NODES_PER_SLICE", 100)
    for threads in (2, 8):
        board = run(certifying(instance), BranchAndPrice, threads=threads)
        assert search in assert_proved(board, best)


def test_unused_cuts_are_dropped_while_new_ones_are_sought(monkeypatch, tmp_path):
    overlaps, meanwhile = [], relaxation.meanwhile
    monkeypatch.setattr(relaxation, "meanwhile", lambda call: overlaps.append(call) or meanwhile(call))
    instance = cesolve.generate("signed", n=4000, noise=0.04, reach=100).instance
    monkeypatch.setattr(relaxation, "_LEAST_ENTRIES_TO_LEND", 0)
    assert certified(instance, tmp_path / "proof", threads=2).cost == cesolve.solve(instance).cost
    assert overlaps


@pytest.mark.parametrize("limits", [{}, {"max_add": 1}, {"min_size": 4}, {"max_size": 4}])
def test_roots_that_are_lifted_side_by_side_give_a_checked_bound(monkeypatch, limits):
    monkeypatch.setattr(scheduler, "_SOLO_WORK", 1)
    monkeypatch.setattr(pricer, "_STEPS_PER_BATCH", 1000)
    monkeypatch.setattr(pricer, "_SLICE", 1)
    for seed in seeds(3):
        instance = cesolve.instance(nx.powerlaw_cluster_graph(70, 4, 0.8, seed=seed), **limits)
        board = run(certifying(instance), ClusterBound, effort=150_000, threads=2 + seed % 2)
        assert 0.9 * board.cost < board.lower_bound <= checked_bound(instance, steps_of(board)) <= board.cost


@pytest.mark.parametrize("threads", [2, 5])
def test_threads_share_the_tree_of_the_hubs(monkeypatch, threads):
    splits, split = [], HubAttempt.split
    monkeypatch.setattr(HubAttempt, "split", lambda attempt: splits.append(part := split(attempt)) or part)
    monkeypatch.setattr(scheduler, "_SOLO_WORK", 1)
    for name, value in {"_TURN": 100, "_SHARE_OF_FEW": 1e-9, "_SHARE_OF_LONG": 100}.items():
        monkeypatch.setattr(hubs, name, value)
    for seed in seeds(2):
        graph = nx.gnp_random_graph(34, 0.5, seed=seed)
        least = cesolve.solve(graph, objective="min-max").objective.value
        for budget in (least - 1, least):
            instance = weightless(cesolve.instance(graph, max_changes=int(budget)))
            board = run(certifying(instance), hubs.HubSearch, threads=threads)
            assert board.closed and board.infeasible == (budget < least), seed
            assert budget == least or checked_bound(instance, steps_of(board)) == 1, seed
    assert any(splits)
