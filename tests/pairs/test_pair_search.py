"""Branch-and-cut on its own, and the reductions that it starts with."""

import random
from dataclasses import replace

import numpy as np
import pytest
from cesolve.engines.budgeted.branch_and_price import BranchAndPrice
from cesolve.engines.pairs import reductions
from cesolve.engines.pairs.listing import clusterings_within
from cesolve.engines.pairs.quotient import Quotient
from cesolve.engines.pairs.search import PairSearch
from cesolve.engines.scheduling import Scheduler

import cesolve
from cesolve.api import solve_with
from cesolve.engines.mip.solver import solve_by_ilp
from cesolve.problem.arrays import renumbered
from cesolve.problem.board import Board
from cesolve.problem.constraints.base import Fact
from cesolve.problem.settings import TECHNIQUES, Settings, make_settings
from cesolve.problem.stopping import Stop
from tests.oracle import feasible_partitions, optimum, random_instance, seeds


def test_the_tree_alone_agrees_with_brute_force():
    """No local search helps, so a bound or a fixing that cuts off the optimum shows."""
    for seed in seeds(250):
        instance = random_instance(seed, min_n=1, outliers=seed % 4 == 0)
        board = Board(instance.relaxed(Fact.MOVING) if seed % 2 else instance)
        search = PairSearch(board, Settings(seed=seed))
        if not board.closed:
            Scheduler(board, Settings(), [search.bounding_task()], None).run()
        assert board.closed and board.cost == optimum(board.instance), seed


def test_clusterings_within_a_cost_are_listed_once():
    for seed in seeds(80):
        instance = random_instance(seed, 6, min_n=1, outliers=True)
        table, costs = feasible_partitions(instance)
        limit = min(costs, default=3) + seed % 3
        found = [renumbered(found).tolist() for found in clusterings_within(instance, int(limit), Stop())]
        assert sorted(found) == sorted(table[costs <= limit].tolist()), seed


@pytest.mark.parametrize("rule", [reductions.twins, *reductions.JOINING_RULES, *reductions.PARTING_RULES])
def test_every_optimum_obeys_a_reduction(rule):
    findings = 0
    for seed in seeds(300):
        instance = replace(random_instance(seed, 7, min_n=3).relaxed(Fact.MOVING), max_edits=None)
        if (quotient := Quotient.of(instance)) is None:
            continue
        table, costs = feasible_partitions(instance)
        optima, pairs = table[costs == costs.min()], quotient.leader[rule(quotient)]
        together = optima[:, pairs[:, 0]] == optima[:, pairs[:, 1]]
        assert (together != (rule in reductions.PARTING_RULES)).all(), seed
        findings += len(pairs)
    assert findings > 30


def test_the_reductions_are_off_under_budgets_or_sizes():
    def applied(instance):
        PairSearch(board := Board(instance), Settings())
        return bool(board.counters)

    instance = cesolve.instance(np.ones((4, 4)) - 2 * np.eye(4)[::-1])
    assert applied(instance)
    for constraint in ({"max_add": 0}, {"max_delete": 1}, {"min_size": 2}):
        assert not applied(cesolve.instance(instance, **constraint))


@pytest.mark.parametrize("technique", TECHNIQUES)
def test_no_technique_changes_the_answer(technique):
    graph = cesolve.generate("planted", n=30, min_cluster=5, max_cluster=9, noise=0.6, seed=2).instance
    for instance in (graph, cesolve.instance(graph, max_add=random.Random(technique).randint(1, 2))):
        full = cesolve.solve(instance)
        result = solve_with(instance, make_settings(disable=[technique], time_limit=3))
        assert result.lower_bound <= full.cost <= result.cost and full.status == "optimal"


def test_other_engines_stay_exact_with_the_pairs_and_rows_of_the_root():
    narrowed = 0
    for seed in seeds(120):
        instance = random_instance(seed, min_n=6)
        table, costs = feasible_partitions(instance)
        if instance.allows(Fact.MOVING) or len(set(costs)) < 2:
            continue
        boards = [Board(instance) for _ in range(3)]
        for board in boards:  # the second best: fixing is sharp, and the optimum is still to find
            board.offer(table[np.where(costs > costs.min(), costs, costs.max() + 1).argmin()])
        task = (pairs := PairSearch(boards[0], Settings())).bounding_task()
        while not boards[0].closed and not boards[0].counters["fixed_pairs"]:
            task.advance()
        joined, cut = pairs.fixed_pairs()
        solve_by_ilp(
            boards[1], Settings(), "cpsat", rows=pairs.best_rows(9), joined=joined, cut=cut, effort=10
        )
        prices = BranchAndPrice(boards[2], Settings())
        prices.fixed_pairs = pairs.fixed_pairs
        while not boards[2].closed:
            prices.advance()
        assert boards[1].closed and boards[1].cost == boards[2].cost == costs.min(), seed
        narrowed += len(joined) + len(cut) > 4
    assert narrowed > 10
