import random

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

import cesolve
from cesolve.base.stopping import Stop
from cesolve.io.keywords import constrained
from cesolve.presolve.matching import solve_matching
from cesolve.search.board import Board
from tests.oracle import optimum, seeds, varied_instance


def test_the_bound_holds_under_any_other_constraints():
    closed = 0
    for seed in seeds(250):
        rng, graph = random.Random(seed), varied_instance(seed, 7)
        groups = {v: rng.randrange(2) for v in range(graph.n) if rng.random() < 0.97}
        board = Board(instance := constrained(graph, one_per_group=groups))
        best = optimum(instance)
        if solve_matching(board, Stop(0 if seed % 10 == 0 else None)):
            closed += 1
            assert board.cost == best, seed
        assert best is None or board.lower_bound <= best, seed
    assert closed > len(seeds(250)) / 4


@pytest.mark.parametrize("digits", [1, 17])
def test_two_sources_are_matched_as_scipy_does(digits):
    for seed in seeds(10):
        rng = np.random.default_rng(seed)
        scores = (rng.random((40, 30)) ** 3).round(digits) * (rng.random((40, 30)) < 0.1 + seed % 10 / 10)
        pairs = [(u, 40 + v, scores[u, v]) for u in range(40) for v in range(30)]
        graph = cesolve.instance(pairs, threshold=0.25, unlisted="free")
        result = cesolve.solve(graph, one_per_group={v: v < 40 for v in range(70)})
        gains = np.maximum(scores - 0.25, 0)
        assert result.status == "optimal" and result.stats["engines"] == {"polynomial: matching": 1}
        assert result.cost == pytest.approx(gains.sum() - gains[linear_sum_assignment(-gains)].sum())
