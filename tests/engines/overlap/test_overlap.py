"""Overlapping clusters against brute force."""

import itertools
import random
from dataclasses import replace
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest

import cesolve
from cesolve.base.errors import UnsupportedError
from cesolve.engines.overlap import engine as overlap
from cesolve.engines.overlap import models as overlap_models
from cesolve.problem.covers import recount_cover
from cesolve.problem.instance import spelled_out
from tests.engines.overlap.brute_force import cheapest_cover, cover_cost, random_overlap_instance
from tests.oracle import seeds

BOWTIE = nx.Graph(["ab", "ac", "bc", "cd", "ce", "de"])


def test_agrees_with_brute_force(monkeypatch):
    """Also without local search and with transitivity added by rounds, so that CP-SAT does the finding."""
    for seed in seeds(22):
        instance = random_overlap_instance(seed)
        if seed % 7 == 0:
            instance = replace(instance, unit=Fraction(1, 2))
        best = cheapest_cover(instance)
        results = [cesolve.solve(instance)]
        with monkeypatch.context() as patch:
            patch.setattr(overlap, "anneal", lambda *_: None)
            patch.setattr(overlap_models, "_FEW_ROWS", seed % 2 * 10**6)
            results.append(cesolve.solve(instance))
        for result in results:
            if best is None:
                assert result.status == "infeasible", seed
            else:
                assert (result.status, result.cost) == ("optimal", best * instance.unit), seed
                assert cover_cost(instance, result.clusters) == best, seed


def test_any_weights_agree_with_brute_force(monkeypatch):
    """Among them near-ties, which rounded weights cannot tell apart."""
    for seed in seeds(10):
        rng = random.Random(seed)
        sizes = rng.choice(
            [[2, 4], [rng.random() for _ in range(9)], [1e20, 3e20], [1e15, 1, 2], [1, 1 + 1e-15, 1e-30]]
        )
        pairs = [
            (u, v, rng.choice(sizes) * rng.choice([1, 1, -1])) for u, v in itertools.combinations(range(5), 2)
        ]
        keywords = {
            "max_splits": 1,
            "min_size": rng.choice([1, 1, 2]),
            "max_edits": rng.choice([None, None, 3]),
        }
        instance = cesolve.instance(rng.sample(pairs, 9), unlisted=rng.choice([-2, "forbidden"]), **keywords)
        best = cheapest_cover(spelled_out(instance))
        with monkeypatch.context() as patch:
            if seed % 2:
                patch.setattr(overlap, "anneal", lambda *_: None)
            result = cesolve.solve(instance)
        assert result.status == ("infeasible" if best is None else "optimal"), seed
        assert best is None or cover_cost(spelled_out(instance), result.clusters) == best, seed


def test_a_split_costs_one_whatever_the_weights_have_in_common():
    pairs = [("a", "b", 2), ("b", "c", 2), ("a", "c", -2)]
    assert cesolve.solve(pairs, max_edits=1, max_splits=1).cost == 1


def test_free_pairs_are_no_edits_of_a_cover():
    pairs = [("a", "b", 5), ("b", "c", 5), ("c", "d", 5), ("a", "d", -5)]
    result = cesolve.solve(pairs, unlisted="free", max_splits=1, max_add=0)
    assert (result.cost, result.added) == (1, []) and cesolve.check(
        pairs, result, unlisted="free", max_splits=1
    )


def test_recount_agrees_with_a_plain_count():
    feasible = 0
    for seed in seeds(400):
        instance, rng = random_overlap_instance(seed), random.Random(seed)
        clusters = [set() for _ in range(3)]
        for vertex in range(instance.n):
            for cluster in rng.sample(clusters, rng.choice([1] * 12 + [2, 2, 2, 0])):
                cluster.add(vertex)
        tally = recount_cover(instance, [np.array(sorted(cluster), np.int64) for cluster in clusters])
        assert (None if tally.violation else tally.cost) == cover_cost(instance, clusters), seed
        feasible += not tally.violation
    assert feasible > 20


def test_a_shared_vertex_costs_one_split():
    seen = []
    result = cesolve.solve(BOWTIE, max_splits=1, progress=seen.append)
    assert (result.cost, result.clusters, result.added, result.deleted) == (
        1,
        [set("abc"), set("cde")],
        [],
        [],
    )
    assert (seen[-1].cost, seen[-1].lower_bound, result.stats["splits"]) == (1, 1, 1)


def test_components_share_the_limit_on_the_cost():
    graph = nx.disjoint_union_all([BOWTIE] * 3)
    assert cesolve.solve(graph, max_splits=1, max_edits=3).cost == 3
    assert cesolve.solve(graph, max_splits=1, max_edits=2).status == "infeasible"


def test_a_part_may_cost_more_than_all_its_weights():
    star = [(0, leaf, 0.125) for leaf in (1, 2, 3)]
    result = cesolve.solve([*star, (4, 5, 0.125)], unlisted=-0.125, max_splits=2, max_add=0, max_delete=0)
    assert (result.status, result.cost) == ("optimal", 2)


def test_a_stopped_run_claims_no_proof():
    result = cesolve.solve(nx.gnp_random_graph(40, 0.5, seed=1), max_splits=1, time_limit=0.3)
    assert result.status == "feasible" and result.lower_bound < result.cost


def test_karate_club():
    graph = nx.karate_club_graph()
    result = cesolve.solve(graph, max_splits=1)
    covered = {frozenset(pair) for cluster in result.clusters for pair in itertools.combinations(cluster, 2)}
    edits = covered ^ set(map(frozenset, graph.edges))
    assert result.status == "optimal"
    assert result.cost == len(edits) + sum(map(len, result.clusters)) - 34 < 50  # 50 without splits


@pytest.mark.parametrize(
    ("graph", "options", "complaint"),
    [
        (BOWTIE, {"backend": "cbc"}, "use auto or cpsat"),
        (BOWTIE, {"backend": "branch"}, "use auto or cpsat"),
        (BOWTIE, {"certificate": "unwritten.proof"}, "certificate"),
        (nx.cycle_graph(400), {}, "800 memberships"),
        (BOWTIE, {"max_size": 3}, "maximum size"),
    ],
)
def test_unsupported_combinations_are_refused(graph, options, complaint):
    with pytest.raises(UnsupportedError, match=complaint):
        cesolve.solve(graph, max_splits=1, **options)
