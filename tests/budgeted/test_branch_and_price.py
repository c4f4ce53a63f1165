"""Branch-and-price on its own, against brute force and CP-SAT, with every proof checked."""

import copy
import json
import random
from dataclasses import replace
from types import SimpleNamespace

import networkx as nx
import numpy as np
import pytest
from cesolve.engines.budgeted import branch_and_price
from cesolve.engines.budgeted.branch_and_price import BranchAndPrice
from cesolve.engines.budgeted.dense import dense
from cesolve.engines.budgeted.generation import ColumnGeneration
from cesolve.problem.transcript import Transcript

import cesolve
from cesolve.engines.mip.solver import solve_by_ilp
from cesolve.problem.board import Board
from cesolve.problem.instance import MAX_TOTAL_WEIGHT
from cesolve.problem.keywords import constrained
from cesolve.problem.settings import Settings
from cesolve.proof.checker import Rejected, prove
from cesolve.proof.confirming import problem_of
from tests.oracle import optimum, random_graph, random_instance, seeds


def steps_of(engine):
    engine.write_proof(transcript := Transcript())
    return [json.loads(line) for line in b"".join(transcript.chunks()).splitlines()]


def checked_bound(instance, steps):
    return prove(problem_of(instance), SimpleNamespace(step=iter(steps).__next__, place=""))[0]


def solved(instance, seed=0):
    """With the counting search, and then with a proof in its place."""
    boards = Board(instance), Board(instance)
    for certify, board in enumerate(boards):
        engine = BranchAndPrice(board, Settings(seed=seed), bool(certify))
        for _ in range(3000):
            if not board.closed:
                engine.advance()
        assert board.closed and board.cost == boards[0].cost, seed
    assert checked_bound(instance, steps_of(engine)) >= board.cutoff, seed
    return board, engine


def test_it_agrees_with_brute_force():
    for seed in seeds(250):
        instance = random_instance(seed, 9, min_n=1)
        assert solved(instance, seed)[0].cost == optimum(instance), seed


def test_it_agrees_with_cpsat():
    for seed in seeds(25):
        instance = random_instance(seed, 14, min_n=8, outliers=seed % 4 == 0)
        reference = Board(instance)
        solve_by_ilp(reference, Settings(), "cpsat")
        assert reference.closed
        assert solved(instance, seed)[0].cost == reference.cost, seed


def test_the_heaviest_weights_stay_exact():
    for seed in seeds(30):
        instance, rng = random_instance(seed, min_n=3, weighted=True, outliers=seed % 2), random.Random(seed)
        factor = MAX_TOTAL_WEIGHT // (instance.total_weight + 50)
        jitter = rng.choice([2, factor])
        weights = [w * rng.choice([1, factor, factor]) for w in instance.weights.tolist()]
        weights = np.array([w + np.sign(w) * rng.randrange(jitter) for w in weights], np.int64)
        heavy = replace(instance, weights=weights, default_weight=instance.default_weight * factor)
        assert solved(heavy, seed)[0].cost == optimum(heavy), seed


def test_exact_pricing_alone_finds_every_cluster(monkeypatch):
    monkeypatch.setattr(ColumnGeneration, "_price", lambda *_: (0.0, 1))
    for seed in seeds(25):
        instance = random_instance(seed, min_n=4, outliers=seed % 2)
        assert solved(instance, seed)[0].cost == optimum(instance), seed


def test_a_run_stopped_anywhere_has_a_checked_bound(monkeypatch):
    monkeypatch.setattr(branch_and_price, "_SLICE", 1)
    monkeypatch.setattr(branch_and_price, "_ROOT_BOUND_AFTER", 0)
    partial = 0
    for seed in seeds(25):
        instance = constrained(random_graph(random.Random(seed), 9, True), min_size=4)
        board, best, reported = Board(instance), optimum(instance), 0
        engine = BranchAndPrice(board, Settings(), certify=True)
        while not board.closed:
            engine.advance()
            if board.lower_bound > reported:
                reported = board.lower_bound
                assert reported <= checked_bound(instance, steps_of(engine)) <= best, seed
                partial += not board.closed
    assert partial


