"""All rules together: the optimum, the fixed point, the bulk passes and the parts."""

import random
from dataclasses import replace

import numpy as np
import pytest

from cesolve.base.arrays import renumbered
from cesolve.base.stopping import Stop
from cesolve.io.keywords import constrained
from cesolve.presolve.components import independent_parts
from cesolve.presolve.rules import reduction, state, triangles
from cesolve.presolve.rules.reduction import reduce
from cesolve.problem.constraints.base import UNBOUNDED
from cesolve.problem.instance import build_instance, induced_parts, pair_matrix
from cesolve.problem.recount import recount
from tests.oracle import changed, counterexamples, feasible_partitions, needs_shared, optimum, seeds
from tests.presolve.cases import StopAfter, cliques_instance, mixed_instance, optimum_through, planted
from tests.presolve.literal import LiteralKernel, No


@pytest.fixture(params=["small", "large"])
def either_path(request, monkeypatch):
    """Also sends small instances down the paths that are meant for large ones."""
    if request.param == "large":
        monkeypatch.setattr(reduction, "_MIN_BULK_EDGES", 1)
        monkeypatch.setattr(state, "_MAX_BITSET_VERTICES", 0)


def optima(instance):
    table, costs = feasible_partitions(instance)
    return table[costs == costs.min()] if len(table) else table


def test_the_optimum_is_kept_and_lifts(either_path):
    for seed in seeds(500):
        instance = mixed_instance(seed, 8 if seed % 5 == 0 else 7)
        kernel, best = reduce(instance, Stop()), optimum(instance)
        assert optimum_through(kernel) == best, seed
        if best is not None:
            tally = recount(instance, kernel.lift(optima(kernel.instance)[0]))
            assert (tally.cost, tally.violation) == (best, None), seed
            assert list(kernel.instance.labels) == [instance.labels[v] for v in kernel.vertices]


def test_all_optima_are_kept_on_request(either_path):
    for seed in seeds(500):
        instance = mixed_instance(seed)
        kernel = reduce(instance, Stop(), keep_all_optima=True)
        lifted = [] if kernel.infeasible else [kernel.lift(row) for row in optima(kernel.instance)]
        assert sorted(renumbered(row).tolist() for row in lifted) == optima(instance).tolist(), seed


def test_a_stopped_reduction_is_sound(either_path):
    for seed in seeds(400):
        instance = mixed_instance(seed)
        assert optimum_through(reduce(instance, StopAfter(seed % 23))) == optimum(instance), seed


def barely_feasible(seed):
    rng = random.Random(seed)
    instance, home = planted(seed, rng.randint(10, 16), smallest=2, largest=7, edits=rng.randint(1, 7))
    tally = recount(instance, home)
    a, d = (used + [rng.choice([0, 0, 1, 1, 2]) for _ in home] for used in (tally.additions, tally.deletions))
    return changed(instance, max_add=a, max_delete=d, min_size=rng.randint(1, 3), outliers=seed % 3 // 2 * 2)


def test_implicit_cuts_reach_the_fixed_point_of_the_literal_rules(either_path):
    for seed in seeds(400):
        instance = replace(mixed_instance(seed, 9), max_edits=None) if seed % 5 else barely_feasible(seed)
        if not instance.is_unweighted:
            continue
        kernel = reduce(instance, Stop())
        try:
            literal = LiteralKernel(instance)
        except No:
            assert kernel.infeasible, seed
        else:
            assert not kernel.infeasible, seed
            assert (kernel.cost, kernel.vertices.tolist()) == (literal.cost, sorted(literal.left)), seed


@needs_shared
def test_every_counterexample_keeps_its_optimum():
    cases = counterexamples()
    assert len(cases) == 39
    for name, instance, best in cases:
        kernel = reduce(instance, Stop())
        if kernel.infeasible or kernel.instance.n <= 9:  # the branching tests cover the larger one
            assert optimum_through(kernel) == best, name


def test_the_optima_of_independent_parts_add_up():
    split = 0
    for seed in seeds(1000):
        instance = cliques_instance(seed, 7, outliers=True) if seed % 3 else mixed_instance(seed // 3)
        instance = replace(instance, max_edits=None)
        parts = induced_parts(instance, independent_parts(instance))
        costs = [optimum(part) for _, part in parts]
        assert (None if None in costs else sum(costs)) == optimum(instance), seed
        split += len(parts) > 1 and instance.min_size > 1
    assert split > 30


def test_budgets_that_forbid_merging_keep_components_apart():
    cycles = build_instance(range(12), [(v, v // 4 * 4 + (v + 1) % 4) for v in range(12)])
    assert independent_parts(constrained(cycles, max_add=1, max_delete=1, min_size=2)).max() == 2
    assert independent_parts(constrained(cycles, max_add=2, max_delete=2, min_size=2)).max() == 0


def test_both_ways_of_counting_triangles_agree_with_a_matrix_product(monkeypatch):
    monkeypatch.setattr(triangles, "_CHUNK", 7)
    for n, edits in ((70, 60), (3000, 900)):
        instance = planted(n, n, smallest=2, largest=9, edits=edits)[0]
        matrix = pair_matrix(n, instance.edges)
        expected = [int((matrix[u] & matrix[v]).sum()) for u, v in instance.edges.tolist()]
        assert triangles.common_neighbours(instance, instance.edges, Stop()).tolist() == expected


def test_a_large_planted_graph_is_solved_but_for_its_smallest_cliques():
    graph, home = planted(1, 10_000, largest=16, edits=1000)
    instance = constrained(graph, max_add=2, max_delete=2, min_size=3)
    kernel = reduce(instance, Stop())
    assert kernel.instance.n < 1000 and len(kernel.instance.cannot_link) < 1000
    tally = recount(instance, kernel.lift(home[kernel.vertices]))
    assert (tally.cost, tally.violation) == (1000, None)


def test_absent_budgets_stay_absent_and_unit_weights_stay_unlisted():
    graph = build_instance(range(5), [(0, 1), (1, 2), (2, 3), (3, 4)])
    rest = reduce(constrained(graph, must_link=[(0, 2)], cannot_link=[(3, 4)], min_size=2), Stop()).instance
    assert rest.pairs.tolist() == [[0, 1], [0, 2], [1, 2], [2, 3]] and rest.is_unweighted
    assert (np.concatenate((rest.max_add, rest.max_delete)) == UNBOUNDED).all()


def test_weights_beyond_64_bits_are_exact():
    graph = build_instance(range(4), [(0, 1), (1, 2), (2, 3)], [10**30, 1, 2], default_weight=-(10**25))
    instance = constrained(graph, must_link=[(0, 2)])
    assert optimum_through(reduce(instance, Stop())) == optimum(instance) == 10**25 + 2
