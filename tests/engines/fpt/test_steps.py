"""The search as a generator, and its compiled parts on graphs beyond brute force."""

import random
import subprocess
import sys

import numpy as np

import cesolve
from cesolve.compiled.randomness import seeded
from cesolve.engines.fpt.packing import DenseStarPacking
from cesolve.engines.fpt.quotient import PairsByVertex, Quotient
from cesolve.engines.fpt.search import branching_steps
from cesolve.io.keywords import constrained
from cesolve.presolve.rules.marks import Decision, decide
from cesolve.presolve.rules.state import State
from cesolve.search.board import Board
from cesolve.search.settings import Settings
from tests.engines.fpt.support import compile_at_once
from tests.oracle import feasible_partitions, random_graph, seeds, varied_instance


def test_small_and_easy_inputs_do_not_import_numba():
    code = """
import sys, cesolve, networkx
for graph in networkx.petersen_graph(), cesolve.generate("planted", n=2000, noise=0.02, seed=1).instance:
    assert cesolve.solve(graph, backend="branch").status == "optimal"
print("numba" in sys.modules)
"""
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "False\n"


def test_the_cutoff_may_fall_between_slices(monkeypatch):
    compile_at_once(monkeypatch)
    for seed in seeds(150):
        board, rng = Board(varied_instance(seed, min_n=6)), random.Random(seed)
        table, costs = feasible_partitions(board.instance)
        for work in branching_steps(board, Settings(), compiled=seed % 2 == 0):
            assert work >= 0
            if len(table):
                assert board.lower_bound <= costs.min(), seed
                board.offer(table[rng.randrange(len(table))])
        assert board.closed and board.cost == (costs.min() if len(table) else None), seed


def test_the_compiled_search_agrees_with_cpsat(monkeypatch):
    compile_at_once(monkeypatch)
    for seed in seeds(12):
        rng = random.Random(seed)
        instance = random_graph(rng, rng.randint(11, 13), weighted=seed % 2)
        instance = constrained(instance, **[{}, {"max_add": 2}, {"max_size": 4}][seed % 3])
        found, expected = (cesolve.solve(instance, backend=name) for name in ("branch", "cpsat"))
        assert (found.status, found.cost) == (expected.status, expected.cost), seed


def test_a_packing_holds_induced_stars_within_the_weights():
    """On more than 64 blocks, so that sets span several words, and through an inheritance."""
    for seed in seeds(2):
        rng, saved = random.Random(seed), None
        instance = random_graph(rng, 80, weighted=seed % 2)
        state = State(instance)
        for u in range(0, 6, 2):
            decide(state, Decision(u, u + 1, u != 2))
            quotient = Quotient(PairsByVertex(instance), state, list(range(80)))
            packing = DenseStarPacking(quotient, saved, seeded(np.random.default_rng(seed)))
            list(packing.improve(packing.bound + 40))
            saved, used, total = packing.save(), np.zeros_like(quotient.weights), 0
            for centre, amount, words in zip(saved.centre, saved.amount, saved.leaves, strict=True):
                leaves = np.flatnonzero(np.unpackbits(words.view(np.uint8), bitorder="little"))
                used[centre, leaves] += amount
                used[leaves, centre] += amount
                used[np.ix_(leaves, leaves)] += amount
                repel = (quotient.weights < 0) | ~quotient.undecided
                assert (
                    amount > 0
                    and (quotient.weights[centre, leaves] > 0).all()
                    and repel[np.ix_(leaves, leaves)].all()
                )
                total += amount * (len(leaves) - 1)
            assert (used <= 4 * np.abs(quotient.weights))[quotient.undecided].all()
            assert packing.bound == quotient.unavoidable - (-total // 4) and total > 0
