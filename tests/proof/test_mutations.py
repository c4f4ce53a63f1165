"""Whatever is done to a proof or to its problem, the checker never confirms a false bound."""

import copy
import json
import random
from dataclasses import replace

import numpy as np
import pytest

from cesolve.engines.branch_and_cut.engine import BranchAndCut
from cesolve.engines.branch_and_price.engine import BranchAndPrice
from cesolve.io.keywords import constrained
from cesolve.problem.constraints.base import UNBOUNDED
from cesolve.proof.checker.limits import LimitExceeded, Meter, Rejected
from cesolve.proof.checker.problem import recount
from cesolve.proof.checker.reading import Steps
from cesolve.proof.checker.steps import prove
from cesolve.proof.confirming import problem_of
from tests.engines.support import certifying, choose_search, kinds_in, run, steps_of
from tests.oracle import (
    changed,
    feasible_partitions,
    optimum,
    partitions,
    random_graph,
    seeds,
    varied_instance,
)
from tests.proof.support import proved, saved

MUTATIONS_PER_SEED = 25
ODD_VALUES = [None, True, -1, 0.5, "add", "delete", "size", "partition", "dolls", [], [[]], {}, 10**30]


def places(value):
    """Every (list, index) inside a nested list."""
    for index, item in enumerate(value):
        yield value, index
        if isinstance(item, list):
            yield from places(item)


def mutate_proof(rng, steps, n):
    owner, index = rng.choice(list(places(rng.choice([steps, rng.choice(steps) or steps]))))
    old, kind = owner[index], rng.random()
    if type(old) is int and kind < 0.8:
        owner[index] = rng.choice([old + 1, old - 1, -old, 2 * old, old // 2, 0, rng.randrange(n), 100 * old])
    elif kind < 0.3:
        del owner[index]
    elif kind < 0.6:
        owner.insert(index, copy.deepcopy(rng.choice(owner)))
    else:
        owner[index] = copy.deepcopy(rng.choice(ODD_VALUES))


def loosened(rng, instance):
    """A problem for which the old proof is likely to claim too much."""
    n, other = instance.n, random_graph(rng, instance.n, rng.random() < 0.3)
    changes = [
        {"max_add": instance.max_add + 1},
        {"max_delete": instance.max_delete + 1},
        {"max_add": np.full(n, UNBOUNDED), "max_delete": np.full(n, UNBOUNDED)},
        {"min_size": 1},
        {"constraints": instance.constraints[1:]},
        {"constraints": instance.constraints[:-1]},
        {"default_weight": 0},
        {"outliers": instance.outliers + 2},
        {"must_link": instance.must_link[:0], "cannot_link": instance.cannot_link[:0]},
        {"pairs": instance.pairs[1:], "weights": instance.weights[1:], "is_edge": instance.is_edge[1:]},
        {"pairs": other.pairs, "weights": other.weights, "is_edge": other.is_edge},
    ]
    return changed(instance, **rng.choice(changes))


def real_proof(rng, instance, path):
    if (engine := rng.choice([None, BranchAndCut, BranchAndPrice, BranchAndPrice])) is None:
        return proved(instance, path)[1][1:]
    return steps_of(run(certifying(instance), engine))


@pytest.mark.parametrize("search", ["dolls", "shifted", "semidefinite", "counting"])
def test_an_accepted_bound_is_true(tmp_path, monkeypatch, search):
    choose_search(monkeypatch, search)
    path, tight, rejected, kinds = tmp_path / "proof", 0, 0, set()
    for seed in seeds(60):
        rng, original = random.Random(seed), replace(varied_instance(seed, 7, min_n=4), max_edits=None)
        if seed % 3 == 0:
            original = constrained(random_graph(rng, 7, seed % 2), min_size=3, outliers=seed % 4 // 3)
        proof, optimal = real_proof(rng, original, path), optimum(original)
        kinds |= kinds_in(proof)
        for _ in range(MUTATIONS_PER_SEED):
            instance, steps, kind = original, json.loads(json.dumps(proof)), rng.random()
            if kind < 0.4:
                instance = loosened(rng, original)
            if kind > 0.25:
                mutate_proof(rng, steps, original.n)
            lines = Steps(saved(steps, path), Meter())
            try:
                bound = prove(problem_of(instance), lines)[0]
            except (Rejected, LimitExceeded):
                rejected += 1
            else:
                best = optimal if instance is original else optimum(instance)
                assert best is None or bound <= best, seed
                tight += bound == best
    assert tight > 50 and rejected > 50 and kinds >= {"bound", "count", "branch", "merge", search}
    assert kinds >= {"list", "cover"} or search in ("semidefinite", "counting")


def test_the_checkers_recount_agrees_with_brute_force():
    for seed in seeds(60):
        instance = replace(varied_instance(seed, 6), max_edits=None)
        feasible, problem = feasible_partitions(instance), problem_of(instance)
        counted = {tuple(row): recount(problem, row) for row in partitions(instance.n).tolist()}
        expected = {tuple(row): cost for row, cost in zip(*(part.tolist() for part in feasible), strict=True)}
        assert {row: cost for row, (cost, broken) in counted.items() if not broken} == expected, seed
        assert problem.impossible() == instance.total_weight + 1, seed
