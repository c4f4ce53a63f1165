"""A node of the semidefinite tree, against a list of all sets."""

import itertools

import numpy as np

from cesolve.compiled.randomness import seeded
from cesolve.engines.branch_and_price.clusters import cluster_space
from cesolve.engines.branch_and_price.pricing.conditions import IN, OPEN, OUT, conditions_of, deduce
from cesolve.engines.branch_and_price.pricing.lagrangian import fill_lagrangian
from cesolve.engines.branch_and_price.pricing.semidefinite import PricingProblem, SemidefiniteBound
from tests.oracle import seeds, varied_instance


def random_node(seed):
    """A pricing problem, a status, the sets that obey that, and which of them meet the conditions."""
    random, space = np.random.default_rng(seed), cluster_space(varied_instance(seed, 8, min_n=4))
    n = len(space.weight)
    conditions = conditions_of(space, np.zeros((n, n), bool), space.apart)
    problem = PricingProblem(
        space.weight, random.integers(-3, 9, n), int(random.integers(5)), conditions, 2.0
    )
    status = random.choice(np.array([IN, OUT, OPEN], np.int8), n, p=[0.15, 0.15, 0.7])
    sets = np.array(list(itertools.product([0, 1], repeat=n)))
    sets = sets[((2 * sets - 1) * status >= 0).all(axis=1)]
    has_owner = np.column_stack((sets, np.ones(len(sets))))[:, conditions.owner] == 1
    return problem, status, sets, ~(has_owner & (sets @ conditions.terms.T < conditions.need)).any(axis=1)


def test_deducing_loses_no_feasible_cluster():
    decided = refuted = 0
    for seed in seeds(400):
        problem, status, sets, is_feasible = random_node(seed)
        forced, is_possible = deduce(problem.conditions, status)
        assert is_possible or not is_feasible.any(), seed
        assert ((2 * sets[is_feasible] - 1) * status >= 0).all(), seed
        assert not is_possible or OPEN in status or is_feasible.any(), seed
        decided, refuted = decided + len(forced), refuted + (not is_possible)
    assert decided and refuted


def test_the_lagrangian_is_the_surplus_and_never_less_with_multipliers():
    for seed in seeds(200):
        (problem, status, sets, is_feasible), random = random_node(seed), np.random.default_rng(seed)
        if not deduce(problem.conditions, status.copy())[1]:
            continue
        bound = SemidefiniteBound(problem, status, None, seeded(random))
        z = np.column_stack((np.ones(len(sets)), 2 * sets[:, bound.open] - 1))
        surplus = (
            ((sets @ problem.weight) * sets).sum(axis=1) / 2 - sets @ problem.prices - problem.fixed_price
        )
        size, rows = z.shape[1], random.integers(3, size=len(bound._names)).astype(float)
        pairs = np.triu(random.integers(3, size=(4, size, size)), 1).astype(float)
        pairs[:, 0] = 0
        matrix = np.zeros((size, size))
        gain = fill_lagrangian(bound._objective, pairs, 5.0, bound._rows, rows, matrix)[0]

        of_rows = ((1 + z[:, bound._rows.owner]) * (z @ bound._rows.form[:, :size].T)) @ rows
        of_pairs = sum(
            5 * np.einsum("si,ij,sj->s", 1 + own * z, layer, 1 + other * z)
            for layer, (own, other) in zip(pairs, itertools.product((1, -1), repeat=2), strict=True)
        )
        value = bound._constant + gain + np.einsum("si,ij,sj->s", z, matrix, z) / 2
        assert (value == 4 * surplus + of_rows + of_pairs).all(), seed
        assert (of_rows[is_feasible] >= 0).all(), seed
