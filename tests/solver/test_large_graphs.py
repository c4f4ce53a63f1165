"""Large graphs whose optimum is known by construction."""

import itertools

import numpy as np
import pytest

from cesolve.base.stopping import Stop
from cesolve.experiments.generation.generators import generate
from cesolve.io.keywords import constrained
from cesolve.problem.instance import build_instance
from cesolve.search.board import Board
from cesolve.search.settings import Settings
from cesolve.solver.pipeline import run_pipeline
from tests.presolve.cases import StopAfter


def solved(instance, **settings):
    """Without the rules, which would leave the engines little to do."""
    run_pipeline(board := Board(instance), Settings(kernel=False, **settings))
    return board


def cliques(sizes, missing=(), extra=()):
    ends = np.cumsum(sizes).tolist()
    blocks = [range(end - size, end) for size, end in zip(sizes, ends, strict=True)]
    edges = {pair for block in blocks for pair in itertools.combinations(block, 2)}
    return build_instance(range(ends[-1]), sorted(edges - set(missing) | set(extra)))


@pytest.mark.parametrize(
    ("sizes", "missing", "without_sizes", "with_sizes"),
    [
        ([4], [(0, 1), (0, 2)], 1, 2),  # a triangle with a pendant vertex, which may not be cut off
        ([4, 4], [(0, 1), (0, 2), (4, 5), (4, 6)], 2, 4),
        ([5], [(0, 1), (0, 2), (0, 3)], 1, 3),
        ([5, 4, 4], [(0, 1), (0, 2), (0, 3), (5, 6), (5, 7), (9, 10), (9, 11)], 3, 6),  # the three join up
    ],
)
def test_a_minimum_size_that_binds_in_a_large_graph(sizes, missing, without_sizes, with_sizes):
    graph = cliques(sizes + [6] * 300, missing)
    for min_size, cost in ((1, without_sizes), (3, with_sizes)):
        board = solved(constrained(graph, min_size=min_size))
        assert board.closed and board.cost == cost


def test_budgets_that_cannot_be_met_in_one_place_prove_a_large_graph_infeasible():
    graph = cliques([5] * 400, extra=[(0, 5)])
    assert solved(constrained(graph, max_add=1, max_delete=0)).infeasible


def test_given_pairs_in_a_large_graph():
    board = solved(constrained(cliques([5] * 400), must_link=[(0, 1000)], cannot_link=[(50, 51)]))
    assert board.closed and board.cost == 8 + 1 + 4


@pytest.mark.parametrize("constraints", [{}, {"max_add": 2, "max_delete": 2, "min_size": 3}])
def test_a_planted_graph_is_proved_optimal(constraints):
    planted = generate(
        "planted", n=10_000, min_cluster=4, max_cluster=16, noise=0.04, max_add=2, max_delete=2
    )
    instance = constrained(planted.instance, **constraints)
    board, reference = solved(instance), Board(instance)
    assert reference.offer(planted.assignment)
    assert board.closed and board.cost <= reference.cost


def test_a_power_law_graph_ends_with_a_small_gap_and_the_same_clustering_twice():
    instance = generate("powerlaw", n=2000, edges=8000).instance

    def run():
        board, stop = Board(instance), Stop()
        board.on_change = lambda: board.lower_bound > 0.98 * board.cutoff and stop.request()
        run_pipeline(board, Settings(stop=stop))
        return board

    first, second = run(), run()
    assert 0.98 * first.cost < first.lower_bound < first.cost
    assert (first.assignment == second.assignment).all()


def test_tight_budgets_get_a_clustering_before_their_relaxation_is_solved():
    instance = constrained(generate("gnp", n=150, p=0.3).instance, max_add=20, max_delete=45, min_size=4)
    assert solved(instance, stop=StopAfter(250)).cost is not None


def test_a_run_that_is_stopped_at_once_has_a_clustering_and_no_proof():
    board = solved(generate("powerlaw", n=2000, edges=8000).instance, stop=Stop(0))
    assert board.assignment is not None and not board.closed
