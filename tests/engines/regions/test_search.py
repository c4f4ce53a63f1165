"""Regions on graphs that are far too small to need them, against CP-SAT and with every proof checked."""

import random

import pytest

import cesolve
from cesolve.engines.branch_and_cut.engine import BranchAndCut
from cesolve.engines.local_search import LocalSearch
from cesolve.engines.regions.search import RegionSearch
from cesolve.problem.instance import build_instance
from tests.engines.support import assert_proved, certifying, run
from tests.oracle import seeds


def rings(seed):
    """Odd rings with a few pairs between them. Without odd walks, each leaves the pair bound a gap."""
    rng, pairs, n = random.Random(seed), {}, 0
    for size in rng.choices([5, 5, 7], k=4):
        weight = rng.choice([2, 3])
        pairs |= {tuple(sorted((n + v, n + (v + 1) % size))): weight for v in range(size)}
        n += size
    n += 8
    for _ in range(6):
        pairs.setdefault(tuple(sorted(rng.sample(range(n), 2))), rng.choice([1, 1, 4, -1]))
    graph = build_instance(range(n), list(pairs), list(pairs.values()), default_weight=-rng.choice([3, 5]))
    given = {rng.choice(["must_link", "cannot_link"]): rng.sample(list(pairs), seed % 2)}
    return cesolve.instance(graph, **given)


@pytest.mark.parametrize(
    ("step", "choices"),
    [
        ("split", [{}]),
        ("split_vertices", [{"max_add": 0}, {"max_size": 2}, {"max_delete": 2}, {"max_changes": 2}]),
    ],
)
def test_the_optima_of_regions_add_up(monkeypatch, step, choices):
    monkeypatch.setattr(RegionSearch, "suits", staticmethod(lambda graph: graph.size > 16))
    kinds = set()
    for seed in seeds(8):
        instance = cesolve.instance(rings(seed), **choices[seed % len(choices)])
        board = run(certifying(instance), LocalSearch, BranchAndCut, disable=["wide-rows"], seed=seed)
        kinds |= assert_proved(board, cesolve.solve(instance, backend="cpsat").cost, seed)
    assert step in kinds
