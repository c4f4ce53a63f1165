"""Dropping cuts from the pool, after an ascent in any number of lanes."""

import itertools
import tracemalloc

import numpy as np
import pytest

import cesolve
from cesolve.cuts import program
from cesolve.cuts.ascent import ascend
from cesolve.cuts.pool import SHAPES, keep_new, keep_used, magnitude
from cesolve.cuts.schedule import round_at
from cesolve.cuts.table import CUT, CutTable
from cesolve.problem.instance import build_instance
from tests.cuts.support import relaxation_of
from tests.engines.support import drain


def contents(table):
    return [
        (
            cut["multiplier"],
            table.members[cut["first"] : cut["first"] + cut["size"]].tolist(),
            table.entries[cut["plus"] : cut["minus"]].tolist(),
            table.entries[cut["minus"] : cut["end"]].tolist(),
        )
        for cut in table.filled()
    ]


@pytest.mark.parametrize("lanes", [1, 2, 7])
def test_lanes_keep_the_same_cuts_and_add_up_the_same_bound(lanes):
    relaxation = relaxation_of(cesolve.generate("gnp", n=20, p=0.5).instance, True)
    for number in range(5):
        drain(relaxation.improve(round_at(number, relaxation.graph, True, True)))
    variables, pool = relaxation.variables, relaxation.pool
    bound = ascend(variables, pool, 2, 1.0, 0.8, lanes)[0]
    cuts, before = pool.filled(), contents(pool)
    expected = (
        variables.reduced[: variables.used[0]].clip(max=0).sum() - cuts["multiplier"] @ cuts["right_side"]
    )
    assert bound == pytest.approx(expected)

    permanent, first_new = len(cuts) // 4, len(cuts) - 10
    target, scratch = CutTable.allocate(*map(len, pool[1:])), np.empty(SHAPES + len(cuts), np.uint32)
    keep_used(pool._replace(used=pool.used - 10), permanent, target, scratch)
    keep_new(pool, first_new, target, scratch)
    kept = [cut for row, cut in enumerate(before) if cut[0] > 0 or not permanent <= row < first_new]
    assert len(kept) < len(before) and sorted(contents(target)) == sorted(kept)
    assert contents(target)[:permanent] == before[:permanent]


def signed_graph(n):
    random = np.random.default_rng(1)
    pairs = [pair for pair in itertools.combinations(range(n), 2) if random.random() < 0.5]
    return build_instance(range(n), pairs, random.choice([-1, 1], len(pairs)), unlisted_free=True)


def after_rounds(instance, rounds):
    relaxation = relaxation_of(instance, complete=False)
    for number in range(rounds):
        drain(relaxation.improve(round_at(number, relaxation.graph, True, True)))
    return relaxation


def test_a_small_graph_reserves_little():
    """NumPy reports every array to `tracemalloc`, whether or not its pages are ever touched."""
    after_rounds(signed_graph(8), 30)  # loads the kernels
    tracemalloc.start()
    try:
        assert after_rounds(signed_graph(40), 30).bound < 0
        assert tracemalloc.get_traced_memory()[1] < 8 << 20
    finally:
        tracemalloc.stop()


def test_arrays_that_start_tiny_grow_to_give_the_same_bound(monkeypatch):
    instance = cesolve.generate("gnp", n=30, p=0.2).instance
    roomy = after_rounds(instance, 20)
    monkeypatch.setattr(program, "_FIRST", np.zeros(3, int))
    monkeypatch.setattr(program, "_FIRST_ADDED_VARIABLES", 1)
    grown = after_rounds(instance, 20)
    assert grown.bound == roomy.bound and len(grown.values) > len(instance.pairs)


def test_the_multiplier_of_a_cut_without_terms_counts_towards_overflow():
    table = CutTable(np.array([1, 0, 0]), np.zeros(1, CUT), np.zeros(0, np.uint32), np.zeros(0, np.uint32))
    table.cuts["multiplier"] = 77.0
    assert magnitude(table)[0] >= 77
