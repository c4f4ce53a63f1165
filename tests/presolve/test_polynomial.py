"""The polynomial cases against brute force, and at scale."""

import itertools
import random

import numpy as np
import pytest

import cesolve
from cesolve.base.stopping import Stop
from cesolve.io.keywords import constrained
from cesolve.presolve.polynomial import solve_polynomial_case
from cesolve.problem.instance import build_instance
from cesolve.search.board import Board
from tests.oracle import changed, optimum, random_instance, seeds
from tests.presolve.cases import planted


def nearly_cliques(rng, n, smallest, flips):
    """Cliques with a few pairs flipped, sometimes with weights, k and given pairs."""
    order, pairs = rng.sample(range(n), n), set()
    while order:
        size = rng.randint(smallest, smallest + 2)
        size = size if len(order) - size >= smallest else len(order)
        pairs |= set(itertools.combinations(sorted(order[:size]), 2))
        order = order[size:]
    for _ in range(flips):
        pairs ^= {tuple(sorted(rng.sample(range(n), 2)))}
    weights = [rng.choice([0, 1, 2, 5]) for _ in pairs] if rng.random() < 0.4 else None
    return constrained(
        build_instance(range(n), sorted(pairs), weights, is_edge=[True] * len(pairs)),
        max_edits=rng.choice([None, None, None, rng.randint(0, 4)]),
        must_link=[rng.sample(range(n), 2)] * (rng.random() < 0.1),
        cannot_link=[rng.sample(range(n), 2)] * (rng.random() < 0.1),
    )


def budgets(rng, n, top):
    return {v: top if v == 0 or rng.random() < 0.85 else rng.randint(0, top) for v in range(n)}


def large_minimum_size(rng):
    a, d = rng.choice([(1, 1), (1, 1), (1, 1), (0, 2), (0, 2), (1, 2), (2, 1)])
    s, n = 2 * (a + d) + 1, rng.choice([5, 6, 7, 7] if a + d == 2 else [7, 7, 8])
    graph = nearly_cliques(rng, n, s, rng.randint(0, 2))
    return constrained(graph, max_add=budgets(rng, n, a), max_delete=budgets(rng, n, d), min_size=s)


def no_deletions(rng):
    n, a = rng.randint(2, 7), rng.randint(0, 3)
    s = rng.choice([1, 2 * a + 1])
    graph = nearly_cliques(rng, n, s, rng.randint(0, 3))
    return constrained(graph, max_add=budgets(rng, n, a), max_delete=0, min_size=s)


def one_deletion(rng):
    n = rng.randint(2, 7)
    graph = nearly_cliques(rng, n, rng.randint(1, 2), rng.randint(0, 3))
    return constrained(graph, max_add=0, max_delete=budgets(rng, n, 1), min_size=rng.choice([1, 1, 2, 2, 3]))


@pytest.mark.parametrize(
    "make, name",
    [(large_minimum_size, "s > 2(a+d)"), (no_deletions, "d = 0"), (one_deletion, "(a,d) = (0,1)")],
)
def test_a_case_agrees_with_brute_force(make, name):
    edited = 0
    for seed in seeds(800):
        board = Board(make(random.Random(seed)))
        assert solve_polynomial_case(board, Stop()) and board.closed, seed
        assert (board.cost, board.engine) == (optimum(board.instance), f"polynomial: {name}"), seed
        edited += bool(board.cost)
    assert edited > 60


def nearly_paths_and_squares(seed, n):
    """Clusters that suit a = d = 1, linked by a matching, so that many vertices have three neighbours."""
    rng, pairs, start = random.Random(seed), set(), 0
    while start < n:
        members = range(start, start := min(n, start + rng.choice([1, 2, 2, 3, 3, 3, 3, 4])))
        pairs |= set(itertools.pairwise(members)) | (
            {(members[0], members[-1])} if len(members) == 4 else set()
        )
    order = sorted(range(n), key=lambda v: v + rng.random() * (6 if seed % 2 else n))
    pairs |= {tuple(sorted(order[i : i + 2])) for i in range(0, n - 1, 2) if rng.random() < 0.85}
    pairs |= {tuple(sorted(rng.sample(range(n), 2)))} if seed % 5 == 0 else set()
    weights = [rng.choice([0, 1, 2, 5, 9]) for _ in pairs] if seed % 3 else None
    graph = build_instance(range(n), sorted(pairs), weights, is_edge=[True] * len(pairs))
    add, delete = ({v: int(v == 0 or rng.random() > 0.3 / n) for v in range(n)} for _ in "ad")
    return constrained(graph, max_add=add, max_delete=delete)


@pytest.mark.parametrize(("n", "count"), [(8, 200), (30, 150)])
def test_one_addition_and_one_deletion_agree_with_brute_force_and_branching(n, count):
    feasible = 0
    for seed in seeds(count):
        board = Board(instance := nearly_paths_and_squares(seed, n))
        assert solve_polynomial_case(board, Stop()) and board.closed, seed
        best = optimum(instance) if n < 9 else cesolve.solve(instance, backend="branch").cost
        assert (board.cost, board.engine) == (best, "polynomial: (a,d) = (1,1)"), seed
        feasible += best is not None
    assert feasible > count / 2


def test_other_instances_are_solved_right_or_left_alone():
    for seed in seeds(400):
        board = Board(random_instance(seed, 6, outliers=True))
        if solve_polynomial_case(board, Stop()):
            assert board.closed and board.cost == optimum(board.instance), seed
        else:
            assert (board.cost, board.lower_bound, board.engine) == (None, 0, None), seed


def test_a_large_minimum_size_decides_graphs_of_several_clusters():
    for seed in seeds(100):
        graph, home = planted(seed, 30, smallest=5, largest=8, edits=seed % 10, per_vertex=1)
        board = Board(constrained(graph, max_add=1, max_delete=1, min_size=5))
        assert solve_polynomial_case(board, Stop()) and board.assignment.tolist() == home.tolist(), seed


def test_a_stop_is_not_taken_for_a_proof():
    graph = planted(0, 200, smallest=5, edits=10, per_vertex=1)[0]
    for a, s in ((0, 1), (1, 1), (1, 5)):
        board = Board(constrained(graph, max_add=a, max_delete=1, min_size=s))
        assert not solve_polynomial_case(board, Stop(0)) and not board.closed


def test_auto_solves_long_paths_without_search():
    n = 100_000
    order = np.random.default_rng(0).permutation(n)
    path = build_instance(range(n), np.column_stack((order[:-1], order[1:])))
    result = cesolve.solve(path, max_add=0, max_delete=1)
    assert (result.status, result.cost, result.stats["nodes"]) == ("optimal", n // 2 - 1, 0)
    assert list(result.stats["engines"]) == ["polynomial: (a,d) = (0,1)"]
    board = Board(changed(path, max_delete=np.zeros(n, np.int64)))
    assert solve_polynomial_case(board, Stop()) and board.cost == (n - 1) * (n - 2) // 2
