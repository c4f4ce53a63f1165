"""Pairs that share a cluster in every optimum, when vertices are free to move (`Fact.MOVING`).

Each test shows that moving one or both ends would improve any clustering that parts them. The tests
are strict, so all their pairs can be merged at once.
They follow Böcker, Briesemeister and Klau, "Exact Algorithms for Cluster Editing".
"""

import numpy as np

from cesolve.base.arrays import BoolArray, IntArray, components
from cesolve.base.stopping import Stop
from cesolve.problem.instance import Instance, pair_matrix, weight_matrix

_CHUNK = 1 << 14  # array entries at a time


def merged_pairs(instance: Instance, stop: Stop) -> IntArray:
    """Must-link pairs that stand for the instance's own and for all merges. For small parts only."""
    block, merges = np.arange(instance.n), instance.must_link
    weights, apart = weight_matrix(instance), pair_matrix(instance.n, instance.cannot_link)
    while True:
        heir = components(len(weights), merges)
        block, weights, apart = heir[block], _contracted(weights, heir), _contracted(apart, heir) > 0
        weights[apart | np.eye(len(weights), dtype=bool)] = 0
        if stop.reached() or not len(
            merges := np.argwhere(inseparable(weights, apart, np.bincount(block)) & ~apart)
        ):
            pairs = np.column_stack((np.unique(block, return_index=True)[1][block], np.arange(instance.n)))
            return pairs[pairs[:, 0] != pairs[:, 1]]


def _contracted(matrix: np.ndarray, heir: IntArray) -> IntArray:
    order, sizes = np.argsort(heir), np.bincount(heir)
    for _ in range(2):
        matrix = np.add.reduceat(matrix[order], np.cumsum(sizes) - sizes, dtype=np.int64).T
    return matrix


def inseparable(weights: IntArray, apart: BoolArray, sizes: IntArray) -> BoolArray:
    """The pairs of blocks to merge. `weights` is 0 on the diagonal and where blocks must stay `apart`."""
    if int(np.abs(weights).sum()) * int(sizes.sum()) * len(sizes) >= 1 << 61:  # the sums could overflow
        return np.zeros_like(apart)
    attraction = weights.clip(0).sum(axis=1)
    # A pair that outweighs all that attracts one of its ends is as good as forbidden.
    weights = np.where(apart, -1 - np.minimum.outer(attraction, attraction), weights)
    is_heavy = 2 * weights > np.abs(weights).sum(axis=1)  # than all other pairs of one end
    is_heavy |= 3 * weights > attraction[:, None] + attraction  # than all other edges of both
    # Or, per vertex, the two differ less towards all others than they attract each other, as twins do.
    u, v = np.nonzero(np.triu(weights > 0))
    margin = 2 * (sizes[u] + sizes[v]) * weights[u, v]  # half of it goes to the columns u and v
    passes = 1 + min(len(u) * len(sizes) // _CHUNK, len(sizes) // 8)
    for start in range(passes):  # most edges drop out after a few columns
        some, barred = weights[:, start::passes], apart[:, start::passes]
        difference = np.abs(some[u] * sizes[v, None] - some[v] * sizes[u, None]) * ~(barred[u] & barred[v])
        margin -= difference.sum(axis=1)
        u, v, margin = u[margin > 0], v[margin > 0], margin[margin > 0]
    is_heavy[u, v] = True
    return is_heavy | is_heavy.T
