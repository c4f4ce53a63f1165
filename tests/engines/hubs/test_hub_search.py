"""The search for the clusters of hubs, against brute force, and its step against the checker."""

import random
from dataclasses import replace

import numpy as np
import pytest

import cesolve
from cesolve.engines.hubs import engine
from cesolve.engines.hubs.domains import MOST_LABELS, REST, WEIGH
from cesolve.engines.hubs.engine import HubSearch
from cesolve.engines.hubs.search import FOUND, REFUTED, HubAttempt
from cesolve.engines.hubs.subgraph import Budgets
from cesolve.heuristics.focused import FocusedSearch
from cesolve.io.keywords import constrained
from cesolve.problem.constraints.cluster_count import ClusterCount
from cesolve.problem.goals import weightless
from cesolve.problem.instance import build_instance
from cesolve.problem.recount import recount
from cesolve.proof.checker.limits import Rejected
from cesolve.search.board import Board
from tests.engines.support import certifying, checked_bound, run, steps_of
from tests.oracle import optimum, random_graph, seeds, varied_instance


def tight_instance(seed, max_n=8):
    """Mixed constraints, with budgets near the least that are feasible."""
    rng, instance = random.Random(seed), varied_instance(seed, max_n, min_n=3)
    names = rng.choice([["max_changes"], ["max_add", "max_delete"], ["max_delete", "max_changes"], []])
    return weightless(constrained(instance, **{name: rng.randint(1, 3) for name in names}))


def searched(instance, clusters, seed=2, homes=3):
    """The seed also picks the rule of branching."""
    rng, budgets = np.random.default_rng(seed), Budgets(instance)
    home = rng.integers(0, homes, instance.n)
    attempt = HubAttempt(
        budgets.subgraph(np.arange(instance.n)),
        clusters,
        1 + rng.random(instance.n),
        home,
        True,
        seed % 4 < 2,
    )
    for _ in attempt.run(1e4):
        pass
    return attempt, ["hubs", budgets.adds_unlisted, np.concatenate(attempt.moves).ravel().tolist()]


def test_the_full_search_agrees_with_brute_force():
    outcomes = []
    for seed in seeds(500):
        instance = tight_instance(seed).without(ClusterCount)
        if instance.outliers:
            continue
        attempt, step = searched(instance, MOST_LABELS, seed)
        outcomes.append(attempt.outcome)
        assert attempt.outcome == (REFUTED if optimum(instance) is None else FOUND), seed
        if attempt.outcome == REFUTED:
            assert checked_bound(instance, [step]) == 1, seed
        else:
            clusters = np.where(attempt.labels == REST, np.arange(instance.n), instance.n + attempt.labels)
            assert recount(instance, clusters).violation is None, seed
    assert min(outcomes.count(REFUTED), outcomes.count(FOUND)) > 80


@pytest.mark.parametrize("clusters", [1, 2, 3])
def test_a_few_hubs_refute_only_what_is_infeasible(clusters):
    refuted = [
        seed for seed in seeds(200) if searched(tight_instance(seed), clusters, seed)[0].outcome == REFUTED
    ]
    assert len(refuted) > 30
    assert [seed for seed in refuted if optimum(tight_instance(seed)) is not None] == []


