"""The sparse cluster bound, against brute force and against the checker."""

import itertools
import random
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

import cesolve
from cesolve.base.threads import meanwhile
from cesolve.engines.cluster_bound import pricer, relaxation, tabu
from cesolve.engines.cluster_bound.engine import ClusterBound, ColumnSearch
from cesolve.engines.cluster_bound.master import SparseMaster
from cesolve.io.keywords import constrained
from cesolve.problem.instance import build_instance
from cesolve.proof.checker.limits import Rejected
from cesolve.search.board import Board
from tests.engines.support import certifying, checked_bound, drain, run, steps_of
from tests.oracle import optimum, seeds, varied_instance


def bounded(instance, effort=60_000):
    return run(certifying(instance), ClusterBound, effort=effort)


def graph(network, **limits):
    return constrained(cesolve.instance(network), **limits)


def test_it_is_a_bound_and_the_checker_agrees():
    closed = 0
    for seed in seeds(120):
        if ClusterBound.supports(instance := varied_instance(seed, 8, min_n=4)) and not instance.has_masses:
            board, best = bounded(instance), optimum(instance)
            checked = checked_bound(instance, steps_of(board))
            assert board.lower_bound <= checked and (best is None or checked <= best), seed
            closed += board.closed
    assert closed > 0.15 * len(seeds(120))


def test_searches_that_are_cut_short_still_give_a_bound(monkeypatch):
    monkeypatch.setattr(pricer, "_QUICK_STEPS", 100)
    monkeypatch.setattr(relaxation, "_FIRST_ALLOWANCE", 100)
    monkeypatch.setattr(relaxation, "_USUAL_ALLOWANCE", 100)
    monkeypatch.setattr(relaxation, "_ALLOWANCE_PER_WORK", 0)
    monkeypatch.setattr(relaxation, "_FORGIVEN_LOSS", 100)
    for seed in seeds(6):
        instance = graph(nx.gnp_random_graph(9, 0.6, seed=seed), min_size=1 + seed % 3)
        board = bounded(instance)
        assert board.lower_bound <= checked_bound(instance, steps_of(board)) <= optimum(instance), seed
        assert steps_of(board)[0][0] == "clusters" or seed


@pytest.mark.parametrize(
    ("network", "limits", "cost"),
    [
        (nx.disjoint_union_all([nx.complete_graph(4)] * 10), {"min_size": 5}, 2 * (6 + 4 * 4)),
        (nx.disjoint_union_all([nx.cycle_graph(5)] * 6), {"max_add": 0}, 6 * 3),  # by odd sets
        (nx.disjoint_union_all([nx.complete_graph(13)] * 2), {"max_size": 8}, 2 * 8 * 5),  # by size cuts
        (nx.empty_graph(12), {"max_clusters": 4}, 4 * 3),
        (nx.disjoint_union_all([nx.complete_graph(3)] * 5), {"min_clusters": 9}, 2 * 3),
        (nx.empty_graph(11), {"min_size": 3, "outliers": 2}, 3 * 3),
    ],
)
def test_it_proves_what_the_pair_bound_cannot_see(network, limits, cost):
    board = bounded(instance := graph(network, **limits), effort=2_000_000)
    assert board.cost == board.lower_bound == checked_bound(instance, steps_of(board)) == cost


@pytest.mark.parametrize("price", [1e18, -1e18, np.nan])
def test_duals_that_have_run_away_give_no_false_bound(monkeypatch, price):
    monkeypatch.setattr(SparseMaster, "ascend", lambda master, *_: [master.duals.fill(price) or 1])
    instance = graph(nx.path_graph(6), min_size=3)
    engine = relaxation.SparseRelaxation(
        board := certifying(instance), np.arange(6), np.random.default_rng(0)
    )
    list(engine.prove())
    assert board.lower_bound <= checked_bound(instance, steps_of(board)) <= optimum(instance)


def made_up_duals(rng, instance, largest):
    n, top = instance.n, rng.choice([1, 1, 2, 3, 4])
    charges = [rng.randint(-3, 6) for _ in range(top - 1)] + [rng.choice([0, 0, rng.randint(-2, 2)])]
    cuts = [
        [
            rng.randint(0, 6),
            rng.choice([0, 0, rng.randint(1, largest)]),
            rng.sample(range(n), rng.randint(2, n)),
        ]
        for _ in range(rng.choice([0, 1, 3]))
    ]
    return [rng.randint(-2, 9) for _ in range(n)], charges, cuts


