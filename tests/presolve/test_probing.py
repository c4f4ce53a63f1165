"""Probing, against brute force and against the checker."""

import random
from dataclasses import replace

import networkx as nx
import pytest

import cesolve
from cesolve.base.proofs import LEAF
from cesolve.io.keywords import constrained
from cesolve.presolve.probing import Probing
from cesolve.problem.contraction import ContractedGraph
from cesolve.proof.checker.limits import Rejected
from tests.engines.support import checked_bound, drain
from tests.oracle import feasible_partitions, random_graph, seeds, varied_instance


def case(seed):
    if seed % 2:
        return replace(varied_instance(seed, 7, min_n=3), max_edits=None)
    return constrained(random_graph(random.Random(seed), 7, False), max_changes=1 + seed % 3)


def test_every_feasible_clustering_obeys_it_and_the_checker_follows_it():
    refuted = narrowed = 0
    for seed in seeds(200):
        instance, steps = case(seed), []
        graph = drain(Probing(instance).decided(ContractedGraph.of(instance), steps.append))
        table = feasible_partitions(instance)[0]
        bound = checked_bound(instance, [*([kind, a.tolist(), b.tolist()] for kind, a, b in steps), [*LEAF]])
        if graph is None:
            assert not len(table) and bound > instance.total_weight, seed
            refuted += bool(steps)
            continue
        together = table[:, :, None] == table[:, None]
        assert together[:, graph.block[:, None] == graph.block].all(), seed
        assert not together[:, graph.rivals()].any(), seed
        narrowed += bool(steps) and len(table) > 0
    assert refuted > 10 and narrowed > 10


def test_the_checker_rejects_a_pair_that_the_rows_leave_open():
    instance = constrained(cesolve.instance(nx.path_graph(3)), max_changes=1)
    for step in (["probe", [[0, 1]], []], ["probe", [], [[0, 1]]], ["probe", [[0, 3]], []]):
        with pytest.raises(Rejected):
            checked_bound(instance, [step, ["leaf"]])


def test_it_refutes_two_cliques_that_share_a_vertex():
    graph = nx.compose(nx.complete_graph(40), nx.complete_graph(range(39, 79)))
    result = cesolve.solve(graph, max_changes=18)
    assert result.status == "infeasible" and "probing" in result.stats["engines"]