def mutate(rng, step):
    holder = step
    while True:
        place = rng.randrange(holder is step, len(holder))
        if not (isinstance(holder[place], list) and holder[place] and rng.random() < 0.9):
            break
        holder = holder[place]
    old = holder[place]
    if type(old) is int and rng.random() < 0.7:
        holder[place] = rng.choice([old - 1, -old, 0, old // 2, old - rng.randrange(1 << 19)])
    elif rng.random() < 0.3:
        del holder[place]
    else:
        holder[place] = rng.choice([None, [], [[], [], []], "1", 1.5, True, {}, 1 << 90])


def test_no_altered_step_proves_too_much():
    accepted = rejected = 0
    for seed in seeds(40):
        instance, rng = random_instance(seed, min_n=5, links=False), random.Random(seed)
        instance = instance.changed(max_edits=None, outliers=seed % 3)
        looser = instance.changed(max_add=instance.max_add + 1, max_delete=instance.max_delete + 1)
        steps = [step for step in steps_of(solved(instance)[1]) if step[0] == "prices"][:1]
        more_outliers = instance.changed(outliers=instance.outliers + 2)
        for target in (instance, looser, more_outliers, instance.changed(min_size=1)):
            best = optimum(target)
            for step in map(copy.deepcopy, steps * 20):
                if rng.random() < 0.9:
                    mutate(rng, step)
                try:
                    bound = checked_bound(target, [step, ["leaf"]])
                except Rejected:
                    rejected += 1
                else:
                    accepted += 1
                    assert best is None or bound <= best, seed
    assert accepted and rejected


def test_outliers_agree_with_brute_force():
    tolled = 0
    for seed in seeds(150):
        rng = random.Random(seed)
        instance = random_instance(seed, 9, min_n=3)
        instance = instance.changed(min_size=rng.randint(2, instance.n + 1), outliers=rng.randint(1, 9))
        board, engine = solved(instance, seed)
        assert board.cost == optimum(instance), seed
        tolled += any(step[0] == "prices" and step[2][-1] > 0 for step in steps_of(engine))
    assert tolled > 10


def test_a_negative_toll_is_rejected():
    """It would charge for outliers that a clustering need not have."""
    triangle = cesolve.instance(nx.complete_graph(3), min_size=2, outliers=1)
    with pytest.raises(Rejected, match="toll is negative"):
        checked_bound(triangle, [["prices", 1, [2, 2, 2, 0, -1], every_subset(3) * 2], ["leaf"]])
    assert checked_bound(triangle, [["prices", 1, [1, 1, 1, 0, 0], every_subset(3) * 2], ["leaf"]]) == 0


def every_subset(n):
    return [n - 1, *every_subset(n - 1) * 2] if n else [None]


def test_a_settled_mixture_covers_each_vertex_once():
    """Branching reads its doubts from these shares, and the stride changes between rounds."""
    instance = cesolve.instance(nx.karate_club_graph(), min_size=6, outliers=2)
    generation = ColumnGeneration(dense(instance), 0)
    generation.enter(instance.must_link, instance.cannot_link, None, np.zeros(instance.n + 2))
    while not (generation.settled and generation.imbalance < 1e-4):
        generation.round()
    clusters, shares = generation.master.mixture()
    assert shares @ clusters == pytest.approx(np.ones(instance.n), abs=1e-3)


def test_half_a_cluster_is_split_off_by_its_count():
    """Seven triangles cannot pair up to reach the size 6, but three and a half pairs could."""
    triangles = cesolve.instance(nx.disjoint_union_all([nx.complete_graph(3)] * 7), min_size=6)
    board, engine = solved(triangles)
    assert board.cost == 45 and ["count", 3] in steps_of(engine)


def test_sizes_that_bind_agree_with_brute_force():
    counted = 0
    for seed in seeds(100):
        rng = random.Random(seed)
        instance = constrained(random_graph(rng, rng.randint(5, 9), seed % 2), min_size=rng.randint(2, 4))
        board, engine = solved(instance, seed)
        assert board.cost == optimum(instance), seed
        counted += any(step[0] == "count" for step in steps_of(engine))
    assert counted > 5
