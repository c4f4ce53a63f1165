"""What every separator works from: the pairs with x > 0, and how hard to try at each block."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cesolve.base.arrays import FloatArray, IntArray, offsets
from cesolve.compiled.adjacency import Indices, adjacency
from cesolve.compiled.jit import inline, int64
from cesolve.compiled.randomness import Random, random_share
from cesolve.cuts.variables import PairVariables


class Support(NamedTuple):
    """Adjacency lists of some variables, with their values."""

    start: NDArray[np.uint64]
    other: Indices
    variable: Indices
    value: FloatArray


def support_of(variables: PairVariables, chosen: IntArray) -> Support:
    start, other, place = adjacency(len(variables.mass), variables.ends.take(chosen, axis=0))
    variable = chosen.take(place)
    return Support(start, other, variable.astype(np.uint32), variables.value.take(variable))


def pairs_and_apart(variables: PairVariables, chosen: IntArray, apart: IntArray) -> Support:
    """Some variables, and pairs that are apart with x = 0. `variable` is the place among all these."""
    start, other, pair = adjacency(len(variables.mass), np.concatenate((variables.ends[chosen], apart)))
    return Support(start, other, pair, np.append(variables.value[chosen], np.zeros(len(apart)))[pair])


@inline
def scatter(support: Support, block: int, values: FloatArray, factor: float) -> int:
    """Write out a block's x with each block, itself too, times a factor. Returns its degree."""
    values[block] = factor
    for entry in range(support.start[block], support.start[block + 1]):
        values[support.other[entry]] = factor * support.value[entry]
    return int64(support.start[block + 1] - support.start[block])


class Blocks(NamedTuple):
    """The vertices of each block. Separators write a vertex as its number plus the number of blocks."""

    start: IntArray
    vertex: Indices


def blocks_of(block: IntArray) -> Blocks:
    return Blocks(offsets(np.bincount(block)), np.argsort(block, kind="stable").astype(np.uint32))


class Effort(NamedTuple):
    tries: float  # at a block of full promise
    widest: int  # the most vertices in S
    least_violation: float
    least_promise: float
    promise: FloatArray  # of each block, up to 1. Most of a large graph is soon settled, and is then skipped.


@inline
def tries_at(effort: Effort, block: int, random: Random) -> int:
    return int64(effort.tries * effort.promise[block] + random_share(random))


@inline
def note_outcome(effort: Effort, block: int, tries: int, successes: int) -> None:
    if tries > 0:
        latest = min(1.0, 3 * successes / tries)
        effort.promise[block] = max(effort.least_promise, (effort.promise[block] + latest) / 2)
