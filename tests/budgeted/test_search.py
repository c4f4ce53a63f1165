"""The budget-aware local search, against brute force and the shared table."""

import numpy as np
from cesolve.engines.budgeted.search import BudgetSearch

from cesolve.problem.board import Board
from tests.oracle import optimum, random_instance, seeds


def searched(instance, seed, slices, target=None):
    board = Board(instance)
    search = BudgetSearch(board, seed)
    search.start_from(np.arange(instance.n) % 3 * 7)
    for _ in range(slices):
        assert search.advance() > 0
        if board.cost == target:
            break
    return board


def test_it_finds_the_optimum_of_small_instances():
    for seed in seeds(300):
        instance = random_instance(seed, outliers=True)
        best = optimum(instance)
        assert searched(instance, seed, 50, best).cost == best, seed


def test_a_seed_fixes_the_clustering():
    instance = random_instance(3, 60, min_n=60, links=False)
    first, second = (searched(instance, 5, 4, target=-1) for _ in range(2))
    assert first.cost is not None
    assert np.array_equal(first.assignment, second.assignment)
