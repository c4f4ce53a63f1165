"""Drawing random clusters and pairs with NumPy, in time about linear in what is drawn."""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from cesolve.base.arrays import BoolArray, IntArray, as_pairs, count_ends, pair_keys
from cesolve.base.errors import InputError

PairSource = Callable[[BoolArray, int], IntArray]
"""Proposes pairs in random order, given the vertices that have room and how many pairs are missing."""

_LISTABLE_PAIRS = 200_000
_FRUITLESS_ROUNDS = 20


def cluster_sizes(rng: Generator, n: int, smallest: int, largest: int) -> IntArray:
    """Sizes between the two bounds that add up to n, uniform but for the correction of their sum."""
    if smallest > largest:
        raise InputError(f"min_cluster is {smallest}, which is more than max_cluster, {largest}")
    fewest, most = -(-n // largest), n // smallest
    if fewest > most:
        raise InputError(f"n = {n} cannot be split into clusters of {smallest} to {largest} vertices")
    sizes = rng.integers(smallest, min(largest, n) + 1, most)
    sizes = sizes[: max(fewest, min(most, int(np.searchsorted(sizes.cumsum(), n)) + 1))]
    while missing := n - int(sizes.sum()):
        adjustable = np.flatnonzero(sizes < largest if missing > 0 else sizes > smallest)
        sizes[rng.permutation(adjustable)[: abs(missing)]] += np.sign(missing)
    return sizes


def pairs_inside(sizes: IntArray) -> IntArray:
    """Every pair within clusters that hold consecutive vertices."""
    vertices = np.arange(sizes.sum())
    later = np.repeat(sizes.cumsum(), sizes) - vertices - 1
    first = np.repeat(vertices, later)
    step = np.arange(len(first)) - np.repeat(later.cumsum() - later, later) + 1
    return np.column_stack((first, first + step))


def uniform_pairs(rng: Generator, n: int, count: int) -> IntArray:
    """Distinct pairs, each as likely as any other."""
    ranks = rng.choice(n * (n - 1) // 2, count, replace=False)
    starts = np.arange(n) * (np.arange(n) - 1) // 2
    larger = np.searchsorted(starts, ranks, side="right") - 1
    return np.column_stack((ranks - starts[larger], larger))


def new_pairs(candidates: IntArray, taken: IntArray, n: int) -> IntArray:
    """The candidates in their order, without loops, repeats and pairs already taken."""
    pairs = as_pairs(candidates[candidates[:, 0] != candidates[:, 1]])
    first = np.unique(pair_keys(np.concatenate((taken, pairs)), n), return_index=True)[1] - len(taken)
    return pairs[np.sort(first[first >= 0])]


def from_list(rng: Generator, pairs: IntArray) -> PairSource:
    def propose(has_room: BoolArray, missing: int) -> IntArray:
        usable = np.flatnonzero(has_room[pairs].all(axis=1))
        return pairs[rng.choice(usable, min(len(usable), 4 * missing + _LISTABLE_PAIRS), replace=False)]

    return propose


def across_clusters(rng: Generator, cluster: IntArray) -> PairSource:
    def propose(has_room: BoolArray, missing: int) -> IntArray:
        vertices = np.flatnonzero(has_room)
        count = min(len(vertices) * (len(vertices) - 1) // 2, 4 * missing + _LISTABLE_PAIRS)
        pairs = vertices[uniform_pairs(rng, len(vertices), count)]
        return pairs[cluster[pairs[:, 0]] != cluster[pairs[:, 1]]]

    return propose


def bounded_pairs(source: PairSource, count: int, room: IntArray) -> IntArray:
    """Up to `count` distinct pairs, with each vertex in no more of them than it has room for."""
    n, taken, fruitless = len(room), as_pairs([]), 0
    while (missing := count - len(taken)) and fruitless < _FRUITLESS_ROUNDS:
        left = room - count_ends(taken, n)
        candidates = new_pairs(source(left > 0, missing), taken, n)[:missing]
        fitting = candidates[(_earlier_uses(candidates) < left[candidates]).all(axis=1)]
        fruitless = 0 if len(fitting) else fruitless + 1
        taken = np.concatenate((taken, fitting))
    return taken


def _earlier_uses(pairs: IntArray) -> IntArray:
    """For each end of each pair, how many earlier pairs hold that vertex."""
    ends = pairs.ravel()
    order = np.argsort(ends, kind="stable")
    uses = np.empty_like(ends)
    uses[order] = np.arange(len(ends)) - np.searchsorted(ends[order], ends[order])
    return uses.reshape(-1, 2)
