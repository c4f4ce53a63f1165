"""Whatever `auto` proves, it can certify."""

import random
from dataclasses import replace

import networkx as nx
import pytest

import cesolve
from cesolve.api import Solver
from cesolve.search.settings import TECHNIQUES, Settings
from tests.engines.support import kinds_in
from tests.oracle import (
    SHARED,
    counterexamples,
    needs_shared,
    optimum,
    random_instance,
    seeds,
    varied_instance,
)
from tests.presolve.cases import StopAfter
from tests.proof.support import proved


def certified(instance, path, **settings):
    result, lines = proved(instance, path, **settings)
    verdict = cesolve.check(instance, result, certificate=path)
    assert verdict.certified, verdict.message
    return result, kinds_in(lines[1:])


def test_small_instances_are_certified(tmp_path):
    kinds = set()
    for seed in seeds(150):
        instance = varied_instance(seed) if seed % 3 else random_instance(seed, outliers=seed % 4 == 0)
        disable = random.Random(seed).sample(TECHNIQUES, 2)
        needed = {"branching", "pricing"} if instance.limits.counts_clusters else {"branching"}
        result, used = certified(
            instance, tmp_path / "proof", disable=set(disable) - needed, kernel=seed % 5 > 0
        )
        assert result.cost == optimum(instance) and result.status in ("optimal", "infeasible"), seed
        kinds |= used
    assert kinds >= {"relax", "parts", "merge", "groups", "near", "complete", "bound", "prices", "leaf"}


@needs_shared
def test_the_counterexamples_are_certified(tmp_path):
    for name, instance, best in counterexamples():
        assert certified(instance, tmp_path / "proof")[0].cost == best, name


@needs_shared
def test_a_certified_run_prefers_the_smaller_proof_of_pricing_to_the_pair_tree(tmp_path):
    cesolve.solve(cesolve.read(SHARED / "pace" / "exact041.gr", max_add=7), certificate=tmp_path / "proof.gz")
    assert (tmp_path / "proof.gz").stat().st_size < 4_400_000


@pytest.mark.parametrize("threads", [1, 2])
def test_a_tree_with_fixed_pairs_is_certified(tmp_path, threads):
    instance = cesolve.generate("gnp", n=28, p=0.5, seed=2).instance
    result, kinds = certified(instance, tmp_path / "proof", threads=threads, disable=["wide-rows", "pricing"])
    assert "branch" in kinds and result.stats["counters"]["fixed_pairs"]
    assert result.status == "optimal" and result.cost == cesolve.solve(instance).cost


def test_budgets_that_clash_in_one_component_are_refuted_there(tmp_path):
    """A star cannot keep two of its three leaves without an addition, whatever s asks of the rest."""
    graph = nx.disjoint_union(nx.star_graph(3), nx.empty_graph(30))
    instance = cesolve.instance(graph, max_add=dict.fromkeys(range(4), 0), max_delete=1, min_size=2)
    result, lines = proved(instance, tmp_path / "proof", disable=["probing", "hubs"], kernel=False)
    assert result.status == "infeasible" and ["parts", [[0, 1, 2, 3]]] in [line[:2] for line in lines[1:]]
    assert cesolve.check(instance, result, certificate=tmp_path / "proof").certified


def test_a_sparse_graph_without_triangles_is_certified_by_odd_walks(tmp_path):
    rings = nx.disjoint_union_all([nx.cycle_graph(7)] * 6)
    rings.add_edges_from((7 * ring, 42) for ring in range(6))
    result, kinds = certified(cesolve.instance(rings), tmp_path / "proof")
    assert (result.status, result.cost) == ("optimal", 48 - 19) and "odd_walk" in kinds


def test_a_large_sparse_graph_is_certified(tmp_path):
    instance = cesolve.generate("planted", n=3000, min_cluster=4, max_cluster=12, noise=0.1).instance
    result, kinds = certified(instance, tmp_path / "proof")
    assert result.status == "optimal" and "parts" in kinds


@pytest.mark.parametrize("constraints", [{}, {"max_add": 3}, {"min_size": 9}])
@pytest.mark.parametrize("polls", [0, 3, 60, 400])
def test_a_stopped_run_certifies_the_bound_that_it_reached(tmp_path, polls, constraints):
    instance = cesolve.instance(cesolve.generate("gnp", n=60, p=0.5).instance, **constraints)
    result = Solver(instance, Settings(stop=StopAfter(polls))).solve(certificate=tmp_path / "proof")
    assert result.status != "optimal" and (result.lower_bound > 0 or polls < 60)
    assert cesolve.check(instance, result, certificate=tmp_path / "proof").certified
    higher = replace(result, lower_bound=result.cost or 10_000)
    assert not cesolve.check(instance, higher, certificate=tmp_path / "proof")


@pytest.mark.parametrize("options", [{"backend": "cbc"}, {"backend": "branch"}, {"max_splits": 1}])
def test_what_cannot_be_certified_is_refused_at_once(tmp_path, options):
    with pytest.raises(cesolve.UnsupportedError, match="certificate"):
        cesolve.solve(random_instance(1, min_n=5), certificate=tmp_path / "proof", **options)
    assert not list(tmp_path.iterdir())
