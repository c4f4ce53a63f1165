"""Every backend through the whole pipeline, against brute force and against the others."""

import random
from concurrent.futures import ThreadPoolExecutor

import networkx as nx
import pytest

import cesolve
from cesolve.search.settings import BACKENDS, TECHNIQUES
from tests.engines.support import always_compiled
from tests.oracle import (
    counterexamples,
    needs_shared,
    optimum,
    random_graph,
    random_instance,
    seeds,
    varied_instance,
)

every_backend = pytest.mark.parametrize("backend", BACKENDS)


def assert_right(instance, result, best, name):
    assert (result.status, result.cost) == ("infeasible" if best is None else "optimal", best), name
    assert cesolve.check(instance, result), name


@every_backend
def test_small_instances_agree_with_brute_force(backend):
    for seed in seeds(200 if backend in ("auto", "branch") else 80):
        instance = varied_instance(seed) if seed % 3 else random_instance(seed, outliers=seed % 5 == 0)
        assert_right(
            instance, cesolve.solve(instance, backend=backend, kernel=seed % 2), optimum(instance), seed
        )


def test_the_compiled_engines_agree_with_brute_force(monkeypatch):
    always_compiled(monkeypatch)
    for seed in seeds(150):
        instance = varied_instance(seed + 500)
        result = cesolve.solve(instance, kernel=seed % 2, threads=1 + (seed % 3 == 0))
        assert_right(instance, result, optimum(instance), seed)


@needs_shared
@every_backend
@pytest.mark.parametrize("kernel", [True, False])
def test_the_counterexamples(backend, kernel):
    assert len(cases := counterexamples()) == 39
    for name, instance, best in cases:
        assert_right(instance, cesolve.solve(instance, backend=backend, kernel=kernel), best, name)


def test_auto_agrees_with_cpsat_beyond_brute_force(monkeypatch):
    always_compiled(monkeypatch)
    for seed in seeds(25):
        instance = random_instance(seed, 13, min_n=10, outliers=seed % 5 == 0)
        assert_right(instance, cesolve.solve(instance), cesolve.solve(instance, backend="cpsat").cost, seed)


@every_backend
@pytest.mark.parametrize("n", [0, 1, 5])
def test_graphs_without_edges(backend, n):
    result = cesolve.solve(nx.empty_graph(n), backend=backend)
    assert (result.status, result.cost, len(result.clusters)) == ("optimal", 0, n)


@every_backend
def test_no_time_gives_a_clustering_but_no_proof(backend):
    result = cesolve.solve(nx.gnp_random_graph(40, 0.5, seed=1), backend=backend, time_limit=0)
    assert result.status == "feasible" and result.lower_bound < result.cost


@every_backend
def test_two_threads_can_solve_at_once(backend):
    instances = [random_graph(random.Random(seed), 8, weighted=True) for seed in range(6)]
    with ThreadPoolExecutor(2) as pool:
        results = list(pool.map(lambda instance: cesolve.solve(instance, backend=backend), instances))
    assert [result.cost for result in results] == list(map(optimum, instances))


@pytest.mark.parametrize("constraints", [{}, {"max_add": 1}, {"min_size": 4}])
def test_a_seed_gives_the_same_clustering_again(constraints):
    first, second = (cesolve.solve(nx.karate_club_graph(), seed=5, **constraints) for _ in range(2))
    assert first.status == "optimal" and first.clusters == second.clusters


def test_any_hashable_labels_come_back():
    labels = ["a", (1, 2), 3.5, frozenset([1])]
    graph = nx.relabel_nodes(nx.Graph([(0, 1), (0, 2), (1, 2), (2, 3)]), dict(enumerate(labels)))
    assert cesolve.solve(graph).clusters in ([set(labels[:3]), {labels[3]}], [{labels[3]}, set(labels[:3])])


def test_stats_name_the_engine_of_each_part():
    graph = nx.disjoint_union(nx.karate_club_graph(), nx.petersen_graph())
    parts = cesolve.solve(graph).stats["parts"]
    assert [(part["vertices"], part["engine"]) for part in parts] == [(34, "pairs"), (10, "branch")]


@pytest.mark.parametrize("technique", TECHNIQUES)
def test_no_technique_changes_the_answer(technique):
    graph = cesolve.generate("planted", n=30, min_cluster=5, max_cluster=9, noise=0.6, seed=2).instance
    for instance in (graph, cesolve.instance(graph, max_add=random.Random(technique).randint(1, 2))):
        full, result = cesolve.solve(instance), cesolve.solve(instance, disable=[technique], time_limit=3)
        assert result.lower_bound <= full.cost <= result.cost and full.status == "optimal"
