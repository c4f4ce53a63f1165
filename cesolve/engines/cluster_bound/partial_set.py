"""A node of local pricing: the members so far and their candidates, with room for the work of its bounds."""

from typing import NamedTuple

import numpy as np

from cesolve.base.arrays import IntArray
from cesolve.compiled.jit import inline
from cesolve.engines.cluster_bound.neighbourhood import Neighbourhood

NEVER = -(1 << 60)
SMALL_SET = 10  # up to this size, sets are best grown along adjacent pairs
TIGHT_ROOM = 3  # of the root, up to which sets are nearly cliques


class PartialSet(NamedTuple):
    # Bit sets, by the number of members:
    open: IntArray  # the candidates
    pending: IntArray  # those to branch on before it is narrowed again
    needed: IntArray  # those that are in every least violated set
    # By the number of members:
    member: IntArray
    surplus: IntArray  # their weight, less their cuts and the prices of all but the root
    likely: IntArray  # the size of a whole set for which the bound is highest
    # By the vertices of the neighbourhood:
    link: IntArray  # the weight to the members
    room: IntArray  # what is left of it
    gain: IntArray  # the link, less the price, and half of each odd set that the members meet oddly
    toll: IntArray  # twice what it pays for missing pairs
    residual: IntArray  # what it has left to pay them with
    looseness: IntArray  # rises with its missing pairs, and is never the same for two
    # By place among the candidates:
    candidate: IntArray
    degree: IntArray
    attraction: IntArray  # the positive weights to other candidates
    value: IntArray
    other_value: IntArray
    score: IntArray  # its value where the bound is highest
    is_useful: IntArray
    is_needed: IntArray
    # By the number of further members:
    by_colour: IntArray  # the most that they gain
    last_by_colour: IntArray  # the gain of the last of them in that bound
    by_link: IntArray  # their highest links
    scratch: IntArray
    leaves: IntArray
    uncoloured: IntArray
    colourable: IntArray
    inside: IntArray  # how many candidates each size cut has
    met: IntArray  # how many members each cut has


def empty_node(near: Neighbourhood) -> PartialSet:
    most, words = near.adjacent.shape
    bit_sets = np.zeros((3, most + 2, words), np.int64)
    lists = np.zeros((len(PartialSet._fields) - len(bit_sets), max(most + 2, len(near.size_cut))), np.int64)
    return PartialSet(*bit_sets, *lists)


@inline
def pair_extremes(near: Neighbourhood, node: PartialSet, count: int) -> tuple[int, int]:
    """The most that a pair of candidates weighs, and how much less at least if it is not adjacent."""
    heaviest = 0
    for vertex in node.candidate[:count]:
        heaviest = max(heaviest, near.heaviest[vertex])
    return heaviest, heaviest + near.repulsion


@inline
def top_sum(values: IntArray, count: int, wanted: int) -> tuple[int, int]:
    """The sum of the highest values and the least of those, by Hoare's selection."""
    low, high = 0, count - 1 if wanted < count else 0
    while low < high:
        pivot, left, right = values[wanted - 1], low, high
        while left <= right:
            while values[left] > pivot:
                left += 1
            while values[right] < pivot:
                right -= 1
            if left <= right:
                values[left], values[right], left, right = values[right], values[left], left + 1, right - 1
        low, high = left if right < wanted - 1 else low, right if left > wanted - 1 else high
    total, least = 0, values[0]
    for value in values[:wanted]:
        total, least = total + value, min(least, value)
    return total, least


@inline
def insert_descending(values: IntArray, end: int, value: int) -> None:
    while end and values[end - 1] < value:
        values[end], end = values[end - 1], end - 1
    values[end] = value