def worst_violation(instance, order, prices, charges, cuts, root):
    """By brute force, over the sets that start at the root and meet the limits on a and on size."""
    weights = dict(zip(map(tuple, instance.pairs.tolist()), instance.weights.tolist(), strict=True))
    edges, worst = set(map(tuple, instance.edges.tolist())), 0
    largest = min([instance.n, *(rows.limit[0] + 1 for rows in instance.limits.rows if rows.edge == 1)])
    for size in range(largest):
        for others in itertools.combinations(range(root + 1, instance.n), size):
            members = sorted(order[place] for place in (root, *others))
            pairs = list(itertools.combinations(members, 2))
            if any(
                sum(v in pair and pair not in edges for pair in pairs) > instance.max_add[v] for v in members
            ):
                continue
            excess = 4 * sum(weights.get(pair, instance.default_weight) for pair in pairs)
            excess -= sum(prices[place] for place in (root, *others)) + charges[min(size, len(charges) - 1)]
            for price, threshold, cut in cuts:
                met = len({root, *others} & set(cut))
                excess -= price * (max(met - threshold, 0) if threshold else met // 2)
            worst = max(worst, excess)
    return worst


def test_the_checker_accepts_exactly_the_prices_that_cover_every_set():
    accepted = 0
    for seed in seeds(150):
        rng = random.Random(seed)
        n, density = rng.randint(4, 9), rng.choice([0.25, 0.5, 0.85])
        pairs = [pair for pair in itertools.combinations(range(n), 2) if rng.random() < density]
        weights = [rng.choice([1, 1, 2, 3, -1]) if seed % 3 == 0 else 1 for _ in pairs]
        largest = rng.choice([n, rng.randint(2, n)])
        instance = constrained(
            build_instance(range(n), pairs, weights),
            max_add=rng.choice([None, None, 0, 1, 2]),
            max_size=largest,
        )
        order, (prices, charges, cuts) = rng.sample(range(n), n), made_up_duals(rng, instance, largest)
        raised = []
        for root in reversed(range(n)):
            prices[root] += (excess := worst_violation(instance, order, prices, charges, cuts, root))
            raised += [root] * (excess > 0)
        step = ["clusters", 4, order, prices, charges, max(charges), 0, cuts]
        try:
            assert checked_bound(instance, [step]) <= optimum(instance), seed
        except Rejected as rejection:
            assert "two pieces" in str(rejection), seed
            continue
        accepted += 1
        for root in raised:
            prices[root] -= 1
            with pytest.raises(Rejected, match="worth more"):
                checked_bound(instance, [step])
            prices[root] += 1
    assert accepted > len(seeds(150)) / 2


@pytest.mark.parametrize(
    ("limits", "charges", "fee", "toll", "complaint"),
    [
        ({"min_size": 2}, [0, 1], 0, 0, "exceeds the fee"),
        ({"min_size": 2, "outliers": 1}, [1, 0], 0, 0, "and the tolls"),
        ({"min_size": 2, "outliers": 1}, [0, 0], 0, -1, "negative"),
        ({"min_size": 2}, [1, 0], 0, 0, "two pieces"),
    ],
)
def test_charges_must_be_covered(limits, charges, fee, toll, complaint):
    with pytest.raises(Rejected, match=complaint):
        checked_bound(
            graph(nx.path_graph(3), **limits), [["clusters", 1, [0, 1, 2], [9] * 3, charges, fee, toll, []]]
        )


def test_made_up_steps_of_the_piece_bound_never_prove_too_much():
    """Certificates of version 2 may hold them."""
    accepted = 0
    for seed in seeds(60):
        rng = random.Random(seed)
        instance = graph(
            nx.gnp_random_graph(6, 0.5, seed=seed), min_size=rng.randint(1, 3), outliers=seed % 5 // 4
        )
        instance = replace(instance, default_weight=-rng.randint(0, 2))
        for _ in range(20):
            top = 1 + instance.positive_weight // 2
            prices, charges = [rng.randint(-1, top) for _ in range(6)], [rng.randint(-2, 4) for _ in range(2)]
            step = ["pieces", 1, prices, charges[: rng.randint(0, 2)], rng.sample(range(6), 6)]
            try:
                assert checked_bound(instance, [step]) <= optimum(instance), seed
                accepted += 1
            except Rejected:
                continue
    assert accepted > 20


@pytest.mark.parametrize("limits", [{"max_clusters": 280}, {"max_size": 4}, {"min_size": 3, "outliers": 2}])
def test_auto_proves_a_large_graph_with_it(limits):
    cliques = nx.disjoint_union_all([nx.complete_graph(4 + number % 2) for number in range(300)])
    cliques.add_edges_from(nx.gnm_random_graph(len(cliques) + 20, 200, seed=1).edges)
    assert cesolve.solve(cliques, time_limit=20, **limits).status == "optimal"


def test_threads_that_share_both_kinds_of_pricing_prove_the_same(monkeypatch):
    lent = []
    monkeypatch.setattr("cesolve.solver.scheduler._SOLO_WORK", 1)
    monkeypatch.setattr(pricer, "_LEAST_STEPS_TO_LEND", 0)
    monkeypatch.setattr(pricer, "_STEPS_PER_BATCH", 3000)
    monkeypatch.setattr(tabu, "_LEAST_TO_LEND", -1)
    monkeypatch.setattr(tabu, "meanwhile", lambda call: lent.append(call) or meanwhile(call))
    cliques = nx.disjoint_union_all([nx.complete_graph(20)] * 4)
    cliques.remove_edges_from((first, first + other) for first in range(0, 80, 20) for other in (1, 2))
    instance = graph(cliques, max_add=1)
    board = run(certifying(instance), ClusterBound, effort=5_000_000, threads=2)
    assert lent and board.cost == checked_bound(instance, steps_of(board)) == 4 * 17


def test_it_branches_where_the_number_of_clusters_is_fractional():
    cliques = nx.disjoint_union_all([nx.complete_graph(4)] * 7 + [nx.complete_graph(5)] * 3)
    board = bounded(instance := graph(cliques, min_size=5), effort=5_000_000)
    steps = steps_of(board)
    assert steps[0][0] == "counts" and board.closed and checked_bound(instance, steps) == board.cost


def test_the_search_with_needs_reaches_the_optimum_around_hubs():
    reached = feasible = 0
    for seed in seeds(25):
        instance = graph(nx.gnp_random_graph(8, 0.35, seed=seed), max_delete=1 + seed % 2, must_link=[(0, 1)])
        if (best := optimum(instance)) is not None:
            feasible += 1
            reached += run(certifying(instance), ColumnSearch, effort=150_000).cost == best
    assert reached > 0.8 * feasible > 0


def test_lifted_prices_cover_every_set_of_a_larger_graph():
    """All 2^18 sets are tried, so that the bounds for many candidates are put to the test."""
    n = 18
    flags = (np.arange(1, 1 << n)[:, None] >> np.arange(n) & 1).astype(np.float32)
    for seed in seeds(8):
        rng = random.Random(seed)
        network = nx.gnp_random_graph(n, rng.choice([0.6, 0.85, 0.95]), seed=seed)
        instance = graph(network, **rng.choice([{}, {"max_size": 11}, {"min_size": 4}, {"max_add": 2}]))
        engine = relaxation.SparseRelaxation(Board(instance), np.arange(n) % 2, np.random.default_rng(seed))
        for rounds in (1, 3):
            list(itertools.chain(engine.generate(rounds), engine.separate(engine.master), engine.generate(2)))
        lifted = drain(engine.pricer.prove(engine.master, engine.master, 10**9, np.inf))
        adjacent = nx.to_numpy_array(network, engine.order.tolist(), np.float32)
        size, kept = flags.sum(axis=1).astype(int), ((flags @ adjacent) * flags).astype(int)
        excess = (
            engine.pricer.unit * (kept.sum(axis=1) - size * (size - 1) // 2)
            - flags.astype(int) @ lifted.price
        )
        excess -= lifted.charges.charge[size.clip(max=len(lifted.charges.charge) - 1)]
        for members, threshold, price in zip(
            lifted.cuts.sets.lists(), lifted.cuts.threshold, lifted.cut_price, strict=True
        ):
            met = flags[:, members].sum(axis=1).astype(int)
            excess -= price * ((met - threshold).clip(0) if threshold else met // 2)
        fits = ((size[:, None] - 1 - kept) * flags <= engine.graph.room).all(axis=1)
        assert excess[fits & (size <= engine.graph.largest)].max() <= 0, seed
