"""Each separator by itself: what it finds is valid, and it finds what is planted."""

import itertools

import numpy as np
import pytest

import cesolve
from cesolve.cuts import separators
from cesolve.cuts.schedule import round_at
from cesolve.cuts.separators import Cycles, DensePartitions, OddWalks, SparsePartitions
from cesolve.cuts.shortcuts import add_shortcuts
from cesolve.cuts.table import CAPPED_ROW, CutTable
from cesolve.problem.instance import build_instance
from tests.cuts.support import excesses, points_of, relaxation_of
from tests.engines.support import drain
from tests.oracle import feasible_partitions, seeds, varied_instance

RING = [(v, (v + 1) % 5) for v in range(5)]


def separate(kind, relaxation, seed=0):
    graph, program = relaxation.graph, relaxation.program
    separator, found = kind(program, np.random.default_rng(seed)), CutTable.allocate(500, 5000)
    late_round = round_at(100, graph, True, True)._replace(odd_walks=True)
    for search in separator.searches(late_round, 1):
        search(np.arange(graph.size, dtype=np.uint32), found)
    vertex = np.append(graph.leader, np.arange(len(graph.block))).astype(np.uint32)
    program.add_unchanged(found._replace(members=vertex[found.members[: found.used[1]]]))


@pytest.mark.parametrize("kind", [DensePartitions, SparsePartitions, Cycles, OddWalks])
def test_every_feasible_clustering_meets_the_cuts(kind, monkeypatch):
    monkeypatch.setattr(separators, "_MEET_AFTER", 12)
    cuts = 0
    for seed in seeds(120):
        instance, random = varied_instance(seed, 7, min_n=5), np.random.default_rng(seed)
        if (relaxation := relaxation_of(instance, kind is DensePartitions or seed % 2)) is None:
            continue
        relaxation.values[:] = random.choice([0, 0, 0.3, 0.5, 0.5, 0.8, 1], len(relaxation.values))
        separate(kind, relaxation, seed)
        points = points_of(relaxation, feasible_partitions(instance)[0])
        is_whole = relaxation.pool.filled()["family"] != CAPPED_ROW  # those leave out some pairs
        assert (excesses(relaxation, points)[:, is_whole] <= 0).all(), seed
        cuts += (len(relaxation.pool.filled()) - len(relaxation.rows)) * (len(points) > 0)
    assert cuts > 50


@pytest.mark.parametrize(
    ("kind", "edges", "value", "violation"),
    [
        (DensePartitions, [(0, leaf) for leaf in range(1, 5)], 0.5, 0.5),
        (SparsePartitions, [(0, leaf) for leaf in range(1, 5)], 0.5, 0.5),
        (DensePartitions, list(itertools.product(range(2), range(2, 5))), 0.4, 0.2),
        (Cycles, RING[:4], 0.9, 0.8),
        (OddWalks, RING, 0.5, 0.5),
    ],
)
def test_a_planted_violation_is_found(kind, edges, value, violation):
    relaxation = relaxation_of(build_instance(range(5), edges), complete=True)
    relaxation.values[:] = value * (relaxation.graph.weights > 0)
    for seed in range(5):
        separate(kind, relaxation, seed)
    assert excesses(relaxation, relaxation.values[None]).max() >= violation - 1e-9


def test_shortcuts_close_an_odd_wheel_whose_rim_vertices_are_stretched():
    """Each rim vertex is a heavy path, so that no two spokes form a triangle with a listed pair."""
    pairs = []
    for rim in range(5):
        spoke, left, right = (f"{part}{rim}" for part in ("spoke", "left", "right"))
        pairs += [("hub", spoke, 1), (spoke, left, 9), (spoke, right, 9), (right, f"left{(rim + 1) % 5}", -9)]
    pairs += [(f"far{place}", f"far{place + 1}", 1) for place in range(60)]
    relaxation = relaxation_of(cesolve.instance(pairs, unlisted="free"), complete=False)

    def bound(rounds):
        for number in rounds:
            drain(relaxation.improve(round_at(number, relaxation.graph, True, True)))
        return float(relaxation.exact_bound(1e-4)[0].real)

    assert 2.49 < bound(range(100)) <= 2.5
    add_shortcuts(relaxation.program)
    assert 2.99 < bound(range(100, 300)) <= 3


def test_a_search_that_cannot_reach_its_own_target_closes_a_cycle_between_two_other_blocks(monkeypatch):
    """A ring with one repelling pair. The source hangs off its middle, and its own target is far away."""
    monkeypatch.setattr(separators, "_MEET_AFTER", 0)
    ring, tail = [(v, v + 1) for v in range(19)], [(10, 20)] + [(v, v + 1) for v in range(20, 60)]
    pairs = [*ring, *tail, (0, 19), (20, 60)]
    instance = build_instance(range(61), pairs, [1] * (len(pairs) - 2) + [-1, -1], unlisted_free=True)
    relaxation, found = relaxation_of(instance, False), CutTable.allocate(5, 100)
    relaxation.values[: len(pairs)] = relaxation.graph.weights > 0
    cycles = Cycles(relaxation.program, np.random.default_rng(0))
    (search,) = cycles.searches(round_at(100, relaxation.graph, True, True), 1)
    search(np.array([20], np.uint32), found)
    assert found.members[: found.used[1]].tolist() in ([*range(20)], [*range(19, -1, -1)])
