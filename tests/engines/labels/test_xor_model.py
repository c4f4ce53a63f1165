"""The model that the suite `camps` races."""

import pytest

import cesolve
from cesolve.experiments import xor_model
from tests.engines.labels.test_few_clusters import signed
from tests.oracle import optimum


@pytest.mark.parametrize("engine", [xor_model.highs, xor_model.cpsat])
def test_it_agrees_with_brute_force_and_takes_two_camps_only(engine):
    for seed in range(1, 9):
        result = cesolve.solve(instance := signed(seed, 2), engine=engine)
        assert (result.status, result.cost) == ("optimal", optimum(instance))
    with pytest.raises(cesolve.CesolveError, match="two clusters"):
        cesolve.solve(signed(1, 3), engine=engine)
