"""Weights of very different sizes."""

import random
from dataclasses import replace
from fractions import Fraction

import networkx as nx
import pytest

import cesolve
from cesolve.base.numbers import to_user
from cesolve.engines.regions.search import RegionSearch
from cesolve.problem.instance import integer_weights
from cesolve.search.settings import BACKENDS
from tests.engines.support import always_compiled, kinds_in
from tests.oracle import SHARED, needs_shared, optimum, seeds, varied_instance
from tests.proof.support import proved


def wide_instance(seed, powers=None):
    """Weights from 1e-12 to 1e15: spread evenly, or in a few tiers, which leaves ties for the finest."""
    rng, instance = random.Random(seed), varied_instance(seed, 7, min_n=3)
    powers = powers or rng.choice([range(28), [0, 27], [12, 12, 12, 27], [0, 12, 12, 12]])

    def widened(weight):
        return weight * 10 ** rng.choice(powers) + (weight and seed % 2) * weight * rng.randrange(1000)

    weights = integer_weights([widened(weight) for weight in instance.weights.tolist()])
    changes = {"weights": weights, "default_weight": widened(instance.default_weight), "max_edits": None}
    return replace(instance, unit=Fraction(1, 10**12), **changes)


def assert_right(instance, result, seed):
    best = optimum(instance)
    expected = ("infeasible", None) if best is None else ("optimal", to_user(best, instance.unit))
    assert (result.status, result.cost) == expected, seed
    if best is not None:  # the printed cost would hide the last digits
        home = {label: min(cluster) for cluster in result.clusters for label in cluster}
        pairs = [(u, v) for u in home for v in home if u < v]
        joined = [(u, v) for u, v in pairs if home[u] == home[v]]
        pinned = cesolve.instance(instance, must_link=joined, cannot_link=sorted({*pairs} - {*joined}))
        assert optimum(pinned) == best, seed


@pytest.mark.parametrize("backend", BACKENDS)
def test_every_backend_is_exact(backend, monkeypatch):
    always_compiled(monkeypatch)
    for seed in seeds(40 if backend == "auto" else 15):
        assert_right(instance := wide_instance(seed), cesolve.solve(instance, backend=backend), seed)


def test_the_answers_are_certified(tmp_path):
    kinds, path = set(), tmp_path / "proof"
    for seed in seeds(40):
        result, (_, *steps) = proved(instance := wide_instance(seed), path)
        assert_right(instance, result, seed)
        assert cesolve.check(instance, result, certificate=path).certified, seed
        kinds |= kinds_in(steps)
    assert kinds >= {"cap", "round"}


@pytest.mark.parametrize("powers", [(0, 400, 400), (0, 0, 400, 800)])
def test_weights_that_span_more_than_a_double_does(tmp_path, monkeypatch, powers):
    monkeypatch.setattr(RegionSearch, "suits", staticmethod(lambda graph: graph.size > 4))
    for seed in seeds(25):
        instance, path = wide_instance(seed, powers), tmp_path / "proof"
        assert_right(instance, result := cesolve.solve(instance, certificate=path), seed)
        assert cesolve.check(instance, result, certificate=path).certified, seed


@pytest.mark.parametrize("backend", BACKENDS)
def test_one_huge_weight_hides_no_others(backend):
    graph = nx.Graph(nx.karate_club_graph().edges())
    nx.set_edge_attributes(graph, 1, "w")
    graph.add_edge(0, 33, w=-1e15)
    result = cesolve.solve(cesolve.instance(graph, weight="w", unlisted=-1), backend=backend)
    assert (result.status, result.cost) == ("optimal", 50)


@pytest.mark.parametrize(
    ("text", "reading", "cost"),
    [
        ("a b 1,b c 1,c d 1,a d -1e15", {"unlisted": -1}, 1),
        ("a b 1e308,b c 1e308,a c -1e308,d e 1e308,e f 1e308,d f -1e308,x y .5", {}, 2 * 10**308),
    ],
)
def test_extreme_files_are_certified(tmp_path, text, reading, cost):
    (tmp_path / "pairs.txt").write_text(text.replace(",", "\n"))
    instance = cesolve.read(tmp_path / "pairs.txt", **reading)
    result = cesolve.solve(instance, certificate=tmp_path / "proof")
    assert result.cost == cost
    assert cesolve.check(instance, result, certificate=tmp_path / "proof").certified


@needs_shared
def test_a_huge_price_for_unlisted_pairs_acts_as_a_ban():
    result = cesolve.solve(cesolve.read(SHARED / "inputs/sim300.txt", threshold=0.5, unlisted=-1e9))
    assert (result.status, result.cost) == ("optimal", 72.374786)
