"""Simulated annealing on a matrix of weights, for the search's first clustering."""

import math
from collections.abc import Generator

import numpy as np

from cesolve.base.arrays import FloatArray, IntArray
from cesolve.compiled.jit import kernel
from cesolve.compiled.randomness import Random, random_share
from cesolve.engines.fpt.quotient import Quotient

_HOT, _COLD = 1.0, 0.12  # in typical weights
_MOST_SWEEPS, _MOST_STEPS = 300, 10**7
_SLICE = 10_000  # microseconds


def annealed(quotient: Quotient, random: Random) -> Generator[float, None, IntArray]:
    """A clustering of the blocks, which heeds no constraint but the pairs that are apart."""
    weights = np.where(quotient.apart, -1e30, quotient.weights / quotient.instance.typical_weight)
    cluster, sizes, pull = np.arange(quotient.n), np.ones(quotient.n, np.int64), np.zeros(quotient.n)
    sweeps = 20 + min(_MOST_SWEEPS, _MOST_STEPS // quotient.n**2)
    temperatures, work = np.append(np.geomspace(_HOT, _COLD, sweeps), np.zeros(5)), quotient.n**2 / 150
    for batch in np.array_split(temperatures, 1 + int(sweeps * work / _SLICE)):
        _sweep(weights, cluster, sizes, pull, batch, random)
        yield 10 + len(batch) * work
    return cluster


@kernel
def _sweep(
    weights: FloatArray,
    cluster: IntArray,
    sizes: IntArray,
    pull: FloatArray,
    temperatures: FloatArray,
    random: Random,
) -> None:
    """Offer each vertex in turn its best other cluster, which may be an empty one."""
    n = len(cluster)
    for temperature in temperatures:
        for v in range(n):
            for u in range(n):
                pull[cluster[u]] += weights[v, u]
            old, best, best_pull = cluster[v], cluster[v], -1e30
            threshold = pull[old] + temperature * math.log(random_share(random))
            start = int(random_share(random) * n)  # which breaks ties
            for step in range(start, start + n):
                other = step if step < n else step - n
                if pull[other] > best_pull and other != old and sizes[other] + sizes[old] > 1:
                    best, best_pull = other, pull[other]
                pull[other] = 0
            if best_pull > threshold:
                cluster[v] = best
                sizes[old] -= 1
                sizes[best] += 1
