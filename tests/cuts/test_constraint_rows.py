"""The families that constraints bring: valid, read alike by the checker, and strong where they should be."""

from collections import Counter
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

import cesolve
from cesolve.cuts.families.registry import proof_rows
from cesolve.cuts.schedule import round_at
from cesolve.cuts.table import CAPPED_ROW
from cesolve.problem.constraints.budgets import MaxAdd, MaxDelete
from cesolve.problem.constraints.cluster_count import ClusterCount
from cesolve.problem.constraints.max_changes import MaxChanges
from cesolve.problem.constraints.max_size import MaxSize
from cesolve.problem.constraints.min_size import MinSize
from cesolve.proof.checker.cuts import CUT_KINDS
from cesolve.proof.checker.limits import Rejected
from cesolve.proof.confirming import problem_of
from tests.cuts.support import excesses, points_of, relaxation_of
from tests.engines.support import drain
from tests.oracle import feasible_partitions, seeds, varied_instance


def tightened(seed):
    """Weights, given pairs and groups stay as they come. One more constraint binds, and can often be met."""
    instance, random = varied_instance(seed, 7, min_n=6), np.random.default_rng(seed)
    budget = random.integers(1, 4, instance.n)
    kinds = [MaxAdd(budget - 1), MaxDelete(budget), MaxChanges(budget + 1), MaxSize(2 + seed % 3)]
    kinds += [ClusterCount(0, 2), ClusterCount(0, 3)]
    instance = instance if seed % 5 == 0 else instance.without(MaxAdd, MaxDelete, MaxChanges, MinSize)
    return replace(instance.subject_to(kinds[seed // 2 % len(kinds)]), max_edits=None)


def checked_excess(problem, row, table):
    """By how much each clustering breaks a cut, as the checker reads it."""
    cut = CUT_KINDS[row[0]][0](problem, *row[1:])
    terms = [(tuple(pair), coefficient) for pairs, coefficient in cut.terms for pair in pairs]
    assert len(terms) <= cut.size
    return sum((k * (table[:, u] == table[:, v]) for (u, v), k in terms), np.zeros(len(table))) - cut.limit


def test_every_feasible_clustering_meets_them_and_the_checker_reads_the_same_rows():
    found = Counter()
    for seed in seeds(300):
        instance, random = tightened(seed), np.random.default_rng(seed)
        table = feasible_partitions(instance)[0]
        if not len(table):
            continue
        relaxation, problem = relaxation_of(instance, seed % 2, seed), problem_of(instance)
        relaxation.values[:] = random.random(len(relaxation.values)) ** random.choice([0.2, 0.5, 1, 3])
        for _ in range(2):
            drain(relaxation.improve(round_at(100, relaxation.graph, True, True)._replace(follow=0.0)))
        excess, pool = excesses(relaxation, points_of(relaxation, table)), relaxation.pool
        cuts = np.flatnonzero(pool.filled()["family"] > CAPPED_ROW)
        assert (excess[:, cuts] <= 0).all(), seed
        for cut, (_, *row) in zip(
            cuts, proof_rows(pool, cuts, [1] * len(cuts), relaxation.rows.names), strict=True
        ):
            assert (checked_excess(problem, row, table) == excess[:, cut]).all(), (seed, row)
            found[(row[1], row[4]) if row[0] == "product" else row[0]] += 1
    products = [(name, factor) for name in ("add", "delete", "changes", "max_size") for factor in (0, 1)]
    assert all(
        found[kind] > 2
        for kind in [*products, "square", "upper_clique", "tree", "parity", "odd_clique", "lower_clique"]
    ), found


def random_row(random, problem):
    def some(least=1):
        return random.permutation(problem.n)[: random.integers(least, problem.n + 1)].tolist()

    name, (u, *others), v = (
        str(random.choice([*problem.rows, "size"])),
        some(2),
        int(random.integers(problem.n)),
    )
    ring = np.column_stack((others, np.roll(others, 1)))[random.random(len(others)) < 0.95].ravel().tolist()
    tree = [
        each for place, w in enumerate(others) for each in (int(random.choice([u, v, *others[:place]])), w)
    ]
    return [
        ["square", u, int(random.integers(-1, 5)), others],
        ["product", name, u, v, int(random.integers(2)), others],
        ["upper_clique", name, some()],
        ["tree", name, u, tree],
        ["lower_clique", some()],
        ["odd_clique", others[:v], others[v:]],
        ["parity", ring[: (odd := 2 * int(random.integers(4)))], ring[odd:]],
    ][random.integers(7)]


def test_whatever_the_checker_accepts_holds():
    accepted, tight = Counter(), Counter()
    for seed in seeds(150):
        instance, random = tightened(seed), np.random.default_rng(seed)
        table, problem = feasible_partitions(instance)[0], problem_of(instance)
        for row in (random_row(random, problem) for _ in range(40 * (len(table) > 0))):
            try:
                highest = checked_excess(problem, row, table).max()
            except Rejected:
                continue
            assert highest <= 0, (seed, row)
            accepted[row[0]] += 1
            tight[row[0]] += highest == 0
    assert len(tight) == 7 and all(tight[kind] > accepted[kind] / 4 for kind in accepted)


@pytest.mark.parametrize(
    ("graph", "limits", "reached"),
    [
        (nx.complete_graph(13), {"max_size": 9}, 36),
        (nx.star_graph(12), {"max_delete": 5}, 26),
        (nx.complete_multipartite_graph(6, *[1] * 8), {"max_add": 2}, 25),
    ],
)
def test_they_close_gaps_that_vertex_rows_leave(graph, limits, reached):
    """The first two are the optima. That of the third is 27."""
    for wide in (False, True):
        relaxation = relaxation_of(cesolve.instance(graph, **limits), complete=True)
        for number in range(300):
            drain(relaxation.improve(round_at(number, relaxation.graph, True, wide)))
        bound = relaxation.exact_bound(1e-4)[0].value
        assert (bound >= reached) == wide


def test_tree_rows_cut_a_long_path_whose_other_pairs_are_free():
    instance = cesolve.instance([(v, v + 1, 1) for v in range(99)], unlisted="free", max_size=50)
    relaxation = relaxation_of(instance, complete=False)
    for number in range(60):
        drain(relaxation.improve(round_at(number, relaxation.graph, True, True)))
    assert relaxation.exact_bound(1e-4)[0].value == 1
