"""Two camps and a few clusters, against brute force."""

from collections import Counter
from dataclasses import replace
from functools import partial

import networkx as nx
import numpy as np
import pytest

import cesolve
from cesolve.engines.branch_and_cut import root
from cesolve.engines.branch_and_cut.engine import BranchAndCut
from cesolve.engines.labels.reductions import SCALE, Biconnected, Elimination
from cesolve.engines.labels.search import LabelSearch
from cesolve.problem.constraints.cluster_count import ClusterCount
from cesolve.problem.instance import build_instance
from cesolve.problem.recount import recount
from cesolve.proof.checker.camps import blocks_step, eliminate_step
from cesolve.proof.checker.limits import Rejected
from cesolve.proof.checker.problem import recount as checked_cost
from cesolve.proof.confirming import problem_of
from cesolve.search.board import Board
from cesolve.search.settings import Settings
from cesolve.solver.pipeline import run_pipeline
from tests.engines.support import assert_proved, certifying, run
from tests.oracle import feasible_partitions, optimum, partitions, seeds, varied_instance


def signed(seed, clusters, most=8):
    """Mostly repelling, so that the count binds. Some vertices are twins, and some opposites."""
    random = np.random.default_rng(seed)
    n = int(random.integers(5, most + 1))
    weight = random.choice([-3, -1, -1, -1, 0, 1, 2], (n, n)) * (
        random.random((n, n)) < random.uniform(0.3, 1.2)
    )
    if seed % 3 == 0:
        weight[:, -1], weight[-2, -1] = random.choice([-2, -1, 1]) * weight[:, -2], 0
    pairs = np.argwhere(np.triu(weight, 1))
    weights = weight[tuple(pairs.T)].astype(object) * (10**25 if seed % 11 == 0 else 1)
    return build_instance(range(n), pairs, weights, unlisted_free=True).subject_to(ClusterCount(0, clusters))


def best_of(instance):
    table, costs = feasible_partitions(instance)
    return table[costs.argmin()].astype(np.int64)


def test_elimination_keeps_the_optimum():
    moves = Counter()
    for seed in seeds(150):
        reduced = Elimination(instance := signed(seed, 2))
        rest = [best_of(reduced.rest)] if reduced.rest.n else []
        cost = recount(reduced.rest, rest[0]).cost if rest else 0
        tally = recount(instance, reduced.lift(rest))
        assert not tally.violation and reduced.offset + cost == SCALE * tally.cost == SCALE * optimum(
            instance
        ), seed
        moves.update(map(len, reduced.moves))
    assert moves[1] > 100 and moves[2] > 3


def test_the_optima_of_biconnected_components_add_up():
    for seed in seeds(40):
        random, clusters = np.random.default_rng(seed), 2 + seed % 3
        pieces, pairs, n = [signed(40 * seed + piece, clusters, 6) for piece in range(4)], [], 1
        for piece in pieces:  # each hangs on an earlier vertex
            pairs.append(np.append(random.integers(n), np.arange(n, n + piece.n - 1))[piece.pairs])
            n += piece.n - 1
        weights, name = np.concatenate([piece.weights for piece in pieces]), random.permutation(n)
        whole = build_instance(range(n), name[np.concatenate(pairs)], weights, unlisted_free=True)
        blocks = Biconnected(whole := whole.subject_to(ClusterCount(0, clusters)))
        expected = nx.biconnected_components(nx.Graph(whole.pairs.tolist()))
        assert sorted(map(list, blocks.members)) == sorted(sorted(each) for each in expected if len(each) > 2)
        tally = recount(whole, blocks.lift([best_of(part) for _, part in blocks.parts()]))
        assert not tally.violation and tally.cost == sum(map(optimum, pieces)), seed


def least_cost(problem):
    tallies = (checked_cost(problem, row) for row in partitions(problem.n).tolist())
    return min(cost for cost, broken in tallies if not broken)


def test_whatever_the_checker_accepts_is_a_bound():
    outcomes = Counter()
    for seed in seeds(400):
        random, instance = np.random.default_rng(seed), signed(seed, 2 + (seed % 5 == 0), 6)
        some = [random.permutation(instance.n)[: random.integers(1, 6)].tolist() for _ in range(2)]
        moves = [[instance.n - 1, instance.n - 2]] * (seed % 3 == 0) + [
            each[: 1 + (seed % 7 == 0)] for each in some
        ]
        step = (
            partial(eliminate_step, scale=1 + seed // 2 % 2, moves=moves)
            if seed % 2
            else partial(blocks_step, sets=some)
        )
        try:
            left = step(problem_of(instance))
        except Rejected:
            outcomes[seed % 2, False] += 1
            continue
        total = left.offset + sum(map(least_cost, left.problems))
        assert total == optimum(instance) * left.denominator if seed % 2 else total <= optimum(instance), seed
        outcomes[seed % 2, True] += 1
    assert len(outcomes) == 4 and min(outcomes.values()) > 20


@pytest.mark.parametrize("is_small", [True, False])
def test_branch_and_cut_is_exact_with_and_without_variables_for_all_pairs(is_small, monkeypatch):
    monkeypatch.setattr(root, "_FREE_BUT_SMALL", 60 * is_small)
    kinds = set()
    for seed in seeds(50):
        instance = signed(seed, 2 + seed % 3)
        board = run(certifying(instance), BranchAndCut, seed=seed, disable=["lp-rounding"] * (seed % 2))
        kinds |= assert_proved(board, optimum(instance), seed)
    assert kinds >= {"parity", "lower_clique", "branch"} and ("complete" in kinds) == is_small


def test_auto_is_exact_and_certified_also_beside_other_constraints():
    kinds = set()
    for seed in seeds(120):
        instance = signed(seed, 2 + seed // 2 % 2) if seed % 2 else varied_instance(seed, 7, min_n=4)
        instance = instance.subject_to(ClusterCount(0, 2 + seed // 2 % 2))
        instance = replace(instance, constraints=instance.constraints[-1:]) if seed % 8 < 3 else instance
        run_pipeline(board := certifying(instance), Settings(seed=seed))
        kinds |= assert_proved(board, optimum(instance), seed)
    assert kinds >= {"eliminate", "blocks", "merge", "parity"}


def test_the_label_search_alone_finds_the_optimum():
    for seed in seeds(40):
        instance = signed(seed, 2 + seed % 2) if seed % 4 < 2 else varied_instance(seed, 7, min_n=4)
        instance = replace(instance, constraints=(ClusterCount(0, 2 + seed % 2),), max_edits=None)
        assert run(Board(instance), LabelSearch, effort=8000, seed=seed).cost == optimum(instance), seed


def test_a_large_ring_of_frustrated_triangles_needs_no_search():
    """Each triangle costs 1 with two camps, and nothing with three."""
    pairs = [(2 * v + i, (2 * v + j) % 2000, -1) for v in range(1000) for i, j in ((0, 1), (1, 2), (0, 2))]
    for clusters, cost in ((2, 1000), (3, 0)):
        result = cesolve.solve(cesolve.instance(pairs, unlisted="free"), max_clusters=clusters)
        assert (result.status, result.cost, len(result.clusters)) == ("optimal", cost, clusters)
