"""The four root bounds: true against brute force, and as strong as their definitions."""

import itertools
import json
import math
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from scipy.optimize import linprog

import cesolve
from cesolve.base.errors import UnsupportedError
from cesolve.cli.main import main
from tests.oracle import ROOT, optimum, seeds, varied_instance

NAMES = ("packing", "triangle_lp", "pair_bound", "cluster_bound")


def values(found):
    return [getattr(found, name) for name in NAMES]


def test_no_bound_exceeds_the_optimum():
    tight = np.zeros(4)
    for seed in seeds(60):
        instance = varied_instance(seed, 7)
        if seed % 5 == 0:  # too fine for the engines' integers
            fine = instance.weights.astype(object) * 10**20 + np.sign(instance.weights).astype(object) * seed
            instance = replace(
                instance, weights=fine, default_weight=instance.default_weight * 10**20, max_edits=None
            )
        best, found = optimum(instance), cesolve.bounds(instance, time_limit=None)
        if best is None:
            assert found.cost is None, seed
        else:
            assert (
                max(values(found)) <= best * instance.unit <= (math.inf if found.cost is None else found.cost)
            ), seed
            tight += [value == best * instance.unit > 0 for value in values(found)]
    assert tight.min() >= 3


@pytest.mark.parametrize("seed", range(3))
def test_the_triangle_and_cluster_bounds_are_those_of_their_full_programs(seed):
    graph = nx.gnp_random_graph(11, 0.5, seed=seed)
    weight = {pair: 1 if graph.has_edge(*pair) else -1 for pair in itertools.combinations(graph, 2)}
    triangles = [
        [(pair in itertools.combinations(triple, 2)) * (1 if centre in pair else -1) for pair in weight]
        for triple in itertools.combinations(graph, 3)
        for centre in triple
    ]
    by_pairs = linprog([-w for w in weight.values()], triangles, np.ones(len(triangles)), bounds=(0, 1))
    clusters = [members for size in range(1, 12) for members in itertools.combinations(graph, size)]
    costs = [-sum(map(weight.get, itertools.combinations(members, 2))) for members in clusters]
    by_clusters = linprog(
        costs, A_eq=[[v in members for members in clusters] for v in graph], b_eq=np.ones(11)
    )
    found = cesolve.bounds(graph, time_limit=None)
    expected = [math.ceil(graph.size() + lp.fun - 1e-6) for lp in (by_pairs, by_clusters)]
    assert [found.triangle_lp, found.cluster_bound] == expected


def test_a_star_is_beyond_the_triangle_lp():
    assert values(cesolve.bounds(nx.star_graph(8), time_limit=None)) == [7, 4, 7, 7]


def test_a_stopped_or_refused_bound_says_so():
    stopped = cesolve.bounds(nx.star_graph(8), time_limit=0)
    assert values(stopped) == [0] * 4 and stopped.notes == dict.fromkeys(NAMES, "stopped early")
    large = cesolve.bounds(nx.path_graph(2001), time_limit=None)
    assert large.triangle_lp is large.cluster_bound is None and "at most" in large.notes["cluster_bound"]
    assert 0 < large.packing <= large.pair_bound <= 1000
    with pytest.raises(UnsupportedError, match="overlapping"):
        cesolve.bounds(nx.star_graph(8), max_splits=1)


def test_the_command(capsys):
    example = str(ROOT / "instances/example.gr")
    assert main(["bound", example, "--time-limit", "inf"]) == 0
    assert "triangle LP" in capsys.readouterr().out
    assert main(["bound", example, "-k", "0", "--json"]) == 3
    answer = json.loads(capsys.readouterr().out)
    assert answer["infeasible"] and answer["packing"] is None


def test_a_large_graph_with_few_edges_still_gets_its_stars_packed():
    graph = nx.star_graph(8)
    graph.add_nodes_from(range(2100))
    assert cesolve.bounds(graph, time_limit=None).packing == 7