def test_the_checker_accepts_the_trees_of_graphs_of_several_words():
    moves = set()
    for seed in seeds(12):
        rng = random.Random(seed)
        graph = random_graph(rng, rng.choice([20, 70, 130]), weighted=seed % 3 == 0)
        graph = replace(graph, unlisted_free=seed % 3 == 0)
        for budget in range(1, graph.n, 1 + graph.n // 30):
            limits = {"max_changes": budget} if seed % 2 else {"max_add": budget // 2, "max_delete": budget}
            instance = weightless(constrained(graph, **limits))
            attempt, step = searched(instance, 3, seed + budget, homes=1 + seed % 3)
            if attempt.outcome != REFUTED or len(step[2]) > 20_000:
                break
            assert checked_bound(instance, [step]) == 1, (seed, budget)
            moves |= set(step[2][::4])
    assert moves == set(range(10))


def test_no_tree_proves_a_feasible_instance_infeasible():
    """Each proof is tried on looser budgets, and with one number changed."""
    tried = 0
    for seed in seeds(300):
        instance, rng = tight_instance(seed), random.Random(seed)
        attempt, step = searched(instance, MOST_LABELS, seed)
        if attempt.outcome != REFUTED:
            continue
        for dropped in instance.binding:
            if optimum(looser := instance.without(type(dropped))) is None:
                continue
            for change in range(6):
                moves = list(step[2])
                moves[rng.randrange(len(moves))] += rng.choice([-1, 1]) * bool(change)
                tried += 1
                with pytest.raises(Rejected):
                    checked_bound(looser, [["hubs", step[1] != (change == 5), moves]])
    assert tried > 300


def test_the_engine_closes_boards_rightly_when_it_sees_only_balls(monkeypatch):
    for name, value in {"_WHOLE_UP_TO": 0, "_LEAST_BALL": 5, "_BALL_PER_EDGE": 0}.items():
        monkeypatch.setattr(engine, name, value)
    first_steps = []
    for seed in seeds(100):
        if not HubSearch.supports(instance := tight_instance(seed)):
            continue
        board = run(certifying(instance), HubSearch, effort=6000)
        assert not board.closed or board.cost == optimum(instance), seed
        if board.infeasible:
            assert checked_bound(instance, steps := steps_of(board)) == 1, seed
            first_steps.append(steps[0][0])
    assert min(first_steps.count("parts"), first_steps.count("hubs")) > 3


def test_focused_search_merges_cliques_that_cannot_lose_two_edges():
    """No move of one vertex gains here."""
    cliques = [(5 * c + i, 5 * c + j) for c in range(60) for i in range(5) for j in range(i)]
    bridges = [(10 * c, 10 * c + 5 + end) for c in range(30) for end in range(2)]
    instance = constrained(build_instance(range(300), cliques + bridges), max_add=5, max_delete=1)
    search = FocusedSearch(instance, np.random.default_rng(0))
    search.load(np.arange(300) // 5)
    assert search.faults.sum() == 30 and search.repair(5000)[0]
    assert recount(instance, search.assignment).violation is None


def test_the_sums_of_rows_refute_only_what_the_other_engines_refute():
    """Graphs that brute force can take have too few open vertices for the relaxation."""
    weighed = 0
    for seed in seeds(24):
        rng = random.Random(seed)
        pairs = [(u, v) for v in range(17) for u in range(v) if seed % 3 or rng.random() < 0.9]
        signs = [rng.choice([-1, 1]) for _ in pairs]
        graph = build_instance(range(17), pairs, signs, unlisted_free=seed % 3 == 0)
        last = None
        for budget in range(14):
            limits = {"max_changes": budget} if seed % 2 else {"max_add": 3, "max_delete": budget}
            attempt, step = searched(instance := weightless(constrained(graph, **limits)), MOST_LABELS, seed)
            if attempt.outcome != REFUTED:
                break
            last, last_step = instance, step
        if last is not None and WEIGH in last_step[2][::4]:
            weighed += 1
            assert checked_bound(last, [last_step]) == 1, seed
            assert cesolve.solve(last, disable=["hubs"]).status == "infeasible", seed
            with pytest.raises(Rejected):
                checked_bound(instance, [last_step])
    assert weighed > 3


def test_exact_neighbourhoods_mend_a_large_sparse_graph(monkeypatch):
    """Some cliques must join one of its two neighbours, and local search gets no say."""
    monkeypatch.setattr(FocusedSearch, "repair", lambda search, work: (search.fault_count == 0, work))
    monkeypatch.setattr(engine, "_WHOLE_UP_TO", 0)
    monkeypatch.setattr(engine, "_SHARE_OF_ALL", 1e-9)
    cliques = [(4 * c + i, 4 * c + j) for c in range(150) for i in range(4) for j in range(i)]
    bridges = [(4 * c, 4 * (c + side) + 1) for c in range(1, 149, 10) for side in (-1, 1)]
    instance = constrained(build_instance(range(600), cliques + bridges), max_add=4, max_delete=1)
    board = run(Board(weightless(instance)), HubSearch, effort=500_000)
    assert board.closed and recount(instance, board.assignment).violation is None


def test_groups_stay_apart_across_words():
    """The 130 neighbours of a hub come in 65 groups of two."""
    graph = build_instance(range(131), [(0, v) for v in range(1, 131)])
    groups = {v: v % 65 for v in range(1, 131)}
    for budget, outcome in ((65, FOUND), (129, FOUND), (1, REFUTED)):
        attempt, _ = searched(
            constrained(graph, max_delete={0: budget}, one_per_group=groups, max_size=66), 1, homes=1
        )
        members = np.flatnonzero(attempt.labels == 1)[1:]
        assert attempt.outcome == outcome
        assert outcome == REFUTED or 130 - budget <= len(members) == len(set(members % 65))
