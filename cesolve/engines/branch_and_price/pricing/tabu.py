"""Tabu search (Glover, 1989) for feasible clusters that are worth more than their price."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cesolve.base.arrays import FloatArray, IntArray
from cesolve.compiled.jit import inline, kernel
from cesolve.compiled.randomness import Random, random_below, seeded
from cesolve.engines.branch_and_price.clusters import Flags


class TabuProblem(NamedTuple):
    weight: FloatArray
    coefficient: NDArray[np.int8]  # as in a `ClusterSpace`; pairs that are apart are one more family
    limit: IntArray
    next_linked: IntArray  # joined vertices form rings, and enter or leave together
    min_size: int
    max_size: int


class TabuState(NamedTuple):
    sign: FloatArray  # -1 for a member, +1 for any other vertex
    gain: FloatArray  # weight to the members, less the price
    overshoot: FloatArray  # [family, vertex]: by how much its row would exceed its limit
    harm: FloatArray  # how much more is broken with the vertex than without
    frozen_until: IntArray
    random: Random


def tabu_state(problem: TabuProblem, generator: np.random.Generator) -> TabuState:
    sign, gain, harm = np.zeros((3, len(problem.weight)))
    overshoot, frozen_until = np.zeros(problem.limit.shape), np.zeros(len(sign), np.int64)
    return TabuState(sign, gain, overshoot, harm, frozen_until, seeded(generator))


@inline
def _flip(problem: TabuProblem, state: TabuState, vertex: int) -> float:
    """Add or remove a vertex, and return the change in surplus. All coefficients are symmetric."""
    sign = state.sign[vertex]
    for other in range(len(state.sign)):
        state.gain[other] += sign * problem.weight[vertex, other]
    for family in range(len(problem.limit)):
        for other in range(len(state.sign)):
            state.overshoot[family, other] += sign * problem.coefficient[family, vertex, other]
    state.sign[vertex] = -sign
    return sign * state.gain[vertex]


@inline
def _weigh_harm(problem: TabuProblem, state: TabuState, size: float) -> tuple[bool, int]:
    """Fill in `harm`. Returns whether the cluster is feasible, and how many rows of members are tight."""
    sign, harm, feasible, tight = state.sign, state.harm, problem.min_size <= size <= problem.max_size, 0
    for vertex in range(len(sign)):
        others = size - (sign[vertex] < 0)
        harm[vertex] = 0.0 - (others < problem.min_size) + (others >= problem.max_size)
    for family in range(len(problem.limit)):
        for vertex in range(len(sign)):
            harm[vertex] += max(state.overshoot[family, vertex], 0.0)
        for member in range(len(sign)):
            over = state.overshoot[family, member]
            if (sign[member] < 0) & (over >= 0):
                feasible, tight = feasible and over == 0, tight + 1
                for vertex in range(len(sign)):
                    step = sign[vertex] * problem.coefficient[family, member, vertex]
                    harm[vertex] += sign[vertex] * max(step, -over)
    return feasible, tight


@inline
def _best_flip(problem: TabuProblem, state: TabuState, step: int, penalty: float, size: float) -> int:
    sign, gain, harm = state.sign, state.gain, state.harm
    choice, top = -1, -np.inf
    for vertex in range(len(sign)):
        score, linked, count = gain[vertex] - penalty * harm[vertex], problem.next_linked[vertex], 1
        while linked > vertex:
            score += gain[linked] - penalty * harm[linked] + sign[vertex] * problem.weight[vertex, linked]
            linked, count = problem.next_linked[linked], count + 1
        score *= sign[vertex]
        allowed = (
            (linked == vertex) & (state.frozen_until[vertex] <= step) & (size + sign[vertex] * count > 0)
        )
        if allowed & (score > top):
            choice, top = vertex, score
    return choice


@kernel
def improve_clusters(
    problem: TabuProblem,
    state: TabuState,
    prices: FloatArray,
    clusters: Flags,
    penalties: FloatArray,
    steps: int,
    surplus: FloatArray,
) -> int:
    """Replace each row by the best feasible cluster on a walk from it. Returns rough nanoseconds."""
    n, work = len(prices), 0
    for vertex in range(n):
        state.sign[vertex], state.gain[vertex] = 1.0, -prices[vertex]
        for family in range(len(problem.limit)):
            state.overshoot[family, vertex] = -problem.limit[family, vertex]
    value = size = 0.0
    for row in range(len(clusters)):
        for vertex in range(n):
            state.frozen_until[vertex] = 0
            if (state.sign[vertex] < 0) != (clusters[row, vertex] > 0):
                size += state.sign[vertex]
                value += _flip(problem, state, vertex)
                work += 20 + n // 2
        penalty, step, last_step, surplus[row] = penalties[row], 0, steps, -np.inf
        while step < last_step:
            feasible, tight = _weigh_harm(problem, state, size)
            if feasible and value > surplus[row] + 1e-9 * penalties[row]:
                surplus[row], last_step = value, step + steps
                for vertex in range(n):
                    clusters[row, vertex] = state.sign[vertex] < 0
            penalty = (
                max(penalty * 0.8, penalties[row] / 4)
                if feasible
                else min(penalty * 1.2, penalties[row] * 100)
            )
            first = vertex = _best_flip(problem, state, step, penalty, size)
            while vertex >= 0:
                size += state.sign[vertex]
                value += _flip(problem, state, vertex)
                state.frozen_until[vertex] = step + 3 + random_below(state.random, 6)
                vertex = problem.next_linked[vertex] if problem.next_linked[vertex] != first else -1
            step += 1
            work += 60 + n * (6 + 4 * len(problem.limit) + tight) // 4
    return work
