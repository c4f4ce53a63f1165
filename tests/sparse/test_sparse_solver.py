"""The sparse engine against brute force, and on graphs whose optimum is known by construction."""

import itertools
import json
import random
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from cesolve.engines.dense import solve_dense
from cesolve.engines.sparse import closing
from cesolve.engines.sparse.solver import solve_sparse
from cesolve.problem.transcript import Transcript

from cesolve.experiments.generation.generators import generate
from cesolve.problem.board import Board
from cesolve.problem.instance import build_instance, induced_parts, weight_matrix
from cesolve.problem.keywords import constrained
from cesolve.problem.settings import Settings
from cesolve.problem.stopping import Stop
from tests.oracle import feasible_partitions, optimum, random_instance, seeds


def brute_force(board, settings, transcript=None, effort=None):
    table, costs = feasible_partitions(board.instance)
    if len(costs):
        board.offer(table[costs.argmin()])
    board.exhausted()
    if transcript is not None:
        transcript.write("brute force")


def solved(instance, solve_region=solve_dense, transcript=None, **settings):
    board = Board(instance)
    solve_sparse(board, Settings(**settings), solve_region, transcript)
    return board


def cliques(sizes, missing=(), extra=()):
    ends = np.cumsum(sizes).tolist()
    blocks = [range(end - size, end) for size, end in zip(sizes, ends, strict=True)]
    edges = {pair for block in blocks for pair in itertools.combinations(block, 2)}
    return build_instance(range(ends[-1]), sorted(edges - set(missing) | set(extra)))


def scattered_instance(seed):
    """Several small noisy cliques, so that regions have borders and s reaches across them."""
    rng = random.Random(seed)
    graph = cliques([rng.randint(1, 5) for _ in range(rng.randint(3, 5))])
    edges = {pair for pair in map(tuple, graph.pairs.tolist()) if rng.random() < 0.85}
    edges |= {tuple(sorted(rng.sample(range(graph.n), 2))) for _ in range(rng.randint(0, 3))}
    weights = [rng.randint(1, 4) for _ in edges] if rng.random() < 0.3 else None
    return constrained(
        build_instance(range(graph.n), sorted(edges), weights),
        max_add=rng.choice([None, None, 2, 3]),
        max_delete=rng.choice([None, None, 1, 2]),
        min_size=rng.choice([1, 2, 3, 3]),
    )


@pytest.fixture
def no_handover(monkeypatch):
    """Small instances are treated like large ones: never passed to the dense engine as they are."""
    monkeypatch.setattr("cesolve.engines.sparse.solver._LARGEST_HANDOVER", 0)


def test_small_instances_are_solved_exactly():
    for seed in seeds(150):
        instance = random_instance(seed, 7, outliers=True)
        board = solved(instance, brute_force, seed=seed)
        assert board.closed and board.cost == optimum(instance), seed


def test_regions_alone_are_exact_without_a_minimum_size(no_handover):
    for seed in seeds(200):
        instance = random_instance(seed).changed(min_size=1)
        board = solved(instance, brute_force, threads=1 + seed % 2)
        assert board.closed and board.cost == optimum(instance), seed


def test_bounds_hold_when_sizes_reach_across_regions(no_handover):
    closed = 0
    for seed in seeds(60):
        instance = scattered_instance(seed)
        board, reference = solved(instance), Board(instance)
        solve_dense(reference, Settings())
        assert board.lower_bound <= reference.cutoff <= board.cutoff, seed
        closed += board.closed
    assert closed >= 0.7 * len(seeds(60))


@pytest.mark.parametrize("scale", [1, 1 << 38])
def test_the_lp_bound_is_valid_and_strong(monkeypatch, no_handover, scale):
    monkeypatch.setattr(closing, "LARGEST_REGION", 0)
    bounds = optima = 0
    for seed in seeds(40):
        instance = random_instance(seed, min_n=4)
        instance = constrained(
            replace(
                instance, weights=instance.weights * scale, default_weight=instance.default_weight * scale
            ),
            max_add=99,
            max_delete=99,
            min_size=1,
            max_edits=float("inf"),
        )
        board, best = solved(instance, None), optimum(instance)
        if best is not None:
            assert board.lower_bound <= best, seed
            bounds, optima = bounds + board.lower_bound, optima + best
    assert bounds >= 0.97 * optima


def certified_bound(instance, transcript):
    """What a "parts" step proves, with brute force in place of each sub-proof."""
    (kind, sets, denominator, rows), *proofs = map(json.loads, b"".join(transcript.chunks()).splitlines())
    assert kind == "parts" and proofs == [["brute force"]] * len(sets)
    part_of = np.full(instance.n, -1)
    for number, members in enumerate(sets):
        assert (part_of[members] < 0).all()
        part_of[members] = number
    inside = (part_of[:, None] == part_of) & (part_of >= 0)
    weights = weight_matrix(instance) * denominator
    reduced, total = -weights, 0
    for multiplier, _, left, right in rows:
        assert multiplier > 0 and len({*left, *right}) == len(left + right)
        total -= multiplier * min(len(left), len(right))
        for u, v in itertools.permutations(left + right, 2):
            assert not inside[u, v]
            reduced[u, v] += multiplier if (u in left) != (v in left) else -multiplier
    total += int(np.triu((np.maximum(weights, 0) + np.minimum(reduced, 0)) * ~inside, 1).sum())
    parts = induced_parts(instance.changed(min_size=1, max_edits=None), part_of)
    return Fraction(total, denominator) + sum(optimum(part) for _, part in parts)


def test_the_certificate_proves_the_bound_on_the_board(monkeypatch, no_handover):
    monkeypatch.setattr(closing, "LARGEST_REGION", 7)
    for seed in seeds(60):
        instance, transcript = constrained(scattered_instance(seed), max_delete=99), Transcript()
        board = solved(instance, brute_force, transcript)
        assert certified_bound(instance, transcript) > board.lower_bound - 1, seed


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
        solve_sparse(board, Settings(stop=stop), solve_dense)
        return board

    first, second = run(), run()
    assert 0.98 * first.cost < first.lower_bound < first.cost
    assert (first.assignment == second.assignment).all()


def test_a_run_that_is_stopped_at_once_has_a_clustering_and_claims_nothing():
    board = solved(generate("powerlaw", n=2000, edges=8000).instance, stop=Stop(0))
    assert board.assignment is not None and board.lower_bound == 0
