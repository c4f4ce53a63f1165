"""Shifts for Russian doll search: what later blocks' weights to a set of earlier ones are likely to be.

Any shifts are sound. A doll that already counts on them rises by less than the weights above them fall, so
the bound is far tighter where clusters are large. It is least if each weight exceeds its shift as often as
its block is in the doll's best set. Fictitious play (Brown, 1951) steers towards that, with the weights
taken as logistic.
"""

from collections.abc import Callable, Generator
from functools import partial

import numpy as np

from cesolve.base.arrays import BoolArray, FloatArray, IntArray
from cesolve.engines.branch_and_price.pricing.tabu import TabuProblem, improve_clusters, tabu_state

_SPARSER = 0.85  # than a cluster, are the sets at which the search spends its time
_SPREAD = 1 / 3
_PRIOR, _PRIOR_ROUNDS = 0.27, 60  # the chance of a block to be in a best set, before any round
_ROUNDS, _STEPS = 30, 60


def likely_shifts(
    weight: IntArray, is_open: BoolArray, price: FloatArray, share: float
) -> Generator[float, None, IntArray]:
    """A row for each suffix but the longest, which bound nothing. A cluster holds `share` of the blocks."""
    n, generator = len(price), np.random.default_rng(0)
    matrix = np.where(is_open, weight, -float(np.abs(weight).sum()))
    np.fill_diagonal(matrix, 0)
    counted, shifts = np.where(is_open, weight, 0).astype(float), np.zeros((n, n), np.int64)
    mean, spread = _SPARSER * share * counted.cumsum(axis=0), _SPREAD * (counted**2).cumsum(axis=0) ** 0.5
    for v in range(n // 4, n):
        search, chance, work = _tabu_search(matrix[v:, v:].copy(), generator), np.full(n - v, _PRIOR), 0.0
        best = (generator.random((1, n - v)) < _PRIOR).astype(np.uint8)
        for played in range(_ROUNDS):
            shifts[v, v:] = np.rint(mean[v - 1, v:] + spread[v - 1, v:] * np.log(1 / chance - 1))
            work += 10 + search(price[v:] - shifts[v, v:], best, np.ones(1), _STEPS, np.empty(1)) / 1000
            chance += (best[0] - chance) / (_PRIOR_ROUNDS + played)
        yield work
    return shifts[n // 4 :]


def _tabu_search(weight: FloatArray, generator: np.random.Generator) -> Callable[..., int]:
    """Among all sets, since an estimate needs no constraints."""
    n = len(weight)
    problem = TabuProblem(
        weight, np.zeros((0, n, n), np.int8), np.zeros((0, n), np.int64), np.arange(n), 0, n + 1
    )
    return partial(improve_clusters, problem, tabu_state(problem, generator))
