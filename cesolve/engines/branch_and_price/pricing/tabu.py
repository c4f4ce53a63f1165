"""Tabu search (Glover, 1989) for feasible clusters that are worth more than their price."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cesolve.base.arrays import FloatArray, IntArray
from cesolve.compiled.jit import inline, kernel
from cesolve.compiled.randomness import Random, random_below, seeded
from cesolve.engines.branch_and_price.clusters import Flags


class Terrain(NamedTuple):
    weight: FloatArray
    coefficient: NDArray[np.int8]  # as in a `ClusterSpace`; pairs that are apart are one more family
    limit: IntArray
    next_linked: IntArray  # joined vertices form rings, and enter or leave together
    min_size: int
    max_size: int


class Walker(NamedTuple):
    sign: FloatArray  # -1 for a member, +1 for any other vertex
    gain: FloatArray  # weight to the members, less the price
    overshoot: FloatArray  # [family, vertex]: by how much its row would exceed its limit
    harm: FloatArray  # how much more is broken with the vertex than without
    frozen_until: IntArray
    random: Random


def walker_on(terrain: Terrain, generator: np.random.Generator) -> Walker:
    sign, gain, harm = np.zeros((3, len(terrain.weight)))
    overshoot, frozen_until = np.zeros(terrain.limit.shape), np.zeros(len(sign), np.int64)
    return Walker(sign, gain, overshoot, harm, frozen_until, seeded(generator))


@inline
def _flip(terrain: Terrain, walker: Walker, vertex: int) -> float:
    """Add or remove a vertex, and return the change in surplus. All coefficients are symmetric."""
    sign = walker.sign[vertex]
    for other in range(len(walker.sign)):
        walker.gain[other] += sign * terrain.weight[vertex, other]
    for family in range(len(terrain.limit)):
        for other in range(len(walker.sign)):
            walker.overshoot[family, other] += sign * terrain.coefficient[family, vertex, other]
    walker.sign[vertex] = -sign
    return sign * walker.gain[vertex]


@inline
def _weigh_harm(terrain: Terrain, walker: Walker, size: float) -> tuple[bool, int]:
    """Fill in `harm`. Returns whether the cluster is feasible, and how many rows of members are tight."""
    sign, harm, feasible, tight = walker.sign, walker.harm, terrain.min_size <= size <= terrain.max_size, 0
    for vertex in range(len(sign)):
        others = size - (sign[vertex] < 0)
        harm[vertex] = 0.0 - (others < terrain.min_size) + (others >= terrain.max_size)
    for family in range(len(terrain.limit)):
        for vertex in range(len(sign)):
            harm[vertex] += max(walker.overshoot[family, vertex], 0.0)
        for member in range(len(sign)):
            over = walker.overshoot[family, member]
            if (sign[member] < 0) & (over >= 0):
                feasible, tight = feasible and over == 0, tight + 1
                for vertex in range(len(sign)):
                    step = sign[vertex] * terrain.coefficient[family, member, vertex]
                    harm[vertex] += sign[vertex] * max(step, -over)
    return feasible, tight


@inline
def _best_flip(terrain: Terrain, walker: Walker, step: int, penalty: float, size: float) -> int:
    sign, gain, harm = walker.sign, walker.gain, walker.harm
    choice, top = -1, -np.inf
    for vertex in range(len(sign)):
        score, linked, count = gain[vertex] - penalty * harm[vertex], terrain.next_linked[vertex], 1
        while linked > vertex:
            score += gain[linked] - penalty * harm[linked] + sign[vertex] * terrain.weight[vertex, linked]
            linked, count = terrain.next_linked[linked], count + 1
        score *= sign[vertex]
        allowed = (
            (linked == vertex) & (walker.frozen_until[vertex] <= step) & (size + sign[vertex] * count > 0)
        )
        if allowed & (score > top):
            choice, top = vertex, score
    return choice


@kernel
def improve_clusters(
    terrain: Terrain,
    walker: Walker,
    prices: FloatArray,
    clusters: Flags,
    penalties: FloatArray,
    steps: int,
    surplus: FloatArray,
) -> int:
    """Replace each row by the best feasible cluster on a walk from it. Returns rough nanoseconds."""
    n, work = len(prices), 0
    for vertex in range(n):
        walker.sign[vertex], walker.gain[vertex] = 1.0, -prices[vertex]
        for family in range(len(terrain.limit)):
            walker.overshoot[family, vertex] = -terrain.limit[family, vertex]
    value = size = 0.0
    for row in range(len(clusters)):
        for vertex in range(n):
            walker.frozen_until[vertex] = 0
            if (walker.sign[vertex] < 0) != (clusters[row, vertex] > 0):
                size += walker.sign[vertex]
                value += _flip(terrain, walker, vertex)
                work += 20 + n // 2
        penalty, step, last_step, surplus[row] = penalties[row], 0, steps, -np.inf
        while step < last_step:
            feasible, tight = _weigh_harm(terrain, walker, size)
            if feasible and value > surplus[row] + 1e-9 * penalties[row]:
                surplus[row], last_step = value, step + steps
                for vertex in range(n):
                    clusters[row, vertex] = walker.sign[vertex] < 0
            penalty = (
                max(penalty * 0.8, penalties[row] / 4)
                if feasible
                else min(penalty * 1.2, penalties[row] * 100)
            )
            first = vertex = _best_flip(terrain, walker, step, penalty, size)
            while vertex >= 0:
                size += walker.sign[vertex]
                value += _flip(terrain, walker, vertex)
                walker.frozen_until[vertex] = step + 3 + random_below(walker.random, 6)
                vertex = terrain.next_linked[vertex] if terrain.next_linked[vertex] != first else -1
            step += 1
            work += 60 + n * (6 + 4 * len(terrain.limit) + tight) // 4
    return work
