"""Local search on its own."""

import numpy as np

import cesolve
from cesolve.engines.local_search import LocalSearch
from cesolve.search.board import Board
from cesolve.search.settings import Settings
from tests.engines.support import run
from tests.oracle import optimum, random_instance, seeds, varied_instance


def test_it_finds_the_optimum_of_small_instances():
    for seed in seeds(250):
        instance = varied_instance(seed, min_n=1)
        board, best = Board(instance), optimum(instance)
        board.suggestions.append(np.arange(instance.n) % 3)
        board.raise_bound(best or 0)
        run(board, LocalSearch, effort=10_000 if best is None else 1_000_000, seed=seed)
        assert board.cost == best, seed


def test_a_seed_fixes_the_clustering():
    instance = random_instance(3, 60, min_n=60, links=False)
    first, second = (run(Board(instance), LocalSearch, effort=50_000, seed=5) for _ in range(2))
    assert first.cost is not None
    assert np.array_equal(first.assignment, second.assignment)


def test_a_large_graph_with_isolated_small_clusters_gets_a_clustering_at_the_start():
    instance = cesolve.instance(cesolve.generate("planted", n=3000, noise=0.05).instance, min_size=5)
    search = LocalSearch(board := Board(instance), Settings())
    steps = search.steps()
    while not search.has_started:
        next(steps)
    assert board.cost is not None
