"""Directed modularity with a surplus at each vertex, against the same problem with all pairs listed."""

import random
from itertools import combinations

import networkx as nx
import numpy as np
import pytest

import cesolve
from cesolve.heuristics.annealer import Annealer
from cesolve.heuristics.weighted_graph import WeightedGraph
from cesolve.problem.instance import weight_matrix, without_surplus
from cesolve.problem.objectives import modularity
from cesolve.problem.recount import recount
from cesolve.solver import directed, pipeline
from tests.oracle import optimum, seeds


def arcs(seed, n=8):
    rng, graph = random.Random(seed), nx.DiGraph()
    graph.add_nodes_from(range(n))
    heavy = rng.choice([1, 5, 10**7])
    for u, v in [(0, 1), *(rng.sample(range(n), 2) for _ in range(rng.randint(n // 2, 2 * n)))]:
        graph.add_edge(u, v, weight=rng.randint(1, heavy))
    return graph


@pytest.fixture
def both_forms(monkeypatch):
    """The listed instance and the one with a surplus, which is then treated as if it were large."""

    def build(graph, **options):
        listed = cesolve.instance(graph, objective="modularity", **options)
        with monkeypatch.context() as patch:
            patch.setattr(modularity, "FEW_UNBALANCED", 0)
            return listed, cesolve.instance(graph, objective="modularity", **options)

    monkeypatch.setattr(pipeline, "FEW_UNBALANCED", 0)
    return build


def test_both_forms_count_alike_and_the_relaxation_never_more(both_forms):
    for seed in seeds(40):
        listed, sparse = both_forms(arcs(seed), resolution=random.Random(seed).choice([0.5, 1, 2]))
        assert listed.surplus is None and (listed.unit, listed.objective) == (sparse.unit, sparse.objective)
        assert (weight_matrix(without_surplus(sparse)) == weight_matrix(listed)).all(), seed
        rng, graph = np.random.default_rng(seed), WeightedGraph.of(sparse)
        for assignment in rng.integers(3, size=(5, listed.n)):
            cost = recount(listed, assignment).cost
            assert recount(sparse, assignment).cost == cost, seed
            seen = Annealer(graph, rng, with_table=False).appraise(assignment).score[1]
            assert seen == pytest.approx((cost - sparse.positive_weight) / graph.unit), seed
            assert sparse.surplus is None or recount(directed.relaxed(sparse), assignment).cost <= 256 * cost


@pytest.mark.parametrize("most", [0, 5000], ids=["relaxations alone", "then listed"])
def test_the_optimum_is_that_of_brute_force(both_forms, monkeypatch, most):
    monkeypatch.setattr(directed, "MAX_UNBALANCED", most)
    limits = [
        {},
        {"max_size": 3},
        {"max_delete": 1},
        {"min_size": 4},
        {"must_link": [(0, 5)]},
        {"max_add": 0},
    ]
    for seed in seeds(24):
        monkeypatch.setattr(directed, "_SMALL_COMPONENT", 4 + seed // 18 * 4)
        listed, sparse = both_forms(arcs(seed), **limits[seed % len(limits)])
        result, best = cesolve.solve(sparse), optimum(listed)
        assert result.status == ("infeasible" if best is None else "optimal"), seed
        assert best is None or result.cost == pytest.approx(best * listed.unit), seed


def test_every_question_has_the_same_answer_in_both_forms(both_forms, tmp_path):
    def answers(instance):
        result, proof = cesolve.solve(instance, certificate=tmp_path / "proof"), tmp_path / "proof"
        yield cesolve.check(instance, result, certificate=proof).certified
        yield from (cesolve.solve(instance, backend=name).cost for name in ("branch", "highs"))
        yield cesolve.solve(instance, start={0: 1, 1: 1, 2: 2}, kernel=False).cost
        yield cesolve.count_clusterings(instance, max_cost=result.cost + 1)
        yield cesolve.margins(instance, pairs=list(combinations(range(4), 2)), start=result).pairs[0].upper
        yield cesolve.describe_clusters(instance, result).to_csv()
        yield cesolve.bounds(instance).triangle_lp
        yield cesolve.frontier(instance).points
        yield cesolve.explain(instance, max_edits=0).result.status
        for suffix in ("lp", "problem"):
            cesolve.export(instance, path := tmp_path / f"model.{suffix}")
            yield path.read_text()
        cesolve.write(result, path := tmp_path / "edited.graphml")
        yield path.read_text()

    for seed in seeds(3):
        listed, sparse = both_forms(arcs(seed, 9))
        assert sparse.surplus is not None and len(sparse.pairs) < len(listed.pairs)
        assert list(answers(sparse)) == list(answers(listed)), seed


def test_local_search_ends_where_no_move_gains(both_forms):
    listed, sparse = both_forms(arcs(2, 40))
    graph = WeightedGraph.of(sparse)
    search = Annealer(graph, np.random.default_rng(0), with_table=False).anneal(np.arange(40), 20, 1.0, 0.01)
    with pytest.raises(StopIteration) as end:
        while True:
            next(search)
    found, weights = end.value.value, weight_matrix(listed)
    for vertex in range(40):
        pulls = np.bincount(found, weights[vertex], 42)
        assert pulls[found[vertex]] >= pulls.max() - 1e-6 * graph.unit


def test_a_graph_beyond_any_list_of_all_pairs():
    graph = nx.DiGraph((4 * c + u, 4 * c + v) for c in range(1500) for u, v in combinations(range(4), 2))
    instance = cesolve.instance(graph, objective="modularity")
    assert len(instance.pairs) == 9000
    result = cesolve.solve(instance)
    assert (result.status, len(result.clusters)) == ("optimal", 1500)
    assert result.objective.value == pytest.approx(nx.community.modularity(graph, result.clusters))
    assert cesolve.check(instance, result)
    assert cesolve.describe_clusters(instance, result).margin.isna().all()
    with pytest.raises(cesolve.UnsupportedError, match="at most 5,000 vertices whose arcs .* has 6,000"):
        cesolve.margins(instance)
