"""A constraint that says only how a clustering breaks it."""

import numpy as np
import pytest

import cesolve
from cesolve.problem.constraints.base import Constraint
from cesolve.search.settings import BACKENDS
from tests.oracle import feasible_partitions, random_instance, seeds


class DistinctSizes(Constraint):
    """No two clusters are of one size. Splitting, merging and the rules would all go wrong on it."""

    def violation(self, instance, counts):
        return None if are_distinct(counts.cluster) else "two clusters are of one size"


def are_distinct(assignment):
    return len(set(sizes := np.bincount(assignment).tolist())) == len(sizes)


@pytest.mark.parametrize("backend", BACKENDS)
def test_it_gets_the_optimum_or_a_refusal(backend):
    binding = 0
    for seed in seeds(50):
        plain = random_instance(seed, 6, min_n=1)
        table, costs = feasible_partitions(plain)
        best = min((cost for row, cost in zip(table, costs, strict=True) if are_distinct(row)), default=None)
        binding += best != min(costs, default=None)
        try:
            result = cesolve.solve(plain.subject_to(DistinctSizes()), backend=backend, kernel=seed % 3 > 0)
        except cesolve.UnsupportedError as error:
            assert backend != "auto" and "auto" in str(error), seed
        else:
            assert (result.status, result.cost) == ("infeasible" if best is None else "optimal", best), seed
    assert binding > 5


def test_it_cannot_be_certified_or_exported(tmp_path):
    instance = random_instance(1, min_n=4).subject_to(DistinctSizes())
    with pytest.raises(cesolve.UnsupportedError):
        cesolve.solve(instance, certificate=tmp_path / "proof")
    for name in ("model.lp", "model.problem"):
        with pytest.raises(cesolve.UnsupportedError):
            cesolve.export(instance, tmp_path / name)
