"""What local search keeps up to date, against a recount."""

from dataclasses import replace

import numpy as np
import pytest

from cesolve.base.arrays import NO_PAIRS
from cesolve.heuristics.annealer import Annealer
from cesolve.heuristics.weighted_graph import WeightedGraph
from cesolve.problem.constraints.listed_only import ListedOnly
from cesolve.problem.recount import recount
from tests.engines.support import drain
from tests.oracle import seeds, varied_instance


def case(seed, max_n, min_n=2):
    """Without the pairs that must stay apart, which the weighted graph turns into weights."""
    instance = varied_instance(seed, max_n, min_n=min_n).without(ListedOnly)
    return replace(instance, must_link=NO_PAIRS, cannot_link=NO_PAIRS, max_edits=None)


def test_costs_and_faults_equal_a_recount_after_any_moves():
    feasible = infeasible = 0
    for seed in seeds(150):
        instance, random = case(seed, 12), np.random.default_rng(seed)
        annealer, n = (
            Annealer(WeightedGraph.of(instance), random, instance.limits, with_table=False),
            instance.n,
        )
        for _ in range(4):
            start = random.integers(random.integers(1, n + 1), size=n)
            for assignment in (start, drain(annealer.anneal(start, 5, 1.0, 0.2))):
                (faults, cost), tally = annealer.appraise(assignment).score, recount(instance, assignment)
                cost = instance.positive_weight + cost * instance.typical_weight
                assert cost == pytest.approx(tally.cost, abs=1e-6), seed
                assert (faults == 0) == (tally.violation is None), seed
                feasible, infeasible = feasible + (faults == 0), infeasible + (faults > 0)
    assert min(feasible, infeasible) > 100


@pytest.mark.parametrize(("n", "with_table"), [(9, False), (45, True)])
def test_after_a_descent_no_move_of_one_vertex_gains(n, with_table):
    for seed in seeds(250 // n):
        instance, random = replace(case(seed, n, n), constraints=()), np.random.default_rng(seed)
        annealer = Annealer(WeightedGraph.of(instance), random, with_table=with_table)
        found = random.integers(3, size=n)
        for _ in range(4):
            found = drain(annealer.anneal(found, 0, 0.1, 0.1))
        cost = recount(instance, found).cost
        for vertex, cluster in np.ndindex(n, len(targets := [*np.unique(found), n + 1])):
            moved = np.where(np.arange(n) == vertex, targets[cluster], found)
            assert recount(instance, moved).cost >= cost, seed
