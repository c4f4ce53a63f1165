"""Array types, and helpers for vertex pairs and assignments.

An *assignment* gives each vertex the number of its cluster. The numbers are non-negative and need
not be consecutive.
"""

from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike, NDArray

IntArray = NDArray[np.int64]
BoolArray = NDArray[np.bool_]
FloatArray = NDArray[np.float64]

NO_PAIRS: IntArray = np.zeros((0, 2), np.int64)


def as_pairs(pairs: ArrayLike) -> IntArray:
    """An (m, 2) array with the smaller vertex first in each row."""
    ends = np.asarray(pairs, dtype=np.int64).reshape(-1, 2)
    return np.column_stack((np.minimum(ends[:, 0], ends[:, 1]), np.maximum(ends[:, 0], ends[:, 1])))


def pair_keys(pairs: IntArray, n: int) -> IntArray:
    """One integer per pair, in the same order as the pairs themselves."""
    return pairs[:, 0] * n + pairs[:, 1]


def dot(vector: ArrayLike, other: ArrayLike) -> FloatArray:
    """`vector @ other` for long vectors of floats. BLAS would wake threads that then spin on other cores."""
    return np.einsum("i,i...", np.asarray(vector), np.asarray(other))


def count_ends(pairs: IntArray, n: int) -> IntArray:
    """How many of the pairs each vertex is in."""
    return np.bincount(pairs.ravel(), minlength=n)


def groups(assignment: IntArray) -> list[IntArray]:
    """The vertices of each cluster, ascending, with clusters in the order of their numbers."""
    if len(assignment) == 0:
        return []
    order = np.argsort(assignment, kind="stable")
    ends = [0, *(np.flatnonzero(np.diff(assignment[order])) + 1).tolist(), len(order)]
    return [order[start:end] for start, end in pairwise(ends)]


def renumbered(assignment: IntArray) -> IntArray:
    """The same partition with clusters numbered 0, 1, ... in the order of their first vertices."""
    _, first, inverse = np.unique(assignment, return_index=True, return_inverse=True)
    return np.argsort(np.argsort(first))[inverse]


def components(n: int, pairs: IntArray) -> IntArray:
    """The connected components of a graph, as a renumbered assignment.

    Written in NumPy because importing SciPy would double the time of a small run.
    """
    root = np.arange(n)
    while len(pairs):
        pairs = as_pairs(root[pairs])
        pairs = pairs.compress(pairs[:, 0] != pairs[:, 1], axis=0)
        np.minimum.at(root, pairs[:, 1], pairs[:, 0])
        while not np.array_equal(above := root[root], root):
            root = above
    return (np.cumsum(root == np.arange(n)) - 1)[root]


def pairs_of(keys: IntArray, n: int) -> IntArray:
    """The pairs that `pair_keys` stand for."""
    return np.column_stack(np.divmod(keys, max(n, 1)))


def find(keys: IntArray, wanted: IntArray) -> IntArray:
    """The position of each wanted key among the sorted keys, or -1."""
    if not len(keys):
        return np.full(len(wanted), -1)
    place = np.searchsorted(keys[:-1], wanted)
    return np.where(keys[place] == wanted, place, -1)


def distinct(keys: IntArray, bound: int) -> tuple[IntArray, IntArray]:
    """The different keys in order, and the place of each key among them. All lie below the bound."""
    if bound > 8 * len(keys):
        return np.unique(keys, return_inverse=True)
    is_used = np.zeros(bound, bool)  # far quicker than sorting
    is_used[keys] = True
    return np.flatnonzero(is_used), (np.cumsum(is_used) - 1)[keys]


def summed(group: IntArray, values: IntArray, count: int) -> IntArray:
    """The exact sum of the values in each group."""
    sums = np.zeros(count, values.dtype)
    if values.dtype == object:  # each sum makes a new integer, so one value of a group goes in as it is
        taken, is_left = np.full(count, -1), np.ones(len(group), bool)
        taken[group] = np.arange(len(group))
        sums[taken >= 0], is_left[taken[taken >= 0]] = values[taken[taken >= 0]], False
        group, values = group[is_left], values[is_left]
    np.add.at(sums, group, values)
    return sums


def offsets(sizes: IntArray) -> IntArray:
    """Where each of these runs begins when they are laid back to back, and where the last ends."""
    return np.concatenate((np.zeros(1, np.int64), np.cumsum(sizes)))


def in_units(weights: IntArray, unit: int) -> FloatArray:
    """Weights as floats that steer a search. Those that dwarf the unit are capped, to stay finite."""
    if weights.dtype != object:
        return weights / float(unit)
    try:
        return (weights.astype(float) / float(unit)).clip(-(2.0**50), 2.0**50)
    except OverflowError:
        return (weights.clip(-(unit << 50), unit << 50) / unit).astype(float)


def median_size(weights: IntArray) -> int:
    """The median of the positive weights, or else of the sizes of the negative ones, or else 1."""
    sample = weights[:: 1 + len(weights) // 20_000]
    sizes = np.sort(sample[sample > 0] if (sample > 0).any() else -sample[sample < 0])
    return int(sizes[len(sizes) // 2]) if len(sizes) else 1


def rings(block: IntArray) -> IntArray:
    """For each vertex, the next larger one of its block, or else the smallest."""
    order = np.argsort(block, kind="stable")
    following, starts = np.roll(order, -1), np.flatnonzero(np.diff(block[order], prepend=-1))
    following[np.roll(starts, -1) - 1] = order[starts]
    return following[np.argsort(order)]
